"""Plans for the cores that take a sample every clock."""

import math
from collections.abc import Callable
from dataclasses import replace

from ..fixed.cascade import Cascade
from ..numerics.biquad import Biquad
from ..spec.settings import Architecture, Hardware, Spec
from .area import Resources
from .netlist import longest_carry
from .network import Network
from .output import output_resources, output_stages
from .plan import Plan, Planned
from .targets import TARGETS

_FEWEST_FREE_LEVELS, _MOST_LEVELS = 3, 8


def plan_pipelined(cascade: Cascade, hardware: Hardware, architecture: Architecture) -> Planned:
    """With a clock, each section is pipelined for it; without, all are as fast as the slowest loop."""
    target = TARGETS[hardware.target]
    fitting_bits = target.carry_bits_at(hardware.clock) if hardware.clock else None
    carry_bits = None if fitting_bits is None else max(fitting_bits, target.shortest_carry)
    plan = Plan(architecture, hardware.target, hardware.multipliers, carry_bits=carry_bits)
    while True:
        timed = _for_clock(cascade, plan, hardware.clock) if hardware.clock else _for_speed(cascade, plan)
        networks = [network for _, network in timed]
        resources = sum((network.resources for network in networks), output_resources(cascade, carry_bits))
        if hardware.multipliers != "auto" or resources.multipliers <= target.dsp_blocks:
            break
        plan = replace(plan, dsp_price=plan.dsp_price * 2)
    return Planned(
        replace(plan, levels=tuple(max(levels, 1) for levels, _ in timed)),
        cycles_per_sample=1,
        latency_cycles=1 + sum(network.stages for network in networks) + output_stages(cascade, carry_bits),
        resources=resources,
        slow_sections=tuple(index for index, (levels, network) in enumerate(timed) if levels < max(network.depth, 1)),
        is_too_wide=fitting_bits != carry_bits and any(levels < 1 for levels, _ in timed),
    )


def plan_reloadable(cascade: Cascade, hardware: Hardware) -> Planned:
    """Direct form I with a real multiplier for every coefficient."""
    assert cascade.reloadable
    target, count = TARGETS[hardware.target], len(cascade.sections)
    operands = cascade.sections[0].width, cascade.reloadable.coefficient_bits
    blocks, bits = 5 * target.blocks(*operands), sum(operands)
    loop_levels = target.dsp_levels + target.multiplier_cycles(*operands) + 2
    is_slow = hardware.clock and target.levels_at(hardware.clock, bits) < loop_levels
    section = Resources(blocks, blocks - 1, blocks * bits * 2 // 3 + bits, 14 * bits)
    return Planned(
        Plan("pipelined", hardware.target, hardware.multipliers),
        cycles_per_sample=1,
        latency_cycles=1 + count * (target.multiplier_cycles(*operands) + 3) + output_stages(cascade),
        resources=sum([section] * count, output_resources(cascade)),
        slow_sections=tuple(range(count)) if is_slow else (),
    )


def expected_levels(spec: Spec, section: Biquad) -> int:
    """The adders a cycle that a section will have, from a guess at its width."""
    if not spec.hardware.clock:
        return _MOST_LEVELS
    bits = spec.samples.output_bits + 8 - round(1.5 * math.log2(1 - section.pole_radius))
    return min(max(TARGETS[spec.hardware.target].levels_at(spec.hardware.clock, bits), 1), _MOST_LEVELS)


def loop_leaves(spec: Spec) -> Callable[[Biquad], tuple[float, float]]:
    """How many terms a loop can add in the time that a1, and a2, give it. The numerator takes one place."""

    def leaves(section: Biquad) -> tuple[float, float]:
        levels = expected_levels(spec, section)
        reach = min(levels * section.pole_stride * spec.samples.channels, 20)
        return 2.0**reach * (1 - 2.0**-levels), 4.0**reach * (1 - 2.0**-levels)

    return leaves


def _for_clock(cascade: Cascade, plan: Plan, clock: float) -> list[tuple[int, Network]]:
    target, timed = TARGETS[plan.target], []
    for index in range(len(cascade.sections)):
        levels = min(max(target.levels_at(clock, cascade.sections[index].width), 1), _MOST_LEVELS)
        network = plan.network(cascade, index, levels)
        while (fitting := target.levels_at(clock, longest_carry(network.widths))) < levels and levels > 1:
            levels = max(fitting, 1)
            network = plan.network(cascade, index, levels)
        timed.append((min(levels, fitting), network))
    return timed


def _for_speed(cascade: Cascade, plan: Plan) -> list[tuple[int, Network]]:
    levels, timed = _FEWEST_FREE_LEVELS, []
    for index in range(len(cascade.sections)):
        while (network := plan.network(cascade, index, levels)).depth > levels:
            levels += 1
        timed.append((levels, network))
    return [
        (levels, network if own == levels else plan.network(cascade, index, levels))
        for index, (own, network) in enumerate(timed)
    ]
