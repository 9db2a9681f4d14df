"""Integrators for poles near DC, the parallel form, and latency."""

import json
import re

import numpy as np
import pytest

import oracle
from helpers import MASK, PEAK, design, example, tables
from iirforge.design import CannotMeetError, design_to_json, response, to_sos
from properties import check_verilog

FAST = {"sample_rate": 125e6, "samples": {"input_bits": 14}, "hardware": {"clock": 125e6, "target": "ecp5"}}


def keeps_every_promise(*filters, **rest):
    core = design(*filters, **rest)
    oracle.check_response(tables(*filters, **rest), core)
    assert oracle.check_arithmetic(core) < 1
    assert not core.notes
    return core


@pytest.mark.parametrize(
    "table",
    [
        {"type": "lowpass", "order": 3, "cutoff": 0.1},
        {"type": "highpass", "order": 2, "cutoff": 300},
        {"type": "bandpass", "order": 2, "cutoff": [900, 1100]},
        {"type": "peak", "frequency": 5000, "q": 3, "gain_db": -9},
        {"type": "lowshelf", "frequency": 2000, "gain_db": 6},
        {"type": "allpass", "frequency": 10000, "q": 1},
        {"type": "dc-blocker", "cutoff": 10},
        {"type": "lowpass", "passband": 100, "stopband": 300, "ripple_db": 0.5, "attenuation_db": 50},
        {
            "type": "lowpass",
            "family": "butterworth",
            "passband": 100,
            "stopband": 600,
            "ripple_db": 1,
            "attenuation_db": 40,
        },
    ],
    ids=lambda table: table["type"],
)
def test_narrow_filters_take_integrators_and_run_at_full_speed(table):
    core = keeps_every_promise(table, **FAST)
    assert set(core.structures) <= {"one integrator", "two integrators"}
    assert (core.architecture, core.resources.multipliers) == ("pipelined", 0)


def test_the_choice_is_made_section_by_section():
    filters = {"type": "notch", "frequency": 500, "q": 4}, {"type": "lowpass", "order": 2, "cutoff": 15e6}
    core = keeps_every_promise(*filters, sample_rate=125e6)
    assert set(core.structures) == {"two integrators", "direct form"}
    assert check_verilog(core).worst_error_lsb < 1


def test_every_structure_is_still_biquads_to_its_user():
    core = example("piezo_notch")
    w = np.geomspace(1e-5, 3, 300)
    (factor,) = json.loads(design_to_json(core))["exact_transfer_function"]
    b, a = (np.polyval(np.array(factor[key], np.longdouble)[::-1], np.exp(-1j * np.longdouble(w))) for key in "ba")
    assert core.structures == ["two integrators"]
    assert to_sos(core.sections).shape[1] == 6
    np.testing.assert_allclose(response(core.sections, w), (b / a).astype(complex), atol=1e-7)


@pytest.mark.parametrize("count", [2, 4])
def test_latency_does_not_grow_with_the_order_of_narrow_filters(count):
    notches = [{"type": "notch", "frequency": 5000 * 1.7**k, "q": 6} for k in range(count)]
    core = keeps_every_promise(
        *notches, **FAST | {"precision": {"floor_db": -60}, "hardware": FAST["hardware"] | {"latency": 3}}
    )
    assert core.latency_cycles <= 3
    assert check_verilog(core).worst_error_lsb < 1


def test_a_wide_filter_takes_the_parallel_form_for_latency():
    hardware = {"architecture": "pipelined", "clock": 60e6, "target": "ecp5"}
    assert design(MASK, PEAK, hardware=hardware).latency_cycles > 4
    filters = [PEAK | {"frequency": hz} for hz in (1000, 3000, 6000, 12000)]
    core = keeps_every_promise(*filters, hardware=hardware | {"latency": 3})
    assert (core.structures, core.latency_cycles <= 3) == (["parallel form"], True)
    assert check_verilog(core).worst_error_lsb < 1


def test_a_latency_out_of_reach_is_refused_with_one_that_is_not():
    hardware = {"architecture": "pipelined", "clock": 120e6, "target": "ecp5"}
    with pytest.raises(CannotMeetError, match="raise latency to that") as refusal:
        design(PEAK, hardware=hardware | {"latency": 1})
    least = int(re.search(r"latency of (\d+)", str(refusal.value))[1])
    assert design(PEAK, hardware=hardware | {"latency": least}).latency_cycles == least


@pytest.mark.parametrize(
    ("name", "luts", "latency"), [("piezo_notch", 550, 3), ("slow_lowpass", 1200, 9), ("laser_servo", 1400, 5)]
)
def test_the_examples_stay_small(name, luts, latency):
    core = example(name)
    assert core.resources.luts <= luts and core.latency_cycles <= latency and not core.notes


def test_where_the_annealer_gives_up_a_fit_takes_over():
    bands = [PEAK | {"frequency": hz, "gain_db": 3 * (-1) ** n} for n, hz in enumerate(np.geomspace(1000, 18000, 24))]
    assert design(*bands, hardware={"multipliers": "logic"}).resources.adders < 22 * len(bands)
