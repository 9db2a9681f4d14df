"""The word-level netlist of one section: what hdl builds, and what the search prices."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ..fixed.cascade import signed_bits
from .area import ADDER_OVERHEAD, Resources, ram

Operation = Literal[
    "x", "y", "r", "sum", "piece", "constant", "add", "subtract", "join", "multiply", "top", "bottom", "register"
]

# A delay this long goes into RAM.
RAM_DELAY = 16


@dataclass(frozen=True, eq=False)
class Node:
    """A signed word in [low, high].

    x, y, r and sum are the signals of the section's recurrence, and a piece is part of a sum that is held
    in carry-save form. add and subtract shift their operands left by `shifts`, as does join, a sum of words
    that do not overlap. `value` is the constant, the multiplier's coefficient, the bit at which top and
    bottom split their operand, or the number of times that a register delays it. A register steps with
    each sample that passes pipeline stage `stage`.
    """

    operation: Operation
    low: int
    high: int
    operands: tuple["Node", ...] = field(default=(), repr=False)
    shifts: tuple[int, int] = (0, 0)
    value: int = 0
    stage: int = 0

    @cached_property
    def bits(self) -> int:
        return signed_bits(self.low, self.high)

    @property
    def untouched_bits(self) -> int:
        """The low bits of an adder that pass straight through, since the other operand has none there."""
        return max(self.shifts) if self.operation == "add" else self.shifts[1]


def bits_of(node: Node, low: int, high: int | None) -> Node:
    """Bits `low` up to `high`, unsigned; or with no `high`, the signed top of the word."""
    if high is not None:
        node = Node("bottom", 0, (1 << high) - 1, (node,), value=high)
    return Node("top", node.low >> low, node.high >> low, (node,), value=low) if low else node


def trimmed_widths(roots: dict[Node, int]) -> dict[Node, int]:
    """Every node under the roots, operands first, at the width that so many low bits of each root depend on.

    Two's complement sums are right modulo any power of two, so no word needs to reach higher.
    """
    order: dict[Node, None] = {}
    pending = list(roots)
    while pending:
        missing = [operand for operand in pending[-1].operands if operand not in order]
        if missing:
            pending += missing
        else:
            order[pending.pop()] = None
    widths = dict.fromkeys(order, 1) | {root: min(max(bits, 1), root.bits) for root, bits in roots.items()}
    for node in reversed(order):
        for operand, shift in zip(node.operands, node.shifts, strict=False):
            needed = widths[node] - shift + (node.value if node.operation == "top" else 0)
            widths[operand] = min(max(widths[operand], needed), operand.bits)
    return widths


def _carry_chains(widths: dict[Node, int]) -> list[int]:
    return [
        max(width - node.untouched_bits, 0) for node, width in widths.items() if node.operation in ("add", "subtract")
    ]


def longest_carry(widths: dict[Node, int]) -> int:
    return max(_carry_chains(widths), default=0)


def resources_of(widths: dict[Node, int]) -> Resources:
    adders = _carry_chains(widths)
    registers = [(node.value, width) for node, width in widths.items() if node.operation == "register"]
    logic = Resources(
        multipliers=sum(node.operation == "multiply" for node in widths),
        adders=len(adders),
        luts=sum(adders) + ADDER_OVERHEAD * len(adders),
        flip_flops=sum(width for _, width in registers),
    )
    return sum((ram(width, delay) + Resources(luts=24) for delay, width in registers if delay > 1), logic)
