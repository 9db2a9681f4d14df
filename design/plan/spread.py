"""The pipelined core with its loops spread over the cycles between samples.

Idle channels are put between the real ones, so each loop has more registers and no more logic.
"""

from collections.abc import Iterator

from ..spec.settings import Spec
from .pipelined import Timing
from .plan import Approach, Architecture

# Each costs a register in every delay. With more than eight cycles a sample, folding is cheaper.
_SPREADS = (2, 4, 8)


def _spare_cycles(spec: Spec) -> int:
    return int((spec.hardware.clock or 0) / spec.transfer_rate)


def _approaches(spec: Spec) -> Iterator[Approach]:
    for spread in dict.fromkeys(min(each, _spare_cycles(spec)) for each in _SPREADS):
        yield Timing(spec, "pipelined", spread).approach()


def _suits(spec: Spec) -> bool:
    return _spare_cycles(spec) > 1 and not spec.hardware.is_reloadable and spec.hardware.lanes == 1


SPREAD = Architecture(_approaches, _suits, is_last_resort=True)
