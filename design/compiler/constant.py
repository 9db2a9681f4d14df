"""A core with constant coefficients: candidates from the search, compared by their real cost."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ..errors import CannotMeetError
from ..fixed.arrange import arrange
from ..fixed.cascade import Cascade
from ..fixed.lookahead import flatten, look_ahead
from ..fixed.norms import Feedback, Norms, estimated_steps
from ..fixed.rounding import round_to_words
from ..fixed.search.annealed import Quantised, search
from ..fixed.search.exhaustive import enumerate_section
from ..fixed.search.feedback import best_feedback
from ..fixed.search.prices import Prices
from ..fixed.widths import size_words
from ..ideal.groups import Group
from ..limits import MAX_STRIDE
from ..numerics.biquad import Biquad
from ..numerics.digits import digit_count, fraction_bits, to_integer
from ..numerics.extremes import spread_gain
from ..numerics.goals import MaskGoal
from ..plan.area import DSP_PRICE
from ..plan.folded import plan_folded
from ..plan.pipelined import expected_levels, loop_leaves, plan_pipelined
from ..plan.plan import Planned
from ..plan.targets import TARGETS
from ..spec.settings import Architecture, Spec

# Error feedback is tried where it saves at least this many bits, most promising first.
_FEEDBACK_THRESHOLDS = (3.0, math.inf, 1.0)
_MOST_STEPS, _MOST_SECTION_TRIALS = 1e8, 100


@dataclass(frozen=True)
class Solution:
    """A whole core. `group_sizes` is the number of sections that each group of filters became."""

    cascade: Cascade
    norms: Norms
    group_sizes: tuple[int, ...]
    planned: Planned


def solve_constant(spec: Spec, groups: Sequence[Group], architecture: Architecture) -> Solution:
    """For `lookahead`, deepen until every loop is estimated to close at the clock."""
    least_leaves, tried = 3, []
    while True:
        stride_of = _stride_rule(spec, least_leaves if architecture == "lookahead" else 0)
        solution = _cheapest(
            spec, [_candidates(spec, group, architecture, stride_of) for group in groups], architecture
        )
        tried.append(solution)
        slow = [solution.cascade.sections[index] for index in solution.planned.slow_sections]
        can_deepen = any(any(section.a) and section.pole_stride < MAX_STRIDE for section in slow)
        if architecture != "lookahead" or not can_deepen or solution.planned.is_too_wide or least_leaves > 20:
            return min(tried, key=lambda each: len(each.planned.slow_sections))
        least_leaves *= 3


def _stride_rule(spec: Spec, least_leaves: int) -> Callable[[Biquad], int]:
    """The shortest stride that leaves time for so many digits of a1, and more for a sharper pole."""

    def stride_of(section: Biquad) -> int:
        wanted, stride = least_leaves * max(1, -math.log2(1 - section.pole_radius) / 6), 1
        while stride < MAX_STRIDE and loop_leaves(spec)(look_ahead(section, stride)[-1])[0] < wanted:
            stride *= 2
        return stride

    return stride_of


def _candidates(
    spec: Spec, group: Group, architecture: Architecture, stride_of: Callable[[Biquad], int]
) -> list[Quantised]:
    if bits := spec.precision.coefficient_bits:
        ordered = arrange([(section,) for section in group.ideal], spec.precision.section_order)
        stages = [look_ahead(section, stride_of(section)) for section in spread_gain(flatten(ordered))]
        return [Quantised(tuple(tuple(round_to_words(section, bits) for section in stage) for stage in stages))]
    stages = [look_ahead(section, stride_of(section)) for section in group.ideal]
    if architecture == "folded":
        prices = Prices(1.0, TARGETS[spec.hardware.target].limb_bits, 0.1, 0.0)
        found = search(stages, group.goal, prices, lambda _: (1e9, 1e9), "low")
    else:
        found = search(stages, group.goal, _prices(spec, group.ideal), loop_leaves(spec), spec.hardware.effort)
        is_free = isinstance(group.goal, MaskGoal) and not group.goal.shape and spec.hardware.effort != "low"
        if is_free and len(flatten(stages)) == 1 and _is_elliptic(spec, group):
            assert isinstance(group.goal, MaskGoal)
            found = enumerate_section(group.ideal[0], group.goal) + found
    return [Quantised(tuple(arrange(each.stages, spec.precision.section_order)), each.gain) for each in found]


def _is_elliptic(spec: Spec, group: Group) -> bool:
    return getattr(spec.filter[group.filters[0]], "family", None) == "elliptic"


def _prices(spec: Spec, sections: Sequence[Biquad]) -> Prices:
    target, multipliers = TARGETS[spec.hardware.target], spec.hardware.multipliers
    adder = spec.samples.output_bits + 10
    too_slow = min(expected_levels(spec, section) for section in sections) < target.dsp_levels
    block = 1.5 if multipliers == "dsp" else 1e3 if multipliers == "logic" or too_slow else 3.5 + DSP_PRICE / adder
    return Prices(block, target.dsp_shape[1] - 1, 1 / adder, 2.0**target.dsp_levels)


def _cheapest(spec: Spec, candidates: list[list[Quantised]], architecture: Architecture) -> Solution:
    def solve(parts: list[list[Biquad]], feedback: tuple[Feedback, ...]) -> Solution:
        cascade, norms = size_words([section for part in parts for section in part], feedback, spec)
        planned = (
            plan_folded(cascade, spec)
            if architecture == "folded"
            else plan_pipelined(cascade, spec.hardware, architecture)
        )
        return Solution(cascade, norms, tuple(map(len, parts)), planned)

    def rank(solution: Solution) -> tuple[float, ...]:
        resources = solution.planned.resources
        if architecture == "folded":
            return resources.multipliers, resources.cost
        # In one short section, an adder more is never worth a bit less.
        is_short = len(solution.cascade.sections) <= 2 and not resources.multipliers
        return len(solution.planned.slow_sections), resources.adders * is_short, resources.cost

    first = [section for options in candidates for section in options[0].sections]
    count = min(_MOST_STEPS / estimated_steps(first), _MOST_SECTION_TRIALS / len(first))
    trials = islice(_trials(spec, candidates), max(1, min(int(count), 2 if spec.hardware.effort == "low" else 99)))
    solutions, refusals = [], []
    for trial in trials:
        try:
            solutions.append(solve(*trial))
        except CannotMeetError as refusal:
            refusals.append(refusal)
    if not solutions:
        raise refusals[0]
    return min(solutions, key=rank)


def _trials(spec: Spec, candidates: list[list[Quantised]]) -> Iterator[tuple[list[list[Biquad]], tuple[Feedback, ...]]]:
    wanted = spec.precision.error_feedback
    thresholds = _FEEDBACK_THRESHOLDS if wanted is None else (-math.inf if wanted else math.inf,)
    for rank in range(max(map(len, candidates))):
        parts = [_with_gain(options[rank % len(options)]) for options in candidates]
        savings = best_feedback([section for part in parts for section in part])
        choices = (tuple(taps if bits >= least else (0, 0) for taps, bits in savings) for least in thresholds)
        yield from ((parts, feedback) for feedback in dict.fromkeys(choices))


def _with_gain(candidate: Quantised) -> list[Biquad]:
    """The gain goes first, where the word is narrowest; a power of two needs no section at all."""
    gain, *sections = candidate.sections
    if digit_count(to_integer(candidate.gain, fraction_bits(candidate.gain))) == 1 or sections[0].is_gain:
        return spread_gain([sections[0].scaled(candidate.gain), *sections[1:]], exact=True)
    return spread_gain([gain, *sections], exact=True)
