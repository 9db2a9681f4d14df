"""Products of exact ratios of polynomials in z^-1: their response, roots and output.

A factor is a pair (b, a) of lists of integers, fractions or doubles, each taken at its exact value.
"""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache

import numpy as np
from flint import acb, acb_poly, ctx, fmpq, fmpq_poly

# A sum this far under its terms has lost too many of a long double's 19 digits.
CANCELLED = 1e-7
# Each root next to the point of evaluation cancels up to 30 bits, at a distance of 1e-9.
BITS_A_ROOT = 32
# A longer polynomial is a moving sum, whose roots are evenly spread and slow to find.
MOST_ROOTS = 128


def frequency_response(factors, w):
    """Right to about 12 digits, however near the roots are to the unit circle."""
    w, gain = np.asarray(w, float), 1
    for b, a in factors:
        gain = gain * _on_the_circle(b, w) / _on_the_circle(a, w)
    return np.asarray(gain, complex)


def roots(taps):
    """Angles from 0 to pi, and distances inside the unit circle. A long stride gives only the lowest angles."""
    taps, stride = _without_stride(taps)
    if len(taps) > MOST_ROOTS + 1:
        return np.zeros((2, 0))
    found = [root for root in polynomial_roots(taps) if root]
    turns = range(min(stride, MOST_ROOTS // 4))
    places = {
        (abs(math.remainder((np.angle(root) + math.tau * turn) / stride, math.tau)), 1 - abs(root) ** (1 / stride))
        for root in found
        for turn in turns
    }
    return np.reshape(sorted(places), (-1, 2)).T


@cache
def polynomial_roots(taps):
    """Of a tuple of fractions, highest power first."""
    with ctx.workprec(100):
        return [complex(root) for root, count in _polynomial(taps[::-1]).complex_roots() for _ in range(count)]


def outputs(factors, samples):
    """Each factor's output in turn, in 80-digit decimal arithmetic."""
    x = [Decimal(int(sample)) for sample in samples]
    for b, a in factors:
        with localcontext(prec=80):
            forward, back = (
                [(k, _decimal(Fraction(tap) / Fraction(a[0]))) for k, tap in enumerate(taps[: len(x)]) if tap]
                for taps in (b, [0, *a[1:]])
            )
            y = []
            for n in range(len(x)):
                fed = sum(tap * x[n - k] for k, tap in forward if k <= n)
                y.append(fed - sum(tap * y[n - k] for k, tap in back if k <= n))
        x = y
        yield np.array(y, float)


def _on_the_circle(taps, w):
    taps, stride = _without_stride(taps)
    rounded = np.array([str(_decimal(tap)) for tap in taps], np.longdouble)
    values = np.polyval(rounded[::-1], np.exp(-1j * stride * w.astype(np.longdouble)))
    cancelled = np.abs(values) < CANCELLED * np.abs(rounded).sum()
    with ctx.workprec(128 + BITS_A_ROOT * min(len(taps), MOST_ROOTS)):
        precise = acb_poly(_polynomial(taps))
        values[cancelled] = [complex(precise((acb(0, -angle) * stride).exp())) for angle in w[cancelled].tolist()]
    return values


def _without_stride(taps):
    stride = math.gcd(*(k for k, tap in enumerate(taps) if tap)) or 1
    return tuple(map(Fraction, taps[::stride])), stride


def _polynomial(taps):
    return fmpq_poly([fmpq(tap.numerator, tap.denominator) for tap in taps])


def _decimal(fraction):
    return Decimal(fraction.numerator) / fraction.denominator
