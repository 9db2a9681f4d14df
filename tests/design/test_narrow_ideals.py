"""The ideal filter is the one described, even where doubles cannot hold its a1 and a2."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

import oracle
from helpers import design, spec, tables
from iirforge.design import Biquad, InputError, design_to_json, ideal_filters, load_design, response
from iirforge.design.numerics.exact import exact
from iirforge.flow.summaries import design_text

RATE = 125e6
HZ = np.geomspace(0.5, 5000, 400)
S = 1j * np.tan(np.pi * HZ / RATE)


def butterworth(order, band, edges):
    roots = signal.butter(order, np.tan(np.pi * np.array(edges) / RATE), band, analog=True, output="zpk")
    return signal.freqs_zpk(*roots, S.imag)[1]


def notch(hz, q):
    s = S / np.tan(np.pi * hz / RATE)
    return (s * s + 1) / (s * s + s / q + 1)


@pytest.mark.parametrize(
    ("table", "wanted"),
    [
        ({"type": "notch", "frequency": 50, "q": 5}, notch(50, 5)),
        ({"type": "lowpass", "order": 2, "cutoff": 5}, butterworth(2, "lowpass", 5)),
        ({"type": "highpass", "order": 3, "cutoff": 20, "transform": "z"}, butterworth(3, "highpass", 20)),
        ({"type": "bandstop", "order": 2, "cutoff": [40, 90], "transform": "z"}, butterworth(2, "bandstop", [40, 90])),
        ({"type": "analog", "b": [1, 0, 1e5], "a": [1, 100, 1e5]}, notch(1e5**0.5 / 2 / np.pi, 1e5**0.5 / 100)),
        ({"type": "lowpass", "order": 2, "cutoff": 5, "method": "matched-z"}, butterworth(2, "lowpass", 5)),
    ],
    ids=lambda value: value["type"] if isinstance(value, dict) else "",
)
def test_every_source_keeps_a_narrow_filter(table, wanted):
    (ideal,) = ideal_filters(spec(table, sample_rate=RATE))
    np.testing.assert_allclose(response(ideal.sections, 2 * np.pi * HZ / RATE), wanted, atol=1e-6)


def test_short_decimals_mean_what_they_say_and_long_ones_are_doubles():
    assert sum(map(exact, Biquad.from_row([1, 0, 0, 1, -1.9, 0.91]).denominator)) == Fraction(1, 100)
    printed = -2 + 3 * 2.0**-50
    assert exact(Biquad.from_row([1, 0, 0, 1, printed, 0.91]).a[0]) == Fraction(printed)


def test_the_design_file_keeps_the_ideal_exact(tmp_path):
    core = design({"type": "notch", "frequency": 50, "q": 5})
    (tmp_path / "core.json").write_text(design_to_json(core))
    saved, made = (each.ideals[0].sections[0] for each in (load_design(tmp_path), core))
    assert list(map(exact, saved.a)) == list(map(exact, made.a)) != list(map(Fraction, made.a))


def test_more_zeros_than_poles_are_named_and_the_advice_works():
    table = {"type": "analog", "zeros": [-1000, -3000], "poles": [-9000], "gain": 0.01}
    with pytest.raises(InputError, match=r"2 zero\(s\) and 1 pole\(s\).*add 1 pole\(s\).*at -48000 rad/s"):
        design(table)
    assert all(promise.kept for promise in design(table | {"poles": [-9000, -48000]}).promises())


def test_the_summary_gives_a_notchs_real_width_and_each_peak():
    core = design({"type": "notch", "frequency": 19200, "q": 10})
    hz = np.linspace(18000, 20400, 24001)
    stopped = hz[np.abs(response(core.ideals[0].sections, 2 * np.pi * hz / 48000)) < 0.5**0.5]
    assert np.ptp(stopped) == pytest.approx(448.9, abs=0.2)
    assert "peak gain +0.00 dB, 448.9 Hz wide at -3 dB" in design_text(core)


def test_an_implausible_gain_gets_a_note():
    assert "peaks at +52 dB" in design({"type": "sections", "sos": [[1, 2, 1, 1, -1.85, 0.86]]}).notes[0]
    assert not design({"type": "gain", "gain_db": 52}).notes


@pytest.mark.parametrize(
    "table", [{"type": "notch", "frequency": 50, "q": 5}, {"type": "lowpass", "order": 2, "cutoff": 5}], ids=str
)
def test_a_narrow_core_takes_the_share_of_its_tolerance_that_it_says(table):
    core, data = design(table, sample_rate=RATE), tables(table, sample_rate=RATE)
    oracle.check_response(data, core)
    assert oracle.tolerance_share(data, core) == pytest.approx(10 ** (-min(core.margins_db) / 20), abs=0.01)
