"""The quantised filter in high precision, against which the last bit is judged.

It works from the transfer function alone, and shares no arithmetic with the model.
"""

from collections.abc import Sequence

import numpy as np

from ..design import Biquad, Design
from ..design.fixed.cascade import signed_range
from ..design.numerics.arrays import Floats, Ints
from ..design.numerics.exact import exact

_GUARD_BITS = 96


def exact_output(design: Design, frames: Ints) -> Floats:
    """In output LSBs and unclipped, from rest, a column a channel."""
    cascade = design.cascade
    places = max(max(section.fraction_bits for section in cascade.sections), 32) + _GUARD_BITS
    columns = []
    for column in frames.T.tolist():
        signal = [code << places - (cascade.input_bits - 1) for code in column]
        for section in design.sections:
            signal = _through(section, signal)
        columns.append([value / (1 << places - (cascade.output_bits - 1)) for value in signal])
    return np.array(columns).T


def worst_error(design: Design, frames: Ints, outputs: Ints) -> float:
    """The largest distance, in LSBs, between the outputs and the exact result clipped to their range."""
    wanted = np.clip(exact_output(design, frames), *signed_range(design.cascade.output_bits))
    return float(np.abs(outputs - wanted).max())


def _through(section: Biquad, signal: Sequence[int]) -> list[int]:
    taps = [exact(tap) for tap in (*section.b, *section.a)]
    scale = max(tap.denominator for tap in taps)
    b0, b1, b2, a1, a2 = (int(tap * scale) for tap in taps)
    m, n, shift = section.zero_stride, section.pole_stride, scale.bit_length() - 1
    x, y = [0] * (2 * m) + list(signal), [0] * (2 * n)
    for x0, x1, x2 in zip(signal, x[m:], x, strict=False):
        y.append((b0 * x0 + b1 * x1 + b2 * x2 - a1 * y[-n] - a2 * y[-2 * n]) >> shift)
    return y[2 * n :]
