"""Specs drawn across families, bands, methods, widths, channels and architectures."""

import math

from hypothesis import strategies as st

from iirforge.design.limits import MIN_POLE_DISTANCE

RATES = (8000, 48000, 1_000_000, 125_000_000)
FASTEST_CLOCK = 250e6
BANDS = st.sampled_from(["lowpass", "highpass", "bandpass", "bandstop"])
METHODS = st.sampled_from(["bilinear"] * 5 + ["impulse-invariance", "matched-z", "backward-difference"])


def spread(low, high):
    """Evenly on a logarithmic scale."""
    return st.sampled_from([float(f"{low * (high / low) ** (step / 199):.4g}") for step in range(200)])


@st.composite
def edges(draw, rate, count):
    """One draw in four is narrow, down to where a pole passes the limit."""
    warped = [draw(spread(*draw(st.sampled_from([(0.002, 3)] * 3 + [(MIN_POLE_DISTANCE, 0.002)]))))]
    for _ in range(count - 1):
        warped.append(warped[-1] * (1 + draw(spread(0.1, 3))))
    return [rate * math.atan(value) / math.pi for value in warped]


def _routed(draw, table):
    method = draw(METHODS)
    needs_z = method == "impulse-invariance" and table["type"] in ("highpass", "bandstop")
    return table | {"method": method, "transform": "z" if needs_z else draw(st.sampled_from("ssz"))}


@st.composite
def masks(draw, rate):
    band = draw(BANDS)
    hz = draw(edges(rate, 4 if band.startswith("band") else 2))
    inner, outer = (hz[1:3], hz[::3]) if len(hz) == 4 else hz
    passband, stopband = (inner, outer) if band in ("lowpass", "bandpass") else (outer, inner)
    table = {"type": band, "passband": passband, "stopband": stopband}
    table["family"] = draw(st.sampled_from(["elliptic", "elliptic", "chebyshev1", "chebyshev2", "butterworth"]))
    table |= {"ripple_db": draw(spread(0.02, 3)), "attenuation_db": draw(spread(15, 100))}
    table = _routed(draw, table | {"gain_db": draw(st.sampled_from([0, 0, -6.5, 13]))})
    return table | ({"method": "bilinear"} if table["method"] == "backward-difference" else {})


@st.composite
def by_order(draw, rate):
    families = ["butterworth", "chebyshev1", "chebyshev2", "elliptic", "bessel", "linkwitz-riley"]
    band, family = draw(BANDS), draw(st.sampled_from(families))
    hz = draw(edges(rate, 2))
    table = {"type": band, "family": family, "order": draw(st.sampled_from(range(1, 8)))}
    if family == "linkwitz-riley":
        table["order"] += table["order"] % 2
    table["cutoff"] = hz if band.startswith("band") else hz[0]
    if family in ("chebyshev1", "elliptic"):
        table["ripple_db"] = draw(spread(0.05, 2))
    if family in ("chebyshev2", "elliptic"):
        table["attenuation_db"] = draw(spread(30, 100))
    return _routed(draw, table)


@st.composite
def everyday(draw, rate):
    (hz, higher), q, gain = draw(edges(rate, 2)), draw(spread(0.3, 20)), draw(st.sampled_from(range(-24, 25)))
    kinds = ["peak", "notch", "allpass", "lowshelf", "highshelf", "lowpass", "highpass", "bandpass"]
    tables = [{"type": kind, "frequency": hz, "q": q, "gain_db": gain} for kind in kinds]
    tables += [{"type": "gain", "gain_db": gain}, {"type": "dc-blocker", "cutoff": hz}]
    tables += [{"type": curve} for curve in ("a-weighting", "c-weighting", "k-weighting", "riaa")]
    tables += [{"type": kind, "time_constant": 50e-6} for kind in ("deemphasis", "preemphasis")]
    tables += [{"type": "notch", "frequency": higher, "bandwidth": hz / max(q, 1)}]
    tables += [{"type": "lead-lag", "zero": zero, "pole": pole} for zero, pole in ((hz, higher), (higher, hz))]
    tables += [{"type": "exponential", "amplitude": gain / 50, "time_constant": 1 / (2 * math.pi * hz)}]
    roots = {"zeros": [-higher], "poles": [[-hz / q, hz]], "gain": hz}
    tables += [{"type": "analog", "units": "Hz", "method": draw(METHODS), **roots}]
    return draw(st.sampled_from(tables))


HARDWARE = [
    {"architecture": "pipelined"},
    {"architecture": "pipelined", "multipliers": "dsp"},
    {"architecture": "pipelined", "multipliers": "logic", "clock": 20e6},
    {"architecture": "lookahead", "clock": 150e6},
    {"architecture": "lookahead", "clock": 220e6},
    {"architecture": "folded"},
    {"architecture": "folded", "cycles": 30},
    {"architecture": "folded", "control": "wishbone"},
    {"architecture": "folded", "control": "axi4-lite", "cycles": 40},
    {"architecture": "pipelined", "control": "axi4-lite"},
    {"architecture": "auto", "cycles": 64},
]


@st.composite
def specs(draw, by_hand=False):
    widths = st.sampled_from(range(2, 33))
    samples = {"input_bits": draw(widths), "output_bits": draw(widths)}
    samples["channels"] = draw(st.sampled_from([1, 1, 1, 2, 3, 18]))
    hardware = draw(st.sampled_from(HARDWARE)) | {"effort": "low"}
    hardware["target"] = draw(st.sampled_from(["generic", "ecp5", "xilinx7", "ice40", "gowin"]))
    cycles = hardware.pop("cycles", None)
    fastest = hardware.get("clock", FASTEST_CLOCK) / (cycles or 1) / samples["channels"]
    rate = draw(st.sampled_from([rate for rate in RATES if rate <= fastest]))
    if cycles:
        hardware["clock"] = cycles * rate * samples["channels"]
    precision = {"tolerance_db": draw(st.sampled_from([0.05, 0.05, 0.005, 0.5]))}
    precision["rounding"] = draw(st.sampled_from([None, None, "nearest", "convergent"]))
    if by_hand:
        precision["state_bits"] = draw(st.sampled_from([None, *range(2, 40)]))
        precision["coefficient_bits"] = draw(st.sampled_from(range(3, 54)))
        if "control" not in hardware:
            precision["overflow"] = draw(st.sampled_from([None, "wrap", "saturate"]))
            precision["error_feedback"] = draw(st.sampled_from([None, True, False]))
    others = st.lists(st.one_of(by_order(rate), everyday(rate)), min_size=1, max_size=3)
    filters = draw(st.one_of(masks(rate).map(lambda table: [table]), others))
    precision = {key: value for key, value in precision.items() if value is not None}
    return {
        "name": "drawn",
        "sample_rate": rate,
        "samples": samples,
        "filter": filters,
        "precision": precision,
        "hardware": hardware,
    }
