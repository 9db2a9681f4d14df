"""Folds constants, shares equal operations, and dissolves wires that only rename another net."""

import operator as python
from collections.abc import Callable

from .circuit import (
    COMPARISONS,
    ONE,
    REDUCTIONS,
    ZERO,
    Bit,
    Circuit,
    Net,
    Word,
    constant,
    inlined_net,
    parts_of,
    shortest,
    sources_first,
    value_of,
)

_EVALUATE: dict[str, Callable[..., int]] = {
    "~": python.invert,
    "negate": python.neg,
    "&": python.and_,
    "|": python.or_,
    "^": python.xor,
    "+": python.add,
    "-": python.sub,
    "*": python.mul,
    "<": python.lt,
    "<=": python.le,
    ">": python.gt,
    ">=": python.ge,
}
_ON_ONE_BIT = {"+": "^", "-": "^", "*": "&", "negate": "wire"}


def simplify(circuit: Circuit) -> None:
    _fold_logic(circuit)
    while stuck := [net for net in circuit.nets if _never_changes(net)]:
        for net in stuck:
            net.operator, net.operands = "wire", [constant(net.power_on >> net.bits.start, len(net.bits))]
        _fold_logic(circuit)


def _never_changes(net: Net) -> bool:
    at_rest = constant(net.power_on >> net.bits.start, len(net.bits))
    return net.operator == "register" and all(value in (at_rest, net.word) for value in net.operands[1::2])


def _fold_logic(circuit: Circuit) -> None:
    replaced: dict[Bit, Bit] = {}
    known: dict[object, Word] = {}
    kept = []
    for net in sources_first(circuit.nets):
        net.operands = [tuple(replaced.get(bit, bit) for bit in word) for word in net.operands]
        same = None
        if net.operator not in ("input", "output", "register", "read", "write"):
            same = _folded(net)
            if same is not None and net.name and net.operator != "wire":
                net.operator, net.operands = "wire", [same]
                same = _folded(net)
            if same is None and net.operator != "wire":
                earlier = known.setdefault((net.block, net.operator, net.signed, *net.operands), net.word)
                same = None if earlier == net.word else earlier
        if same is None:
            kept.append(net)
            if net.operator == "wire" and net.operands[0][-1] == ZERO:
                # Its readers take the leading zeros as constants, and trimming then leaves an unsigned word.
                net.signed = False
                replaced.update(dict.fromkeys(net.word[len(shortest(net.operands[0], False)) :], ZERO))
        else:
            replaced.update(zip(net.word, same, strict=True))
    for net in kept:
        if net.operator == "register":
            net.operands = _possible_updates([tuple(replaced.get(bit, bit) for bit in word) for word in net.operands])
    circuit.nets = kept


def _possible_updates(operands: list[Word]) -> list[Word]:
    updates: dict[Word, Word] = {}
    for condition, value in zip(operands[::2], operands[1::2], strict=True):
        if condition != (ZERO,) and (ONE,) not in updates:
            updates.setdefault(condition, value)
    return [word for update in updates.items() for word in update]


def _folded(net: Net) -> Word | None:
    """Bits that can stand for the net, if there are any. Otherwise it may be rewritten more simply."""
    if len(net.bits) == 1:
        net.operator = _ON_ONE_BIT.get(net.operator, net.operator)
    values = [value_of(word) for word in net.operands]
    match net.operator:
        case "wire":
            return _copied(net)
        case "?":
            return _chosen(net)
        case operator if operator in COMPARISONS:
            return _compared(net)
        case operator if operator in REDUCTIONS:
            return _reduced(net)
        case operator if operator in _EVALUATE and None not in values:
            return constant(_EVALUATE[operator](*values), len(net.bits))
        case "~":
            return _inverted_by(net.operands[0])
        case "^" if net.operands[1] == (ONE,):
            net.operator, net.operands = "~", net.operands[:1]
        case "&" | "|" | "^":
            bits = [_gate(net.operator, *pair) for pair in zip(*net.operands, strict=True)]
            return None if None in bits else tuple(filter(None, bits))
        case "+" | "-" | "<<" | ">>" if values[1] == 0:
            return net.operands[0]
        case "+" if values[0] == 0:
            return net.operands[1]
        case "*" if 0 in values:
            return constant(0, len(net.bits))
        case "*" if 1 in values:
            return net.operands[1 - values.index(1)]
    return None


