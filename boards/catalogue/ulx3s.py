"""ULX3S with the ECP5 25F. The codec goes on GN3 to GN0 and GP3 to GP0."""

from ..board import Board

BOARD = Board(
    "ulx3s.ULX3S_25F_Platform",
    "ecp5",
    "ulx3s",
    "gpio",
    ("3-", "2-", "1-", "0-", "3+", "2+", "1+", "0+"),
    # With its GPIO0 low, the ESP32 may replace the bitstream. The pin moved in v3.1, so both sites are driven:
    # before v3.1, F1 is the ESP32's enable, which is pulled up anyway; from v3.1, L2 is its GPIO22.
    held_high=(("wifi_gpio0", "L2"), ("wifi_gpio0_v31", "F1")),
)
