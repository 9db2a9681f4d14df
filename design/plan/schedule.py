"""Adding terms in an order that fits the clock, with registers placed on the way.

A term that is a samples old was ready a cycles early, so its delay registers can sit between its
adders instead of in front of them. That is how look-ahead and interleaved channels pipeline a
feedback loop. Outside the loop, a term that has no age left moves on to the next pipeline stage.
"""

from dataclasses import dataclass, field, replace

from .netlist import LONG_DELAY, RAM_DELAY, Cell


@dataclass(frozen=True)
class Timed:
    """sign * 2^shift * cell, still to be delayed by `age` samples.

    The cell is `depth` adders past a register, in pipeline stage `stage`. `deepest` is the longest such path
    that ended in a register on the way to it.
    """

    cell: Cell
    stage: int = 0
    age: int = 0
    depth: int = 0
    shift: int = 0
    sign: int = 1
    deepest: int = 0


@dataclass
class Scheduler:
    """`levels` is how many chained adders fit in a cycle. In a loop no stage can be added.

    Where the core `clears` its history while samples are under way, no register serves as both history and pipeline.
    """

    levels: int
    dsp_levels: int
    in_loop: bool = False
    clears: bool = False
    _made: dict[tuple[object, ...], Cell] = field(default_factory=dict)
    history: set[Cell] = field(default_factory=set)
    """The registers that hold earlier samples, and so need a reset."""

    def total(self, terms: list[Timed], slack: int) -> Timed:
        """The sum, positive. The earliest terms go first, give or take `slack` levels."""
        terms = terms.copy()
        while len(terms) > 1:
            times = [(term.stage - term.age) * self.levels + term.depth for term in terms]
            deadline = sorted(times)[1] + slack
            ready = sorted((k for k, time in enumerate(times) if time <= deadline), key=lambda k: terms[k].shift)
            positives = sum(term.sign > 0 for term in terms)
            pairs = (sorted(pair) for gap in (1, 2, 3) for pair in zip(ready, ready[gap:], strict=False))
            costs = {
                (j, k): (_adder_bits(terms[j], terms[k], positives > 1), max(times[j], times[k])) for j, k in pairs
            }
            first, second = min(costs, key=costs.__getitem__)
            terms.append(self.add(terms.pop(second), terms.pop(first), may_negate=positives > 1))
        (result,) = terms
        if result.sign < 0:
            result = self.add(Timed(Cell("constant", 0, 0), result.stage, result.age, 0, result.shift), result, False)
        return result

    def add(self, first: Timed, second: Timed, may_negate: bool) -> Timed:
        left, right = self._aligned(_oriented(first, second, may_negate), 1)
        shift = min(left.shift, right.shift)
        shifts = left.shift - shift, right.shift - shift
        low, high = (
            (right.cell.low, right.cell.high) if left.sign == right.sign else (-right.cell.high, -right.cell.low)
        )
        cell = Cell(
            "add" if left.sign == right.sign else "subtract",
            (left.cell.low << shifts[0]) + (low << shifts[1]),
            (left.cell.high << shifts[0]) + (high << shifts[1]),
            (left.cell, right.cell),
            shifts,
        )
        depth, deepest = max(left.depth, right.depth) + 1, max(left.deepest, right.deepest)
        return Timed(self.once(cell), left.stage, left.age, depth, shift, left.sign, deepest)

    def join(self, below: Timed, above: Timed) -> Timed:
        """The sum of an unsigned word and one that starts above it, which takes no logic."""
        stage, age = max(below.stage, above.stage), min(below.age, above.age)
        below, above = self.moved(below, stage, age), self.moved(above, stage, age)
        places = above.shift - below.shift
        low, high = above.cell.low << places, (above.cell.high << places) + below.cell.high
        cell = Cell("join", low, high, (below.cell, above.cell), (0, places))
        return replace(below, cell=cell, depth=max(below.depth, above.depth))

    def ready_to_multiply(self, term: Timed) -> Timed:
        """At the same age, and straight from a register unless that would add a stage to a loop."""
        is_late = term.depth and term.depth + self.dsp_levels > self.levels and not self.in_loop
        return self.moved(term, term.stage + 1, term.age) if is_late else term

    def multiply(self, term: Timed, factor: int | Cell) -> Timed:
        if isinstance(factor, int):
            (term,) = self._aligned((term,), self.dsp_levels)
        ends = (factor,) if isinstance(factor, int) else (factor.low, factor.high)
        products = [own * end for own in (term.cell.low, term.cell.high) for end in ends]
        cell = Cell("multiply", min(products), max(products), (term.cell,))
        cell = replace(cell, value=factor) if isinstance(factor, int) else replace(cell, operands=(term.cell, factor))
        return replace(term, cell=self.once(cell), depth=term.depth + self.dsp_levels)

    def scale(self, term: Timed, exponent: Timed, step: int, exponents: int) -> Timed:
        """The term, shifted left by `step` places for each count of `exponent`."""
        term, exponent = self._aligned((term, exponent), 1)
        most = step * (exponents - 1)
        cell = Cell("scale", term.cell.low << most, term.cell.high << most, (term.cell, exponent.cell), value=step)
        return replace(term, cell=cell, depth=term.depth + 1)

    def moved(self, term: Timed, stage: int, age: int) -> Timed:
        """The term at a later stage and a lower age."""
        if (stage, age) == (term.stage, term.age):
            return term
        if term.cell.operation == "constant":
            return replace(term, stage=stage, age=age)
        cell, delay = term.cell, term.age - age
        for passed in range(term.stage, stage):
            cell = self.register(cell, passed)
        # Block RAM is too slow to read for the shallowest pipelines.
        for step in [delay] if delay >= (RAM_DELAY if self.levels > 2 else LONG_DELAY) else [1] * delay:
            cell = self.register(cell, stage, step, is_history=True)
            self.history.add(cell)
        deepest = max(term.deepest, term.depth * (term.cell.operation != "multiply"))
        return Timed(cell, stage, age, 0, term.shift, term.sign, deepest)

    def present(self, term: Timed) -> Timed:
        """The term with no age left."""
        return self.moved(term, term.stage, 0)

    def register(self, cell: Cell, stage: int, delay: int = 1, is_history: bool = False) -> Cell:
        made = Cell("register", min(cell.low, 0), max(cell.high, 0), (cell,), value=delay, stage=stage)
        return self.once(made, is_history and self.clears)

    def once(self, cell: Cell, variant: bool = False) -> Cell:
        """The first cell that was made like this one, so that all who need it share it."""
        variant |= self.clears and cell in self.history
        key = cell.operation, cell.low, cell.high, cell.operands, cell.shifts, cell.value, cell.stage, variant
        return self._made.setdefault(key, cell)

    def _aligned(self, terms: tuple[Timed, ...], levels: int) -> list[Timed]:
        """The terms at one stage and age, registered if `levels` more would not fit in the cycle."""
        stage, age = max(term.stage for term in terms), min(term.age for term in terms)
        depth = max(self.moved(term, stage, age).depth for term in terms)
        if depth and depth + levels > self.levels:
            stage, age = (stage, age - 1) if age else (stage + (not self.in_loop), 0)
        return [self.moved(term, stage, age) for term in terms]


def _oriented(first: Timed, second: Timed, may_negate: bool) -> tuple[Timed, Timed]:
    """Minuend first. Subtracting the higher term leaves the low bits untouched, but may flip the sign."""
    if may_negate and first.shift != second.shift:
        return (first, second) if first.shift < second.shift else (second, first)
    return (first, second) if first.sign >= second.sign else (second, first)


def _adder_bits(first: Timed, second: Timed, may_negate: bool) -> int:
    left, right = _oriented(first, second, may_negate)
    top = max(left.cell.bits + left.shift, right.cell.bits + right.shift)
    return top - (max(left.shift, right.shift) if left.sign == right.sign else right.shift)
