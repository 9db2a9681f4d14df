"""The microprogram of a folded unit: one multiply-accumulate a cycle.

A product too wide for the multiplier is made of limbs. A section's limb products are summed from the
highest weight down, shifting the accumulator up by one limb between weights, so no shifter is needed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..fixed.cascade import Cascade, signed_bits
from ..fixed.registers import coefficient_words, input_alignment
from .area import Resources, ram
from .targets import Target

# No history is this old, so a step with this delay multiplies zero.
IDLE_DELAY = 3


class Step(NamedTuple):
    """accumulator = (0 if start else accumulator << limb if carry else accumulator) + one limb product

    `node` is 0 for the unit's input, then each section's y, then each section's r. Only the top limb
    of a word is signed. `store` finishes a section.
    """

    node: int = 0
    delay: int = IDLE_DELAY
    word_limb: int = 0
    word_signed: bool = False
    coefficient: int = 0
    coefficient_limb: int = 0
    coefficient_signed: bool = False
    start: bool = False
    carry: bool = False
    store: bool = False


@dataclass(frozen=True)
class Folding:
    """The words that all units share. Scaling each section up to one `shift` changes no result."""

    cascade: Cascade
    target: Target
    split_words: bool
    split_coefficients: bool

    @cached_property
    def shift(self) -> int:
        return max(section.shift for section in self.cascade.sections)

    @cached_property
    def state_bits(self) -> int:
        return max(section.width for section in self.cascade.sections)

    @cached_property
    def has_feedback(self) -> bool:
        return any(any(section.error_feedback) for section in self.cascade.sections)

    @property
    def alignment(self) -> int:
        return input_alignment(self.cascade) if self.cascade.reloadable else 0

    @property
    def word_bits(self) -> int:
        return max(self.state_bits, self.cascade.input_bits + self.alignment, (self.shift + 1) * self.has_feedback)

    @cached_property
    def coefficients(self) -> list[list[int]]:
        """For each section b0, b1, b2, -a1 and -a2, then the two error-feedback taps if any has them."""
        if self.cascade.reloadable:
            return coefficient_words(self.cascade)
        return [
            [tap << self.shift - each.shift for tap in (*each.b, -each.a[0], -each.a[1])]
            + list(each.error_feedback) * self.has_feedback
            for each in self.cascade.sections
        ]

    @cached_property
    def coefficient_bits(self) -> int:
        if self.cascade.reloadable:
            return self.cascade.reloadable.coefficient_bits
        return max(signed_bits(tap) for row in self.coefficients for tap in row)

    @property
    def sum_bits(self) -> int:
        if self.cascade.overflow == "wrap":
            return self.state_bits + self.shift
        return max(self.word_bits + self.coefficient_bits + 2, self.state_bits + self.shift)

    @property
    def operand_bits(self) -> tuple[int, int]:
        limb = self.target.limb_bits + 1
        return (
            min(limb, self.word_bits) if self.split_words else self.word_bits,
            min(limb, self.coefficient_bits) if self.split_coefficients else self.coefficient_bits,
        )

    @property
    def blocks(self) -> int:
        return self.target.blocks(*self.operand_bits)

    @property
    def product_cycles(self) -> int:
        """From a step to its product: one cycle to read the RAM, one to pick the limbs, then the multiplier."""
        return 2 + self.target.multiplier_cycles(*self.operand_bits)

    @property
    def result_cycles(self) -> int:
        """From a section's last step to the first that can read its y, after adding, rounding and writing."""
        return self.product_cycles + 3

    def cycles(self, sections: range) -> int:
        """A unit's cycles a sample, with one to hand the result on."""
        return len(self.program(sections)) + self.result_cycles + 1

    def program(self, sections: range) -> list[Step]:
        steps: list[Step] = []
        for index in sections:
            node, readable = index - sections.start, len(steps) - 1 + self.result_cycles if steps else 0
            columns = self._columns(index, node, len(sections))
            for number, column in enumerate(columns):
                # The products of the previous section's new output wait longest.
                column.sort(key=lambda step: step.delay == 0)
                for position, step in enumerate(column or [Step()]):
                    steps += [Step()] * (readable - len(steps) if step.delay == 0 else 0)
                    steps.append(step._replace(start=number == position == 0, carry=number > 0 and position == 0))
            # Each result takes two cycles to write.
            steps += [Step()] * (readable - self.result_cycles + 3 - len(steps))
            steps[-1] = steps[-1]._replace(store=True)
        return steps

    def memory_bits(self, sections: range) -> int:
        """The size of a unit's state memory: four slots a node, with the nodes rounded up to a power of two."""
        last_node = len(sections) * (1 + self.has_feedback)
        return self.word_bits * self.cascade.channels * 4 << last_node.bit_length()

    def resources(self, sections: range) -> Resources:
        nodes = 1 + len(sections) * (1 + self.has_feedback)
        selectors = (self.word_bits * self.split_words + self.coefficient_bits * self.split_coefficients) * 3 // 4
        tree = (self.blocks - 1) * (sum(self.operand_bits) // 2 + 16)
        logic = Resources(
            self.blocks,
            self.blocks,
            2 * self.sum_bits + self.word_bits + selectors + tree + 100,
            3 * self.sum_bits + 100,
        )
        memories = ram(self.word_bits, 4 * nodes * self.cascade.channels) + ram(self.coefficient_bits, 1) + ram(24, 1)
        return logic + memories

    def _columns(self, index: int, node: int, count: int) -> list[list[Step]]:
        """A section's limb products grouped by weight, highest first."""
        cascade, row, limb = self.cascade, self.coefficients[index], self.target.limb_bits
        x_bits = cascade.sections[index - 1].width if index else cascade.input_bits + self.alignment
        signals = [(node, delay, x_bits) for delay in range(3)]
        signals += [(node + 1, delay, cascade.sections[index].width) for delay in (1, 2)]
        signals += [(count + node + 1, delay, self.shift + 1) for delay in (1, 2)]
        found: dict[int, list[Step]] = {0: []}
        for tap, (weight, (source, delay, bits)) in enumerate(zip(row, signals, strict=False)):
            words = self.target.limbs(bits) if self.split_words else 1
            weight_bits = self.coefficient_bits if cascade.reloadable else signed_bits(weight)
            parts = self.target.limbs(weight_bits) if self.split_coefficients else 1
            for part in range(parts):
                is_top = part == parts - 1
                if cascade.reloadable or (weight >> part * limb) & (-1 if is_top else (1 << limb) - 1):
                    for word in range(words):
                        step = Step(source, delay, word, word == words - 1, node * len(row) + tap, part, is_top)
                        found.setdefault(word + part, []).append(step)
        return [found.get(weight, []) for weight in range(max(found), -1, -1)]
