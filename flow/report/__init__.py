"""Offline HTML pages. This is the page of one design."""

from collections.abc import Sequence

import tomli_w

from ...design import Design, section_peaks
from ...design.numerics.goals import MaskGoal
from ...hdl.comments import recurrence
from ..checks import Result
from .pages import PAGES
from .plots import Plots

# Each plot takes about a tenth of a second.
_MOST_GROUPS = 3


def design_report(design: Design, results: Sequence[Result] = ()) -> str:
    plots, groups = Plots(design.ideal_sections, design.sections, design.spec.sample_rate), design.groups()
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
    bounds, cascade = design.bounds, design.cascade
    recurrences = [recurrence(section, node) for section in cascade.sections for node in section.nodes]
    rows = zip(cascade.nodes, recurrences, bounds.peaks, bounds.error_shares, strict=True)
    return PAGES.get_template("design.html.j2").render(
        design=design,
        cascade=design.cascade,
        promises=design.promises(),
        results=results,
        figures=figures,
        rows=list(rows),
        biquads=list(zip(design.sections, section_peaks(design.sections), strict=True))
        if not cascade.decimation.sums
        else [],
        total_share=sum(bounds.error_shares) or 1,
        spec=tomli_w.dumps(design.spec.to_dict()),
    )
