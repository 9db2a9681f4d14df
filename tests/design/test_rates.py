"""Lanes, decimation, spare cycles and combs."""

import re

import numpy as np
import pytest
from scipy import signal

import oracle
from helpers import MASK, PEAK, design, example, noise, spec, tables
from iirforge.design import CannotMeetError, InputError, ideal_filters, response
from iirforge.sim import Model, exact_output
from properties import check_verilog


@pytest.mark.parametrize(("lanes", "channels"), [(2, 1), (3, 1), (6, 2), (9, 1)])
def test_lanes_keep_the_promises(lanes, channels):
    rest = {"samples": {"channels": channels, "input_bits": 10}, "hardware": {"samples_per_clock": lanes}}
    core = design(PEAK, **rest)
    oracle.check_response(tables(PEAK, **rest), core)
    assert check_verilog(core).worst_error_lsb < 1


def test_a_narrow_filter_with_lanes_takes_integrators():
    table = {"type": "notch", "frequency": 20e3, "q": 4}
    rest = {"sample_rate": 500e6, "precision": {"floor_db": -60}, "hardware": {"samples_per_clock": 4, "clock": 125e6}}
    core = design(table, **rest)
    assert (core.structures, core.notes) == (["two integrators"], ())
    oracle.check_response(tables(table, **rest), core)
    assert check_verilog(core).worst_error_lsb < 1


@pytest.mark.parametrize("channels", [1, 2])
def test_a_clock_too_slow_for_the_rate_names_the_lanes_that_would_do(channels):
    table, rest = PEAK | {"frequency": 2e7}, {"sample_rate": 250e6, "samples": {"channels": channels}}
    with pytest.raises(CannotMeetError, match="samples_per_clock") as refusal:
        design(table, hardware={"clock": 100e6}, **rest)
    lanes = int(re.search(r"samples_per_clock = (\d+)", str(refusal.value))[1])
    assert lanes == 3 * channels
    assert not design(table, hardware={"clock": 100e6, "samples_per_clock": lanes}, **rest).notes


@pytest.mark.parametrize(("ratio", "length"), [(64, 2), (60, 2), (61, 1)])
@pytest.mark.parametrize(
    "table",
    [MASK | {"passband": 100, "stopband": 300}, {"type": "lowpass", "order": 4, "cutoff": 20}],
    ids=["mask", "order"],
)
def test_a_decimator_meets_the_spec_at_the_input_rate(table, ratio, length):
    core = design(table, samples={"decimate": ratio}, hardware={"clock": 1e6})
    assert core.cascade.decimation.length >= length
    oracle.check_response(tables(table), core)
    x = noise(core, 40 * ratio + 1) // 4 + 9000
    y = Model(core).process(x)
    assert len(y) == 41
    assert np.abs(y - exact_output(core, x)).max() < 1


@pytest.mark.parametrize(("name", "luts"), [("pdm_microphone", 700), ("audio_lowpass_tiny", 350), ("mains_comb", 500)])
def test_the_examples_stay_small(name, luts):
    core = example(name)
    assert core.resources.luts <= luts and core.resources.multipliers <= 1 and not core.notes


def test_loops_spread_over_spare_cycles_before_they_look_ahead():
    table, rest = MASK | {"passband": 2e6, "stopband": 3e6}, {"sample_rate": 50e6}
    spread, ahead = (
        design(table, hardware={"clock": 200e6, "architecture": name}, **rest) for name in ("auto", "lookahead")
    )
    assert 1 < spread.cycles_per_sample <= 4
    assert spread.resources.luts < ahead.resources.luts
    assert check_verilog(spread).worst_error_lsb < 1


def test_a_comb_is_scipys_and_takes_a_few_adders():
    table, w = {"type": "comb", "frequency": 240, "q": 30}, np.linspace(0, np.pi, 5001)
    wanted = signal.freqz(*signal.iircomb(240, 30, fs=48000), w)[1]
    np.testing.assert_allclose(response(ideal_filters(spec(table))[0].sections, w), wanted, atol=1e-9)
    core = design(table)
    assert core.resources.adders < 12
    assert check_verilog(core, effort=0.3).worst_error_lsb < 1


def test_imported_taps_of_the_same_shape_are_a_comb(tmp_path):
    b, a = signal.iircomb(240, 30, fs=48000)
    np.savez(tmp_path / "comb.npz", b=b, a=a)
    (section,) = design({"type": "file", "path": str(tmp_path / "comb.npz")}).ideals[0].sections
    assert (section.zero_stride, section.pole_stride) == (200, 200)


def test_a_comb_that_does_not_divide_the_rate_names_one_that_does():
    table = {"type": "comb", "frequency": 70, "q": 30}
    with pytest.raises(InputError, match="nearest that does") as refusal:
        design(table)
    hz = float(re.search(r"is ([\d.]+) Hz", str(refusal.value))[1])
    assert ideal_filters(spec(table | {"frequency": hz}))[0].sections[0].pole_stride == 686


def test_lanes_and_combs_past_their_limits_are_refused():
    with pytest.raises(InputError, match=r"17 sections in each of 16 lanes .* at most 16 sections"):
        design(*[PEAK] * 17, hardware={"samples_per_clock": 16})
    comb = {"type": "comb", "frequency": 12, "q": 30}
    with pytest.raises(InputError, match="at most 32 channel"):
        design(comb, samples={"channels": 33})
    assert design(comb, samples={"channels": 32}).cascade.channels == 32


def test_a_band_stop_costs_no_more_a_lane_than_its_look_ahead_needs():
    """Each of its two pairs of poles brings four factors of look-ahead."""
    table = {"type": "bandstop", "passband": [6240, 8160], "stopband": [7152, 7248]}
    levels, samples = {"ripple_db": 1, "attenuation_db": 20}, {"input_bits": 12}
    core = design(table | levels, samples=samples, hardware={"samples_per_clock": 16})
    assert core.resources.luts / 16 < 2000


def test_a_delay_line_leaves_block_ram_at_a_clock_that_outruns_it():
    def comb(length, clock):
        table = {"type": "comb", "frequency": clock / length, "q": 10}
        return design(table, sample_rate=clock, hardware={"clock": clock, "target": "ecp5"})

    assert comb(100, 100e6).resources.ram_blocks
    fast = comb(100, 160e6)
    assert (fast.plan.memories, fast.resources.ram_blocks) == ("logic", 0)
    assert check_verilog(fast, effort=0.2).worst_error_lsb < 1
    with pytest.raises(CannotMeetError, match="no architecture is estimated to run at 160 MHz"):
        comb(2000, 160e6)


def test_the_advice_to_take_lanes_says_when_control_has_to_go():
    hardware = {"clock": 24000, "control": "wishbone"}
    with pytest.raises(CannotMeetError, match=r"set samples_per_clock = 2 and remove control$"):
        design(PEAK, hardware=hardware)
