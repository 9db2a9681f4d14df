"""Simulated annealing over the coefficients of a cascade, compiled with numba.

The cascade is a list of three-tap factors times one gain. For given factors, every frequency admits
an interval of gains; the goal is met where all the intervals overlap, and the gain is then the
cheapest number in the overlap. The run is bounded by a count of evaluations, so it is repeatable.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from ..arrays import Complexes, Floats, Ints

_Function = TypeVar("_Function", bound=Callable[..., Any])

_HOT, _COLD = 0.75, 0.2
_FIRST_PENALTY, _LAST_PENALTY = 6.0, 60.0
_PROPOSAL_WORK = 12


# Nothing here allocates, so numba's reference counting is left out; it only slows the first build.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def _helper(function: _Function) -> _Function:
    """Callable only from compiled code."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to keep the cache
        return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))


class Prices(NamedTuple):
    """What a coefficient costs, in adders: by its digits or by multiplier blocks, plus its length."""

    block: float
    block_bits: float
    bit: float
    block_leaves: float


class Factors(NamedTuple):
    """One row a factor."""

    is_pole: Ints
    movable: Ints  # for each tap
    null_at_dc: Ints
    scale: Floats  # keeps the running product near 1
    finest: Floats  # the smallest useful change of a tap
    leaves: Floats  # for each tap, how many terms the feedback loop has time to add
    basis: Floats  # cos^2(w/2), sin^2(w/2) and sin(w) at this factor's stride


class Limits(NamedTuple):
    """Either floor <= |H|^2 <= ceiling, or, if `wanted` is not empty, |H - wanted|^2 <= ceiling."""

    floor: Floats
    ceiling: Floats
    wanted: Complexes
    unit: float  # the relative miss that counts as one


@_helper
def _uniform(state: Ints) -> float:
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float((state[0] >> 24) & 0xFFFFFFFFFF) / 1099511627776.0


@_helper
def _nearest_power(value: float) -> float:
    mantissa, exponent = math.frexp(value)
    return math.copysign(math.ldexp(1.0 if abs(mantissa) > 0.75 else 0.5, exponent), value)


@_helper
def _cheapest_near(value: float, reach: float) -> float:
    rest = value
    while abs(rest) > reach:
        rest -= _nearest_power(rest)
    return value - rest


@_helper
def _price(value: float, prices: Prices) -> tuple[float, float]:
    """The cost of one coefficient, and the leaves that it takes in an adder tree."""
    digits, last, rest = 0.0, 1.0, value
    while rest != 0:
        last = _nearest_power(rest)
        rest -= last
        digits += 1
    places = 1 - math.frexp(last)[1]
    blocks = math.ceil((math.frexp(value)[1] + places) / prices.block_bits)
    length = prices.bit * max(places, 0)
    if digits > prices.block * blocks > 0:
        return prices.block * blocks + length, prices.block_leaves * blocks
    return digits + length, digits


@_helper
def _factor_cost(c0: float, c1: float, c2: float, leaves: Floats, prices: Prices) -> float:
    (first, _), (second, near), (third, far) = _price(c0, prices), _price(c1, prices), _price(c2, prices)
    return first + second + third + 4 * max(near + far * leaves[1] / leaves[2] - leaves[1], 0.0)


@_helper
def _apply(level: complex, c0: float, c1: float, c2: float, is_pole: int, basis: Floats, point: int) -> complex:
    real = (c0 + c1 + c2) * basis[0, point] - (c0 - c1 + c2) * basis[1, point]
    imaginary = (c0 - c2) * basis[2, point]
    if is_pole:
        size = 1 / (real * real + imaginary * imaginary)
        return level * complex(real * size, -imaginary * size)
    return level * complex(real, imaginary)


