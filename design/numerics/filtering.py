"""A biquad run over doubles, without scipy.signal, which takes a second to import."""

import numpy as np

from .arrays import Floats
from .biquad import Biquad, quadratic_roots

# An echo this faint is far under a double's last bit.
_FAINTEST = 1e-30


def filtered(biquad: Biquad, samples: Floats) -> Floats:
    """From rest. Each pole p is applied as (1 + p/z) (1 + p^2/z^2) (1 + p^4/z^4) ..., a whole array at a time.

    A pole keeps its distance from z = 1 where a1 and a2, as doubles, would lose it.
    """
    count, result = len(samples), np.zeros(len(samples), complex)
    for index, tap in enumerate(biquad.b):
        if (delay := index * biquad.zero_stride) < count:
            result[delay:] += tap * samples[: count - delay]
    for echo in quadratic_roots(biquad.denominator):
        delay = biquad.pole_stride
        while delay < count and abs(echo) > _FAINTEST:
            result[delay:] += echo * result[:-delay]
            echo, delay = echo * echo, 2 * delay
    return result.real
