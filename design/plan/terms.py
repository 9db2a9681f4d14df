"""From a section's taps to the terms of its sum: signed digits, shared pairs and DSP blocks."""

from collections import Counter
from dataclasses import replace

from ..numerics.sharing import Product, Term, as_sum
from .netlist import Node, bits_of
from .products import Splitter
from .schedule import Scheduler, Timed

Tap = tuple[Timed, int, int]  # signal, delay, weight


def terms_of(scheduler: Scheduler, taps: list[Tap], splitter: Splitter, share: bool) -> list[Timed]:
    """The taps as terms to add. Each block and each shared pair is built once, for its earliest use."""
    sources: list[Timed] = []
    numbers: dict[tuple[Node, int, int | None, int], int] = {}
    weights: Counter[tuple[int, int]] = Counter()
    for signal, delay, weight in sorted(taps, key=lambda tap: tap[1]):
        for piece in splitter.split(signal.node.bits, weight):
            key = (signal.node, piece.low, piece.high, piece.factor)
            if key not in numbers:
                source = replace(signal, node=bits_of(signal.node, piece.low, piece.high), age=signal.age + delay)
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
