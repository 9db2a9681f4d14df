"""Inputs that push a core as hard as it can be pushed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..design import Biquad, Design
from ..design.fixed.graph import real_sections
from ..design.fixed.transfer import factored, transfer_function
from ..design.numerics.arrays import Floats, Ints
from ..design.numerics.filtering import filtered
from ..design.numerics.polynomials import Ratio


@dataclass(frozen=True)
class Case:
    """Frames to send from rest. `stalls` is the share of cycles with a gap, and with back-pressure.

    `reset_at` fixes the cycle of a running stream at which the reset before this case falls.
    """

    name: str
    frames: Ints
    stalls: float = 0.0
    reset_at: int | None = None


def settling_frames(design: Design, bits: int = 10) -> int:
    """About how long the response takes to fall by so many bits. An integrator's never does, and is left out."""
    radius = max(abs(section.a[1]) if section.integrates else section.pole_radius for section in design.sections)
    reach = sum(2 * max(section.zero_stride, section.pole_stride) for section in design.sections)
    return math.ceil((bits * math.log(2) + 2 + len(design.sections) / 2) / (1 - radius)) + reach


def worst_cases(design: Design, length: int) -> Iterator[tuple[int, Ints]]:
    """For each section's output and each node that feeds back, its place in the cascade and the input that takes it
    highest: the signs of its reversed response."""
    cascade, slow = design.cascade, design.cascade.decimation.length
    entering, first = np.eye(1, -(-length // slow))[0], 0
    for section in real_sections(cascade):
        for index, node in enumerate(section.nodes):
            if index == len(section.nodes) - 1 or any(tap.source == index for tap in node.taps):
                reached = _through(transfer_function(section, index), entering)
                yield first + index, np.where(reached.repeat(slow)[length - 1 :: -1] < 0, *cascade.sample_range)
        entering, first = reached, first + len(section.nodes)


def _through(ratio: Ratio, samples: Floats) -> Floats:
    for biquad in factored(ratio) if ratio else [Biquad((0.0, 0.0, 0.0))]:
        samples = filtered(biquad, samples)
    return samples


def standard_cases(design: Design, budget: int) -> list[Case]:
    """The cases of `verify`, each cut short if together they would pass `budget` frames."""
    cascade, rng = design.cascade, np.random.default_rng(0)
    low, high = cascade.sample_range
    share = max(budget // (2 * len(cascade.nodes) + 14), 6)
    settle, noisy = min(settling_frames(design), share), min(2 * share, 3000)
    silence = min(settling_frames(design, cascade.output_bits + 10), 3 * share)

    def spread(column: Ints) -> Ints:
        """Neighbouring channels get opposite signals, so that any leak between them shows."""
        return np.column_stack([low + high - column if channel % 2 else column for channel in range(cascade.channels)])

    def noise(count: int, scale: int) -> Ints:
        return rng.integers(low // scale, high // scale + 1, (count, cascade.channels))

    sweep = np.cumsum(np.geomspace(math.pi / settle / 4, math.pi, noisy))
    return [
        Case("impulse", spread(np.r_[high, np.zeros(settle, int)])),
        Case("steps", spread(np.repeat([high, low, high // 3], settle))),
        Case("noise", np.r_[noise(noisy // 2, 1), noise(noisy // 2, 4)]),
        Case("chirp", spread(np.rint(high * np.sin(sweep)).clip(low).astype(int))),
        *(
            Case(f"worst case of {cascade.nodes[index].name}", spread(np.r_[signs, low + high - signs]))
            for index, signs in worst_cases(design, settle)
        ),
        Case("silence", np.r_[noise(min(share, 64), 1), np.zeros((silence, cascade.channels), int)]),
        Case("gaps and stalls", np.r_[noise(noisy // 2, 2), noise(noisy // 2, 1)], stalls=0.35),
    ]


def reset_cases(design: Design, budget: int) -> list[Case]:
    """A reset in every cycle of a sample's work, or in as many as `budget` frames allow."""
    cascade, cycles, rng = design.cascade, design.cycles_per_sample, np.random.default_rng(1)
    filled = design.latency_cycles + cycles * cascade.channels
    phases = np.linspace(0, cycles, min(cycles + 1, budget // 5 + 1)).astype(int).tolist()
    low, high = cascade.sample_range
    return [
        Case("reset in mid-stream", rng.integers(low, high + 1, (3, cascade.channels)), reset_at=filled + phase)
        for phase in phases
    ]


def bench_frames(design: Design, count: int) -> Ints:
    """A short mix of the standard cases, as one stream."""
    return np.concatenate([case.frames for case in standard_cases(design, count)])
