"""The choice among architectures, and among the ways to decimate."""

import math
from collections.abc import Iterator, Sequence

from ..errors import CannotMeetError
from ..fixed.cascade import Decimation
from ..fixed.structures.moving_sums import moving_sums
from ..ideal.groups import Group
from ..numerics.biquad import Biquad
from ..plan.architectures import ARCHITECTURES
from ..plan.decimator import sum_resources
from ..spec.settings import Spec
from .constant import ConstantSearch
from .fit import excesses
from .reloadable import reloadable_solution
from .solution import Solution

Front = tuple[Decimation, Sequence[Biquad]]
"""How the rate falls, and with moving sums the ideal filter after them."""

# About what a folded core takes for a section of wide words. Moving sums that leave it so many are preferred.
_CYCLES_A_SECTION = 30
_FRONTS_TRIED = 3


def choose(spec: Spec, groups: Sequence[Group]) -> tuple[Solution, str]:
    """The core, and why it has that architecture."""
    for front in _moving_sums(spec, groups)[:_FRONTS_TRIED]:
        try:
            solution, reason = _with_front(spec, groups, front)
        except CannotMeetError:
            continue
        if solution.will_do(spec):
            return solution, reason
    return _with_front(spec, groups, (Decimation(spec.samples.decimate or 1), ()))


def _moving_sums(spec: Spec, groups: Sequence[Group]) -> list[Front]:
    """The most promising first."""
    is_plain = len(groups) == 1 and not any(each.integrates or each.pole_stride > 1 for each in groups[0].ideal)
    if (
        not (spec.samples.decimate and is_plain)
        or spec.hardware.control != "none"
        or spec.hardware.lanes > 1
        or spec.precision.is_by_hand
    ):
        return []
    spare = (spec.hardware.clock or 0) / spec.transfer_rate

    def rank(front: Front) -> tuple[bool, float]:
        decimation, slow = front
        cost = sum_resources(decimation, spec.samples.input_bits + decimation.extra_bits, spec.samples.channels).cost
        return spare * decimation.length < _CYCLES_A_SECTION * len(slow), cost

    return sorted(moving_sums(groups[0], spec.samples.decimate, spec.samples.input_bits), key=rank)


def _with_front(spec: Spec, groups: Sequence[Group], front: Front) -> tuple[Solution, str]:
    hardware = spec.hardware
    if hardware.architecture != "auto":
        return _solve(spec, groups, hardware.architecture, front), "as the spec asks"
    if not hardware.clock:
        return _solve(spec, groups, "pipelined", front), "no clock is given"
    options, misses, verdicts = list[Solution](), list[Solution](), []
    for name, architecture in ARCHITECTURES.items():
        if not architecture.suits(_after(spec, front)) or (options and architecture.is_last_resort):
            continue
        try:
            solution = _solve(spec, groups, name, front)
        except CannotMeetError as error:
            if name != "folded":
                raise
            verdicts.append(str(error).partition(";")[0].replace("a folded core", "folded"))
            continue
        (options if solution.will_do(spec) else misses).append(solution)
        verdicts.append(f"{name} {_verdict(spec, solution)}")
    if not options:
        if in_time := [each for each in misses if not each.planned.slow_nodes]:
            return min(in_time, key=lambda each: each.lateness(spec)), "the nearest to the latency"
        raise CannotMeetError(
            f"no architecture is estimated to run at {hardware.clock / 1e6:g} MHz on {hardware.target} "
            f"({'; '.join(verdicts)}). {_slower_clock(spec)}, or name an architecture and let `synth` judge it"
        )
    best = min(options, key=lambda each: (bool(excesses(each)), each.planned.resources.cost))
    return best, f"the cheapest that keeps up, with blocks counted as LUTs: {'; '.join(verdicts)}"


def _after(spec: Spec, front: Front) -> Spec:
    """As the part after the moving sums sees it."""
    return spec.model_copy(update={"sample_rate": spec.sample_rate / front[0].length})


def _solve(spec: Spec, groups: Sequence[Group], architecture: str, front: Front) -> Solution:
    return min(_deepening(spec, groups, architecture, front), key=lambda solution: solution.rank(spec)[:3])


def _deepening(spec: Spec, groups: Sequence[Group], architecture: str, front: Front) -> Iterator[Solution]:
    """Until the clock is met, or it is clear that going deeper cannot meet it."""
    strides = None
    for approach in ARCHITECTURES[architecture].approaches(_after(spec, front)):
        ideal = [each for group in groups for each in front[1] or group.ideal if not each.integrates]
        if (
            strides == (strides := [(approach.stride_of(each), approach.paces) for each in ideal])
            and architecture == "lookahead"
        ):
            continue
        if spec.hardware.control == "none":
            yield (solution := ConstantSearch(spec, groups, approach, *front).best())
        else:
            yield (solution := reloadable_solution(spec, groups, approach))
        if not solution.planned.slow_nodes or solution.planned.is_too_wide:
            return


def _verdict(spec: Spec, solution: Solution) -> str:
    if solution.planned.slow_nodes:
        return "is estimated to miss the clock"
    if solution.lateness(spec):
        return f"has a latency of {solution.planned.latency_cycles}"
    return f"costs about {solution.planned.resources.cost:.0f} LUTs"


def _slower_clock(spec: Spec) -> str:
    needed = math.ceil(spec.transfer_rate)
    if spec.hardware.clock and needed < spec.hardware.clock:
        return f"The samples need only {needed} Hz: lower clock"
    return "Lower clock and raise samples_per_clock to match"
