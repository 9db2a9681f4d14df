"""Plain rounding of coefficients, for hand-set lengths and for reloadable cores."""

import math
from dataclasses import replace
from fractions import Fraction

from ..numerics.biquad import Biquad, Taps
from ..numerics.digits import to_integer
from ..numerics.exact import Exact, signed_sum
from .cascade import signed_bits

# What a null may sum to. For exact taps that is far under the square of the narrowest notch's frequency.
_NULL_OF_DOUBLES, _NULL_OF_EXACT = 1e-15, 1e-26


def has_null(b: Taps, z: int) -> bool:
    """Whether the numerator is zero at z = 1 or z = -1."""
    roundoff = _NULL_OF_EXACT if any(isinstance(tap, Exact) for tap in b) else _NULL_OF_DOUBLES
    return abs(signed_sum(b, (1, z, 1))) <= roundoff * max(map(abs, b))


def round_numerator(b: Taps, places: int) -> tuple[int, int, int]:
    """Nulls at DC and Nyquist stay exact."""
    b0, b1, b2 = (to_integer(tap, places) for tap in b)
    if has_null(b, 1) and has_null(b, -1):
        return b0, 0, -b0
    for z in (1, -1):
        if has_null(b, z) and b[2]:
            return b0, -z * (b0 + b2), b2
    return b0, b1, b2


def nonzero_numerator(b: Taps, places: int, bits: int | None) -> tuple[tuple[int, int, int], int]:
    """The integers, and the places nearest to `places` at which they fit `bits` and are not all zero."""
    while bits and max(map(signed_bits, round_numerator(b, places))) > bits:
        places -= 1
    while not any(round_numerator(b, places)):
        places += 1
    return round_numerator(b, places), places


def round_denominator(a: tuple[float, float], places: int) -> tuple[int, int]:
    """The nearest integers, pulled inside the stability triangle if they land on or outside it."""
    one = 1 << places
    a2 = min(max(to_integer(a[1], places), 1 - one), one - 1)
    return min(max(to_integer(a[0], places), 1 - one - a2), one + a2 - 1), a2


def with_dc_gain(
    b: tuple[int, int, int], a: tuple[int, int], places: int, gain: Fraction
) -> tuple[tuple[int, int, int], tuple[int, int]]:
    """b1 takes up the difference, and a1 too where `gain` is a fraction. Words too short for that stay as they are."""
    total = (1 << places) + sum(a)
    wanted = round(total * gain)
    a1 = a[0] + int(wanted / gain) - total
    if not wanted or abs(a1) >= (1 << places) + a[1]:
        return b, a
    return (b[0], wanted - b[0] - b[2], b[2]), (a1, a[1])


def round_to_words(section: Biquad, bits: int) -> Biquad:
    """Every coefficient as a signed word of `bits`: a with two integer bits, b with as few as it needs."""
    words, places = nonzero_numerator(section.b, bits - 1 - math.frexp(max(map(abs, section.b)))[1], bits)
    b0, b1, b2 = (math.ldexp(tap, -places) for tap in words)
    a1, a2 = (math.ldexp(tap, 2 - bits) for tap in round_denominator(section.a, bits - 2))
    return replace(section, b=(b0, b1, b2), a=(a1, a2))
