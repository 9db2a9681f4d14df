"""The folded core: the fewest DSP blocks that keep up."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

from ..errors import CannotMeetError
from ..fixed.cascade import Cascade
from ..fixed.search.prices import NO_LIMIT, Prices
from ..fixed.structures.draft import Pace
from ..spec.settings import Spec
from .output import output_resources, output_stages
from .plan import Approach, Architecture, Plan, Planned
from .folding import Folding
from .targets import TARGETS

# A coefficient costs a pass through the multiplier for each limb, and a little for each bit that widens the sum.
_PASS_PRICE, _BIT_PRICE = 1.0, 0.1


def plan_folded(cascade: Cascade, spec: Spec) -> Planned:
    """Try each multiplier shape, with a new unit whenever one runs out of cycles."""
    hardware, rate = spec.hardware, spec.transfer_rate
    target, budget = TARGETS[hardware.target], hardware.clock / rate if hardware.clock else math.inf
    shapes = [(False, True)] if hardware.multipliers == "logic" else product((True, False), repeat=2)
    plans = [
        Plan("folded", hardware.target, hardware.multipliers, split_words=words, split_coefficients=weights)
        for words, weights in shapes
    ]
    options = []
    for plan in plans:
        folding = plan.folding(cascade)
        units = _units(folding, budget)
        cycles = [folding.cycles(unit) for unit in units]
        if max(cycles) <= budget:
            is_slow = hardware.clock and (
                target.levels_at(hardware.clock, folding.sum_bits) < 1 or hardware.clock * target.folded_ns > 1e9
            )
            resources = sum(map(folding.resources, units), output_resources(cascade, None, hardware.can_stall))
            latency = sum(cycles) - len(units) + output_stages(cascade)
            sized = replace(plan, units=tuple(map(len, units)))
            options.append(Planned(sized, max(cycles), latency, resources, (0,) if is_slow else ()))
    if not options:
        foldings = [plan.folding(cascade) for plan in plans]
        fewest = min(max(each.cycles(unit) for unit in _units(each, 0)) for each in foldings)
        raise CannotMeetError(
            f"a folded core takes at least {fewest} cycles a sample, so it needs a clock of "
            f'{math.ceil(fewest * rate)} Hz; raise clock, or choose architecture "pipelined"'
        )
    most = hardware.latency or math.inf
    return min(
        options,
        key=lambda each: (
            max(each.latency_cycles, most) if hardware.latency else 0,
            each.resources.multipliers,
            each.resources.cost,
        ),
    )


def _units(folding: Folding, budget: float) -> list[range]:
    units = [range(1)]
    for index in range(1, len(folding.cascade.sections)):
        longer = range(units[-1].start, index + 1)
        if budget == math.inf or folding.cycles(longer) <= budget:
            units[-1] = longer
        else:
            units.append(range(index, index + 1))
    return units


def _approaches(spec: Spec) -> Iterator[Approach]:
    """Short coefficients gain little here, so the search is brief."""
    prices = Prices(_PASS_PRICE, TARGETS[spec.hardware.target].limb_bits, _BIT_PRICE, 0.0)
    pace = Pace(is_loadable=spec.hardware.control != "none")
    yield Approach(
        partial(plan_folded, spec=spec),
        lambda _: prices,
        lambda _: (NO_LIMIT, NO_LIMIT),
        lambda _: 1,
        [pace],
        "low",
        True,
    )


FOLDED = Architecture(_approaches, lambda spec: spec.hardware.lanes == 1)
