"""One section as a network of adders, multipliers and registers that takes a sample every clock."""

from collections import Counter
from dataclasses import dataclass, replace

from ..cascade import Cascade, signed_range
from .area import Resources
from .netlist import Node, longest_carry, resources_of, trimmed_widths
from .products import Splitter
from .schedule import Scheduler, Timed
from .sharing import Product, Term, as_sum

_Tap = tuple[Timed, int, int]  # signal, delay, weight
_FEW_TERMS = 9
_STAGE_PRICE, _CARRY_BIT_PRICE, _FREE_CARRY_BITS = 2, 20, 6


@dataclass(frozen=True)
class Network:
    """`total`, shifted left by its `shift`, is the section's sum, with the rounding half included."""

    total: Timed
    widths: dict[Node, int]
    history: set[Node]
    resources: Resources
    depth: int
    """Adder levels on the longest path through the feedback loop."""

    @property
    def stages(self) -> int:
        return self.total.stage + 1


def build_network(cascade: Cascade, index: int, levels: int, splitter: Splitter) -> Network:
    """The cheapest network whose loop closes within `levels`; failing that, the one that comes nearest."""
    section, bits = cascade.sections[index], cascade.sum_bits(index)
    rounding_levels = (cascade.rounding == "convergent") + (cascade.overflow == "saturate")
    scheduler = Scheduler(levels, splitter.target.dsp_levels)
    slacks = (0, 1, 2 * levels, 1000)  # from the shallowest tree to a plain chain

    def cost(term: Timed) -> float:
        widths = trimmed_widths(term.node, bits - term.shift)
        # With one adder a cycle, the longest carry chain sets the clock.
        excess = max(longest_carry(widths) - section.width - _FREE_CARRY_BITS, 0) * (levels == 1)
        return resources_of(widths).cost + _STAGE_PRICE * term.stage + _CARRY_BIT_PRICE * excess

    x = Timed(Node("x", *cascade.input_range(index)))
    forward = _terms(
        scheduler,
        [(x, delay * cascade.channels, weight) for name, delay, weight in section.taps() if name == "x"],
        splitter,
        True,
    )
    if half := cascade.half(section.shift):
        forward.append(Timed(Node("constant", 1, 1, value=1), shift=half.bit_length() - 1))
    total = min((scheduler.total(forward, slack) for slack in slacks), key=cost)

    # The numerator stays out of the loop: its result is registered first.
    is_recursive = any(name != "x" for name, _, _ in section.taps())
    if is_recursive or total.depth + rounding_levels > levels:
        total = scheduler.moved(total, total.stage + (total.depth > 0), 0)
    feedback_adders = 0
    if is_recursive:
        scheduler.in_loop = True
        taps, feedback_adders = _loop_taps(cascade, index, scheduler, total.stage)
        # Shared pairs and blocks are usually cheaper, but deeper.
        ways = [(splitter, True), (splitter if splitter.always else replace(splitter, price=None), False)]
        trials: list[Timed] = []
        for way in ways:
            terms = [total, *_terms(scheduler, taps, *way)]
            trials += [scheduler.total(terms, slack) for slack in slacks]
            if len(terms) > _FEW_TERMS and any(trial.depth + rounding_levels <= levels for trial in trials):
                break
        total = min(trials, key=lambda trial: (max(trial.depth + rounding_levels, levels), cost(trial)))
    widths = trimmed_widths(total.node, bits - total.shift)
    extra = Resources(adders=-feedback_adders - bool(half), flip_flops=0 if is_recursive else section.width)
    depth = total.depth + rounding_levels if is_recursive else 0
    return Network(total, widths, scheduler.history & widths.keys(), resources_of(widths) + extra, depth)


def _loop_taps(cascade: Cascade, index: int, scheduler: Scheduler, stage: int) -> tuple[list[_Tap], int]:
    """The feedback terms, and how many of them are there for error feedback alone."""
    section = cascade.sections[index]
    weights = Counter({(name, delay): weight for name, delay, weight in section.taps() if name != "x"})
    if (cascade.rounding, cascade.overflow) == ("truncate", "wrap"):
        # Here y and r are the two ends of the sum, so feeding back all of it costs no adder. What is
        # left for y, such as a1 + 2 and a2 - 1 near z = 1, is a short number.
        for (name, delay), weight in list(weights.items()):
            if name == "r":
                weights["sum", delay] = weights.pop((name, delay))
                weights["y", delay] -= weight << section.shift
    low, high = section.output_range
    nodes = {
        "y": Node("y", low, high),
        "r": Node(
            "r",
            *((0, (1 << section.shift) - 1) if cascade.rounding == "truncate" else signed_range(section.shift + 1)),
        ),
        "sum": Node("sum", low << section.shift, (high + 1 << section.shift) - 1),
    }
    registers = {name: scheduler.register(node, stage) for name, node in nodes.items()}
    scheduler.history |= set(registers.values())
    signals = {name: Timed(register, stage, age=-1) for name, register in registers.items()}
    taps = [(signals[name], delay * cascade.channels, weight) for (name, delay), weight in weights.items() if weight]
    return taps, sum(name == "r" for name, _ in weights)


def _terms(scheduler: Scheduler, taps: list[_Tap], splitter: Splitter, share: bool) -> list[Timed]:
    """The taps as terms to add. Each block and each shared pair is built once, for its earliest use."""
    sources: list[Timed] = []
    numbers: dict[tuple[Node, int, int | None, int], int] = {}
    weights: Counter[tuple[int, int]] = Counter()
    for signal, delay, weight in sorted(taps, key=lambda tap: tap[1]):
        for piece in splitter.split(signal.node.bits, weight):
            key = (signal.node, piece.low, piece.high, piece.factor)
            if key not in numbers:
                source = replace(signal, node=_bits_of(signal.node, piece.low, piece.high), age=signal.age + delay)
                source = scheduler.multiply(source, piece.factor) if piece.factor > 1 else source
                numbers[key] = len(sources)
                sources.append(replace(source, age=source.age - delay))
            weights[delay, numbers[key]] += piece.weight
    found = as_sum([Product(*key, weight) for key, weight in weights.items() if weight], len(sources), share)

    earliest: dict[int, int] = {}
    uses = [(term.source, term.delay) for term in found.terms]
    for number in reversed(range(len(sources), len(sources) + len(found.shared))):
        earliest[number] = min(delay for source, delay in uses if source == number)
        uses += [(term.source, term.delay + earliest[number]) for term in found.shared[number - len(sources)]]

    def built(may_negate: bool) -> list[Timed]:
        known = sources.copy()

        def timed(term: Term, later: int = 0) -> Timed:
            source = known[term.source]
            return replace(
                source,
                age=source.age + term.delay + later,
                shift=source.shift + term.shift,
                sign=source.sign * term.sign,
            )

        for first, second in found.shared:
            delay = earliest[len(known)]
            terms = timed(first, delay), timed(second, delay)
            pair = scheduler.add(*terms, may_negate)
            known.append(replace(pair, age=pair.age - delay))
        return [timed(term) for term in found.terms]

    # A sum with no positive term would cost one more adder to negate.
    options = [built(True), built(False)]
    return next((terms for terms in options if scheduler.in_loop or any(term.sign > 0 for term in terms)), options[0])


def _bits_of(node: Node, low: int, high: int | None) -> Node:
    if high is not None:
        node = Node("bottom", 0, (1 << high) - 1, (node,), value=high)
    return Node("top", node.low >> low, node.high >> low, (node,), value=low) if low else node
