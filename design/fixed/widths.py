"""Word lengths: the fewest fraction bits that keep the last bit right, and the integer bits for any input."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import CannotMeetError
from ..limits import MAX_WORD_BITS
from ..numerics.biquad import Biquad
from ..numerics.digits import digit_count, fraction_bits, to_integer
from ..numerics.extremes import section_peaks
from ..spec.settings import Rounding, Spec
from .bounds import RoundingErrors, final_error
from .cascade import Cascade, Section
from .norms import Feedback, Norms, worst_case_gains

# Strictly under 1, so that a decaying output has to reach 0 in a bounded time.
ERROR_BUDGET_LSB = 0.99


def size_words(sections: Sequence[Biquad], feedback: Sequence[Feedback], spec: Spec) -> tuple[Cascade, Norms]:
    """Give exact real sections their integers."""
    sizer = _Sizer(sections, feedback, spec, worst_case_gains(sections, feedback))
    points = sizer.fewest_fraction_bits()
    return sizer.cascade(sizer.by_hand(points) if spec.precision.state_bits else points), sizer.norms


@dataclass(frozen=True)
class _Sizer:
    """`points` is always a list of each section's fraction bits."""

    sections: Sequence[Biquad]
    feedback: Sequence[Feedback]
    spec: Spec
    norms: Norms

    @property
    def rounding(self) -> Rounding:
        return self.spec.precision.rounding or "truncate"

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        return [(fraction_bits(*section.b), fraction_bits(*section.a)) for section in self.sections]

    def shifts(self, points: Sequence[int]) -> list[int]:
        before = [self.spec.samples.input_bits - 1, *points]
        return [max(b + before[k] - points[k], a, 0) for k, (b, a) in enumerate(self.places)]

    def errors(self, points: Sequence[int]) -> RoundingErrors:
        return RoundingErrors.of(self.rounding, points, self.shifts(points))

    def offset(self, points: Sequence[int]) -> int | None:
        """The roundest output offset that keeps the error in budget, if there is one."""
        bits = self.spec.samples.output_bits
        low, high = self.errors(points).at_output(self.norms, bits)
        shift = max(points[-1] - (bits - 1), 0)
        centre = (1 - 2.0**-shift - low - high) / 2
        trials = [0, *(round(math.ldexp(centre, places)) << shift - places for places in range(shift + 1))]
        return next((each for each in trials if final_error(low, high, each, shift) <= ERROR_BUDGET_LSB), None)

    def fewest_fraction_bits(self) -> list[int]:
        """Start with plenty, then keep dropping the bit that saves most logic for the least error."""
        gains = self.norms.noise[:, -1]
        points = [math.ceil(math.log2(gain * len(gains))) + self.spec.samples.output_bits + 1 for gain in gains]
        numerators = [
            sum(digit_count(to_integer(tap, b)) for tap in each.b)
            for each, (b, _) in zip(self.sections, self.places, strict=True)
        ]
        loops = [
            sum(digit_count(to_integer(tap, a)) for tap in each.a)
            for each, (_, a) in zip(self.sections, self.places, strict=True)
        ]
        adders = np.add(loops, [*numerators[1:], 1])
        free = set(range(len(points)))
        while free:
            shifts = self.shifts(points)
            index = min(free, key=lambda k: ((shifts[k] > 0) * gains[k] * 2.0 ** -points[k] / adders[k], k))
            points[index] -= 1
            if self.offset(points) is None:
                points[index] += 1
                free.remove(index)
        return points

    def by_hand(self, needed: Sequence[int]) -> list[int]:
        """Split `state_bits`. Headroom comes first, unless `overflow` is set to show what happens without it."""
        bits = self.spec.precision.state_bits
        assert bits
        points = [bits - 1 - math.frexp(peak)[1] for peak in self.norms.signal]
        for _ in range(4):
            safe = [bits - 1 - math.frexp(peak)[1] for peak in self.errors(points).peaks(self.norms)]
            # Where rounding alone fills the word, a coarser step would only make it worse.
            points = [
                max(min(new, old), bits - 3 - math.frexp(peak)[1])
                for new, old, peak in zip(safe, points, self.norms.signal, strict=True)
            ]
        if not self.spec.precision.overflow:
            return points
        sines = [bits - 1 - math.ceil(math.log2(peak.cumulative) - 0.02) for peak in section_peaks(self.sections)]
        return [max(safe, min(wanted, sine)) for safe, wanted, sine in zip(points, needed, sines, strict=True)]

    def cascade(self, points: Sequence[int]) -> Cascade:
        samples, precision = self.spec.samples, self.spec.precision
        before, peaks = [samples.input_bits - 1, *points], self.errors(points).peaks(self.norms)
        sections, overflows = [], False
        for k, (section, shift) in enumerate(zip(self.sections, self.shifts(points), strict=True)):
            peak = max(int(math.ldexp(peaks[k], points[k])), 1)
            width = precision.state_bits or peak.bit_length() + 1
            if width > MAX_WORD_BITS or shift > 2 * MAX_WORD_BITS:
                raise CannotMeetError(
                    f"section {k + 1} needs a word of {max(width, shift)} bits and the limit is {MAX_WORD_BITS}; lower "
                    'the gain, the order or output_bits, or leave section_order at "auto"'
                )
            overflows |= peak.bit_length() >= width
            b0, b1, b2 = (to_integer(tap, points[k] + shift - before[k]) for tap in section.b)
            a1, a2 = (to_integer(tap, shift) for tap in section.a)
            sections.append(
                Section(
                    (b0, b1, b2),
                    (a1, a2),
                    shift,
                    width,
                    points[k],
                    1 << width - 1 if overflows else peak,
                    self.feedback[k] if shift else (0, 0),
                    section.zero_stride,
                    section.pole_stride,
                )
            )
        cascade = Cascade(
            samples.input_bits,
            samples.output_bits,
            samples.channels,
            tuple(sections),
            0,
            self.rounding,
            precision.overflow or "wrap",
        )
        offset = self.offset(points)
        return replace(cascade, output_offset=1 << max(cascade.output_shift, 0) >> 1 if offset is None else offset)
