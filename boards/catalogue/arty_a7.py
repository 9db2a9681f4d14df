"""Arty A7-35. The codec goes on JA. Its 100 MHz is too fast a default for wide feedback loops."""

from ..board import Board

BOARD = Board("arty_a7.ArtyA7_35Platform", "xilinx7", "arty_a7_35t", "pmod", default_clock=25e6)
