"""The choices that turn a cascade into hardware. None of them changes a bit of the output."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from ..fixed.cascade import Cascade
from ..spec.settings import Architecture, Multipliers, TargetName
from .area import DSP_PRICE, Resources
from .network import Network, build_network
from .products import splitter_for
from .program import Folding
from .targets import TARGETS


@dataclass(frozen=True)
class Plan:
    """`levels` is each section's adders a cycle in a core with constant coefficients and no folding.

    With one adder a cycle, carry chains are cut to `carry_bits`. `units` is the number of sections in each
    unit of a folded core.
    """

    architecture: Architecture
    target: TargetName
    multipliers: Multipliers = "auto"
    dsp_price: float = DSP_PRICE
    levels: tuple[int, ...] = ()
    units: tuple[int, ...] = ()
    split_words: bool = False
    split_coefficients: bool = False
    carry_bits: int | None = None

    def network(self, cascade: Cascade, index: int, levels: int) -> Network:
        splitter = splitter_for(TARGETS[self.target], self.multipliers, self.dsp_price)
        # A block that takes longer than a cycle is no use, unless the spec insists.
        if levels < splitter.target.dsp_levels and not splitter.always:
            splitter = splitter_for(splitter.target, "logic")
        return build_network(cascade, index, levels, splitter, self.carry_bits if levels == 1 else None)

    def networks(self, cascade: Cascade) -> list[Network]:
        return [self.network(cascade, index, levels) for index, levels in enumerate(self.levels)]

    def folding(self, cascade: Cascade) -> Folding:
        return Folding(cascade, TARGETS[self.target], self.split_words, self.split_coefficients)

    def unit_sections(self) -> list[range]:
        return [range(start, stop) for start, stop in pairwise(accumulate(self.units, initial=0))]


@dataclass(frozen=True)
class Planned:
    """A plan with its figures. `slow_sections` are those estimated to miss the spec's clock.

    With `is_too_wide` an adder misses it however it is cut, so no amount of pipelining helps.
    """

    plan: Plan
    cycles_per_sample: int
    latency_cycles: int
    resources: Resources
    slow_sections: tuple[int, ...] = ()
    is_too_wide: bool = False
