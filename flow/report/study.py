"""The page of a sweep: its table and its Pareto plots."""

from collections.abc import Sequence
from typing import Any

from ...design.drawing import FORBIDDEN, QUANTISED, plot
from ..studies.results import area
from .pages import PAGES


def study_report(name: str, rows: Sequence[dict[str, Any]]) -> str:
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
                lost = [row for row in shown if row["promises_lost"]]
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
    return PAGES.get_template("study.html.j2").render(name=name, rows=rows, figures=figures)
