"""The signal-to-noise ratio of a design, measured on the model."""

import math

import numpy as np

from ...design import Design, response
from ...design.fixed.cascade import signed_range
from ...design.numerics.arrays import Floats, Ints
from ...design.numerics.extremes import frequency_grid
from ...sim import Model, exact_output
from ...sim.stimuli import settling_frames

_TONE_FRAMES, _MOST_FRAMES, _LEAST_OUTPUTS = 8192, 200_000, 64


def snr_db(design: Design) -> float:
    """A passband tone at half of the output's range, against the exact quantised filter.

    Where a run cannot hold the tone, or enough outputs, the noise is taken at its bound instead.
    """
    cascade, (w, gain) = design.cascade, _tone(design)
    low, high = cascade.output_range
    full_scale = 1 << cascade.output_bits - 1
    level = 0.5 * min((high - low) / 2 / full_scale / gain, 1)
    needed = max(int(2 * math.tau / w), 2 * _LEAST_OUTPUTS * cascade.decimation.ratio)
    if needed > _MOST_FRAMES:
        return 20 * math.log10(level * gain * full_scale / math.sqrt(2) / design.bounds.error_lsb)
    count = min(settling_frames(design) + max(_TONE_FRAMES, needed), _MOST_FRAMES)
    # An integrator turns a cosine into a tone with no offset.
    column = _as_codes(level * np.cos(w * np.arange(count)), cascade.input_bits)[:, None]
    frames = column.repeat(cascade.channels, axis=1)
    outputs = Model(design).process(frames)[:, 0]
    exact = exact_output(design, frames if cascade.integrates else column)[:, 0].clip(low, high)
    signal, noise = (np.mean(each[len(each) // 2 :] ** 2) + 1e-30 for each in (exact, outputs - exact))
    return float(10 * np.log10(signal / noise))


def _tone(design: Design) -> tuple[float, float]:
    """Its frequency, and the gain there. A controller has no passband, so its tone is the slowest that fits a run."""
    w = frequency_grid(design.sections)[1:-1]
    if design.cascade.integrates:
        w = np.geomspace(4 * math.tau / _TONE_FRAMES, 1)
    gain = np.abs(response(design.sections, w))
    passing = np.flatnonzero(gain > 0.7 * gain.max())
    tone = passing[len(passing) // 2]
    return float(w[tone]), float(gain[tone])


def _as_codes(values: Floats, bits: int) -> Ints:
    """One bit takes the value as a density of ones."""
    if bits == 1:
        return np.diff(np.floor(np.cumsum((values + 1) / 2)), prepend=0).astype(np.int64)
    return np.rint(values * signed_range(bits)[1]).astype(np.int64)
