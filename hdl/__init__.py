"""Amaranth components, and the Verilog made from them."""

from .core import Filter
from .verilog import to_verilog

__all__ = ["Filter", "to_verilog"]
