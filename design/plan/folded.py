"""Plans for folded cores: the fewest DSP blocks that keep up."""

import math
from itertools import product

from ..errors import CannotMeetError
from ..fixed.cascade import Cascade
from ..spec.settings import Spec
from .output import output_resources, output_stages
from .plan import Plan, Planned
from .program import Folding
from .targets import TARGETS


def plan_folded(cascade: Cascade, spec: Spec) -> Planned:
    """Try each multiplier shape, with a new unit whenever one runs out of cycles."""
    hardware, rate = spec.hardware, spec.sample_rate * cascade.channels
    target, budget = TARGETS[hardware.target], hardware.clock / rate if hardware.clock else math.inf
    foldings = [Folding(cascade, target, *splits) for splits in product((True, False), repeat=2)]
    options = []
    for folding in foldings:
        units = _units(folding, budget)
        cycles = [folding.cycles(unit) for unit in units]
        if max(cycles) <= budget:
            is_slow = hardware.clock and (
                target.levels_at(hardware.clock, folding.sum_bits) < 1 or hardware.clock * target.folded_ns > 1e9
            )
            sizes = tuple(map(len, units))
            plan = Plan(
                "folded",
                hardware.target,
                units=sizes,
                split_words=folding.split_words,
                split_coefficients=folding.split_coefficients,
            )
            resources = sum(map(folding.resources, units), output_resources(cascade))
            latency = sum(cycles) - len(units) + output_stages(cascade)
            options.append(Planned(plan, max(cycles), latency, resources, (0,) if is_slow else ()))
    if not options:
        fewest = min(max(each.cycles(unit) for unit in _units(each, 0)) for each in foldings)
        raise CannotMeetError(
            f"a folded core takes at least {fewest} cycles a sample, so it needs a clock of "
            f'{math.ceil(fewest * rate)} Hz; raise clock, or choose architecture "pipelined"'
        )
    return min(options, key=lambda option: (option.resources.multipliers, option.resources.cost))


def _units(folding: Folding, budget: float) -> list[range]:
    units = [range(1)]
    for index in range(1, len(folding.cascade.sections)):
        longer = range(units[-1].start, index + 1)
        if budget == math.inf or folding.cycles(longer) <= budget:
            units[-1] = longer
        else:
            units.append(range(index, index + 1))
    return units
