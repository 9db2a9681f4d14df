"""A gain against frequency, as SVG text: what a notebook shows, and what the report's plots build on."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from .numerics.arrays import Floats
from .numerics.biquad import Biquad, decibels, response
from .numerics.extremes import frequency_grid
from .numerics.goals import Goal, MaskGoal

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


class Drawing:
    def __init__(self, ideal: Sequence[Biquad], sections: Sequence[Biquad], sample_rate: float) -> None:
        self._ideal, self._sections, self._rate = ideal, sections, sample_rate
        poles = np.concatenate([[0.5], *(section.poles for section in self._ideal)])
        poles = poles[poles != 1]
        lowest = np.abs(np.log(poles.astype(complex))).min()
        # A filter that acts far below Nyquist is invisible on a linear axis.
        self._is_logarithmic = lowest < 0.06
        start = lowest / 12 if self._is_logarithmic else 0
        even = np.geomspace(start, np.pi, 400) if self._is_logarithmic else np.linspace(0, np.pi, 400)
        w = np.unique(np.r_[frequency_grid([*self._ideal, *sections], 0.15), even])
        self._w = w[w >= start]

    def magnitude(self, ideal: Sequence[Biquad] = (), sections: Sequence[Biquad] = (), goal: Goal | None = None) -> str:
        """Of the whole filter, or of one group against its goal."""
        ideal, sections = ideal or self._ideal, sections or self._sections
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

    def _hz(self, w: Floats) -> Floats:
        return w * self._rate / (2 * np.pi)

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
