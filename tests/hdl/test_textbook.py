"""The benchmark's yardstick has to be a fair one."""

from helpers import PEAK, spec
from iirforge.hdl.verilog import convert
from iirforge.sim.rtl.verify import verify_verilog
from textbook import TextbookCascade, textbook_design


def test_the_textbook_cascade_matches_its_model_and_keeps_the_last_bit(tmp_path):
    core, path = textbook_design(spec(PEAK)), tmp_path / "core.v"
    path.write_text(convert(TextbookCascade(core), core.name))
    assert verify_verilog(core, path, "icarus", effort=0.1).worst_error_lsb < 1
