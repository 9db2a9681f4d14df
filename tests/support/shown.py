"""One quick design of each kind that the report, `export` and `explore` treat differently."""

from helpers import design

NOTCH = {"type": "notch", "frequency": 23e3, "q": 4}
PI = {"type": "pid", "kp": 0.5, "ki": 15700}
LOOSE = {"floor_db": -60}
FAST = {"sample_rate": 125e6, "precision": LOOSE, "hardware": {"clock": 125e6, "target": "ecp5"}}

KINDS = {
    "servo": FAST | {"filter": [PI, NOTCH], "samples": {"output_limits": [-0.75, 0.875]}},
    "pid": {
        "filter": [{"type": "pid", "kp": 1.2, "ki": 40, "kd": 4e-4, "derivative_cutoff": 2000}],
        "samples": {"channels": 3},
    },
    "slow": {
        "sample_rate": 125e6,
        "precision": LOOSE,
        "samples": {"input_bits": 14},
        "filter": [{"type": "lowpass", "order": 2, "cutoff": 0.1}],
    },
    "comb": {"filter": [{"type": "comb", "frequency": 1000, "q": 10}], "precision": LOOSE},
    "decimator": {
        "filter": [{"type": "lowpass", "order": 2, "cutoff": 10}],
        "samples": {"input_bits": 1, "output_bits": 12, "decimate": 64},
        "precision": LOOSE,
    },
    "lanes": {
        "filter": [{"type": "lowpass", "order": 1, "cutoff": 5000}],
        "hardware": {"samples_per_clock": 2, "clock": 24000},
    },
}


def design_of(kind):
    return design(**KINDS[kind])
