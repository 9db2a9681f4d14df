"""What multipliers and adders cost on each FPGA family. These steer choices; `synth` gives real figures."""

import math
from dataclasses import dataclass, replace

from ..spec.settings import TargetName
from .area import RAM_BLOCK_BITS

_ROUTING_MARGIN = 0.96
# So many chained adders can be placed side by side.
_NEAR_LEVELS = 2


@dataclass(frozen=True)
class Part:
    """The device that stands for a family. `flip_flops` is None where each takes up a logic cell."""

    name: str
    logic_cells: int
    flip_flops: int | None
    dsp_blocks: int
    ram_blocks: int
    ram_block_bits: int = RAM_BLOCK_BITS


@dataclass(frozen=True)
class Target:
    """A path through `levels` chained adders takes fixed_ns + levels * level_ns + bits * bit_ns. Where
    routes are slow, each level that cannot lie next to the first takes `detour_ns` more.

    A DSP block counts as `dsp_levels` adders, and takes `multiplier_ns` between registers. Block RAM limits a
    folded core to `folded_ns`, or with a register after every read to `block_ram_ns`. With its memories in LUTs
    instead, where the part can do that, the limit is `lut_ram_ns`. Its accumulator takes
    `accumulator_ns` and then its bits.
    """

    dsp_shape: tuple[int, int]
    part: Part | None
    dsp_levels: int
    fixed_ns: float
    level_ns: float
    bit_ns: float
    folded_ns: float
    multiplier_ns: float
    accumulator_ns: float
    block_ram_ns: float
    lut_ram_ns: float = math.inf
    detour_ns: float = 0.0

    @property
    def dsp_blocks(self) -> float:
        return self.part.dsp_blocks if self.part else math.inf

    def period_ns(self, levels: int, bits: int) -> float:
        detours = max(levels - _NEAR_LEVELS, 0) * self.detour_ns
        return self.fixed_ns + levels * self.level_ns + detours + bits * self.bit_ns

    def levels_at(self, clock: float, bits: int) -> int:
        """How many chained adders of this width fit in one cycle."""
        spare_ns = _ROUTING_MARGIN * 1e9 / clock - self.period_ns(_NEAR_LEVELS, bits)
        return _NEAR_LEVELS + math.floor(spare_ns / (self.level_ns + self.detour_ns * (spare_ns > 0)))

    def carry_bits_at(self, clock: float) -> int:
        """The longest single adder that fits in one cycle."""
        return math.floor((_ROUTING_MARGIN * 1e9 / clock - self.period_ns(1, 0)) / self.bit_ns)

    def outruns_block_ram(self, clock: float | None) -> bool:
        """Whether memories are better kept in LUTs, on a part where they can be."""
        return self.lut_ram_ns < self.block_ram_ns and (clock or 0) * self.block_ram_ns > 1e9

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


_LFE5U_25F = Part("LFE5U-25F", logic_cells=24288, flip_flops=24288, dsp_blocks=28, ram_blocks=56)
_UP5K = Part("iCE40UP5K", logic_cells=5280, flip_flops=None, dsp_blocks=8, ram_blocks=30, ram_block_bits=4096)
# Of its 8640 LUTs only these have a carry and a flip-flop, and a flip-flop is reached only through its LUT.
_GW1NR_9 = Part("GW1NR-9C", logic_cells=6480, flip_flops=None, dsp_blocks=20, ram_blocks=26)
_XC7A35T = Part("XC7A35T", logic_cells=20800, flip_flops=41600, dsp_blocks=90, ram_blocks=100)

_ECP5 = Target(
    dsp_shape=(18, 18),
    part=_LFE5U_25F,
    dsp_levels=3,
    fixed_ns=0.6,
    level_ns=2.45,
    bit_ns=0.036,
    folded_ns=8.5,
    multiplier_ns=7.5,
    accumulator_ns=4.3,
    block_ram_ns=7.7,
    lut_ram_ns=5.8,
)
TARGETS: dict[TargetName, Target] = {
    "generic": replace(_ECP5, part=None),
    "ecp5": _ECP5,
    "ice40": Target(
        dsp_shape=(16, 16),
        part=_UP5K,
        dsp_levels=2,
        fixed_ns=4.0,
        level_ns=5.0,
        bit_ns=0.3,
        folded_ns=20,
        multiplier_ns=16,
        accumulator_ns=12.8,
        block_ram_ns=16,
    ),
    "gowin": Target(
        dsp_shape=(18, 18),
        part=_GW1NR_9,
        dsp_levels=3,
        fixed_ns=1.0,
        level_ns=3.15,
        bit_ns=0.06,
        folded_ns=8,
        multiplier_ns=9,
        accumulator_ns=4.6,
        block_ram_ns=7,
        detour_ns=1.0,
    ),
    "xilinx7": Target(
        dsp_shape=(25, 18),
        part=_XC7A35T,
        dsp_levels=3,
        fixed_ns=0.8,
        level_ns=1.1,
        bit_ns=0.03,
        folded_ns=6,
        multiplier_ns=4.5,
        accumulator_ns=2.8,
        block_ram_ns=4,
    ),
}
