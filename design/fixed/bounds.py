"""From worst-case gains and word lengths to the largest word and the largest error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats
from ..spec.settings import Rounding
from .cascade import Cascade
from .norms import Norms


@dataclass(frozen=True)
class Bounds:
    """What holds for every input.

    `peaks` bounds each section's output, in units of full scale, and `headroom_bits` is how far that
    stays inside its word. If none is negative, the output is within `error_lsb` of the exact result,
    and `error_shares` says how much of that each section's rounding can cause.
    """

    peaks: tuple[float, ...]
    headroom_bits: tuple[float, ...]
    error_lsb: float
    error_shares: tuple[float, ...]

    @property
    def can_overflow(self) -> bool:
        return min(self.headroom_bits) <= 0


@dataclass(frozen=True)
class RoundingErrors:
    """The range of each section's rounding error, in units of full scale. It always includes 0."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, rounding: Rounding, fraction_bits: Sequence[int], shifts: Sequence[int]) -> "RoundingErrors":
        step, finest = 2.0 ** -np.array(fraction_bits), 2.0 ** -np.array(shifts)
        inexact = np.array(shifts) > 0
        low, high = {
            "truncate": (finest - 1, 0.0),
            "nearest": (finest - 0.5, 0.5),
            "convergent": (-0.5, 0.5),
        }[rounding]
        return cls(low * step * inexact, high * step * inexact)

    def peaks(self, norms: Norms) -> Floats:
        return np.asarray(norms.signal + np.maximum(-self.low, self.high) @ norms.noise)

    def spreads(self, norms: Norms) -> Floats:
        """Half the range that each rounding can cause at the output."""
        return np.asarray((self.high - self.low) / 2 * norms.noise[:, -1])

    def at_output(self, norms: Norms, output_bits: int) -> tuple[float, float]:
        """The range of the error before the final rounding, in output LSBs."""
        centre, spread = (self.high + self.low) / 2 @ norms.noise_dc, self.spreads(norms).sum()
        return math.ldexp(centre - spread, output_bits - 1), math.ldexp(centre + spread, output_bits - 1)


def final_error(low: float, high: float, offset: int, output_shift: int) -> float:
    """The largest error, in LSBs, after adding `offset` and dropping `output_shift` bits."""
    step = 2.0 ** -max(output_shift, 0)
    return max(high + offset * step, 1 - step - offset * step - low)


def bounds_of(cascade: Cascade, norms: Norms) -> Bounds:
    sections = cascade.sections
    errors = RoundingErrors.of(
        cascade.rounding, [each.fraction_bits for each in sections], [each.shift for each in sections]
    )
    peaks = errors.peaks(norms)
    room = [each.width - 1 - each.fraction_bits for each in sections]
    return Bounds(
        tuple(peaks.tolist()),
        tuple((room - np.log2(peaks)).tolist()),
        final_error(*errors.at_output(norms, cascade.output_bits), cascade.output_offset, cascade.output_shift),
        tuple((errors.spreads(norms) * 2.0 ** (cascade.output_bits - 1)).tolist()),
    )