def _copied(wire: Net) -> Word | None:
    """A named wire stays if it selects or joins bits. If it stands for a nameless net, that takes its name."""
    word = wire.operands[0]
    part, *others = parts_of(shortest(word, False))
    source = part.net
    if not wire.name or value_of(word) is not None or (len(word) == 1 and _inverted_by(word)):
        return word
    if others or not source:
        return None
    if source.name:
        return word if part.is_whole else None
    if source.operator == "?" and not part.is_whole and len(part.bits) == len(word):
        # One field of a choice between structs is a choice of its own.
        condition, *values = source.operands
        wire.operator = "?"
        wire.operands = [condition, *(value[part.bits.start - source.bits.start :][: len(word)] for value in values)]
        return None
    if not part.is_whole and (part.bits != wire.bits or part.bits.stop != source.bits.stop):
        return None
    source.name = wire.name
    if source.operator not in (*COMPARISONS, ">>") and len(word) == len(part.bits):
        source.signed = wire.signed
    return word


def _inverted_by(word: Word) -> Word | None:
    """What the word is the inverse of, if it comes from a nameless inverter."""
    net = inlined_net(word)
    return net.operands[0] if net and net.operator == "~" else None


def _gate(operator: str, left: Bit, right: Bit) -> Bit | None:
    neutral = ONE if operator == "&" else ZERO
    if neutral in (left, right):
        return right if left == neutral else left
    if operator == "^":
        return ZERO if left == right else None
    return left if left == right or not left.net else None if right.net else right


def _chosen(net: Net) -> Word | None:
    condition, if_one, if_zero = net.operands
    if not condition[0].net or if_one == if_zero:
        return if_one if condition == (ONE,) else if_zero
    if positive := _inverted_by(condition):
        net.operands = condition, if_one, if_zero = [positive, if_zero, if_one]
    if if_zero == (ZERO,):
        net.operator, net.operands = "&", [condition, if_one]
    elif if_one == (ONE,):
        net.operator, net.operands = "|", [condition, if_zero]
    return None if net.operator == "?" else _folded(net)


def _reduced(net: Net) -> Word | None:
    neutral, decisive = (ONE, ZERO) if net.operator == "all" else (ZERO, ONE)
    bits = tuple(bit for bit in net.operands[0] if bit != neutral)
    if net.operator != "parity":
        bits = (decisive,) if decisive in bits else tuple(dict.fromkeys(bits))
    net.operands = [bits]
    return None if len(bits) > 1 else bits or (neutral,)


def _compared(net: Net) -> Word | None:
    left, right = net.operands
    net.signed &= (left[-1], right[-1]) != (ZERO, ZERO)
    width = max(len(shortest(word, net.signed)) for word in net.operands)
    net.operands = left, right = [left[:width], right[:width]]
    (lowest, highest), (other_lowest, other_highest) = _span(left, net.signed), _span(right, net.signed)
    if net.operator not in ("==", "!="):
        outcomes = {_EVALUATE[net.operator](*pair) for pair in ((lowest, other_highest), (highest, other_lowest))}
        return constant(outcomes.pop(), 1) if len(outcomes) == 1 else None
    if left == right or highest < other_lowest or other_highest < lowest:
        return constant((left == right) == (net.operator == "=="), 1)
    if width == 1 and not right[0].net:
        if (right == (ONE,)) == (net.operator == "=="):
            return left
        net.operator, net.operands, net.signed = "~", [left], False
        return _inverted_by(left)
    return None


def _span(word: Word, signed: bool) -> tuple[int, int]:
    """Bounds on the word's value."""
    weights = [-(1 << index) if signed and index == len(word) - 1 else 1 << index for index in range(len(word))]
    fixed = sum(weight for weight, bit in zip(weights, word, strict=True) if bit == ONE)
    free = [weight for weight, bit in zip(weights, word, strict=True) if bit.net]
    return fixed + sum(min(weight, 0) for weight in free), fixed + sum(max(weight, 0) for weight in free)
