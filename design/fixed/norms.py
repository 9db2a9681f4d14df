"""Upper bounds on l1 norms, which are the worst-case gains. docs/bounds.md derives the method.

An impulse response is computed in doubles and stopped once it is small. Round-off and stopping both
act as a small extra input at each section's adder, whose size is known and whose effect is bounded
by the norms of the sections after it. So nothing is cut off or assumed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy import signal

from ..errors import CannotMeetError
from ..limits import MAX_BOUND_STEPS
from ..numerics.arrays import Floats
from ..numerics.biquad import Biquad
from ..numerics.exact import exact

Feedback = tuple[int, int]

_ROUNDOFF = 8 * 2.0**-53
_TAIL_SHARE = 1e-6
# Smaller states are dropped, and counted, because denormal numbers are very slow.
_NEGLIGIBLE = 1e-120


@dataclass(frozen=True)
class Norms:
    """Worst-case gains of a cascade.

    `signal[m]` is from the input to the output of section m, and `noise[k, m]` from the rounding in
    section k. `noise_dc[k]` is that rounding's gain at DC to the last output.
    """

    signal: Floats
    noise: Floats
    noise_dc: Floats


def estimated_steps(sections: Sequence[Biquad]) -> float:
    """About how many section updates `worst_case_gains` takes."""
    radius = max(section.pole_radius for section in sections)
    return (len(sections) + 1) * (len(sections) + 2) / 2 * (20 / (1 - radius) + 4000)


def require_boundable(sections: Sequence[Biquad]) -> None:
    if estimated_steps(sections) > MAX_BOUND_STEPS:
        raise CannotMeetError(
            f"{len(sections)} sections with a pole {1 - max(each.pole_radius for each in sections):.2g} from the "
            "unit circle take too long to bound; use fewer sections, or a lower sample_rate"
        )


def worst_case_gains(sections: Sequence[Biquad], feedback: Sequence[Feedback] | None = None) -> Norms:
    """Bound every l1 norm from above. `feedback` holds each section's error-feedback taps."""
    require_boundable(sections)
    count = len(sections)
    from_adder, noise, noise_dc = np.zeros((count, count)), np.zeros((count, count)), np.zeros(count)
    downstream_dc = Fraction(1)
    for k in reversed(range(count)):
        section, (e1, e2) = sections[k], feedback[k] if feedback else (0, 0)
        recursion = replace(section, b=(1.0, 0.0, 0.0), zero_stride=section.pole_stride)
        noise[k, k:] = from_adder[k, k:] = _bound([recursion, *sections[k + 1 :]], from_adder[k:, k:], True)
        if e1 or e2:
            shaped = replace(recursion, b=(1.0, -e1, -e2))
            noise[k, k:] = _bound([shaped, *sections[k + 1 :]], from_adder[k:, k:])
        downstream_dc /= sum(map(exact, section.denominator))
        noise_dc[k] = downstream_dc * (1 - e1 - e2)
        downstream_dc *= sum(map(exact, section.b))
    return Norms(_bound(sections, from_adder), noise, noise_dc)


def _bound(chain: Sequence[Biquad], from_adder: Floats, is_first_row: bool = False) -> Floats:
    """The l1 norm up to each section of `chain`, given those from each adder to each output.

    With `is_first_row` the result is itself the first row of `from_adder`, which is still zero.
    """
    polynomials = [section.polynomials() for section in chain]
    b_sizes, a_sizes = (np.array([np.abs(pair[side]).sum() for pair in polynomials]) for side in (0, 1))
    states = [np.zeros(max(len(b), len(a), 2) - 1) for b, a in polynomials]
    radius = max(section.pole_radius for section in chain)
    block = signal.unit_impulse(int(min(max(8 / (1 - radius), 256), 1 << 15)))
    sums, dropped = np.zeros(len(chain)), np.zeros(len(chain))
    while True:
        samples = block
        for index, (b, a) in enumerate(polynomials):
            if samples.any() or states[index].any():
                samples, states[index] = signal.lfilter(b, [*a, 0.0][: max(len(a), 2)], samples, zi=states[index])
                sums[index] += np.abs(samples).sum()
        block[0] = 0
        tails = np.array([np.abs(state).sum() for state in states])
        for index in np.flatnonzero(tails < _NEGLIGIBLE).tolist():
            dropped[index] += _NEGLIGIBLE
            states[index][:] = 0
        if (tails @ from_adder + is_first_row * tails[0] * sums <= _TAIL_SHARE * sums).all():
            break
    slips = _ROUNDOFF * (b_sizes * np.r_[1, sums[:-1]] + a_sizes * sums) + tails + dropped
    if is_first_row and slips[0] > 0.5:
        raise CannotMeetError("a pair of poles is too near z = 1 or z = -1 to bound; lower sample_rate")
    return np.asarray((sums + slips @ from_adder) / (1 - is_first_row * slips[0]) * (1 + 1e-10))
