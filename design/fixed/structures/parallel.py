"""The parallel form: the input plus a branch for each pole or pair, so that latency does not grow with order."""

from collections.abc import Callable, Sequence

from ...numerics.biquad import Biquad
from .branches import integrators, mix, recursion
from .draft import Draft, Pace

STRUCTURE = "parallel form"


def draft_parallel(
    ideal: Sequence[Biquad], pace: Pace, dc_gain: int | None, stride_of: Callable[[Biquad], int | None]
) -> Draft:
    """`stride_of` gives the look-ahead of a branch in direct form, or None for one of integrators."""
    draft, branches = Draft(STRUCTURE, ideal), []
    for number, poles in enumerate((section for section in ideal if section.is_recursive), 1):
        if stride := stride_of(poles):
            branches.append(recursion(draft, poles, pace, stride, str(number)))
        else:
            branches.append(integrators(draft, poles, pace, str(number)))
    mix(draft, branches, pace if any(branch.lateness for branch in branches) else Pace(), dc_gain)
    return draft
