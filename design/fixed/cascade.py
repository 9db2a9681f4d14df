"""The one description of the arithmetic. The model and every architecture implement exactly this.

With x the previous section's y, m the zero stride and n the pole stride, a section computes

    sum  = b0 x[t] + b1 x[t-m] + b2 x[t-2m] - a1 y[t-n] - a2 y[t-2n] + e1 r[t-n] + e2 r[t-2n]
    q    = round(sum / 2^shift)
    r[t] = sum - q 2^shift
    y[t] = q, wrapped or saturated to `width` bits

and the output is (y + output_offset) / 2^output_shift of the last, floored and clipped.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..limits import MAX_CHANNELS, MAX_SECTIONS, MAX_STRIDE, MAX_WORD_BITS
from ..numerics.biquad import Biquad
from ..spec.settings import Overflow, Rounding


def signed_bits(low: int, high: int | None = None) -> int:
    """The width of the narrowest two's complement word that holds the given values."""
    return max((~value if value < 0 else value).bit_length() for value in (low, high or 0)) + 1


def signed_range(bits: int) -> tuple[int, int]:
    return -(1 << bits - 1), (1 << bits - 1) - 1


@dataclass(frozen=True)
class Section:
    """Integers only. y / 2^fraction_bits is in units of full scale, and |y| never exceeds `peak`."""

    b: tuple[int, int, int]
    a: tuple[int, int]
    shift: int
    width: int
    fraction_bits: int
    peak: int
    error_feedback: tuple[int, int] = (0, 0)
    zero_stride: int = 1
    pole_stride: int = 1

    def __post_init__(self) -> None:
        longest = 2 * MAX_WORD_BITS
        if not (
            2 <= self.width <= MAX_WORD_BITS
            and 0 <= self.shift <= longest
            and abs(self.fraction_bits) <= longest
            and 0 < self.peak <= 1 << self.width - 1
            and all(0 < stride <= MAX_STRIDE for stride in (self.zero_stride, self.pole_stride))
            and all(abs(tap) <= 2 for tap in self.error_feedback)
            and all(abs(tap) < 1 << longest for tap in (*self.b, *self.a))
            and any(self.b)
        ):
            raise InputError("a section's widths, strides or coefficients are out of range")

    @property
    def output_range(self) -> tuple[int, int]:
        return -self.peak, min(self.peak, signed_range(self.width)[1])

    def taps(self) -> Iterator[tuple[str, int, int]]:
        """Every non-zero term of the sum: its signal (x, y or r), its delay and its weight."""
        terms = [("x", index * self.zero_stride, tap) for index, tap in enumerate(self.b)]
        terms += [("y", index * self.pole_stride, -tap) for index, tap in enumerate(self.a, 1)]
        terms += [("r", index * self.pole_stride, tap) for index, tap in enumerate(self.error_feedback, 1)]
        return (term for term in terms if term[2])


@dataclass(frozen=True)
class Reloadable:
    """What a core with a control bus adds to the arithmetic.

    `recovery_frames` after a frame in which a section saturated, all state is cleared.
    """

    coefficient_bits: int
    recovery_frames: int


@dataclass(frozen=True)
class Cascade:
    """Every integer, width and rounding of a core. Each channel has its own state."""

    input_bits: int
    output_bits: int
    channels: int
    sections: tuple[Section, ...]
    output_offset: int
    rounding: Rounding = "truncate"
    overflow: Overflow = "wrap"
    reloadable: Reloadable | None = None

    def __post_init__(self) -> None:
        if not (
            all(2 <= bits <= 32 for bits in (self.input_bits, self.output_bits))
            and 1 <= self.channels <= MAX_CHANNELS
            and 1 <= len(self.sections) <= 8 * MAX_SECTIONS
            and abs(self.output_offset) <= 2 << max(self.output_shift, 0)
        ):
            raise InputError("a cascade's sample widths, channels, sections or offset are out of range")

    @property
    def output_shift(self) -> int:
        """Negative where the last section is coarser than the output."""
        return self.sections[-1].fraction_bits - (self.output_bits - 1)

    def input_range(self, index: int) -> tuple[int, int]:
        return self.sections[index - 1].output_range if index else signed_range(self.input_bits)

    def half(self, shift: int) -> int:
        """What is added to a sum before its low `shift` bits are dropped."""
        return 0 if self.rounding == "truncate" else 1 << shift >> 1

    def sum_bits(self, index: int) -> int:
        """The bits of a section's sum that matter. Wrapping ignores the top; saturation has to see it."""
        section = self.sections[index]
        if self.overflow == "wrap":
            return section.width + section.shift
        peaks = {"x": -self.input_range(index)[0], "y": section.peak, "r": 1 << section.shift}
        largest = sum(abs(weight) * peaks[signal] for signal, _, weight in section.taps())
        return max(signed_bits(largest + (1 << section.shift)), section.width + section.shift)

    def biquads(self) -> tuple[Biquad, ...]:
        """The quantised filter from full scale to full scale, exactly."""
        points = [self.input_bits - 1, *(section.fraction_bits for section in self.sections)]
        found = []
        for section, point in zip(self.sections, points, strict=False):
            b = [tap * Fraction(2) ** (point - section.fraction_bits) for tap in section.b]
            a = [Fraction(tap) for tap in (1 << section.shift, *section.a)]
            found.append(Biquad.of(b, a, section.zero_stride, section.pole_stride))
        return tuple(found)
