"""Where a folded unit keeps its history. Each signal of each channel has a ring of slots, so nothing is ever moved."""

from collections.abc import Mapping
from typing import NamedTuple

# Enough for a biquad, and for the sample at hand.
SHORT_RING_BITS = 2


class Rings(NamedTuple):
    """A channel's addresses start with a ring of 2^`ring_bits` slots for every signal. The signals that are `long`
    use a ring of 2^`long_bits` instead, and those lie above the others.

    No history is as old as `idle_delay`, so a step with that delay adds zero.
    """

    signal_bits: int
    ring_bits: int
    idle_delay: int
    long_bits: int = 0
    long: tuple[int, ...] = ()

    @property
    def first_long_ring(self) -> int:
        return 1 << max(self.signal_bits + self.ring_bits - self.long_bits, 0)

    @property
    def address_bits(self) -> int:
        if not self.long:
            return self.signal_bits + self.ring_bits
        return self.long_bits + (self.first_long_ring + len(self.long) - 1).bit_length()


def rings_for(signals: int, oldest: Mapping[int, int]) -> Rings:
    """`oldest` is the longest delay with which each signal is read. Rings are of one size unless two save memory."""
    signal_bits, longest = (signals - 1).bit_length(), max(oldest.values())
    ring_bits, idle_bits = (max(delay.bit_length(), SHORT_RING_BITS) for delay in (longest, longest + 1))
    long = tuple(sorted(signal for signal, delay in oldest.items() if delay >> SHORT_RING_BITS))
    alike = Rings(signal_bits, ring_bits, (1 << idle_bits) - 1)
    mixed = alike._replace(ring_bits=SHORT_RING_BITS, long_bits=ring_bits, long=long)
    return mixed if mixed.address_bits < alike.address_bits else alike
