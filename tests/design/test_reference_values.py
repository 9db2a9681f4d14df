"""Classroom results and standard curves, through the public API."""

from math import pi

import numpy as np
import pytest
from numpy.testing import assert_allclose

from helpers import gain_db
from iirforge.design import analog_curve, standard_curve
from iirforge.design.classical import (
    AnalogFilter,
    Tolerances,
    analog_band,
    band_allpass,
    bilinear,
    butterworth_cutoffs,
    digital_band,
    exact_order,
    impulse_invariance,
    minimum_order,
    prewarp,
    prototype,
)

STEEP = Tolerances.from_deviations(0.01, 0.001)
STEEPER = Tolerances(0.75 * STEEP.ripple_db, STEEP.attenuation_db + 15)
LOOSE = Tolerances(8, 16)
BANDPASS = AnalogFilter.from_direct_form([2, 0], [1, 6, 8])


def assert_form(designed, b, a, tolerance=1e-6):
    got_b, got_a = designed.direct_form()
    assert_allclose(got_a * a[0], a, atol=tolerance)
    assert_allclose(got_b * a[0], np.pad(b, (0, len(got_b) - len(b))), atol=tolerance)


def test_third_order_butterworth():
    assert_form(prototype("butterworth", 3, 10), [1000], [1, 20, 200, 1000], 1e-9)


def test_butterworth_order_and_admissible_cutoffs():
    assert exact_order("butterworth", 4 * pi, 6 * pi, LOOSE) == pytest.approx(2.453, abs=5e-4)
    assert minimum_order("butterworth", 4 * pi, 6 * pi, LOOSE) == 3
    assert_allclose(butterworth_cutoffs(3, 4 * pi, 6 * pi, LOOSE), [9.5141, 10.2441], atol=5e-5)


def test_butterworth_sections_come_most_damped_first():
    denominators = [a for _, a in prototype("butterworth", 6).sections()]
    assert_allclose(denominators, [[1, c, 1] for c in (1.9318516526, 1.4142135624, 0.5176380902)], atol=1e-10)


@pytest.mark.parametrize(
    ("family", "tolerances", "order"), [("chebyshev1", STEEP, 17), ("elliptic", STEEP, 9), ("elliptic", STEEPER, 10)]
)
def test_analog_orders(family, tolerances, order):
    assert minimum_order(family, 0.3 * pi, 0.35 * pi, tolerances) == order


def test_impulse_invariance_of_small_filters():
    assert_form(impulse_invariance(BANDPASS), [2, -0.50471], [1, -0.153651, 0.002479], 5e-6)
    third = impulse_invariance(prototype("butterworth", 3, 10), 0.1)
    assert_form(third, [0, 0.241686, 0.125189], [1, -1.153773, 0.656993, -0.135335])


@pytest.mark.parametrize(
    ("family", "order", "tolerances", "levels"),
    [
        ("chebyshev1", 17, STEEP, [0.990000, 1.000000, 0.000874]),
        ("elliptic", 9, STEEP, [0.986173, 1.004009, 0.005049]),
        ("elliptic", 10, STEEPER, [0.991911, 1.000589, 0.000841]),
    ],
)
def test_impulse_invariance_and_its_aliasing(family, order, tolerances, levels):
    sections = impulse_invariance(prototype(family, order, 0.3 * pi, **vars(tolerances))).sections()
    passing, stopped = (10 ** (gain_db(sections, np.linspace(*band, 40001), 2) / 20) for band in ((0, 0.3), (0.35, 1)))
    assert_allclose([passing.min(), passing.max(), stopped.max()], levels, atol=1e-6)


def test_bilinear_transform_of_small_filters():
    assert_form(bilinear(BANDPASS), [1 / 6, 0, -1 / 6], [1, 1 / 3, 0], 1e-15)
    for p, period in ((-3, 0.1), (-0.2, 4), (5, 1)):
        assert_form(bilinear(AnalogFilter([], [p]), period), [period] * 2, [2 - p * period, -2 - p * period], 1e-14)


def test_second_order_butterworth_by_bilinear_and_then_to_a_highpass():
    edges = prewarp(0.4 * pi, 0.1), prewarp(0.6 * pi, 0.1)
    assert_allclose(edges, [14.5309, 27.5276], atol=5e-5)
    assert exact_order("butterworth", *edges, LOOSE) == pytest.approx(1.557, abs=5e-4)
    assert minimum_order("butterworth", *edges, LOOSE) == 2
    assert_allclose(butterworth_cutoffs(2, *edges, LOOSE), [9.5725, 11.0289], atol=5e-5)

    lowpass = bilinear(prototype("butterworth", 2, 10), 0.1)
    assert_form(lowpass, [1, 2, 1], [7.828427, -6, 2.171573])
    assert_allclose(band_allpass(pi / 2, "highpass", pi / 2), [[0, -1], [1, 0]], atol=1e-15)
    assert_form(digital_band(lowpass, pi / 2, "highpass", pi / 2), [1, -2, 1], [7.828427, 6, 2.171573])


