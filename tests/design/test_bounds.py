"""The worst-case gains against exact arithmetic, and how near an input can come to each bound."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import oracle
from helpers import example
from iirforge.design import Biquad, equaliser_section
from iirforge.design.fixed.norms import worst_case_gains
from iirforge.design.numerics.goals import Mask
from iirforge.sim import Model
from tightness import nearness


def assert_tight_bound(bound, exact, slack=1e-5):
    assert exact <= bound <= exact * (1 + slack)


@pytest.mark.parametrize(("distance", "repeats"), [(2**-4, 8), (2**-10, 4), (2**-16, 2), (2**-20, 1)])
@pytest.mark.parametrize("side", [1, -1])
def test_repeated_real_poles_against_the_closed_form(distance, repeats, side):
    pole = side * (1 - distance)
    double = Biquad((distance**2, 0, 0), (-2 * pole, pole * pole))
    norms = worst_case_gains([double] * repeats)
    for bound in norms.signal:
        assert_tight_bound(bound, 1, 1e-5 + 2e-14 * repeats / distance**2)
    assert_tight_bound(norms.noise[0, -1], distance**-2, 1e-5 + 2e-14 * repeats / distance**2)


@pytest.mark.parametrize("distance", [1e-2, 1e-4, 1e-6])
def test_a_pole_pair_next_to_the_circle_against_arbitrary_precision(distance):
    """At a sixth of the sample rate |h| repeats every three samples, so the infinite sum has a closed form."""
    r = round((1 - distance) * 2**26) / 2**26
    with mpmath.workdps(50):
        exact = (1 + mpmath.mpf(r)) / (1 - mpmath.mpf(r) ** 3)
    assert_tight_bound(worst_case_gains([Biquad((1, 0, 0), (-r, r * r))]).signal[0], exact)


def test_every_norm_of_a_cascade_against_decimal_arithmetic():
    resonant = equaliser_section("lowpass", 400, 48000, 3)
    sections = [resonant, resonant, Biquad((1, -1, 0.5), (-0.5, 0.75), 2, 4)]
    feedback = [(2, -1), (0, 0), (1, 0)]
    norms, impulse = worst_case_gains(sections, feedback), [1] + [0] * 6000

    def sums(chain):
        return [np.abs(node).sum() for node in oracle.exact([each.polynomials() for each in chain], impulse)]

    for bound, exact in zip(norms.signal, sums(sections), strict=True):
        assert_tight_bound(bound, exact)
    for k, (section, (e1, e2)) in enumerate(zip(sections, feedback, strict=True)):
        chain = [replace(section, b=(1, -e1, -e2), zero_stride=section.pole_stride), *sections[k + 1 :]]
        for bound, exact in zip(norms.noise[k, k:], sums(chain), strict=True):
            assert_tight_bound(bound, exact)


@pytest.mark.parametrize("name", ["audio_lowpass", "three_lowpass", "wide_bandstop"])
def test_worst_case_inputs_come_near_the_bounds_and_never_pass_them(name):
    peaks, error = nearness(example(name, hardware={"effort": "low"}))
    assert all(0.99 < share <= 1 for share in peaks)
    assert 0.5 < error <= 1


def test_no_word_has_a_bit_to_spare():
    core = example("audio_lowpass", hardware={"effort": "low"})
    assert all(0 < headroom <= 1 for headroom in core.bounds.headroom_bits)
    assert 0.75 < core.bounds.error_lsb < 1


def test_a_peak_between_grid_points_is_found():
    spike = equaliser_section("peak", 1234.5678, 48000, 1e5, 0.01)
    assert Mask("lowpass", (1.0,), (3.0,), 1, -1).margin_db([spike]) == pytest.approx(-0.01, abs=1e-7)


def test_the_transfer_function_is_exact():
    core = example("subsonic", hardware={"effort": "low"})
    dc = Fraction(1)
    for section in core.cascade.sections:
        dc *= Fraction(sum(section.b), (1 << section.shift) + sum(section.a))
    factors = [sum(map(Fraction, b)) / sum(map(Fraction, a)) for b, a in oracle.factors_of(core)]
    assert np.prod(factors) == dc / 2**core.cascade.output_shift
    assert abs(Model(core).process(np.full(200_000, 4_000_000))[-1] - 4_000_000 * np.prod(factors)) < 1
