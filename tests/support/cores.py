"""One core of each kind. Every test of the printed RTL takes its cores from here, so a new kind needs one line."""

from helpers import MASK, PEAK, design

FAST = {"architecture": "lookahead", "clock": 220e6}
FOLDED = {"architecture": "folded"}
BY_HAND = {"state_bits": 12, "error_feedback": True}

# A spec's tables, whose filter is MASK unless it says otherwise.
KINDS = {
    "pipelined": {},
    "lookahead": {"hardware": FAST},
    "lookahead channels": {"hardware": FAST, "samples": {"channels": 2, "input_bits": 9, "output_bits": 13}},
    "cut carries": {"hardware": FAST | {"clock": 72e6, "target": "ice40"}, "samples": {"input_bits": 24}},
    "channels in RAM": {"samples": {"channels": 40}},
    "dsp": {"hardware": {"multipliers": "dsp", "target": "ice40"}, "samples": {"input_bits": 32}},
    "two bits": {"samples": {"input_bits": 2}},
    "folded": {"hardware": FOLDED},
    "folded units": {"hardware": FOLDED | {"clock": 48000 * 3 * 18}, "samples": {"channels": 3}},
    "folded 256": {"filter": [PEAK], "hardware": FOLDED, "samples": {"channels": 256, "input_bits": 8}},
    "axi4-lite": {"hardware": {"control": "axi4-lite"}},
    "wishbone": {"hardware": FOLDED | {"control": "wishbone"}},
    "packets": {"hardware": {"packets": True, "reset": "aresetn"}},
    "folded packets": {"hardware": FOLDED | {"packets": True}, "samples": {"channels": 2}},
    "wrapping": {"precision": BY_HAND | {"overflow": "wrap", "rounding": "nearest"}},
    "saturating": {"precision": BY_HAND | {"overflow": "saturate", "rounding": "convergent"}},
    "folded saturating": {
        "precision": BY_HAND | {"overflow": "saturate", "rounding": "convergent"},
        "hardware": FOLDED,
    },
}


def core_of(kind):
    return design(MASK, **KINDS[kind])
