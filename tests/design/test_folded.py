"""The folded core's choices: each is taken only when it is needed, and none changes a bit or a stated cycle."""

from dataclasses import replace

import pytest
from amaranth.sim import Simulator

from helpers import LOWPASS, MASK, PEAK, design, noise
from iirforge.design.plan.output import output_stages
from iirforge.design.plan.rings import rings_for
from iirforge.hdl.core import Filter
from iirforge.sim import Model
from properties import check_verilog
from simulate import lint_faults, write_core

PID = {"type": "pid", "kp": 1.2, "ki": 400, "kd": 0.0001, "derivative_cutoff": 4000}
COMB = {"type": "comb", "frequency": 2400, "q": 10}
ORDER_6 = {"type": "lowpass", "family": "elliptic", "passband": 4000, "stopband": 6000}
ORDER_6 |= {"ripple_db": 0.5, "attenuation_db": 60}
BY_HAND = {"state_bits": 12, "error_feedback": True, "overflow": "saturate", "rounding": "convergent"}

DEEP = {"memories": "registered", "carry_bits": 9}
OVERLAP = {"overlaps": True}


def folded(*filters, samples=None, precision=None, **hardware):
    tables = {"samples": samples or {}, "hardware": {"architecture": "folded", **hardware}}
    return design(*filters, **tables, **({"precision": precision} if precision else {}))


def replanned(core, **choices):
    plan = replace(core.plan, **choices)
    programs = plan.programs(core.cascade)
    latency = sum(each.latency for each in programs) + output_stages(core.cascade, plan.carry_bits)
    return replace(core, plan=plan, cycles_per_sample=max(each.cycles for each in programs), latency_cycles=latency)


CORES = {
    "deep": lambda: replanned(folded(MASK), **DEEP),
    "one adder in LUTs": lambda: replanned(folded(LOWPASS, multipliers="logic"), memories="logic", carry_bits=12),
    "one section, overlapping": lambda: replanned(folded(PEAK, precision=BY_HAND), **OVERLAP),
    "deep overlapping units": lambda: replanned(
        folded(LOWPASS, samples={"channels": 3}), units=(1, 1), **DEEP, **OVERLAP
    ),
    "controller": lambda: replanned(folded(PID, samples={"channels": 2}), **DEEP, **OVERLAP),
    "reloadable": lambda: replanned(folded(LOWPASS, control="wishbone"), **DEEP, **OVERLAP),
    "comb": lambda: folded(COMB, LOWPASS, samples={"channels": 2}),
}


@pytest.mark.parametrize("kind", CORES)
def test_every_choice_gives_the_models_bits_in_clean_verilog(kind, tmp_path):
    core = CORES[kind]()
    assert check_verilog(core, effort=0.02).samples > 0
    assert not lint_faults(write_core(core, tmp_path))


@pytest.mark.parametrize("kind", ["one section, overlapping", "deep overlapping units"])
def test_a_source_that_keeps_to_the_stated_cycles_never_waits(kind):
    """Each longer gap puts the input's write at another point of the drain of the sample before."""
    core = CORES[kind]()
    samples, hardware, outputs = noise(core, 48 // core.cascade.channels), Filter(core), []

    async def source(ctx):
        ctx.set(hardware.o.ready, 1)
        for number, sample in enumerate(samples.ravel().tolist()):
            ctx.set(hardware.i.payload, sample)
            ctx.set(hardware.i.valid, 1)
            assert ctx.get(hardware.i.ready)
            await ctx.tick()
            ctx.set(hardware.i.valid, 0)
            await ctx.tick().repeat(core.cycles_per_sample - 1 + number % 16 * (number > 16))
        await ctx.tick().repeat(core.latency_cycles)

    async def sink(ctx):
        async for _, _, valid, word in ctx.tick().sample(hardware.o.valid, hardware.o.payload.data):
            outputs.extend([word] * valid)

    simulator = Simulator(hardware)
    simulator.add_clock(1e-6)
    simulator.add_testbench(source)
    simulator.add_process(sink)
    simulator.run()
    assert outputs == Model(core).process(samples).ravel().tolist()


def test_a_slow_clock_pays_for_no_speed():
    plan = folded(MASK, clock=12e6, target="ecp5").plan
    assert (plan.memories, plan.carry_bits, plan.overlaps) == ("block", None, False)


@pytest.mark.parametrize(("target", "clock"), [("gowin", 108e6), ("ecp5", 125e6), ("ecp5", 150e6), ("ice40", 60e6)])
def test_spare_cycles_at_the_fabrics_clock_give_a_small_core(target, clock):
    core = design(ORDER_6, hardware={"target": target, "clock": clock})
    assert (core.architecture, core.plan.units, core.notes) == ("folded", (3,), ())


def test_overlap_is_taken_where_it_saves_a_block():
    core = folded(ORDER_6, samples={"channels": 64}, clock=100e6, target="ecp5")
    assert core.plan.overlaps
    assert core.resources.multipliers == 1


def test_only_the_signals_with_long_delays_get_long_rings():
    assert rings_for(8, {0: 200, 1: 2, 5: 3}).address_bits == 9
    assert rings_for(8, {0: 3, 1: 2}).address_bits == 5
    assert not rings_for(2, {0: 200, 1: 200}).long
