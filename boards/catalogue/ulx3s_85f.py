"""ULX3S with the ECP5 85F."""

from dataclasses import replace

from . import ulx3s

BOARD = replace(ulx3s.BOARD, part_options="--85k --speed 6 --package CABGA381")
