"""Tang Nano 9K: Gowin GW1NR-9C. It has no PMOD, so the codec is wired to 3.3 V header pins."""

from ..board import Board

BOARD = Board(
    "tang_nano_9k.TangNano9kPlatform",
    "gowin",
    "tangnano9k",
    None,
    ("25", "26", "27", "28", "29", "30", "33", "34"),
    # The LEDs are on a 1.8 V bank, which amaranth-boards does not record.
    led_standard="LVCMOS18",
)
