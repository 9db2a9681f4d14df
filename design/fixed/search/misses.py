"""A goal as a smooth measure of the miss at each frequency, which is at most 1 in size where it is met."""

from collections.abc import Callable, Sequence

import numpy as np

from ...numerics.arrays import Complexes, Floats
from ...numerics.biquad import Biquad, response
from ...numerics.goals import Goal, MaskGoal

Misses = Callable[[Complexes, Complexes], tuple[Complexes, Complexes]]
"""From a response and its slopes, to the misses and theirs."""

# Where the gain at DC is pinned to the ceiling, the room under it has to close like a parabola, which reaches the
# full room at this share of the band. Nearer to DC than the second share, round-off would swamp what is left.
_TAPER_SHARE, _PINNED_SHARE = 0.5, 0.01


def misses_of(goal: Goal, ideal: Sequence[Biquad], w: Floats) -> Misses:
    if isinstance(goal, MaskGoal):
        return _of_mask(goal, ideal, w)
    wanted, allowed = response(goal.ideal, w), goal.allowance(w)
    return lambda h, slopes: ((h - wanted) / allowed, slopes / allowed[:, None])


def _of_mask(goal: MaskGoal, ideal: Sequence[Biquad], w: Floats) -> Misses:
    floor, ceiling = (10 ** (limit / 20) for limit in goal.limits_db(w))
    top, ripple = 10 ** (goal.mask.gain_db / 20), 10 ** (-goal.mask.ripple_db / 20)
    passes, stops = floor > 0, (floor == 0) & (ceiling < top)
    floor, counts = np.where(passes, floor, top * ripple), np.ones_like(w)
    if goal.exact_dc and top == 1:
        along = w / goal.mask.passbands[0][1]
        taper = 1 - (1 - floor) * np.maximum(along / _TAPER_SHARE, _PINNED_SHARE) ** 2
        floor = np.maximum(floor, np.minimum(taper, 2 * np.abs(response(ideal, w)) - 1))
        counts[along <= _PINNED_SHARE] = 0
    middle, room = (ceiling + floor) / 2, np.where(stops, ceiling, (ceiling - floor) / 2)

    def misses(h: Complexes, slopes: Complexes) -> tuple[Complexes, Complexes]:
        size = np.maximum(np.abs(h), 1e-300)
        scale = counts * (passes | stops | (size > middle)) / room
        along_h = (slopes * (h.conj() / size)[:, None]).real
        return np.where(stops, h, size - middle) * scale, np.where(stops[:, None], slopes, along_h) * scale[:, None]

    return misses
