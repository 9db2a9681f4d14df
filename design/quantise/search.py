"""The search for cheap coefficients: sets up the annealer, and holds its results to the exact goal."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import CannotMeetError
from ..frequency.biquad import Biquad, Taps, evaluate, response
from ..frequency.extremes import frequency_grid
from ..frequency.goals import Goal, MaskGoal
from ..limits import MIN_POLE_DISTANCE
from .anneal import Factors, Limits, Prices, anneal
from .lookahead import Stage, flatten
from .rounding import has_null, with_gains_absorbed

LoopLeaves = Callable[[Biquad], tuple[float, float]]
"""How many terms of a1, and of a2, a section's feedback loop has time to add."""

_GRID_STEP = 0.25
_REPAIRS = 6
# Runs, and each run's evaluations for a cascade of six factors.
_EFFORTS = {"low": (1, 3e6), "normal": (6, 4e7), "high": (16, 1.5e8)}


@dataclass(frozen=True)
class Quantised:
    """Sections with exact coefficients, and the gain that goes with them."""

    stages: tuple[Stage, ...]
    gain: float = 1.0

    @property
    def sections(self) -> list[Biquad]:
        return [Biquad((self.gain, 0.0, 0.0)), *flatten(self.stages)]


def meets(candidate: Quantised, ideal: Sequence[Biquad], goal: Goal) -> bool:
    """The goal holds at its true extremes, and the filter is not inverted."""
    sections = candidate.sections
    if max(section.pole_radius for section in sections) > 1 - MIN_POLE_DISTANCE / 2:
        return False
    if isinstance(goal, MaskGoal):
        low, high = goal.mask.passbands[0]
        w = [{"highpass": high, "bandpass": (low + high) / 2}.get(goal.mask.band, low)]
        if (response(sections, w) / response(ideal, w)).real[0] <= 0:
            return False
    return not len(goal.violations(sections))


def search(stages: Sequence[Stage], goal: Goal, prices: Prices, leaves: LoopLeaves, effort: str) -> list[Quantised]:
    """Cheap quantisations that meet the goal, cheapest first."""
    problem = _Problem(with_gains_absorbed(stages), goal, prices, leaves)
    runs, budget = _EFFORTS[effort]
    size = len(problem.start) / 6
    # A long cascade gains more from long runs than from many.
    runs, budget = max(min(runs, 2), round(runs / max(size, 1))), budget * min(size**2, 2.5 * size**0.5)
    with ThreadPoolExecutor(2) as pool:
        results = [found for found in pool.map(lambda seed: problem.solve(budget, seed), range(runs)) if found]
    if results:
        return list(dict.fromkeys(candidate for _, candidate in sorted(results, key=lambda found: found[0])))
    return [problem.rounded()]


