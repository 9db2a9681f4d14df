"""One point of a sweep, as a row of figures. This is what runs on a worker."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ...design import (
    CannotMeetError,
    CheckFailedError,
    Design,
    InputError,
    design_filter,
    parse_spec,
    response,
)
from ...design.fixed.cascade import signed_range
from ...design.numerics.extremes import frequency_grid
from ...design.text.files import write_files
from ...hdl import to_verilog
from ...sim import Model, exact_output
from ...sim.stimuli import settling_frames
from ..synthesis import default_target, measure_design
from .points import Point

Row = dict[str, Any]

ESTIMATES = (
    "built_as",
    "promises_kept",
    "promises_lost",
    "margin_db",
    "error_bound_lsb",
    "snr_db",
    "latency_cycles",
    "cycles_per_sample",
    "widest_state",
    "adders",
    "multipliers",
    "estimated_luts",
)
PLACED = ("lut", "ff", "dsp", "ram", "fmax_mhz")
_TONE_FRAMES, _MOST_FRAMES = 8192, 200_000


def evaluate(point: Point) -> Row:
    """A point that cannot be built or placed gives a row with its `reason`."""
    row: Row = {}
    with tempfile.TemporaryDirectory() as scratch:
        try:
            write_files(scratch, point.files)
            design = design_filter(parse_spec(point.tables, scratch))
            row |= _estimates(design)
            if point.synth:
                verilog = Path(scratch, "core.v")
                verilog.write_text(to_verilog(design))
                placed = measure_design(design, verilog, default_target(design))
                row |= {key: getattr(placed, key) for key in PLACED}
                row |= {} if placed.meets_clock else {"reason": f"misses the clock of {placed.clock_mhz:g} MHz"}
        except (InputError, CannotMeetError, CheckFailedError) as error:
            row["reason"] = " ".join(str(error).replace(f"{scratch}/", "").split())
    return row


def measured_snr_db(design: Design) -> float:
    """A passband tone at half of full scale through the model, against the exact quantised filter."""
    w = frequency_grid(design.sections)[1:-1]
    gain = np.abs(response(design.sections, w))
    passing = np.flatnonzero(gain > 0.7 * gain.max())
    tone = passing[len(passing) // 2]
    count = min(settling_frames(design) + max(_TONE_FRAMES, int(4 * np.pi / w[tone])), _MOST_FRAMES)
    amplitude = signed_range(design.cascade.input_bits)[1] / 2 / max(gain[tone], 1)
    column = np.rint(amplitude * np.sin(w[tone] * np.arange(count))).astype(np.int64)[:, None]
    outputs = Model(design).process(column.repeat(design.cascade.channels, axis=1))[count // 2 :, 0]
    exact = exact_output(design, column)[count // 2 :, 0]
    return float(10 * np.log10((np.mean(exact**2) + 1e-30) / (np.mean((outputs - exact) ** 2) + 1e-30)))


def _estimates(design: Design) -> Row:
    values = (
        design.architecture,
        sum(promise.kept for promise in design.promises()),
        sum(not promise.kept for promise in design.promises()),
        round(min(design.margins_db), 4),
        None if design.bounds.can_overflow else round(design.bounds.error_lsb, 3),
        round(measured_snr_db(design), 1),
        design.latency_cycles,
        design.cycles_per_sample,
        max(node.width for node in design.cascade.nodes),
        design.resources.adders,
        design.resources.multipliers,
        design.resources.luts,
    )
    return dict(zip(ESTIMATES, values, strict=True))
