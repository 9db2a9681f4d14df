"""ULX3S with the ECP5 25F. The codec goes on GN3 to GN0 and GP3 to GP0."""

from ..board import Board

BOARD = Board("ulx3s.ULX3S_25F_Platform", "ecp5", "ulx3s", "gpio", ("3-", "2-", "1-", "0-", "3+", "2+", "1+", "0+"))
