"""The microprogram of a folded unit: one multiply-accumulate a cycle.

A product too wide for the multiplier is made of limbs. A node's limb products are summed from the highest weight
down, shifting the accumulator up by one limb between weights, so no shifter is needed. With no multiplier at all, a
limb is one signed digit, and its product is the word, added or subtracted.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..fixed.cascade import INPUT, Cascade, Node, Tap, signed_bits
from ..numerics.digits import shortest_forms
from .area import Resources, ram
from .targets import Target

# From the accumulator to the RAM: a cycle each to add, to round and to write. A y and its r take two cycles to write.
_WRITE_BACK_CYCLES, _CYCLES_BETWEEN_RESULTS = 3, 2
# The counters, the flags that follow a step, and the addresses.
_SEQUENCER = Resources(luts=100, flip_flops=100)
_STEP_BITS = 24


class Step(NamedTuple):
    """accumulator = (0 if start else accumulator << limb if carry else accumulator) + one limb product

    `node` is 0 for the unit's input, then each node's y, then each node's r. Only the top limb of a word is
    signed. `store` finishes a node, and the steps of an integrator are marked.
    """

    node: int = 0
    delay: int = 0
    word_limb: int = 0
    word_signed: bool = False
    coefficient: int = 0
    coefficient_limb: int = 0
    coefficient_signed: bool = False
    subtracts: bool = False
    integrates: bool = False
    start: bool = False
    carry: bool = False
    store: bool = False


@dataclass(frozen=True)
class Folding:
    """The words that all units share. Scaling each node up to one `shift` changes no result."""

    cascade: Cascade
    target: Target
    split_words: bool
    split_coefficients: bool
    by_digits: bool = False

    @cached_property
    def shift(self) -> int:
        return max(node.shift for node in self.cascade.nodes)

    @cached_property
    def state_bits(self) -> int:
        return max(node.width for node in self.cascade.nodes)

    @cached_property
    def has_feedback(self) -> bool:
        return any(tap.of_residue for node in self.cascade.nodes for tap in node.taps)

    @cached_property
    def idle_delay(self) -> int:
        """Each signal has one more slot than this. No history is this old, so a step with this delay adds zero."""
        return (1 << max(max(tap.delay for node in self.cascade.nodes for tap in node.taps) + 1, 2).bit_length()) - 1

    @cached_property
    def alignment(self) -> int:
        """How far the input is shifted up, where its loaded weights count on that."""
        taps = ((node, tap) for node in self.cascade.nodes for tap in node.taps if tap.source == INPUT)
        return max((tap.word.base + self.shift - node.shift for node, tap in taps if tap.word), default=0)

    @property
    def input_bits(self) -> int:
        return signed_bits(*self.cascade.range_of(INPUT)) + self.alignment

    @property
    def word_bits(self) -> int:
        return max(self.state_bits, self.input_bits, (self.shift + 1) * self.has_feedback)

    @cached_property
    def coefficient_bits(self) -> int:
        return max(self._weight(node, tap)[1] for node in self.cascade.nodes for tap in node.taps)

    @property
    def sum_bits(self) -> int:
        """A clamp has to see the top of its sum, as saturation does."""
        nodes = self.cascade.nodes
        if self.cascade.overflow == "saturate":
            most_taps = max(len(node.taps) for node in nodes)
            return max(
                self.word_bits + self.coefficient_bits + (most_taps - 1).bit_length() - 1, self.state_bits + self.shift
            )
        clamped = (self.cascade.sum_bits(k) - node.shift for k, node in enumerate(nodes) if node.lag is not None)
        return max([self.state_bits, *clamped]) + self.shift

    @property
    def limb_bits(self) -> int:
        return 1 if self.by_digits else self.target.limb_bits

    @property
    def operand_bits(self) -> tuple[int, int]:
        limb = self.target.limb_bits + 1
        return (
            min(limb, self.word_bits) if self.split_words else self.word_bits,
            min(limb, self.coefficient_bits) if self.split_coefficients else self.coefficient_bits,
        )

    @property
    def blocks(self) -> int:
        return 0 if self.by_digits else self.target.blocks(*self.operand_bits)

    @property
    def product_cycles(self) -> int:
        """From a step to its product: one cycle to read the RAM, one to pick the limbs, then the multiplier."""
        return 2 + (0 if self.by_digits else self.target.multiplier_cycles(*self.operand_bits))

    @property
    def result_cycles(self) -> int:
        """From a node's last step to the first that can read its y."""
        return self.product_cycles + _WRITE_BACK_CYCLES

    def cycles(self, sections: range) -> int:
        """A unit's cycles a sample, with one to hand the result on."""
        return len(self.program(sections)) + self.result_cycles + 1

    def coefficients(self, sections: range) -> list[int]:
        """Those that are loaded come first, in the order of the register map."""
        return [self._weight(self.cascade.nodes[index], tap)[0] for index, tap in self._taps(sections)]

    def loaded_words(self, sections: range) -> range:
        """The unit's places in the register map."""
        start, stop = (
            sum(bool(tap.word) for _, tap in self._taps(range(end))) for end in (sections.start, sections.stop)
        )
        return range(start, stop)

    def program(self, sections: range) -> list[Step]:
        steps: list[Step] = []
        idle, readable, nodes = Step(delay=self.idle_delay), {0: 0}, self.cascade.nodes_of(sections)
        places = {place: number for number, place in enumerate(self._taps(sections))}
        for index in nodes:
            first = len(steps)
            for number, column in enumerate(self._columns(index, nodes, places)):
                # The products of a value that is new in this sample wait longest.
                column.sort(key=lambda step: step.node + 1 if step.delay == 0 else 0)
                for position, step in enumerate(column or [idle]):
                    steps += [idle] * (readable[step.node] - len(steps) if step.delay == 0 else 0)
                    steps.append(step._replace(start=number == position == 0, carry=number > 0 and position == 0))
            steps += [idle] * (first + _CYCLES_BETWEEN_RESULTS - len(steps) if first else 0)
            steps[-1] = steps[-1]._replace(store=True, integrates=self.cascade.nodes[index].lag is not None)
            readable[index - nodes.start + 1] = len(steps) - 1 + self.result_cycles
        return steps

    def resources(self, sections: range) -> Resources:
        selectors = (self.word_bits * self.split_words + self.coefficient_bits * self.split_coefficients) * 3 // 4
        tree = max(self.blocks - 1, 0) * (sum(self.operand_bits) // 2 + 16)
        # The accumulator's adder and its choice of feedback; the word's gate; and any clamp.
        luts = 2 * self.sum_bits + self.word_bits + selectors * (not self.by_digits) + tree
        luts += (self.state_bits + 2 * self.cascade.output_bits) * self.cascade.integrates
        logic = Resources(self.blocks, max(self.blocks, 1), luts, 3 * self.sum_bits) + _SEQUENCER
        memories = ram(self.word_bits, (self.idle_delay + 1) * self._signals(sections) * self.cascade.channels)
        return (
            logic + memories + ram(_STEP_BITS, 1) + (Resources() if self.by_digits else ram(self.coefficient_bits, 1))
        )

    def memory_bits(self, sections: range) -> int:
        """The state's memory, whose addresses give each channel a power of two of signals."""
        rows = (self.idle_delay + 1) << (self._signals(sections) - 1).bit_length()
        return self.word_bits * rows * self.cascade.channels

    def _signals(self, sections: range) -> int:
        return 1 + len(self.cascade.nodes_of(sections)) * (1 + self.has_feedback)

    def _taps(self, sections: range) -> list[tuple[int, Tap]]:
        taps = [(index, tap) for index in self.cascade.nodes_of(sections) for tap in self.cascade.nodes[index].taps]
        return sorted(taps, key=lambda each: not each[1].word)

    def _weight(self, node: Node, tap: Tap) -> tuple[int, int]:
        """As the multiplier takes it, and the bits that it may come to have."""
        weight = (
            tap.weight << (0 if tap.of_residue else self.shift - node.shift) >> self.alignment * (tap.source == INPUT)
        )
        return weight, tap.word.bits if tap.word else signed_bits(weight)

    def _columns(self, index: int, nodes: range, places: dict[tuple[int, Tap], int]) -> list[list[Step]]:
        """A node's limb products grouped by weight, highest first."""
        node = self.cascade.nodes[index]
        found: dict[int, list[Step]] = {0: []}
        for tap in node.taps:
            source = tap.source - nodes.start + 1 + len(nodes) * tap.of_residue
            bits = self.input_bits if tap.source == INPUT else self.cascade.nodes[tap.source].width
            words = self.target.limbs(self.shift + 1 if tap.of_residue else bits) if self.split_words else 1
            for part, step in self._limbs(
                node, tap, Step(source, tap.delay, integrates=node.lag is not None), places[index, tap]
            ):
                for word in range(words):
                    found.setdefault(word + part, []).append(
                        step._replace(word_limb=word, word_signed=word == words - 1)
                    )
        return [found.get(weight, []) for weight in range(max(found), -1, -1)]

    def _limbs(self, node: Node, tap: Tap, step: Step, place: int) -> Iterator[tuple[int, Step]]:
        """Each limb of the weight that is not zero, by its position."""
        (weight, bits), limb = self._weight(node, tap), self.limb_bits
        if self.by_digits:
            yield from (
                (position, step._replace(subtracts=sign < 0)) for position, sign in shortest_forms(weight, 1)[0]
            )
            return
        parts = self.target.limbs(bits) if self.split_coefficients else 1
        for part in range(parts):
            is_top = part == parts - 1
            if tap.word or (weight >> part * limb) & (-1 if is_top else (1 << limb) - 1):
                yield part, step._replace(coefficient=place, coefficient_limb=part, coefficient_signed=is_top)
