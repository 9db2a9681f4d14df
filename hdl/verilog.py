"""The core as Verilog-2005."""

from amaranth.lib import wiring

from ..design import Design
from .companions import header_lines
from .ports import FlatPorts, port_list, ports_of
from .printer import describe
from .printer.verilog import print_verilog


def to_verilog(design: Design) -> str:
    """One self-contained module, with the design's name."""
    return print_verilog(describe(FlatPorts(design), design.name, port_list(design)), header_lines(design))


def convert(component: wiring.Component, name: str) -> str:
    """Any single-clock component whose signature is flat."""
    return print_verilog(describe(component, name, ports_of(component.signature)))
