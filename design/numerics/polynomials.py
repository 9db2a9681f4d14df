"""Exact polynomials, and their roots."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import ctx, fmpq, fmpq_poly

from .arrays import Complexes

# Each root is found to this relative precision, which leaves its distance from z = 1 exact to a double.
_ROOT_BITS = 128


def polynomial(taps: Iterable[Fraction | int]) -> fmpq_poly:
    """From the lowest power."""
    return fmpq_poly([fmpq(tap.numerator, tap.denominator) for tap in taps])


def roots_of(taps: Sequence[Fraction]) -> Complexes:
    """From the highest power. Clustered and repeated roots come out as well as any."""
    with ctx.workprec(_ROOT_BITS):
        found: Any = polynomial(reversed(taps)).complex_roots()
    return np.array([complex(root) for root, count in found for _ in range(count)], np.complex128)