class _Problem:
    """Each section is a numerator and a denominator factor. One tap of each is pinned to 1 or -1."""

    def __init__(self, stages: Sequence[Stage], goal: Goal, prices: Prices, leaves: LoopLeaves) -> None:
        self.stages, self.goal, self.prices = stages, goal, prices
        self.ideal = flatten(stages)
        self.grid = np.unique(np.r_[frequency_grid(self.ideal, _GRID_STEP), goal.edges])
        self.gain = 1.0
        self.strides = [stride for each in self.ideal for stride in (each.zero_stride, each.pole_stride)]
        taps, movable, nulls, scales, finest, capacity = [], [], [], [], [], []
        for section in self.ideal:
            b, lead = _pinned(section.b)
            mantissa, exponent = math.frexp(lead * self.gain)
            self.gain = 2 * mantissa
            free, null = _freedom(b)
            taps += [b, section.denominator]
            movable += [free, (False, section.is_recursive, section.a[1] != 0)]
            nulls += [null, False]
            scales += [2.0 ** (exponent - 1), 1.0]
            capacity += [(1e9, 1e9, 1e9), (1e9, *leaves(section))]
        slack = max(min(10 ** (goal.margin_db(self.ideal) / 20) - 1, self._unit()), 1e-9)
        for row, stride in zip(taps, self.strides, strict=True):
            size = np.abs(evaluate(row, stride * self.grid))
            finest.append(
                max(min(np.quantile(size, 0.1), _nearest_pole(self.ideal, row, stride)) * slack / 8, 2.0**-50)
            )
        self.start = np.array(taps, float)
        is_pole = np.arange(len(taps)) % 2
        self.factors = Factors(
            is_pole,
            np.array(movable, int),
            np.array(nulls, int),
            np.array(scales),
            np.array(finest),
            np.array(capacity, float),
            np.zeros((0, 3, 0)),
        )

    def solve(self, budget: float, seed: int) -> tuple[float, Quantised] | None:
        """Anneal; where the exact check finds a peak between grid points, add it and mend."""
        grid, taps = self.grid, self.start
        for repair in range(_REPAIRS):
            heat, work = (0.25, budget / 10) if repair else (1.0, budget)
            factors = self.factors._replace(basis=self._basis(grid))
            taps, gain, cost = anneal(taps, factors, self._limits(grid, repair), self.prices, work, heat, seed)
            if cost == math.inf:
                taps = self.start
                continue
            candidate = self._candidate(taps, gain)
            if meets(candidate, self.ideal, self.goal):
                return cost, candidate
            grid = np.unique(np.r_[grid, self.goal.violations(candidate.sections)])
        return None

    def rounded(self) -> Quantised:
        """Plain rounding at the first length that works."""
        for places in (*range(8, 53, 2), 200):
            taps = np.round(self.start * 2.0**places) / 2.0**places
            tied = self.factors.null_at_dc == 1
            taps[tied, 1] = -(taps[tied, 0] + taps[tied, 2])
            candidate = self._candidate(taps, round(self.gain * 2.0**places) / 2.0**places)
            if all(section.is_stable for section in candidate.sections) and meets(candidate, self.ideal, self.goal):
                return candidate
        raise CannotMeetError(
            "no coefficients of up to 53 bits meet the spec; relax the ripple, tolerance_db or floor_db"
        )

    def _unit(self) -> float:
        goal = self.goal
        if isinstance(goal, MaskGoal):
            return min(goal.mask.ripple_db / 2, goal.tolerance_db if goal.shape else 1) * math.log(10) / 20
        return min(goal.tolerance_db, 1) * math.log(10) / 20

    def _basis(self, grid: Floats) -> Floats:
        w = np.outer(self.strides, grid)
        return np.stack([np.cos(w / 2) ** 2, np.sin(w / 2) ** 2, np.sin(w)], axis=1)

    def _limits(self, grid: Floats, repair: int) -> Limits:
        if isinstance(self.goal, MaskGoal):
            floor, ceiling = (10 ** (limit / 10) for limit in self.goal.limits_db(grid))
            return Limits(floor * (1 - 1e-12), ceiling * (1 + 1e-12), np.zeros(0, complex), self._unit())
        # The annealer leaves out each factor's linear phase, so the target takes it on.
        delay = sum(self.strides[::2]) - sum(self.strides[1::2])
        wanted = response(self.goal.ideal, grid) * np.exp(1j * delay * grid)
        return Limits(np.zeros(0), (self.goal.allowance(grid) * (0.995 - 0.01 * repair)) ** 2, wanted, self._unit())

    def _candidate(self, taps: Floats, gain: float) -> Quantised:
        rows = zip(taps[::2].tolist(), taps[1::2].tolist(), self.factors.scale[::2].tolist(), strict=True)
        sections = iter(
            replace(section, b=tuple(b), a=(a[1], a[2])).scaled(scale)
            for section, (b, a, scale) in zip(self.ideal, rows, strict=True)
        )
        return Quantised(tuple(tuple(next(sections) for _ in stage) for stage in self.stages), gain)


def _pinned(b: Taps) -> tuple[Taps, float]:
    """The numerator with one tap of size 1, and the positive gain that was taken out."""
    largest = max(map(abs, b))
    lead = abs(b[0]) if abs(b[0]) >= largest / 4 else largest
    # Ratios such as 1, 2, 1 come out of a design only to within round-off.
    c0, c1, c2 = (float(round(tap / lead)) if abs(tap / lead - round(tap / lead)) < 4e-15 else tap / lead for tap in b)
    if has_null(b, 1) and c2:
        c0, c2 = (round(tap * 2**48) / 2**48 for tap in (c0, c2))
        c1 = -(c0 + c2)
    return (c0, c1, c2), lead


def _freedom(b: Taps) -> tuple[tuple[bool, bool, bool], bool]:
    """Which taps may move, and whether the middle one follows the others to hold a null at DC."""
    pinned = next((index for index in (0, 2, 1) if abs(b[index]) == 1), 1)
    if all(tap == round(tap) for tap in b) and (has_null(b, 1) or has_null(b, -1)):
        return (False, False, False), False
    if has_null(b, 1):
        return (pinned != 0, False, pinned == 0), True
    if b[0] == b[2] and pinned == 0:
        return (False, True, False), False
    return (pinned != 0 and b[0] != 0, pinned != 1 and any(b[1:]), pinned != 2 and b[2] != 0), False


def _nearest_pole(sections: Sequence[Biquad], taps: Taps, stride: int) -> float:
    """The factor's smallest size at any pole's frequency, which sets how finely it must be placed."""
    poles = np.concatenate([[0j], *(section.poles for section in sections)])
    return float((np.abs(evaluate(taps, stride * np.angle(poles))) + (1 - np.abs(poles)) ** 2).min())
