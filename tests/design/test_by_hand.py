"""Hand-set precision reproduces the classic faults, and says which promises are lost."""

import numpy as np
import pytest

from helpers import LOWPASS, MASK, design
from iirforge.design.fixed.cascade import signed_bits
from iirforge.sim import Model

RESONATOR = {"type": "sections", "sos": [[0.125, 0, 0, 1, -1.75, 0.875]]}


def kept(core):
    return [promise.kept for promise in core.promises()]


def test_a_limit_cycle():
    core = design(RESONATOR, precision={"state_bits": 16, "rounding": "nearest", "error_feedback": False})
    assert kept(core) == [True, True, False, False, True, True]
    residue = np.abs(Model(core).process(np.r_[30000, np.zeros(3000, int)])[-100:]).max()
    assert 0 < residue <= core.bounds.error_lsb
    assert f"up to {int(core.bounds.error_lsb)} LSB" in core.promises()[3].detail


def test_an_overflow_oscillation_which_saturation_cures():
    bursts = np.repeat(np.random.default_rng(0).choice([32767, -32768], (30, 40)), 9, axis=1)

    def residue(overflow):
        scaled = {"type": "sections", "sos": [[0.04, 0, 0, 1, -1.75, 0.875]]}
        core = design(scaled, precision={"state_bits": 16, "overflow": overflow, "error_feedback": False})
        assert not kept(core)[1]
        assert "bits short" in core.promises()[1].detail
        return max(np.abs(Model(core).process(np.pad(burst, (0, 3000)))[-100:]).max() for burst in bursts)

    assert residue("saturate") < 50 < 10000 < residue("wrap")


def test_short_coefficients_lose_the_mask_and_say_by_how_much():
    core = design(MASK, precision={"coefficient_bits": 5})
    assert kept(core) == [False, True, True, True, True]
    assert "dB outside the mask" in core.promises()[0].detail
    assert all(signed_bits(round(tap * 8)) <= 5 and tap * 8 % 1 == 0 for section in core.sections for tap in section.a)


def test_rounding_never_makes_a_section_unstable():
    core = design({"type": "highpass", "frequency": 10}, precision={"coefficient_bits": 6})
    assert core.sections[0].is_stable


@pytest.mark.parametrize(
    "precision",
    [
        {"rounding": "convergent"},
        {"overflow": "saturate"},
        {"error_feedback": True},
        {"state_bits": 40, "overflow": "wrap"},
    ],
)
def test_settings_that_take_nothing_away_keep_every_promise(precision):
    assert all(kept(design(LOWPASS, precision=precision)))


@pytest.mark.parametrize(
    ("rounding", "wanted"),
    [("truncate", [-2, -1, 0, 1, 2]), ("nearest", [-1, 0, 1, 2, 3]), ("convergent", [-2, 0, 0, 2, 2])],
)
def test_each_rounding_treats_a_tie_its_own_way(rounding, wanted):
    half = {"type": "sections", "sos": [[0.5, 0, 0, 1, 0, 0]]}
    core = design(half, precision={"state_bits": 16, "rounding": rounding})
    assert core.cascade.output_shift == 0
    assert Model(core).process([-3, -1, 1, 3, 5]).tolist() == wanted


@pytest.mark.parametrize("control", ["none", "wishbone"])
def test_a_numerator_too_small_for_its_word_still_builds(control):
    core = design(LOWPASS | {"cutoff": 100}, precision={"coefficient_bits": 12}, hardware={"control": control})
    assert not kept(core)[0]


def test_a_lost_passband_shape_gets_a_note():
    table = MASK | {"family": "butterworth", "passband": 500, "stopband": 2000, "ripple_db": 3, "attenuation_db": 20}
    assert "shape" in design(table, precision={"coefficient_bits": 11}).notes[0]
