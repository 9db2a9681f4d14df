"""iCEBreaker: iCE40 UP5K. Green passes, red fails; the codec goes on PMOD1A."""

from ..board import Board

BOARD = Board(
    "icebreaker.ICEBreakerPlatform", "ice40", "ice40_generic", "pmod", pass_led=1, fail_led=0, programs_flash=True
)
