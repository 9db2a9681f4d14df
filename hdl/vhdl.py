"""The core as VHDL-2008."""

from ..design import Design
from .companions import header_lines
from .ports import FlatPorts, port_list
from .printer import describe
from .printer.vhdl import print_vhdl


def to_vhdl(design: Design) -> str:
    """One self-contained entity, with the design's name and the ports of the Verilog."""
    return print_vhdl(describe(FlatPorts(design), design.name, port_list(design)), header_lines(design))
