"""The golden model, written to be read. It follows design/fixed/cascade.py line by line."""

from typing import Any

import numpy as np

from ...design.fixed.cascade import Cascade, signed_range
from ...design.numerics.arrays import Ints

CLIPPED_LOW, CLIPPED_HIGH, OVERFLOWED = 1, 2, 4


class ReferenceKernel:
    """Arrays hold Python integers, one a channel, so that any word length is exact."""

    def __init__(self, cascade: Cascade) -> None:
        self.cascade = cascade
        self.clear()

    def load(self, cascade: Cascade) -> None:
        """Change the coefficients and keep the state."""
        self.cascade = cascade

    def clear(self) -> None:
        zero = np.zeros(self.cascade.channels, object)
        self.history = [
            {signal: [zero] * (2 * max(section.zero_stride, section.pole_stride) + 1) for signal in "xyr"}
            for section in self.cascade.sections
        ]

    def run(self, frames: Ints, stop_at_overflow: bool) -> tuple[Ints, Ints]:
        """Outputs and flags, for all the frames or up to the first in which a section saturates."""
        outputs, flags = np.zeros_like(frames), np.zeros_like(frames)
        for time, frame in enumerate(frames):
            outputs[time], flags[time] = self._step(frame.astype(object))
            if stop_at_overflow and (flags[time] & OVERFLOWED).any():
                return outputs[: time + 1], flags[: time + 1]
        return outputs, flags

    def _step(self, x: Any) -> tuple[Any, Any]:
        cascade, overflowed = self.cascade, np.zeros(len(x), bool)
        for section, past in zip(cascade.sections, self.history, strict=True):
            for signal in "xyr":
                past[signal] = [x, *past[signal][:-1]]
            total: Any = sum(weight * past[signal][delay] for signal, delay, weight in section.taps())
            half = cascade.half(section.shift)
            q = (total + half) >> section.shift
            if cascade.rounding == "convergent" and half:
                q = np.where((total + half) % (2 * half) == 0, q - q % 2, q)
            low, high = signed_range(section.width)
            if cascade.overflow == "wrap":
                x = (q - low) % (1 << section.width) + low
            else:
                x = np.minimum(np.maximum(q, low), high)
                overflowed |= x != q
            past["y"][0], past["r"][0] = x, total - (q << section.shift)
        y = (x + cascade.output_offset) << max(-cascade.output_shift, 0) >> max(cascade.output_shift, 0)
        low, high = signed_range(cascade.output_bits)
        flags = CLIPPED_LOW * (y < low) + CLIPPED_HIGH * (y > high) + OVERFLOWED * overflowed
        return np.minimum(np.maximum(y, low), high), flags
