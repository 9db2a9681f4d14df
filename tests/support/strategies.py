"""Whole specs, as a user might write them, in which every key meets every other."""

import random

import drawn_filters

from iirforge.design import InputError, parse_spec

RATES = (8000, 48000, 48000, 1_000_000, 3_072_000, 25_000_000, 125_000_000)
# A clock that is easy for the family, and one that takes pipelining.
CLOCKS = {
    "generic": (50e6, 200e6),
    "ice40": (12e6, 48e6),
    "gowin": (27e6, 80e6),
    "ecp5": (50e6, 150e6),
    "xilinx7": (100e6, 250e6),
}
FOLDED_CYCLES = 40
# Of the specs whose keys contradict each other, this share is kept, to see that they are refused by name.
CONTRADICTIONS_KEPT = 0.15


def drawn_spec(seed, index, by_hand=False):
    """Plain data, which depends on nothing but the arguments."""
    rng = random.Random(f"{seed} {index}")
    while True:
        data = _spec(rng, by_hand)
        try:
            parse_spec(data)
        except InputError:
            if rng.random() > CONTRADICTIONS_KEPT:
                continue
        return data


def _sometimes(rng, share, *values):
    return rng.choice(values) if rng.random() < share else None


def _given(table):
    return {key: value for key, value in table.items() if value is not None}


def _spec(rng, by_hand):
    hardware = _hardware(rng)
    samples = _samples(rng, hardware.get("samples_per_clock"))
    rate, clock = _rate_and_clock(rng, hardware, samples["channels"])
    filters = drawn_filters.filters(rng, rate, samples.get("decimate", 1))
    # These are all that can be reloaded in a core with lanes.
    if {"control", "samples_per_clock"} <= hardware.keys() and rng.random() < 0.7:
        filters = [drawn_filters.first_order(rng, rate / samples.get("decimate", 1)) for _ in filters]
    has_reserve = "control" in hardware and rng.random() < 0.75
    return _given(
        {
            "name": "drawn",
            "sample_rate": rate,
            "samples": samples,
            "filter": filters,
            "precision": _precision(rng, by_hand, "control" in hardware),
            "hardware": _given(hardware | {"clock": clock}),
            "reserve": _reserve(rng, filters, rate) if has_reserve else None,
        }
    )


def _hardware(rng):
    architecture = rng.choice(["auto", "auto", "auto", "pipelined", "pipelined", "lookahead", "folded", "folded"])
    latencies = (40, 100, 400) if architecture == "folded" else (4, 10, 20, 40, 100)
    return _given(
        {
            "architecture": architecture,
            "target": rng.choice(list(CLOCKS)),
            "effort": "low",
            "multipliers": _sometimes(rng, 0.35, "dsp", "logic"),
            "control": _sometimes(rng, 0.35, "axi4-lite", "wishbone"),
            "samples_per_clock": _sometimes(rng, 0.25, 2, 2, 3, 4, 4, 8, 16),
            "latency": _sometimes(rng, 0.2, *latencies),
            "backpressure": _sometimes(rng, 0.25, False),
            "packets": _sometimes(rng, 0.25, True),
            "reset": _sometimes(rng, 0.25, "aresetn"),
        }
    )


def _samples(rng, lanes):
    input_bits, output_bits = (rng.choice([12, 14, 16, 16, 24, rng.randint(2, 32), rng.randint(2, 32)]) for _ in "io")
    channels = [count for count in (2, 3, 4, 18) if not lanes or lanes % count == 0]
    limits = [-0.5, 0.5], [-0.9, 0.3], [0, 0.95], [0.1, 0.8], [-1, 0]
    return _given(
        {
            "input_bits": _sometimes(rng, 0.15, 1) or input_bits,
            "output_bits": output_bits,
            "channels": _sometimes(rng, 0.35, *channels) or 1,
            "input_coding": _sometimes(rng, 0.2, "offset-binary"),
            "output_coding": _sometimes(rng, 0.2, "offset-binary"),
            "output_limits": _sometimes(rng, 0.3, *limits),
            "decimate": _sometimes(rng, 0.25, 2, 3, 4, 5, 8, 10, 16, 48, 64, 256),
        }
    )


def _rate_and_clock(rng, hardware, channels):
    """The clock suits the target, and leaves the architecture the cycles that it needs."""
    architecture, lanes = hardware["architecture"], hardware.get("samples_per_clock", 1)
    easy, fast = CLOCKS[hardware["target"]]
    clock = fast if architecture == "lookahead" else rng.choice([easy, easy, fast])
    fastest = int(clock * lanes / channels)
    if architecture == "lookahead" or (lanes > 1 and architecture != "folded"):
        rate = fastest
    elif architecture == "folded":
        rate = rng.choice([rate for rate in RATES if rate * FOLDED_CYCLES <= fastest])
    else:
        rate = rng.choice([rate for rate in (*RATES, fastest) if rate <= fastest])
    return rate, clock if architecture == "lookahead" or rng.random() < 0.6 else None


def _precision(rng, by_hand, is_reloadable):
    precision = {"tolerance_db": _sometimes(rng, 0.4, 0.005, 0.5)}
    precision["rounding"] = _sometimes(rng, 0.3, "nearest", "convergent")
    if by_hand:
        precision["state_bits"] = rng.choice([None, *range(2, 40)])
        precision["coefficient_bits"] = rng.randint(3, 53)
        if not is_reloadable:
            precision["overflow"] = rng.choice([None, "wrap", "saturate"])
            precision["error_feedback"] = rng.choice([None, True, False])
    return _given(precision)


def _reserve(rng, filters, rate):
    """Room on each side of the filters."""
    reserve = {"highest_gain_db": _sometimes(rng, 0.3, 6, 20), "per_channel": _sometimes(rng, 0.3, True)}
    if hz := [hz for table in filters for hz in drawn_filters.corners(table) if hz < 0.45 * rate]:
        reserve["lowest_frequency"] = _sometimes(rng, 0.7, min(hz) / 2, min(hz) / 10)
        reserve["highest_frequency"] = _sometimes(rng, 0.5, min(2 * max(hz), 0.45 * rate))
    if rng.random() < 0.7 and "ki" in filters[0] and "integral_limit_db" not in filters[0]:
        gains = {key: abs(filters[0][key]) for key in ("kp", "ki", "kd") if key in filters[0]}
        reserve |= {key: [gain / 8, gain * 4] for key, gain in gains.items()}
    return _given(reserve)
