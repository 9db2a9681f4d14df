"""Verilog-2005 that behaves the same in every simulator."""

import re

from amaranth._toolchain.yosys import find_yosys
from amaranth.back import rtlil
from amaranth.lib import wiring

from ..design import Design
from .companions import render
from .ports import FlatPorts
from .tidy import tidy

# Amaranth's own script leaves `always @*` blocks, which need not run at start-up under SystemVerilog
# rules and then leave the handshake X. Without -nomux, `proc` turns them all into assignments.
_SCRIPT = """read_rtlil <<rtlil
{rtlil}
rtlil
proc -norom
memory_collect
clean_zerowidth
attrmap {removals}
attrmap -modattr {removals}
write_verilog
"""
_INTERNAL_ATTRIBUTES = ("generator", "top", "src", "amaranth.hierarchy", "amaranth.decoding", "full_case")


def to_verilog(design: Design) -> str:
    """The core as one self-contained file, whose top module has the design's name."""
    return render("module.v", design, body=convert(FlatPorts(design), design.name).strip())


def convert(component: wiring.Component, name: str) -> str:
    removals = " ".join(f"-remove {attribute}" for attribute in _INTERNAL_ATTRIBUTES)
    script = _SCRIPT.format(rtlil=rtlil.convert(component, name=name, emit_src=False), removals=removals)
    text: str = find_yosys(lambda version: version >= (0, 40)).run(["-q", "-"], script, ignore_warnings=True)
    return tidy(re.sub(r"\A/\*.*?\*/", "", text))
