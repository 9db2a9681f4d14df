"""The pipelined core with look-ahead, deepened until every loop is estimated to close at the clock."""

from collections.abc import Iterator

from ..spec.settings import Spec
from .pipelined import Timing
from .plan import Approach, Architecture

# The terms of a1 that a loop must have time to add. Three do for most; each retry gives room for a level and a half
# more.
_LEAST_LEAVES = (3, 9, 27)


def _approaches(spec: Spec) -> Iterator[Approach]:
    for leaves in _LEAST_LEAVES:
        approach = Timing(spec, "lookahead", least_leaves=leaves).approach()
        yield approach._replace(prefers_direct_form=spec.hardware.architecture == "lookahead")


LOOKAHEAD = Architecture(_approaches, lambda spec: not spec.hardware.is_reloadable, is_last_resort=True)
