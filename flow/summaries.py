"""A design as the commands print it: on one screen, or as data for `--json`."""

import math
from dataclasses import asdict
from itertools import groupby
from typing import Any

from ..design import Design

_MOST_LINES = 4


def design_data(design: Design) -> dict[str, Any]:
    return {
        "name": design.name,
        "architecture": design.architecture,
        "structures": design.structures,
        "reason": design.reason,
        "cycles_per_sample": design.cycles_per_sample,
        "latency_cycles": design.latency_cycles,
        "resources": asdict(design.resources),
        "peak_gains_db": [None if ideal.integrates else ideal.peak_gain_db for ideal in design.ideals],
        "margins_db": design.margins_db,
        "error_bound_lsb": design.bounds.error_lsb,
        "promises": [asdict(promise) for promise in design.promises()],
        "notes": design.notes,
    }


def filter_lines(design: Design) -> list[str]:
    """What each filter is, and the figures by which a misreading would show."""
    lines = []
    for table, ideal in zip(design.spec.filter, design.ideals, strict=True):
        peak = "a controller" if ideal.integrates else f"peak gain {round(ideal.peak_gain_db, 2) + 0:+.2f} dB"
        line = f"{ideal.description}; {peak}"
        if table.type == "notch" and len(ideal.sections) == 1:
            a2 = ideal.sections[0].a[1]
            line += f", {design.spec.sample_rate / math.pi * math.atan((1 - a2) / (1 + a2)):.4g} Hz wide at -3 dB"
        lines.append(line)
    return lines


def structure_line(design: Design) -> str:
    """The structure of each section in turn."""
    runs = ((name, len(list(run))) for name, run in groupby(design.structures))
    return ", then ".join(name + f" ({count} times)" * (count > 1) for name, count in runs)


def design_text(design: Design) -> str:
    cascade, resources = design.cascade, design.resources
    filters = filter_lines(design)
    if len(filters) > _MOST_LINES:
        filters[_MOST_LINES - 1 :] = [f"and {len(filters) - _MOST_LINES + 1} more"]
    widths = sorted({node.width for node in cascade.nodes})
    state = f"{widths[0]} to {widths[-1]}" if len(widths) > 1 else widths[0]
    rate = f"{design.spec.sample_rate:.10g} Hz"
    rows = [
        *(("Filter" if index == 0 else "", text) for index, text in enumerate(filters)),
        (
            "Samples",
            f"{cascade.input_bits} bits in, {cascade.output_bits} out; {cascade.channels} channel(s) at {rate}",
        ),
        ("Core", f"{design.architecture} ({design.reason})"),
        ("Sections", structure_line(design)),
        ("Words", f"{len(cascade.nodes)} node(s) of {state} bits"),
        ("Timing", f"{design.cycles_per_sample} cycle(s) a sample, latency {design.latency_cycles} cycles"),
        (
            "Size",
            f"{resources.multipliers} multiplier(s), {resources.adders} adder(s), about {resources.luts} LUTs",
        ),
        *(("Kept" if promise.kept else "LOST", f"{promise.title}: {promise.detail}") for promise in design.promises()),
        *(("Note", note) for note in design.notes),
    ]
    return "\n".join([design.name, *(f"  {label:<8} {text}" for label, text in rows)])
