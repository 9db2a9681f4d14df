"""The names under which the campaign counts what a spec asks for."""

from drawn_filters import corners

# A corner under this share of the sample rate is too low for direct form to do well.
NARROW = 1e-4
KINDS = ("mask", "controller", "leaky pid", "comb", "exponential", "narrow")
ARCHITECTURES = ("pipelined", "lookahead", "folded")
KEYS = {
    "samples": ("output_limits", "decimate", "input_coding", "output_coding"),
    "hardware": ("clock", "samples_per_clock", "latency", "backpressure", "packets", "reset", "control"),
    "reserve": ("lowest_frequency", "highest_frequency", "per_channel"),
}
OTHERS = ("gain ranges", "one bit", "channels", "dsp", "logic", "retune", "icarus", "ghdl")
FEATURES = (*KINDS, *ARCHITECTURES, *(key for keys in KEYS.values() for key in keys), *OTHERS)


def features(data, simulator=None):
    samples, hardware = data["samples"], data["hardware"]
    found = {key for table, keys in KEYS.items() for key in keys if key in data.get(table, {})}
    found |= {_kind(table) for table in data["filter"]}
    found |= {hardware["architecture"], hardware.get("multipliers"), simulator}
    holds = {
        "narrow": any(hz < NARROW * data["sample_rate"] for table in data["filter"] for hz in corners(table)),
        "gain ranges": bool(data.get("reserve", {}).keys() & {"kp", "ki", "kd"}),
        "one bit": samples["input_bits"] == 1,
        "channels": samples["channels"] > 1,
        "retune": "control" in hardware,
    }
    return [name for name in FEATURES if name in found or holds.get(name)]


def _kind(table):
    if "integral_limit_db" in table:
        return "leaky pid"
    if "ki" in table or "sos" in table or 0 in table.get("poles", []):
        return "controller"
    return "mask" if "passband" in table else table["type"]
