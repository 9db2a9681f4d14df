"""The promises, checked from the design file's transfer function with none of the product's numerics."""

import json
from decimal import Decimal, localcontext

import numpy as np
from scipy import signal

from iirforge.design import design_to_json
from iirforge.sim import Model

FAMILIES = {
    "butterworth": "butter",
    "chebyshev1": "cheby1",
    "chebyshev2": "cheby2",
    "elliptic": "ellip",
    "bessel": "bessel_mag",
}


def factors_of(design):
    return [(each["b"], each["a"]) for each in json.loads(design_to_json(design))["transfer_function"]]


def exact(factors, samples):
    """Each factor's output in turn, in 60-digit decimal arithmetic."""
    with localcontext(prec=60):
        x = [Decimal(int(sample)) for sample in samples]
        for b, a in factors:
            forward = [(k, Decimal(tap)) for k, tap in enumerate(b) if tap]
            back = [(k, Decimal(tap)) for k, tap in enumerate(a) if tap and k]
            x, y = x + [0] * len(b), []
            for n in range(len(samples)):
                y.append(sum(tap * x[n - k] for k, tap in forward) - sum(tap * y[n - k] for k, tap in back if k <= n))
            x = y
            yield np.array(y, float)


def frequency_response(factors, w):
    delay = np.exp(-1j * np.asarray(w, np.longdouble))
    terms = [np.polyval(np.longdouble(b)[::-1], delay) / np.polyval(np.longdouble(a)[::-1], delay) for b, a in factors]
    return np.prod(terms, axis=0).astype(complex)


def crowded(low, high):
    steps = np.r_[np.linspace(0, 1, 4001), np.geomspace(1e-6, 1, 1500)]
    return np.r_[low + (high - low) * steps, high - (high - low) * steps]


def resonances(factors):
    """Frequencies across each pole's peak, which may be far narrower than any fixed grid."""
    poles = np.concatenate([[0], *(np.roots(a) for _, a in factors)])
    return np.clip(np.abs(np.angle(poles)) + np.outer(np.linspace(-4, 4, 81), 1 - np.abs(poles)), 0, np.pi).ravel()


def mask_margin_db(table, factors, rate):
    p, s = (2 * np.pi * np.ravel(table[key]) / rate for key in ("passband", "stopband"))
    passbands, stopbands = {
        "lowpass": ([(0, p[0])], [(s[0], np.pi)]),
        "highpass": ([(p[0], np.pi)], [(0, s[0])]),
        "bandpass": ([(p[0], p[-1])], [(0, s[0]), (s[-1], np.pi)]),
        "bandstop": ([(0, p[0]), (p[-1], np.pi)], [(s[0], s[-1])]),
    }[table["type"]]

    def level(bands):
        w = np.concatenate([crowded(*band) for band in bands])
        return 20 * np.log10(np.abs(frequency_response(factors, w)) + 1e-300) - table.get("gain_db", 0)

    passing = level(passbands)
    ceiling = max(passing.max(), level([(0, np.pi)]).max())
    return min(-ceiling, passing.min() + table["ripple_db"], -level(stopbands).max() - table["attenuation_db"])


def ideal_factors(table, ideal, rate):
    """From scipy where it has the same design; the other ideals have tests of their own."""
    if "order" in table and table.get("method", "bilinear") == "bilinear":
        ripples = table.get("ripple_db"), table.get("attenuation_db")
        family = FAMILIES[table.get("family", "butterworth")]
        sos = signal.iirfilter(table["order"], table["cutoff"], *ripples, table["type"], False, family, "sos", rate)
        return [(row[:3], row[3:]) for row in sos]
    return [section.polynomials() for section in ideal.sections]


def check_response(data, design):
    """Promise 1."""
    factors, rate, first = factors_of(design), data["sample_rate"], data["filter"][0]
    if "passband" in first:
        assert len(data["filter"]) == 1
        assert mask_margin_db(first, factors, rate) > -1e-7
        return
    ideals = zip(data["filter"], design.ideals, strict=True)
    w = np.r_[crowded(0, np.pi), resonances(factors)]
    wanted = frequency_response([factor for table, ideal in ideals for factor in ideal_factors(table, ideal, rate)], w)
    floor_db = min(-80, -20 - max(table.get("attenuation_db", 0) for table in data["filter"]))
    tolerance_db = data.get("precision", {}).get("tolerance_db", 0.05)
    allowed = np.maximum(np.abs(wanted) * (10 ** (tolerance_db / 20) - 1), np.abs(wanted).max() * 10 ** (floor_db / 20))
    assert (np.abs(frequency_response(factors, w) - wanted) / allowed).max() < 1.001


def check_arithmetic(design, longest=1500):
    """Promises 2 to 4 on the model. Returns the worst error in LSBs."""
    cascade, factors, rng = design.cascade, factors_of(design), np.random.default_rng(0)
    high, limit = (1 << cascade.input_bits - 1) - 1, 1 << cascade.output_bits - 1
    radius = max(np.abs(np.roots(a)).max(initial=0) for _, a in factors)
    response, pieces = signal.unit_impulse(min(int(10 / (1 - radius)) + 20, longest)), []
    for b, a in factors:
        response = signal.lfilter(b, a, response)
        pieces.append(np.where(response[::-1] * (-1) ** len(pieces) > 0, high, -high - 1))
    pieces = [pieces[index] for index in sorted({0, len(pieces) // 2, int(rng.integers(len(pieces))), len(pieces) - 1})]
    x = np.concatenate([*pieces, rng.integers(-high - 1, high + 1, 400), rng.integers(-1, 2, 200)])

    model = Model(design)
    frames = np.repeat(x[:, None], cascade.channels, axis=1)
    frames[:, :-1] = -1 - frames[:, :-1]
    y = model.process(frames)[:, -1]
    *_, wanted = nodes = list(exact(factors, x))
    for node, peak in zip(nodes, design.bounds.peaks, strict=True):
        assert np.abs(node).max() / (high + 1) <= peak
    error = np.abs(y - np.clip(wanted * limit / (high + 1), -limit, limit - 1)).max()
    assert error <= design.bounds.error_lsb + 1e-6
    assert design.bounds.error_lsb < 1
    assert not model.overflowed

    silence = np.zeros((int((12 + len(factors)) / (1 - radius)) + 600, cascade.channels), int)
    for _ in range(6):
        tail = model.process(silence)
    assert not tail.any()
    return float(error)
