"""Error feedback: feeding back what a rounding dropped puts zeros under the peak of its noise gain."""

import math
from collections.abc import Sequence

import numpy as np

from ...numerics.biquad import Biquad, evaluate
from ...numerics.extremes import frequency_grid
from ..norms import Feedback

_TAPS = ((1, 0), (-1, 0), (0, 1), (0, -1), (2, -1), (-2, -1), (1, -1), (-1, -1))
# A second tap has to save this much more to pay for its adder.
_SECOND_TAP_BITS = 1.5


def best_feedback(sections: Sequence[Biquad]) -> list[tuple[Feedback, float]]:
    """For each section, the best taps and about how many bits of state they save."""
    grid = frequency_grid(sections, 0.5)
    downstream, found = np.ones(len(grid)), []
    for section in reversed(sections):
        w = section.pole_stride * grid
        noise = downstream / np.abs(evaluate(section.denominator, w))
        savings = {
            (e1, e2): math.log2(noise.max() / (noise * np.abs(evaluate((1, -e1, -e2), w))).max())
            for e1, e2 in _TAPS
            if section.is_recursive and (section.a[1] or not e2)
        } or {(0, 0): 0.0}
        taps = max(savings, key=lambda taps: savings[taps] - _SECOND_TAP_BITS * all(taps))
        found.append((taps, savings[taps]))
        downstream = downstream * np.abs(section.response(grid))
    return found[::-1]
