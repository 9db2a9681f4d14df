"""FPGA toolchains, board top levels, and the host's side of a running core."""

from .driver import Driver
from .host import SerialBoard

__all__ = ["Driver", "SerialBoard"]
