"""Adding terms in an order that fits the clock, with registers placed on the way.

A term that is a samples old was ready a cycles early, so its delay registers can sit between its
adders instead of in front of them. That is how look-ahead and interleaved channels pipeline a
feedback loop. Outside the loop, a term that has no age left moves on to the next pipeline stage.
"""

from dataclasses import dataclass, field, replace

from .netlist import RAM_DELAY, Node


@dataclass(frozen=True)
class Timed:
    """sign * 2^shift * node, still to be delayed by `age` samples.

    The node is `depth` adders past a register, in pipeline stage `stage`.
    """

    node: Node
    stage: int = 0
    age: int = 0
    depth: int = 0
    shift: int = 0
    sign: int = 1


@dataclass
class Scheduler:
    """`levels` is how many chained adders fit in a cycle. In a loop no stage can be added."""

    levels: int
    dsp_levels: int
    in_loop: bool = False
    _registers: dict[tuple[Node, int, int], Node] = field(default_factory=dict)
    history: set[Node] = field(default_factory=set)
    """The registers that hold earlier samples, and so need a reset."""

    def total(self, terms: list[Timed], slack: int) -> Timed:
        """The sum, positive. The earliest terms go first, give or take `slack` levels."""
        terms = terms.copy()
        while len(terms) > 1:
            times = [(term.stage - term.age) * self.levels + term.depth for term in terms]
            deadline = sorted(times)[1] + slack
            ready = sorted((k for k, time in enumerate(times) if time <= deadline), key=lambda k: terms[k].shift)
            positives = sum(term.sign > 0 for term in terms)
            first, second = min(
                (sorted(pair) for gap in (1, 2, 3) for pair in zip(ready, ready[gap:], strict=False)),
                key=lambda pair: (
                    _adder_bits(terms[pair[0]], terms[pair[1]], positives > 1),
                    max(times[k] for k in pair),
                ),
            )
            terms.append(self.add(terms.pop(second), terms.pop(first), may_negate=positives > 1))
        (result,) = terms
        if result.sign < 0:
            result = self.add(Timed(Node("constant", 0, 0), result.stage, result.age, 0, result.shift), result, False)
        return result

    def add(self, first: Timed, second: Timed, may_negate: bool) -> Timed:
        left, right = self._aligned(_oriented(first, second, may_negate), 1)
        shift = min(left.shift, right.shift)
        shifts = left.shift - shift, right.shift - shift
        low, high = (
            (right.node.low, right.node.high) if left.sign == right.sign else (-right.node.high, -right.node.low)
        )
        node = Node(
            "add" if left.sign == right.sign else "subtract",
            (left.node.low << shifts[0]) + (low << shifts[1]),
            (left.node.high << shifts[0]) + (high << shifts[1]),
            (left.node, right.node),
            shifts,
        )
        return replace(left, node=node, depth=max(left.depth, right.depth) + 1, shift=shift)

    def join(self, below: Timed, above: Timed) -> Timed:
        """The sum of an unsigned word and one that starts above it, which takes no logic."""
        stage, age = max(below.stage, above.stage), min(below.age, above.age)
        below, above = self.moved(below, stage, age), self.moved(above, stage, age)
        places = above.shift - below.shift
        low, high = above.node.low << places, (above.node.high << places) + below.node.high
        node = Node("join", low, high, (below.node, above.node), (0, places))
        return replace(below, node=node, depth=max(below.depth, above.depth))

    def multiply(self, term: Timed, constant: int) -> Timed:
        (term,) = self._aligned((term,), self.dsp_levels)
        low, high = sorted((term.node.low * constant, term.node.high * constant))
        return replace(
            term,
            node=Node("multiply", low, high, (term.node,), value=constant),
            depth=term.depth + self.dsp_levels,
        )

    def moved(self, term: Timed, stage: int, age: int) -> Timed:
        """The term at a later stage and a lower age."""
        if (stage, age) == (term.stage, term.age) or term.node.operation == "constant":
            return replace(term, stage=stage, age=age)
        node, delay = term.node, term.age - age
        for passed in range(term.stage, stage):
            node = self.register(node, passed)
        # Block RAM is too slow to read for the shallowest pipelines.
        for step in [delay] if delay >= RAM_DELAY and self.levels > 2 else [1] * delay:
            node = self.register(node, stage, step)
            self.history.add(node)
        return replace(term, node=node, stage=stage, age=age, depth=0)

    def present(self, term: Timed) -> Timed:
        """The term with no age left."""
        return self.moved(term, term.stage, 0)

    def register(self, node: Node, stage: int, delay: int = 1) -> Node:
        made = Node("register", min(node.low, 0), max(node.high, 0), (node,), value=delay, stage=stage)
        return self._registers.setdefault((node, stage, delay), made)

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
    top = max(term.node.bits + term.shift for term in (left, right))
    return top - (max(left.shift, right.shift) if left.sign == right.sign else right.shift)
