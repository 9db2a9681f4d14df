"""Samples a second: the golden model beside scipy's `sosfilt`, and the compiled Verilog."""

import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

from iirforge import flow
from iirforge.design import Design, design_filter, ideal_filters, parse_spec, to_sos
from iirforge.sim import CompiledVerilog, Model

SAMPLES = np.random.default_rng(0).integers(-20000, 20000, 2_000_000)
WIDE = {
    "name": "wide",
    "sample_rate": 48000,
    "samples": {"input_bits": 32},
    "filter": {"type": "lowpass", "order": 6, "cutoff": 0.1},
    "precision": {"error_feedback": False},
}


def rate(function: Callable[[np.ndarray], object], samples: np.ndarray = SAMPLES) -> float:
    """Millions a second, at the best of five."""
    return len(samples) / min(timeit.repeat(lambda: function(samples), number=1, repeat=5)) / 1e6


def row(label: str, design: Design, ours: float) -> None:
    sos = to_sos(ideal_filters(design.spec)[0].sections)
    theirs = rate(partial(signal.sosfilt, sos), SAMPLES.astype(float))
    print(f"| {label} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} |")


print("| What | MS/s | `sosfilt`, MS/s | Ratio |\n|---|---|---|---|")
with tempfile.TemporaryDirectory() as folder:
    audio = flow.build(Path(__file__).parents[1] / "examples/specs/audio_lowpass.toml", folder, report=False).design
    row("Model, `audio_lowpass`", audio, rate(Model(audio).process))
    wide = design_filter(parse_spec(WIDE))
    bits = [section.width for section in wide.cascade.sections if any(section.a)]
    row(f"Model, state of {min(bits)} to {max(bits)} bits", wide, rate(Model(wide).process))
    with CompiledVerilog(audio, Path(folder, "audio_lowpass.v")) as core:
        row("Compiled Verilog, `audio_lowpass`", audio, rate(core.process))
