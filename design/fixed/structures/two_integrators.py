"""A section for poles near DC: the input, plus one branch of integrators that may arrive late."""

from ...numerics.biquad import Biquad
from .branches import integrators, mix
from .draft import Draft, Pace

STRUCTURE, FIRST_ORDER_STRUCTURE = "two integrators", "one integrator"


def draft_two_integrators(ideal: Biquad, pace: Pace, dc_gain: int | None, poles: Biquad | None = None) -> Draft:
    """`poles` takes the place of the ideal's own, of which a loadable section always needs two."""
    poles = poles or ideal
    draft = Draft(STRUCTURE if poles.a[1] else FIRST_ORDER_STRUCTURE, [ideal])
    mix(draft, [integrators(draft, poles, pace)], pace, dc_gain)
    return draft
