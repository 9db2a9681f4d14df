"""Filter tables drawn across families, bands and methods. `rng` is a `random.Random`."""

import math

from iirforge.design.limits import MIN_POLE_DISTANCE

BANDS = ["lowpass", "highpass", "bandpass", "bandstop"]
METHODS = ["bilinear"] * 5 + ["impulse-invariance", "matched-z", "backward-difference"]
FREQUENCY_KEYS = ("passband", "stopband", "cutoff", "frequency", "zero", "pole", "derivative_cutoff")


def spread(rng, low, high):
    """Evenly on a logarithmic scale."""
    return _short(low * (high / low) ** rng.random())


def _short(value):
    return float(f"{value:.4g}")


def edges(rng, rate, count):
    """One draw in four is narrow, down to where a pole passes the limit."""
    warped = [spread(rng, *rng.choice([(0.002, 3)] * 3 + [(MIN_POLE_DISTANCE, 0.002)]))]
    for _ in range(count - 1):
        warped.append(warped[-1] * (1 + spread(rng, 0.1, 3)))
    return [_short(rate * math.atan(value) / math.pi) for value in warped]


def _routed(rng, table):
    method = rng.choice(METHODS)
    needs_z = method == "impulse-invariance" and table["type"] in ("highpass", "bandstop")
    return table | {"method": method, "transform": "z" if needs_z else rng.choice("ssz")}


def _levels(rng):
    family = rng.choice(["elliptic", "elliptic", "chebyshev1", "chebyshev2", "butterworth"])
    return {"family": family, "ripple_db": spread(rng, 0.02, 3), "attenuation_db": spread(rng, 15, 100)}


def mask(rng, rate):
    band = rng.choice(BANDS)
    hz = edges(rng, rate, 4 if band.startswith("band") else 2)
    inner, outer = (hz[1:3], hz[::3]) if len(hz) == 4 else hz
    passband, stopband = (inner, outer) if band in ("lowpass", "bandpass") else (outer, inner)
    table = {"type": band, "passband": passband, "stopband": stopband, **_levels(rng)}
    table = _routed(rng, table | {"gain_db": rng.choice([0, 0, -6.5, 13])})
    return table | ({"method": "bilinear"} if table["method"] == "backward-difference" else {})


def anti_alias(rng, rate, decimate):
    """A low-pass for the band that is left after decimation."""
    nyquist = rate / decimate / 2
    passband = _short(nyquist * rng.uniform(0.1, 0.6))
    if rng.random() < 0.4:
        return {"type": "lowpass", "order": rng.randint(1, 6), "cutoff": passband}
    stopband = _short(rng.choice([nyquist, 2 * nyquist - passband]))
    return {"type": "lowpass", "passband": passband, "stopband": stopband, **_levels(rng)}


def by_order(rng, rate):
    families = ["butterworth", "chebyshev1", "chebyshev2", "elliptic", "bessel", "linkwitz-riley"]
    band, family, hz = rng.choice(BANDS), rng.choice(families), edges(rng, rate, 2)
    table = {"type": band, "family": family, "order": rng.randint(1, 7)}
    if family == "linkwitz-riley":
        table["order"] += table["order"] % 2
    table["cutoff"] = hz if band.startswith("band") else hz[0]
    if family in ("chebyshev1", "elliptic"):
        table["ripple_db"] = spread(rng, 0.05, 2)
    if family in ("chebyshev2", "elliptic"):
        table["attenuation_db"] = spread(rng, 30, 100)
    return _routed(rng, table)


def everyday(rng, rate):
    (hz, higher), q, gain = edges(rng, rate, 2), spread(rng, 0.3, 20), rng.randint(-24, 24)
    kinds = ["peak", "notch", "allpass", "lowshelf", "highshelf", "lowpass", "highpass", "bandpass"]
    tables = [{"type": kind, "frequency": hz, "q": q, "gain_db": gain} for kind in kinds]
    tables += [{"type": "gain", "gain_db": gain}, {"type": "dc-blocker", "cutoff": hz}]
    if rate <= 1e6:
        tables += [{"type": curve} for curve in ("a-weighting", "c-weighting", "k-weighting", "riaa")]
        tables += [{"type": kind, "time_constant": 50e-6} for kind in ("deemphasis", "preemphasis")]
    tables += [{"type": "notch", "frequency": higher, "bandwidth": _short(hz / max(q, 1))}]
    tables += [{"type": "lead-lag", "zero": zero, "pole": pole} for zero, pole in ((hz, higher), (higher, hz))]
    roots = {"zeros": [-higher], "poles": [[_short(-hz / q), hz]], "gain": hz}
    tables += [{"type": "analog", "units": "Hz", "method": rng.choice(METHODS), **roots}]
    return rng.choice(tables)


