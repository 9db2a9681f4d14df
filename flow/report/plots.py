"""The plots of a design, as SVG text. The same design always gives the same bytes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import EngFormatter
from scipy import signal

from ...design.drawing import IDEAL, QUANTISED, Drawing, plot
from ...design.numerics.arrays import Floats
from ...design.numerics.biquad import Biquad, decibels, response
from ...design.numerics.goals import Goal, MaskGoal

_MOST_SAMPLES, _MOST_POINTS = 1 << 21, 1500


class Plots(Drawing):
    def close_up(self, ideal: Sequence[Biquad], sections: Sequence[Biquad], goal: Goal) -> str:
        """The passband of a mask; for a tolerance, the deviation wherever the filter passes."""
        if isinstance(goal, MaskGoal):
            mask, (low, high) = goal.mask, (goal.mask.passbands[0][0], goal.mask.passbands[-1][1])
            span = max(low - (high - low) / 12, 0), min(high + (high - low) / 12, np.pi)
            w = np.unique(
                np.r_[np.linspace(*span, 700), self._w[(self._w > span[0]) & (self._w < span[1])], mask.passband]
            )
            with self._against_frequency("Gain (dB)", w, linear=True) as made:
                self._curves(made.axes, w, *(decibels(response(each, w)) for each in (ideal, sections)))
                made.axes.set_ylim(mask.gain_db - 1.35 * mask.ripple_db, mask.gain_db + 0.35 * mask.ripple_db)
                self._shade(made.axes, w, *mask.limits_db(w))
            return made.svg
        w = self._passing(ideal, 20)
        with self._against_frequency("Quantised minus ideal (dB)", w) as made:
            deviation = decibels(response(sections, w)) - decibels(response(ideal, w))
            deviation[decibels(response(ideal, w)) < decibels(goal.peak) - 21] = np.nan
            made.axes.plot(self._hz(w), deviation, color=QUANTISED, label="quantised")
            reach = 1.4 * max(goal.tolerance_db, np.abs(np.nan_to_num(deviation)).max())
            made.axes.set_ylim(-reach, reach)
            self._shade(made.axes, w, *(np.full(len(w), side * goal.tolerance_db) for side in (-1, 1)))
        return made.svg

    def phase(self) -> str:
        w = self._passing(self._ideal, 40)
        with self._against_frequency("Phase (degrees)", w) as made:
            ideal, quantised = (
                np.unwrap(np.angle(response(each, w), deg=True), period=360) for each in (self._ideal, self._sections)
            )
            self._curves(made.axes, w, ideal, quantised - 360 * np.round(np.median(quantised - ideal) / 360))
        return made.svg

    def group_delay(self) -> str:
        w = self._passing(self._ideal, 40)
        middles = (w[1:] + w[:-1]) / 2
        with self._against_frequency("Group delay (samples)", w) as made:
            step = np.diff(w) / 1000 + 1e-13
            delays = [
                -np.angle(response(each, middles + step) * response(each, middles).conj()) / step
                for each in (self._ideal, self._sections)
            ]
            level = decibels(response(self._ideal, middles))
            self._curves(made.axes, middles, *(np.where(level > level.max() - 40, delay, np.nan) for delay in delays))
        return made.svg

    def poles_and_zeros(self) -> str:
        with plot("Real", "Imaginary") as made:
            circle = np.exp(1j * np.linspace(0, 2 * np.pi, 400))
            made.axes.plot(circle.real, circle.imag, color="#98a2ad", linewidth=0.8)
            for sections, colour, size, label in (
                (self._ideal, IDEAL, 9, "ideal"),
                (self._sections, QUANTISED, 6, "quantised"),
            ):
                zeros, poles = (
                    np.concatenate([getattr(each, kind) for each in sections]) for kind in ("zeros", "poles")
                )
                made.axes.plot(zeros.real, zeros.imag, "o", color=colour, markersize=size, fillstyle="none")
                made.axes.plot(poles.real, poles.imag, "x", color=colour, markersize=size, label=label)
            made.axes.set(xlim=(-2.05, 2.05), ylim=(-1.17, 1.17))
        return made.svg

    def time_responses(self) -> tuple[str, str]:
        """Impulse and step."""
        radius = max(abs(each.a[1]) if each.integrates else each.pole_radius for each in self._sections)
        impulse = signal.unit_impulse(int(min((4 + len(self._ideal) / 2) / (1 - radius) + 24, _MOST_SAMPLES)))
        for section in self._sections:
            # The constant is far too small to see, and keeps slow denormal numbers away.
            impulse = signal.lfilter(*section.polynomials(), impulse + 1e-100)
        found = []
        for label, values in (("Impulse response", impulse), ("Step response", np.cumsum(impulse))):
            with plot("Samples", label) as made:
                made.axes.plot(*_envelope(values), color=QUANTISED)
                made.axes.ticklabel_format(axis="y", scilimits=(-2, 3))
                made.axes.xaxis.set_major_formatter(EngFormatter(sep=""))
            found.append(made.svg)
        return found[0], found[1]

    def _passing(self, sections: Sequence[Biquad], depth_db: float) -> Floats:
        level = decibels(response(sections, self._w))
        inside = np.flatnonzero(level > level.max() - depth_db)
        return np.asarray(self._w[max(min(inside[0], len(level) - 3), 0) : max(inside[-1] + 1, inside[0] + 3)])


def _envelope(values: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest of each stretch, so that a long oscillation does not alias."""
    stretch = -(-len(values) // _MOST_POINTS)
    rows = values[: len(values) // stretch * stretch].reshape(-1, stretch)
    picks = np.unique(np.r_[rows.argmin(axis=1), rows.argmax(axis=1)] + np.tile(stretch * np.arange(len(rows)), 2))
    return picks.astype(float), values[picks]
