"""Prints an Amaranth component as Verilog-2005 or VHDL-2008 that is meant to be read.

`elaborate` makes a plain circuit, `simplify` and `trim` clear it of what does nothing, `listing` names and
orders the rest, and `verilog` and `vhdl` each write that one listing out.
"""

from collections.abc import Sequence

from amaranth.lib import wiring

from ..interfaces import Port
from .circuit import Circuit
from .elaborate import commented, elaborate
from .listing import Listing, arrange
from .simplify import simplify
from .trim import trim

__all__ = ["commented", "describe"]


def describe(component: wiring.Component, name: str, ports: Sequence[Port]) -> Listing:
    """`ports` are the clock, the reset, and the attributes of the component that have the other names."""
    return arrange(lean_circuit(component, ports), name, ports)


def lean_circuit(component: wiring.Component, ports: Sequence[Port]) -> Circuit:
    circuit = elaborate(component, ports)
    # Each pass uncovers work for the other: a wire that loses its upper bits may be left a plain copy.
    for _ in range(2):
        simplify(circuit)
        trim(circuit)
    return circuit