def test_sixth_order_butterworth_matched_at_the_stopband():
    edges, tolerances = (prewarp(0.2 * pi), prewarp(0.3 * pi)), Tolerances.from_deviations(1 - 0.89125, 0.17783)
    assert_allclose(edges, [0.6498, 1.0191], atol=5e-5)
    assert exact_order("butterworth", *edges, tolerances) == pytest.approx(5.305, abs=1e-3)
    _, cutoff = butterworth_cutoffs(minimum_order("butterworth", *edges, tolerances), *edges, tolerances)
    assert cutoff == pytest.approx(0.76623, abs=5e-6)
    digital = bilinear(prototype("butterworth", 6, cutoff))
    assert digital.gain == pytest.approx(0.00073783, abs=5e-9)
    assert digital.zeros.tolist() == [-1] * 6
    wanted = [(-0.904364, 0.215515), (-1.010577, 0.358271), (-1.268645, 0.705128)]
    assert_allclose([section.a for section in digital.sections("textbook")], wanted, atol=1e-6)


@pytest.mark.parametrize(("family", "order"), [("chebyshev1", 16), ("elliptic", 8), ("butterworth", 48)])
def test_bilinear_orders(family, order):
    assert minimum_order(family, prewarp(0.3 * pi), prewarp(0.35 * pi), STEEP) == order


def test_highpass_order():
    assert minimum_order("chebyshev1", 1, prewarp(0.7 * pi) / prewarp(0.65 * pi), STEEP) == 16


@pytest.mark.parametrize(
    ("band", "edges"), [("lowpass", [0.3]), ("highpass", [2.0]), ("bandpass", [0.4, 1.1]), ("bandstop", [1.0, 2.5])]
)
def test_a_band_transform_is_the_same_in_s_and_in_z(band, edges):
    lowpass, w = prototype("elliptic", 5, ripple_db=1, attenuation_db=50), np.linspace(0.01, 3.1, 500)
    in_s = bilinear(analog_band(lowpass, band, [prewarp(edge) for edge in edges]))
    in_z = digital_band(bilinear(analog_band(lowpass, "lowpass", prewarp(0.7))), 0.7, band, edges)
    assert_allclose(in_z.response(w), in_s.response(w), atol=1e-11)


@pytest.mark.parametrize(
    ("name", "time_constant", "points", "rounding"),
    [
        ("a-weighting", None, {10: -70.4, 100: -19.1, 1e3: 0, 10e3: -2.5, 15.85e3: -6.6, 19.95e3: -9.3}, 0.05),
        ("c-weighting", None, {1e3: 0, 20.598997: -5.96, 12194.217148: -5.96}, 0.005),
        ("riaa", None, {20: 19.27, 100: 13.09, 1e3: 0, 10e3: -13.73, 20e3: -19.62}, 0.005),
        ("deemphasis", 50e-6, {10e3: -10.36}, 0.005),
        ("deemphasis", 75e-6, {10e3: -13.66}, 0.005),
    ],
)
def test_standard_curves(name, time_constant, points, rounding):
    hz, levels = np.array(list(points)), list(points.values())
    assert_allclose(20 * np.log10(abs(analog_curve(name, time_constant).response(2 * pi * hz))), levels, atol=rounding)
    assert_allclose(gain_db(standard_curve(name, 48000, time_constant).sections(), hz), levels, atol=rounding + 0.04)


def test_k_weighting_at_48_khz():
    b = np.polymul([1.53512485958697, -2.69169618940638, 1.19839281085285], [1, -2, 1])
    a = np.polymul([1, -1.69065929318241, 0.73248077421585], [1, -1.99004745483398, 0.99007225036621])
    assert_form(standard_curve("k-weighting", 48000), b, a, 1e-12)
    assert gain_db(standard_curve("k-weighting", 48000).sections(), 997) == pytest.approx(0.691, abs=5e-4)


def test_plain_bilinear_a_weighting_is_far_too_low():
    analog = analog_curve("a-weighting")
    exact = 20 * np.log10(abs(analog.response(2 * pi * 15850)))
    assert gain_db(bilinear(analog, 1 / 48000).sections(), 15850) - exact == pytest.approx(-6.2, abs=0.05)