@_helper
def _gains(
    rest: Complexes,
    c0: float,
    c1: float,
    c2: float,
    is_pole: int,
    basis: Floats,
    floor: Floats,
    ceiling: Floats,
    wanted: Complexes,
    order: Ints,
    give_up: float,
) -> tuple[float, float, int]:
    """The gains that every frequency admits, and the work done. It stops once low / high > give_up."""
    low, high, squared = 0.0, 1e150, len(wanted) == 0
    give_up = give_up * give_up if squared else give_up
    for position in range(len(order)):
        point = order[position]
        h = _apply(rest[point], c0, c1, c2, is_pole, basis, point)
        inverse = 1 / (h.real * h.real + h.imag * h.imag + 1e-280)
        if squared:
            low, high = max(low, floor[point] * inverse), min(high, ceiling[point] * inverse)
        elif inverse < 1e270:
            along = h.real * wanted[point].real + h.imag * wanted[point].imag
            across = h.imag * wanted[point].real - h.real * wanted[point].imag
            room = ceiling[point] / inverse - across * across
            reach = math.copysign(math.sqrt(abs(room)), room)
            low, high = max(low, (along - reach) * inverse), min(high, (along + reach) * inverse)
        if low > high * give_up:
            # A frequency that rejected one move is likely to reject the next.
            order[position], order[position // 4] = order[position // 4], point
            return 1.0, 0.0, position + 1
    return (math.sqrt(low), math.sqrt(high), len(order)) if squared else (low, high, len(order))


@_helper
def _gain_cost(low: float, high: float, penalty: float, prices: Prices) -> float:
    """The cheapest gain, where a near miss may be bought at `penalty` for each unit of relative miss."""
    middle, best = (low + high) / 2, 1e9
    rest = middle
    for digits in range(1, 12):
        rest -= _nearest_power(rest)
        miss = max(low - (middle - rest), middle - rest - high, 0.0) / middle
        best = min(best, min(digits, prices.block) + penalty * miss)
        if miss == 0 or rest == 0:
            break
    return best


class _Scratch(NamedTuple):
    """Made outside the compiled code, which spares the first build the time to compile numpy's allocators."""

    taps: Floats
    best_taps: Floats
    costs: Floats
    rest: Complexes
    order: Ints
    state: Ints


def anneal(
    start: Floats, factors: Factors, limits: Limits, prices: Prices, budget: float, heat: float, seed: int
) -> tuple[Floats, float, float]:
    """The cheapest taps and gain found that meet the limits, and their cost; infinite if none did."""
    points, state = len(limits.ceiling), np.array([seed * 2654435761 + 1])
    scratch = _Scratch(
        start.copy(), start.copy(), np.zeros(len(start)), np.zeros(points, complex), np.zeros(points, int), state
    )
    return scratch.best_taps, *_run(scratch, factors, limits, prices, budget, heat)


@_compiled
def _run(
    scratch: _Scratch, factors: Factors, limits: Limits, prices: Prices, budget: float, heat: float
) -> tuple[float, float]:
    taps, best_taps, costs, rest, order, state = scratch
    count, points = len(taps), len(order)
    best_gain, best_cost, total, gain_cost, work = 1.0, math.inf, 0.0, 0.0, 0.0
    for point in range(points):
        other = int(_uniform(state) * (point + 1))
        order[point] = order[other]
        order[other] = point
    for row in range(count):
        costs[row] = _factor_cost(taps[row, 0], taps[row, 1], taps[row, 2], factors.leaves[row], prices)
        total += costs[row]
    while work < budget:
        progress = 1 - heat * (1 - work / budget)
        temperature = _HOT * (_COLD / _HOT) ** progress
        penalty = _FIRST_PENALTY * (_LAST_PENALTY / _FIRST_PENALTY) ** progress / limits.unit
        row = int(_uniform(state) * count)
        movable, is_pole, basis = factors.movable[row], factors.is_pole[row], factors.basis[row]
        can_move = movable[0] + movable[1] + movable[2] > 0
        if work > 0 and not can_move:
            work += points
            continue
        for point in range(points):
            rest[point] = factors.scale[row]
        for other in range(count):
            if other != row:
                c0, c1, c2 = taps[other, 0], taps[other, 1], taps[other, 2]
                pole, waves, scale = factors.is_pole[other], factors.basis[other], factors.scale[other]
                for point in range(points):
                    rest[point] = _apply(rest[point] * scale, c0, c1, c2, pole, waves, point)
        work += count * points / 3
        # The first trial changes nothing: it prices the present state at the present penalty.
        for trial in range(1 + can_move * (24 + 2 * count)):
            c0, c1, c2 = taps[row, 0], taps[row, 1], taps[row, 2]
            if trial:
                step = 0.5 * (2 * factors.finest[row]) ** _uniform(state)
                tap = int(_uniform(state) * 3)
                while not movable[tap]:
                    tap = (tap + 2) % 3
                moved = _cheapest_near(taps[row, tap] + step * (2 * _uniform(state) - 1), step * _uniform(state))
                c0, c1, c2 = (
                    (moved if tap == 0 else c0),
                    (moved if tap == 1 else c1),
                    (moved if tap == 2 else c2),
                )
                if factors.null_at_dc[row]:
                    c1 = -(c0 + c2)
                elif tap != 1 and movable[1] and _uniform(state) < 0.7:
                    # Change the damping but keep the frequency.
                    change = c1 * (moved - taps[row, tap]) / (taps[row, 0] + taps[row, 2] + 1e-9)
                    step = min(step * (2 * factors.finest[row] / step) ** _uniform(state), step)
                    c1 = _cheapest_near(c1 + change, step)
                work += _PROPOSAL_WORK
                unchanged = c0 == taps[row, 0] and c1 == taps[row, 1] and c2 == taps[row, 2]
                if unchanged or (is_pole and not (c2 < 1 and abs(c1) < 1 + c2)):
                    continue
            cost = _factor_cost(c0, c1, c2, factors.leaves[row], prices)
            allowed = gain_cost + costs[row] - cost - temperature * math.log(_uniform(state) + 1e-30) if trial else 1e12
            if allowed < 1:
                continue
            low, high, done = _gains(
                rest,
                c0,
                c1,
                c2,
                is_pole,
                basis,
                limits.floor,
                limits.ceiling,
                limits.wanted,
                order,
                1 + 2 * (allowed - 1) / penalty,
            )
            work += done
            new_gain_cost = _gain_cost(low, high, penalty, prices) if high > 0 else math.inf
            if new_gain_cost > allowed:
                continue
            taps[row, 0], taps[row, 1], taps[row, 2] = c0, c1, c2
            total, costs[row], gain_cost = total + cost - costs[row], cost, new_gain_cost
            if low <= high and total + 1 < best_cost:
                gain = _cheapest_near((low + high) / 2, (high - low) / 2)
                if total + _price(gain, prices)[0] < best_cost:
                    best_gain, best_cost = gain, total + _price(gain, prices)[0]
                    for index in range(3 * count):
                        best_taps[index // 3, index % 3] = taps[index // 3, index % 3]
    return best_gain, best_cost
