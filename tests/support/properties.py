"""What is held true of every drawn spec, in the quick tests and in the long campaign alike."""

import tempfile
from pathlib import Path

import numpy as np
from drawn_filters import nearby

import oracle
from helpers import noise
from iirforge.design import CannotMeetError, InputError, design_filter, parse_spec, retune_design
from iirforge.hdl import to_verilog, to_vhdl
from iirforge.sim import Model
from iirforge.sim.rtl.verify import verify_verilog


def designed(data):
    """The design, or the message of a refusal."""
    try:
        return design_filter(parse_spec(data))
    except (CannotMeetError, InputError) as refusal:
        return str(refusal)


def retuned(data, design):
    """A spec near to `data`, and the core's design for it or the message of a refusal."""
    moved = data | {"filter": [nearby(table) for table in data["filter"]]}
    try:
        return moved, retune_design(design, parse_spec(moved))
    except (CannotMeetError, InputError) as refusal:
        return moved, str(refusal)


def check_model(data, design):
    """Returns the worst error in LSBs, or 0 where hand-set widths give no bound under 1."""
    x = noise(design, 60)
    fast, plain = (Model(design, reference=reference).process_with_flags(x) for reference in (False, True))
    np.testing.assert_array_equal(fast, plain)
    response, _, last_bit, *_ = (promise.kept for promise in design.promises())
    assert design.spec.precision.widths_by_hand or (response and last_bit)
    if response:
        oracle.check_response(data, design)
    return oracle.check_arithmetic(design) if last_bit else 0.0


def check_verilog(design, simulator="icarus", effort=0.04):
    with tempfile.TemporaryDirectory() as folder:
        suffix, printer = (".vhd", to_vhdl) if simulator == "ghdl" else (".v", to_verilog)
        path = Path(folder, design.name + suffix)
        path.write_text(printer(design))
        return verify_verilog(design, path, simulator, effort=effort)
