"""Offline HTML pages. Every value is escaped, so a user's text stays text."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import tomli_w

from ...design import Design, section_peaks
from ...design.frequency.goals import MaskGoal
from ...design.plots import FORBIDDEN, QUANTISED, Plots, plot
from ..checks import Result

_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.filters["as_image"] = lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
# Each plot takes about a tenth of a second.
_MOST_GROUPS = 3


def design_report(design: Design, results: Sequence[Result] = ()) -> str:
    plots, groups = Plots(design), design.groups()
    figures = [("Magnitude of the whole filter", plots.magnitude())] if len(groups) > 1 else []
    tightest = sorted(range(len(groups)), key=lambda index: design.margins_db[index])[:_MOST_GROUPS]
    for group, sections in (groups[index] for index in sorted(tightest)):
        which = f", filter {', '.join(str(index + 1) for index in group.filters)}" if len(groups) > 1 else ""
        is_mask = isinstance(group.goal, MaskGoal)
        figures += [
            (
                f"Magnitude{' against the mask' * is_mask}{which}",
                plots.magnitude(group.ideal, sections, group.goal),
            ),
            (f"Passband close-up{which}", plots.close_up(group.ideal, sections, group.goal)),
        ]
    impulse, step = plots.time_responses()
    figures += [("Phase", plots.phase()), ("Group delay", plots.group_delay()), ("Impulse response", impulse)]
    figures += [("Step response", step), ("Poles (crosses) and zeros (circles)", plots.poles_and_zeros())]
    bounds = design.bounds
    rows = zip(
        design.cascade.sections,
        design.sections,
        section_peaks(design.sections),
        bounds.peaks,
        bounds.error_shares,
        strict=True,
    )
    return _PAGES.get_template("design.html.j2").render(
        design=design,
        cascade=design.cascade,
        promises=design.promises(),
        results=results,
        figures=figures,
        rows=list(rows),
        total_share=sum(bounds.error_shares) or 1,
        spec=tomli_w.dumps(design.spec.to_dict()),
    )


def study_report(name: str, rows: Sequence[dict[str, Any]]) -> str:
    from ..studies.results import area  # which imports the commands, and they this module

    built = [row for row in rows if not row["reason"]]
    figures = []
    for key, label in (("snr_db", "Signal-to-noise ratio (dB)"), ("fmax_mhz", "Fmax (MHz)")):
        if shown := [row for row in built if row.get(key) is not None]:
            with plot(
                f"{'Placed' if 'lut' in rows[0] else 'Estimated'} area (LUTs, with blocks at their price)",
                label,
            ) as made:
                for on_front, colour, legend in (
                    (False, "#98a2ad", "beaten"),
                    (True, QUANTISED, "Pareto front"),
                ):
                    chosen = [row for row in shown if row["pareto"] == on_front]
                    made.axes.plot(
                        [area(row) for row in chosen],
                        [row[key] for row in chosen],
                        "o",
                        color=colour,
                        label=legend,
                    )
                lost = [row for row in shown if row["promises_kept"] < 5]
                made.axes.plot(
                    [area(row) for row in lost],
                    [row[key] for row in lost],
                    "o",
                    color=FORBIDDEN,
                    fillstyle="none",
                    markersize=10,
                    label="a promise lost",
                )
                for row in (row for row in shown if row["pareto"] or len(shown) <= 24):
                    made.axes.annotate(
                        row["point"],
                        (area(row), row[key]),
                        xytext=(7, -10),
                        textcoords="offset points",
                        fontsize=8,
                    )
            figures.append((f"{label} against area", made.svg))
    return _PAGES.get_template("study.html.j2").render(name=name, rows=rows, figures=figures)
