"""Proofs that the printed Verilog does what Amaranth's own netlist does, for all inputs and for ever."""

import shutil
import subprocess

import pytest
from amaranth.back import rtlil

from cores import OFFSET, PI
from helpers import LOWPASS, PEAK, design
from iirforge.boards.toolchain import find_tool
from iirforge.hdl.ports import FlatPorts
from iirforge.hdl.printer import verilog_expressions
from iirforge.hdl.verilog import convert

# Words are short wherever there is a multiplier, which no prover can follow at full width.
SHORT = {"samples": {"input_bits": 4}, "precision": {"coefficient_bits": 5, "state_bits": 6, "tolerance_db": 6}}
DESIGNS = {
    "pipelined": {"hardware": {"multipliers": "logic"}, "samples": {"input_bits": 8}},
    "lookahead": {"hardware": {"architecture": "lookahead", "clock": 220e6}, "samples": {"input_bits": 6}},
    "folded": {"hardware": {"architecture": "folded"}, **SHORT},
    "reloadable": {"hardware": {"control": "axi4-lite", "architecture": "pipelined"}, **SHORT},
    "controller": {"filter": [PI], "hardware": {"multipliers": "logic"}, "samples": {"input_bits": 6} | OFFSET},
    "decimated lanes": {
        "filter": [LOWPASS | {"order": 1}],
        "hardware": {"multipliers": "logic", "samples_per_clock": 2},
        "samples": {"input_bits": 4, "decimate": 3},
    },
}
# Both start with every register and RAM at zero; the reset is one more input.
SCRIPT = """
read_rtlil amaranth.il; proc -norom; flatten; read_verilog printed.v; proc -norom;
setattr -unset init; memory_collect; memory_map;
miter -equiv -flatten amaranth printed miter; hierarchy -top miter; techmap; dffunmap; setundef -zero -init;
aigmap; opt_clean; write_aiger -zinit miter.aig
"""


def is_equivalent(name, folder):
    core = design(PEAK, **DESIGNS[name])
    (folder / "amaranth.il").write_text(rtlil.convert(FlatPorts(core), name="amaranth"))
    (folder / "printed.v").write_text(convert(FlatPorts(core), "printed"))
    subprocess.run([find_tool("yosys"), "-q", "-p", " ".join(SCRIPT.split())], cwd=folder, check=True)
    abc = [shutil.which("berkeley-abc") or "yosys-abc", "-c", "read miter.aig; strash; dprove"]
    log = subprocess.run(abc, cwd=folder, capture_output=True, text=True, check=True, timeout=300).stdout.lower()
    assert "networks are equivalent" in log or "not equivalent" in log, log[-500:]
    return "networks are equivalent" in log


@pytest.mark.parametrize("name", DESIGNS)
def test_the_printed_verilog_is_amaranths_netlist(name, tmp_path):
    assert is_equivalent(name, tmp_path)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_proof_fails_on_a_printer_that_extends_with_zeros(name, tmp_path, monkeypatch):
    pieces = verilog_expressions._pieces

    def zero_extended(part):
        return [f"{part.copies}'d0"] * bool(part.copies) + pieces(part._replace(copies=0))

    monkeypatch.setattr(verilog_expressions, "_pieces", zero_extended)
    assert not is_equivalent(name, tmp_path)