def exponential(rng, rate):
    amplitude = rng.choice([-1, 1]) * spread(rng, 0.005, 0.5)
    return {"type": "exponential", "amplitude": amplitude, "time_constant": _short(spread(rng, 2, 1e6) / rate)}


def comb(rng, rate):
    return {"type": "comb", "frequency": rate / round(spread(rng, 3, 1000)), "q": spread(rng, 2, 200)}


def pid(rng, rate):
    """Mostly with all gains of one sign, and now and then with a leak or with no integral at all."""
    sign, kp, (corner,) = rng.choice([1, 1, -1]), spread(rng, 0.02, 20), edges(rng, rate / 20, 1)
    table = {"type": "pid", "ki": _short(sign * kp * math.tau * corner)}
    if rng.random() < 0.85:
        table["kp"] = sign * kp * rng.choice([1] * 9 + [-1])
    if rng.random() < 0.4:
        cutoff = _short(rate * spread(rng, 0.005, 0.3))
        table |= {"kd": _short(sign * kp * spread(rng, 1, 10) / math.tau / cutoff), "derivative_cutoff": cutoff}
        if rng.random() < 0.15:
            del table["ki"]
    if "ki" in table and rng.random() < 0.2:
        table["integral_limit_db"] = rng.choice([30, 40, 60])
    return table


def pole_at_dc(rng, rate):
    """A controller that is not written as a `pid`."""
    (zero, pole), gain = edges(rng, rate / 4, 2), spread(rng, 0.05, 5)
    if rng.random() < 0.5:
        return {"type": "analog", "units": "Hz", "zeros": [-zero], "poles": [0, -pole], "gain": _short(gain * pole)}
    return {"type": "sections", "sos": [[gain, round(-gain * (1 - spread(rng, 1e-5, 0.1)), 10), 0, 1, -1, 0]]}


def first_order(rng, rate):
    hz, higher = edges(rng, rate, 2)
    tables = [{"type": "dc-blocker", "cutoff": hz}, {"type": "lowpass", "order": 1, "cutoff": hz}]
    return rng.choice([*tables, {"type": "lead-lag", "zero": hz, "pole": higher}, exponential(rng, rate)])


def filters(rng, rate, decimate):
    """The tables of one spec. A mask stands alone, because the oracle cannot tell its sections from the others."""
    (kind,) = rng.choices([mask, by_order, everyday, exponential, comb, pid, pole_at_dc], [5, 3, 4, 2, 2, 4, 2])
    if decimate > 1:
        lowpass = anti_alias(rng, rate, decimate)
        is_alone = "passband" in lowpass or kind in (mask, by_order)
        return [lowpass] if is_alone else [kind(rng, rate if kind is comb else rate / decimate), lowpass]
    others = 0 if kind is mask else rng.choice([0, 0, 0, 1, 1, 2])
    if kind in (pid, pole_at_dc):
        hz = _short(rate * spread(rng, 0.01, 0.3))
        after = [{"type": "lowpass", "order": 2, "cutoff": hz}, {"type": "notch", "frequency": hz, "q": 2}]
        return [kind(rng, rate), *rng.sample(after, others)]
    return [kind(rng, rate), *(rng.choice([by_order, everyday, everyday])(rng, rate) for _ in range(others))]


def corners(table):
    """The frequencies that a table names, in Hz."""
    found = [table[key] for key in FREQUENCY_KEYS if key in table]
    found += [1 / (math.tau * table["time_constant"])] if "time_constant" in table else []
    found += [abs(table["ki"] / table.get("kp", 1)) / math.tau] if "ki" in table else []
    found += [math.hypot(*root) if isinstance(root, list) else abs(root) for root in table.get("poles", []) if root]
    return [hz for each in found for hz in (each if isinstance(each, list) else [each])]


def nearby(table):
    """The same kind of filter, a tenth lower or weaker. A comb's spacing is built in, so only its width moves."""
    keys = ("q",) if table["type"] == "comb" else (*FREQUENCY_KEYS, "kp", "ki", "kd", "amplitude", "gain")
    moved = {key: _lowered(table[key]) for key in keys if key in table}
    if "sos" in table:
        moved["sos"] = [_lowered(row[:3]) + row[3:] for row in table["sos"]]
    return table | moved


def _lowered(value):
    return [_lowered(each) for each in value] if isinstance(value, list) else float(f"{0.9 * value:.12g}")
