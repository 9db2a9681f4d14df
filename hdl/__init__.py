"""Amaranth components, and the Verilog and VHDL made from them."""

from .core import Filter
from .verilog import to_verilog
from .vhdl import to_vhdl

__all__ = ["Filter", "to_verilog", "to_vhdl"]
