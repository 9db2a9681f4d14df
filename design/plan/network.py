"""One section as a network of adders, multipliers and registers that takes a sample every clock."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..fixed.cascade import Cascade, signed_range
from .area import Resources
from .carries import CarrySave, cut_total, cuts_under
from .netlist import Node, longest_carry, resources_of, trimmed_widths
from .products import Splitter
from .schedule import Scheduler, Timed
from .terms import terms_of

_FEW_TERMS = 9
_STAGE_PRICE, _CARRY_BIT_PRICE, _FREE_CARRY_BITS = 2, 20, 6


@dataclass(frozen=True, eq=False)
class Network:
    """`total`, shifted left by its `shift`, is the section's sum, with the rounding half included.

    Where the loop is in carry-save form, `pieces` gives the value of each piece node in the same way.
    """

    total: Timed
    sum_bits: int
    pieces: dict[Node, Timed] = field(default_factory=dict)
    history: frozenset[Node] = frozenset()
    resources: Resources = field(default_factory=Resources)
    depth: int = 0
    """Adder levels on the longest path through the feedback loop."""

    @cached_property
    def widths(self) -> dict[Node, int]:
        roots = {value.node: piece.bits - value.shift for piece, value in self.pieces.items()}
        return trimmed_widths({**roots, self.total.node: self.sum_bits - self.total.shift})

    @property
    def stages(self) -> int:
        return self.total.stage + 1


def build_network(cascade: Cascade, index: int, levels: int, splitter: Splitter, carry_bits: int | None) -> Network:
    """The cheapest network whose loop closes within `levels`, with no carry chain over `carry_bits`;
    failing that, the one that comes nearest."""
    return _Builder(cascade, index, levels, splitter, carry_bits).network()


class _Builder:
    def __init__(self, cascade: Cascade, index: int, levels: int, splitter: Splitter, carry_bits: int | None) -> None:
        self.cascade, self.index = cascade, index
        self.section, self.bits = cascade.sections[index], cascade.sum_bits(index)
        self.levels, self.splitter, self.carry_bits = levels, splitter, carry_bits
        self.scheduler = Scheduler(levels, splitter.target.dsp_levels)
        self.rounding_levels = (cascade.rounding == "convergent") + (cascade.overflow == "saturate")
        self.slacks = (0, 1, 2 * levels, 1000)  # from the shallowest tree to a plain chain
        # Whether y and r are just the two ends of the sum.
        self.is_sliced = (cascade.rounding, cascade.overflow) == ("truncate", "wrap")

    def network(self) -> Network:
        section, scheduler = self.section, self.scheduler
        total = self._best(self._numerators()).total
        # The numerator stays out of the loop: its result is registered first.
        is_recursive = any(name != "x" for name, _, _ in section.taps())
        if is_recursive or total.depth + self.rounding_levels > self.levels:
            total = scheduler.moved(total, total.stage + (total.depth > 0), 0)
        scheduler.in_loop = is_recursive
        best = self._best(self._loops(total)) if is_recursive else Network(total, self.bits)
        error_adders = 0 if self.is_sliced else sum(name == "r" for name, _, _ in section.taps())
        not_for_products = error_adders + bool(self.cascade.half(section.shift))
        extra = Resources(adders=-not_for_products, flip_flops=0 if is_recursive else section.width)
        history = frozenset(scheduler.history & best.widths.keys())
        return replace(best, history=history, resources=resources_of(best.widths) + extra)

    def _best(self, rounds: Iterator[list[Network]]) -> Network:
        """Takes round after round of trials, until one of them is fast enough."""
        ranks: dict[Network, tuple[int, int, float]] = {}
        for trials in rounds:
            ranks |= {trial: self._rank(trial) for trial in trials}
            if min(ranks.values())[:2] == (0, 0):
                break
        return min(ranks, key=ranks.__getitem__)

    def _rank(self, trial: Network) -> tuple[int, int, float]:
        """The levels and the carry bits that are too many, then the cost."""
        carry = longest_carry(trial.widths)
        # With one adder a cycle, the longest carry chain sets the clock.
        excess = max(carry - self.section.width - _FREE_CARRY_BITS, 0) * (self.levels == 1)
        return (
            max(trial.depth - self.levels, 0),
            max(carry - (self.carry_bits or carry), 0),
            resources_of(trial.widths).cost + _STAGE_PRICE * trial.total.stage + _CARRY_BIT_PRICE * excess,
        )

    def _totals(self, terms: list[Timed], cut_under: int = 0) -> list[Timed]:
        """The sum in each order of adding. With `cut_under`, its width, the carry chains are cut."""
        cuts = cuts_under(cut_under, self.carry_bits, len(terms)) if self.carry_bits else []
        return [self.scheduler.present(cut_total(self.scheduler, terms, slack, cuts)) for slack in self.slacks]

    def _numerators(self) -> Iterator[list[Network]]:
        cascade, half = self.cascade, self.cascade.half(self.section.shift)
        x = Timed(Node("x", *cascade.input_range(self.index)))
        taps = [(x, delay * cascade.channels, weight) for name, delay, weight in self.section.taps() if name == "x"]
        for share in (True, False):
            terms = terms_of(self.scheduler, taps, self.splitter, share)
            if half:
                terms.append(Timed(Node("constant", 1, 1, value=1), shift=half.bit_length() - 1))
            whole = [Network(total, self.bits) for total in self._totals(terms)]
            yield whole
            if self.carry_bits:
                top = max(trial.total.shift + trial.widths[trial.total.node] for trial in whole)
                yield [Network(each, self.bits) for each in self._totals(terms, top)]

    def _loops(self, numerator: Timed) -> Iterator[list[Network]]:
        section, (low, high) = self.section, self.section.output_range
        is_truncated = self.cascade.rounding == "truncate"
        signals = {
            "y": Node("y", low, high),
            "r": Node("r", *((0, (1 << section.shift) - 1) if is_truncated else signed_range(section.shift + 1))),
            "sum": Node("sum", low << section.shift, (high + 1 << section.shift) - 1),
        }
        registers = {name: self.scheduler.register(node, numerator.stage) for name, node in signals.items()}
        self.scheduler.history |= set(registers.values())
        trials: list[Network] = []
        for terms in self._feedback({name: Timed(held, numerator.stage, age=-1) for name, held in registers.items()}):
            totals = self._totals([numerator, *terms])
            trials += [Network(total, self.bits, depth=total.depth + self.rounding_levels) for total in totals]
            # With few terms, it is worth trying both ways even if the first will do.
            if len(terms) >= _FEW_TERMS:
                yield trials
                trials = []
        yield trials
        yield from self._carry_save_loops(numerator, signals)

    def _carry_save_loops(self, numerator: Timed, signals: dict[str, Node]) -> Iterator[list[Network]]:
        reach = min(delay for name, delay, _ in self.section.taps() if name != "x") * self.cascade.channels
        if not (self.carry_bits and self.carry_bits < self.bits and self.is_sliced and reach > 1):
            return
        saved = CarrySave(self.scheduler, numerator.stage, self.bits, self.carry_bits)
        earlier, output = saved.fed_back(reach), saved.output()
        ends = {
            name: replace(earlier, node=replace(signals[name], operation="top", operands=(earlier.node,), value=start))
            for name, start in (("y", self.section.shift), ("sum", 0))
        }
        for terms in self._feedback(ends):
            closed = (saved.close(numerator, total) for total in self._totals(terms, self.bits))
            yield [
                Network(output, self.bits, pieces, depth=max(each.depth for each in (earlier, *pieces.values())))
                for pieces in closed
            ]

    def _feedback(self, signals: dict[str, Timed]) -> Iterator[list[Timed]]:
        """Two ways to form the terms. Shared pairs and blocks are usually cheaper, but deeper."""
        splitter = self.splitter
        weights = Counter({(name, delay): weight for name, delay, weight in self.section.taps() if name != "x"})
        if self.is_sliced:
            # Feeding back all of the sum costs no adder. What is left for y, such as a1 + 2 and a2 - 1
            # near z = 1, is a short number.
            for (name, delay), weight in list(weights.items()):
                if name == "r":
                    weights["sum", delay] = weights.pop((name, delay))
                    weights["y", delay] -= weight << self.section.shift
        channels = self.cascade.channels
        taps = [(signals[name], delay * channels, weight) for (name, delay), weight in weights.items() if weight]
        yield terms_of(self.scheduler, taps, splitter, True)
        yield terms_of(self.scheduler, taps, splitter if splitter.always else replace(splitter, price=None), False)
