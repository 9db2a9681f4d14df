"""First-order sections that correct something else: a loop's phase, or a line's step response."""

import math
from fractions import Fraction

from ..errors import InputError
from ..numerics.biquad import Biquad
from ..numerics.exact import as_written


def lead_lag_section(zero: float, pole: float, sample_rate: float) -> Biquad:
    """(1 + s / (2 pi zero)) / (1 + s / (2 pi pole)), by the bilinear transform."""
    above, below = (Fraction(sample_rate / (math.pi * hz)) for hz in (zero, pole))
    return Biquad.of((1 + above, 1 - above), (1 + below, 1 - below))


def exponential_section(amplitude: float, time_constant: float, sample_rate: float) -> Biquad:
    """The inverse of a line whose step response is 1 + amplitude exp(-t / time_constant)."""
    decay = 1 + Fraction(math.expm1(-1 / (sample_rate * time_constant)))
    (excess,) = as_written([amplitude])
    if excess <= (least := -(1 + decay) / 2):
        raise InputError(
            f"no stable filter undoes so deep and short a dip; amplitude must be above {float(least):.6g} "
            "at this time_constant and sample_rate"
        )
    return Biquad.of((Fraction(1), -decay), (1 + excess, -decay - excess))
