"""The plots of a design, as SVG text. The same design always gives the same bytes."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter
from scipy import signal

from .arrays import Floats
from .frequency.biquad import Biquad, decibels, response
from .frequency.extremes import frequency_grid
from .frequency.goals import Goal, MaskGoal

if TYPE_CHECKING:
    from .result import Design

QUANTISED, IDEAL, FORBIDDEN = "#0b5cad", "#e08a00", "#c62828"
_STYLE: Any = {
    "svg.hashsalt": "iirforge",
    "svg.fonttype": "none",
    "font.size": 10,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "axes.grid": True,
    "grid.color": "#e4e7eb",
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "text.parse_math": False,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
}
_MOST_SAMPLES, _MOST_POINTS = 1 << 21, 1500


class Plot:
    """`axes` to draw on inside the `plot` block, and `svg` after it."""

    axes: Any
    svg: str


@contextmanager
def plot(x_label: str, y_label: str, size: tuple[float, float] = (5.6, 3.4)) -> Iterator[Plot]:
    with style.context(["default", _STYLE]):
        made, figure, text = Plot(), Figure(size), io.StringIO()
        made.axes = figure.add_axes(
            (0.8 / size[0], 0.5 / size[1], 1 - 1.05 / size[0], 1 - 0.8 / size[1]),
            xlabel=x_label,
            ylabel=y_label,
        )
        yield made
        if made.axes.get_legend_handles_labels()[0]:
            made.axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3)
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    made.svg = text.getvalue()


class Plots:
    def __init__(self, design: "Design") -> None:
        self._design, self._rate = design, design.spec.sample_rate
        self._ideal = [section for ideal in design.ideals for section in ideal.sections]
        poles = np.concatenate([[0.5], *(section.poles for section in self._ideal)])
        lowest = np.abs(np.log(poles.astype(complex))).min()
        # A filter that acts far below Nyquist is invisible on a linear axis.
        self._is_logarithmic = lowest < 0.06
        start = lowest / 12 if self._is_logarithmic else 0
        even = np.geomspace(start, np.pi, 400) if self._is_logarithmic else np.linspace(0, np.pi, 400)
        w = np.unique(np.r_[frequency_grid([*self._ideal, *design.sections], 0.15), even])
        self._w = w[w >= start]

    def magnitude(self, ideal: Sequence[Biquad] = (), sections: Sequence[Biquad] = (), goal: Goal | None = None) -> str:
        """Of the whole filter, or of one group against its goal."""
        ideal, sections = ideal or self._ideal, sections or self._design.sections
        w = np.unique(
            np.r_[self._w, [edge + step for edge in (goal.edges if goal else ()) for step in (-1e-12, 1e-12)]]
        )
        with self._against_frequency("Gain (dB)", w) as made:
            level = self._curves(made.axes, w, *(decibels(response(each, w)) for each in (ideal, sections)))
            depth = goal.mask.attenuation_db + 30 if isinstance(goal, MaskGoal) else 110
            top, bottom = level.max(), max(level.min(), level.max() - depth)
            made.axes.set_ylim(bottom - 0.05 * (top - bottom) - 0.5, top + 0.08 * (top - bottom) + 0.5)
            if isinstance(goal, MaskGoal):
                self._shade(made.axes, w, *goal.mask.limits_db(w))
        return made.svg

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
            reach = 1.4 * max(goal.tolerance_db, np.nanmax(np.abs(deviation), initial=0))
            made.axes.set_ylim(-reach, reach)
            self._shade(made.axes, w, *(np.full(len(w), side * goal.tolerance_db) for side in (-1, 1)))
        return made.svg

    def phase(self) -> str:
        w = self._passing(self._ideal, 40)
        with self._against_frequency("Phase (degrees)", w) as made:
            ideal, quantised = (
                np.unwrap(np.angle(response(each, w), deg=True), period=360)
                for each in (self._ideal, self._design.sections)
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
                for each in (self._ideal, self._design.sections)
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
                (self._design.sections, QUANTISED, 6, "quantised"),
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
        radius = max(section.pole_radius for section in self._design.sections)
        impulse = signal.unit_impulse(int(min((4 + len(self._ideal) / 2) / (1 - radius) + 24, _MOST_SAMPLES)))
        for section in self._design.sections:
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

    def _hz(self, w: Floats) -> Floats:
        return w * self._rate / (2 * np.pi)

    def _passing(self, sections: Sequence[Biquad], depth_db: float) -> Floats:
        level = decibels(response(sections, self._w))
        inside = np.flatnonzero(level > level.max() - depth_db)
        return np.asarray(self._w[max(min(inside[0], len(level) - 3), 0) : max(inside[-1] + 1, inside[0] + 3)])

    @contextmanager
    def _against_frequency(self, label: str, w: Floats, linear: bool = False) -> Iterator[Plot]:
        with plot("Frequency (Hz)", label) as made:
            if self._is_logarithmic and not linear and w[-1] > 20 * w[0]:
                made.axes.set_xscale("log")
                made.axes.xaxis.set_minor_formatter(NullFormatter())
            else:
                made.axes.locator_params(axis="x", nbins=6)
            made.axes.xaxis.set_major_formatter(EngFormatter(sep=""))
            made.axes.set_xlim(self._hz(w[[0, -1]]))
            yield made

    def _curves(self, axes: Any, w: Floats, ideal: Floats, quantised: Floats) -> Floats:
        axes.plot(self._hz(w), ideal, color=IDEAL, linestyle="--", label="ideal")
        axes.plot(self._hz(w), quantised, color=QUANTISED, label="quantised")
        return quantised

    def _shade(self, axes: Any, w: Floats, floor: Floats, ceiling: Floats) -> None:
        bottom, top = axes.get_ylim()
        shading = {"color": FORBIDDEN, "alpha": 0.13, "linewidth": 0}
        corners = np.r_[True, (np.diff(ceiling) != 0) | (floor[1:] != floor[:-1])]
        corners |= np.r_[corners[1:], True]
        axes.fill_between(self._hz(w[corners]), ceiling[corners], top, label="outside the spec", **shading)
        axes.fill_between(self._hz(w[corners]), np.maximum(floor[corners], bottom), bottom, **shading)


def _envelope(values: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest of each stretch, so that a long oscillation does not alias."""
    stretch = -(-len(values) // _MOST_POINTS)
    rows = values[: len(values) // stretch * stretch].reshape(-1, stretch)
    picks = np.unique(np.r_[rows.argmin(axis=1), rows.argmax(axis=1)] + np.tile(stretch * np.arange(len(rows)), 2))
    return picks.astype(float), values[picks]
