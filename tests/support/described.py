"""The response that a filter table describes, worked out from the manual with none of the product's code.

Designs are evaluated in s, where nothing cancels however narrow they are. Frequencies `w` are in radians a
sample, and above 0. Tables hold plain numbers, with no units.
"""

from fractions import Fraction

import mpmath
import numpy as np
from scipy import signal

from rational import frequency_response, polynomial_roots

FAMILIES = {
    "butterworth": "butter",
    "chebyshev1": "cheby1",
    "chebyshev2": "cheby2",
    "elliptic": "ellip",
    "bessel": "bessel_mag",
}
# These are fitted or read from a file, so the table does not fix them.
UNDESCRIBED = ("a-weighting", "c-weighting", "k-weighting", "riaa", "deemphasis", "preemphasis", "file")
# Where a low-pass is sampled before `transform = "z"` moves its band.
PIVOT = 0.25


def described_response(table, rate, w):
    """The complex gain of any table but a mask or a type in UNDESCRIBED."""
    if allpass := table.get("substitute"):
        w = -np.angle(frequency_response([(allpass["b"], allpass["a"])], w))
    kind, warped = table["type"], 1j * np.tan(np.asarray(w, np.longdouble) / 2)

    def relative_to(key):
        return warped / np.tan(np.pi * table[key] / rate)

    if "order" in table:
        return _gain(table) * _by_order(table, rate, w, warped)
    match kind:
        case "gain":
            return _gain(table) * np.ones(len(w))
        case "dc-blocker":
            return relative_to("cutoff") / (1 + relative_to("cutoff"))
        case "sections":
            return frequency_response([(row[:3], row[3:]) for row in map(_as_written, table["sos"])], w)
        case "analog":
            return _analog(table, rate, w)
        case "lead-lag":
            return (1 + warped * rate / np.pi / table["zero"]) / (1 + warped * rate / np.pi / table["pole"])
        case "exponential":
            step = -np.expm1(-1j * w)
            return 1 / (1 + table["amplitude"] * step / -np.expm1(-1j * w - 1 / (rate * table["time_constant"])))
        case "pid":
            return _pid(table, 2 * rate * warped)
        case "comb":
            s = 1j * np.tan(round(rate / table["frequency"]) * np.asarray(w, np.longdouble) / 2)
            return s / (s + np.tan(np.pi / 2 / table["q"]))
        case "notch" if "bandwidth" in table:
            return _gain(table) / (1 + _band_variable("bandstop", warped, *_around(table, "frequency", rate)))
    return _cookbook(table, relative_to("frequency"))


def curve_db(table, hz):
    """The analog curve that a fitted filter follows, or None where the standard gives no formula."""

    def rise(*corners):
        return sum(10 * np.log10(1 + (np.r_[1000, hz] / corner) ** 2) for corner in corners)

    slope = 40 * np.log10(np.r_[1000, hz])
    c_weighting = slope - 2 * rise(20.598997, 12194.217148)
    match table["type"]:
        case "deemphasis" | "preemphasis" as kind:
            return (1 if kind == "preemphasis" else -1) * rise(1 / (2 * np.pi * table["time_constant"]))[1:]
        case "c-weighting":
            level = c_weighting
        case "a-weighting":
            level = c_weighting + slope - rise(107.652649, 737.862231)
        case "riaa":
            level = rise(500.487) - rise(50.0487, 2122.07)
        case _:
            return None
    return level[1:] - level[0]


def _gain(table):
    return 10 ** (table.get("gain_db", 0) / 20)


def _around(table, key, rate):
    """The warped centre and width of a band whose edges are exactly `bandwidth` apart."""
    centre = np.tan(np.pi * table[key] / rate)
    return centre, (1 + centre**2) * np.tan(np.pi * table["bandwidth"] / rate)


def _as_written(numbers):
    """Short decimals mean what they say, and long ones are printed doubles."""
    is_short = all(float(f"{number:.15g}") == number for number in numbers)
    return tuple(Fraction(str(number) if is_short else number) for number in numbers)


def _cookbook(table, s):
    q, boost = table.get("q", 0.5**0.5), _gain(table) ** 0.5
    damping = boost**0.5 * s / q
    match table["type"]:
        case "peak":
            return (s * s + s * boost / q + 1) / (s * s + s / boost / q + 1)
        case "lowshelf":
            return boost * (s * s + damping + boost) / (boost * s * s + damping + 1)
        case "highshelf":
            return boost * (boost * s * s + damping + 1) / (s * s + damping + boost)
    above = {"lowpass": 1, "highpass": s * s, "bandpass": s / q, "notch": s * s + 1, "allpass": s * s - s / q + 1}
    return _gain(table) * above[table["type"]] / (s * s + s / q + 1)


def _pid(table, s):
    kp, ki, kd = (table.get(key, 0) for key in ("kp", "ki", "kd"))
    leak = abs(ki) / 10 ** (table.get("integral_limit_db", np.inf) / 20)
    return kp + ki / (s + leak) + kd * s / (1 + s / (2 * np.pi * table.get("derivative_cutoff", np.inf)))


