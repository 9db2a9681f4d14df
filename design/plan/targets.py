"""What multipliers and adders cost on each FPGA family. These steer choices; `synth` gives real figures."""

import math
from dataclasses import dataclass

from ..spec.model import TargetName

_ROUTING_MARGIN = 0.96


@dataclass(frozen=True)
class Target:
    """A path through `levels` chained adders takes fixed_ns + levels * level_ns + bits * bit_ns.

    A DSP block counts as `dsp_levels` adders, and block RAM limits a folded core to `folded_ns`.
    """

    dsp_shape: tuple[int, int]
    dsp_blocks: int
    dsp_levels: int
    fixed_ns: float
    level_ns: float
    bit_ns: float
    folded_ns: float

    def period_ns(self, levels: int, bits: int) -> float:
        return self.fixed_ns + levels * self.level_ns + bits * self.bit_ns

    def levels_at(self, clock: float, bits: int) -> int:
        """How many chained adders of this width fit in one cycle."""
        return math.floor((_ROUTING_MARGIN * 1e9 / clock - self.period_ns(0, bits)) / self.level_ns)

    def carry_bits_at(self, clock: float) -> int:
        """The longest single adder that fits in one cycle."""
        return math.floor((_ROUTING_MARGIN * 1e9 / clock - self.period_ns(1, 0)) / self.bit_ns)

    @property
    def shortest_carry(self) -> int:
        """Cutting a carry chain shorter than this loses more to routing than it saves."""
        return max(round(self.level_ns / self.bit_ns / 2), 12)

    @property
    def limb_bits(self) -> int:
        """An unsigned piece of a word that fits either port of a signed multiplier."""
        return min(self.dsp_shape) - 1

    def limbs(self, bits: int, port: int = 1) -> int:
        """How many pieces a signed word takes at the wide (0) or the narrow (1) port."""
        return 1 + max(0, math.ceil((bits - self.dsp_shape[port]) / self.limb_bits))

    def blocks(self, word_bits: int, coefficient_bits: int) -> int:
        return self.limbs(word_bits, 0) * self.limbs(coefficient_bits)

    def multiplier_cycles(self, word_bits: int, coefficient_bits: int) -> int:
        """One cycle for the blocks, and one for each level of the tree that sums them."""
        return 1 + (self.blocks(word_bits, coefficient_bits) - 1).bit_length()


# The block counts are those of the LFE5U-25F, the UP5K, the GW1NR-9 and the XC7A35T.
TARGETS: dict[TargetName, Target] = {
    "generic": Target((18, 18), 1 << 20, 3, 0.6, 2.45, 0.036, 8.5),
    "ecp5": Target((18, 18), 28, 3, 0.6, 2.45, 0.036, 8.5),
    "ice40": Target((16, 16), 8, 2, 4.0, 5.0, 0.3, 20),
    "gowin": Target((18, 18), 20, 3, 1.0, 3.15, 0.06, 10),
    "xilinx7": Target((25, 18), 90, 3, 0.8, 1.1, 0.03, 6),
}
