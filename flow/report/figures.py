"""Which plots a design's report has, and their captions."""

from collections.abc import Iterator

import numpy as np

from ...design import Design
from ...design.chart import QUANTISED, Chart
from ...design.numerics.goals import MaskGoal
from ..summaries import duration, hertz, latency_seconds, slowest_clock
from .plots import Plots
from .transients import transients

Figure = tuple[str, str]
"""A caption and its SVG."""

_MOST_GROUPS = 3


def design_figures(design: Design) -> list[Figure]:
    cascade, rate = design.cascade, design.spec.sample_rate
    plots = Plots(design.ideal_sections, design.sections, rate)
    figures = list(_magnitudes(design, plots))
    if cascade.integrates:
        figures.insert(1, _loop_phase(design, plots))
    else:
        figures += [("Phase", plots.phase()), ("Group delay", plots.group_delay())]
    if (ratio := cascade.decimation.ratio) > 1:
        figures.insert(2, (f"Aliases at the output rate of {hertz(rate / ratio)}", plots.aliases(ratio)))
    return [*figures, *_time_responses(design), ("Poles (crosses) and zeros (circles)", plots.poles_and_zeros())]


def _magnitudes(design: Design, plots: Plots) -> Iterator[Figure]:
    groups = design.groups()
    if len(groups) > 1:
        yield "Magnitude of the whole filter", plots.magnitude()
    tightest = sorted(range(len(groups)), key=lambda index: design.margins_db[index])[:_MOST_GROUPS]
    for group, sections in (groups[index] for index in sorted(tightest)):
        which = f", filter {', '.join(str(index + 1) for index in group.filters)}" if len(groups) > 1 else ""
        against = " against the mask" * isinstance(group.goal, MaskGoal)
        yield f"Magnitude{against}{which}", plots.magnitude(group.ideal, sections, group.goal)
        yield f"Passband close-up{which}", plots.close_up(group.ideal, sections, group.goal)


def _loop_phase(design: Design, plots: Plots) -> Figure:
    seconds, assumed = latency_seconds(design), ""
    if seconds is None:
        seconds = design.latency_cycles / slowest_clock(design)
        assumed = f" at the slowest clock, {hertz(slowest_clock(design))}"
    caption = f"Phase, with the core's latency of {duration(seconds)}{assumed}"
    return caption, plots.loop_phase(seconds * design.spec.sample_rate)


def _time_responses(design: Design) -> Iterator[Figure]:
    stride, impulse, step = transients(design.cascade)
    seconds = np.arange(len(step)) * (stride / design.spec.sample_rate)
    remarks = ", before the limits" * design.cascade.integrates + f", at one sample in {stride}" * (stride > 1)
    for label, values in (("Impulse response", impulse), ("Step response", step)):
        chart = Chart("Time (s)", label, (-seconds[-1] / 50, seconds[-1]))
        chart.line(seconds, values, QUANTISED)
        yield label + remarks, chart.svg()