def _by_order(table, rate, w, warped):
    lowpass, band, method = _prototype(table), table["type"], table.get("method", "bilinear")
    if method == "bilinear" and table.get("prewarp", True):
        return _at(lowpass, _band_variable(band, warped, *_warped_band(table, rate)))
    if table.get("transform") == "z":
        moved = 2 * np.arctan(np.tan(PIVOT / 2) * _band_variable(band, warped, *_warped_band(table, rate)).imag)
        return _sampled(signal.lp2lp_zpk(*lowpass, PIVOT), method, moved.astype(float))
    if "center" in table:
        centre, width = (2 * np.pi * table[key] / rate for key in ("center", "bandwidth"))
    else:
        centre, width = _centre_and_width(2 * np.pi * np.ravel(table["cutoff"]) / rate)
    if band in ("lowpass", "highpass"):
        analog = (signal.lp2lp_zpk if band == "lowpass" else signal.lp2hp_zpk)(*lowpass, centre)
    else:
        analog = (signal.lp2bp_zpk if band == "bandpass" else signal.lp2bs_zpk)(*lowpass, centre, width)
    return _sampled(analog, method, w)


def _prototype(table):
    family, order = table.get("family", "butterworth"), table["order"]
    if family == "linkwitz-riley":
        return np.zeros(0), np.tile(signal.buttap(order // 2)[1], 2), 1
    ripple = table.get("ripple_db") or -20 * np.log10(1 - table.get("passband_deviation", 0))
    attenuation = table.get("attenuation_db") or -20 * np.log10(table.get("stopband_deviation", 1))
    return signal.iirfilter(order, 1, ripple, attenuation, "lowpass", True, FAMILIES[family], "zpk")


def _centre_and_width(edges):
    return np.sqrt(edges[0] * edges[-1]), edges[-1] - edges[0]


def _warped_band(table, rate):
    if "center" in table:
        return _around(table, "center", rate)
    return _centre_and_width(np.tan(np.pi * np.ravel(table["cutoff"]) / rate))


def _band_variable(band, s, centre, width):
    passing = s / centre if band in ("lowpass", "highpass") else (s + np.longdouble(centre) ** 2 / s) / width
    return passing if band in ("lowpass", "bandpass") else 1 / passing


def _analog(table, rate, w):
    if "b" in table:
        b, a = (np.trim_zeros(table[key], "f") for key in "ba")
        zeros, poles, gain = polynomial_roots(_as_written(b)), polynomial_roots(_as_written(a)), b[0] / a[0]
    else:
        zeros, poles, gain = _with_conjugates(table.get("zeros", [])), _with_conjugates(table["poles"]), table["gain"]
    step = (2 * np.pi if table.get("units", "").lower() == "hz" else 1) / rate
    if "prewarp_at" in table:
        half_angle = np.pi * table["prewarp_at"] / rate
        step *= np.tan(half_angle) / half_angle
    analog = step * np.array(zeros), step * np.array(poles), gain * step ** (len(poles) - len(zeros))
    return _sampled(analog, table.get("method", "bilinear"), w)


def _with_conjugates(written):
    roots = [complex(*root) if isinstance(root, list) else complex(root) for root in written]
    return roots + [root.conjugate() for root in roots if root.conjugate() not in roots]


def _at(analog, s):
    zeros, poles, gain = analog
    s = np.asarray(s, np.clongdouble)[:, None]
    return gain * np.prod(s - zeros, axis=1) / np.prod(s - poles, axis=1)


def _sampled(analog, method, w):
    """Of zeros, poles and gain in radians a sample."""
    match method:
        case "bilinear":
            return _at(analog, 2j * np.tan(w / 2))
        case "backward-difference":
            return _at(analog, -np.expm1(-1j * w))
        case "matched-z":
            return _matched(analog, w)
    return frequency_response([_impulse_invariant(*analog)], w)


def _matched(analog, w):
    zeros, poles, gain = analog

    def shape(angles):
        """In z - 1, which keeps the digits of roots next to z = 1."""
        at_nyquist = [-2] * (len(poles) - len(zeros))
        return _at((np.r_[np.expm1(zeros), at_nyquist], np.expm1(poles), np.sign(gain)), np.expm1(1j * angles))

    trials = np.array([angle for angle in (0, *np.abs(poles), np.pi / 2) if angle < np.pi])
    levels = np.abs(_at(analog, 1j * trials))
    best = [0 if levels[0] >= levels.max() / 2 else levels.argmax()]
    return shape(w) * levels[best] / np.abs(shape(trials[best]))


def _impulse_invariant(zeros, poles, gain):
    """The sum of residue / (1 - exp(pole) z^-1), over one denominator."""
    with mpmath.workdps(60 + 40 * len(poles)):
        # Repeated poles are parted by far less than a double can tell.
        poles = [mpmath.mpc(pole) * (1 + index * mpmath.mpf(10) ** -30) for index, pole in enumerate(poles)]
        b, a = np.array([mpmath.mpf(gain if len(zeros) == len(poles) else 0)]), np.array([mpmath.mpf(1)])
        for pole in poles:
            residue = mpmath.fprod(pole - complex(zero) for zero in zeros) * float(gain)
            residue /= mpmath.fprod(pole - other for other in poles if other is not pole)
            factor = np.array([1, -mpmath.exp(pole)])
            b, a = np.convolve(b, factor) + np.r_[a * residue, 0], np.convolve(a, factor)
        return [[Fraction(str(tap.real)) for tap in taps] for taps in (b, a)]
