import re
import subprocess
from dataclasses import replace

import pytest

from helpers import LOWPASS, MASK, PEAK, design, example, spec
from iirforge import flow
from iirforge.design.plan.folded import plan_folded
from iirforge.hdl import to_verilog
from iirforge.sim.tools import find_verilator
from properties import check_verilog
from simulate import icarus, write_core

FAST = {"architecture": "lookahead", "clock": 220e6}
BY_HAND = {"state_bits": 12, "error_feedback": True}
KINDS = {
    "pipelined": {},
    "lookahead": {"hardware": FAST},
    "lookahead channels": {"hardware": FAST, "samples": {"channels": 2, "input_bits": 9, "output_bits": 13}},
    "cut carries": {"hardware": FAST | {"clock": 72e6, "target": "ice40"}, "samples": {"input_bits": 24}},
    "channels in RAM": {"samples": {"channels": 40}},
    "dsp": {"hardware": {"multipliers": "dsp", "target": "ice40"}, "samples": {"input_bits": 32}},
    "two bits": {"samples": {"input_bits": 2}},
    "folded": {"hardware": {"architecture": "folded"}},
    "folded units": {"hardware": {"architecture": "folded", "clock": 48000 * 3 * 18}, "samples": {"channels": 3}},
    "folded 256": {"hardware": {"architecture": "folded"}, "samples": {"channels": 256, "input_bits": 8}},
    "axi4-lite": {"hardware": {"control": "axi4-lite"}},
    "wishbone": {"hardware": {"control": "wishbone", "architecture": "folded"}},
    "wrapping": {"precision": BY_HAND | {"overflow": "wrap", "rounding": "nearest"}},
    "saturating": {"precision": BY_HAND | {"overflow": "saturate", "rounding": "convergent"}},
    "folded saturating": {
        "precision": BY_HAND | {"overflow": "saturate", "rounding": "convergent"},
        "hardware": {"architecture": "folded"},
    },
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_core_lints_and_matches_the_model_under_both_standards(kind, tmp_path):
    built = flow.build(spec(PEAK if kind == "folded 256" else MASK, **KINDS[kind]), tmp_path, report=False)
    lint = subprocess.run(
        [find_verilator(), "--lint-only", "core.v"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (lint.returncode, lint.stderr) == (0, "")
    if kind != "folded 256":
        assert check_verilog(built.design).samples > 0
    for standard in ("2005", "2012")[: 1 + (built.design.cycles_per_sample == 1 or kind == "folded")]:
        assert icarus(tmp_path, "core.v", "core_tb.v", standard=standard).stdout.startswith("PASS")


def test_one_cascade_gives_the_same_bits_pipelined_and_folded():
    pipelined = example("subsonic", hardware={"effort": "low"})
    planned = plan_folded(pipelined.cascade, pipelined.spec)
    timing = {"cycles_per_sample": planned.cycles_per_sample, "latency_cycles": planned.latency_cycles}
    for core in (pipelined, replace(pipelined, plan=planned.plan, **timing)):
        assert check_verilog(core).worst_error_lsb < 1


def test_two_cores_share_a_design(tmp_path):
    rest = {"hardware": {"architecture": "folded", "control": "wishbone"}}
    for name, table in (("left", LOWPASS), ("right", PEAK)):
        flow.build(spec(table, name=name, **rest), tmp_path, report=False)
    modules = [
        set(re.findall(r"^module (\S+?) ?\(", (tmp_path / f"{name}.v").read_text(), re.M)) for name in ("left", "right")
    ]
    assert len(modules[0]) > 3
    assert not modules[0] & modules[1]
    assert icarus(tmp_path, "left.v", "right.v", "left_tb.v").stdout.startswith("PASS")


def test_logic_has_no_multiplier_and_the_header_states_the_core(tmp_path):
    core = design(MASK, hardware={"multipliers": "logic"})
    text = write_core(core, tmp_path).read_text()
    assert " * " not in text
    for fact in ("elliptic lowpass of order 4", "16 bits in", f"latency {core.latency_cycles} cycles", "m_axis_tuser"):
        assert fact in text.partition("module")[0]


def test_text_from_a_design_file_cannot_leave_its_comment():
    core = design(PEAK)
    text = to_verilog(replace(core, ideals=(replace(core.ideals[0], description="x\nmodule evil; endmodule"),)))
    assert not re.search("^module evil", text, re.M)


@pytest.mark.parametrize("bits", [31, 32])
def test_a_large_ram_does_not_take_a_line_a_word(bits):
    rest = {"samples": {"channels": 256}, "precision": {"state_bits": bits}, "hardware": {"architecture": "folded"}}
    assert to_verilog(design(PEAK, **rest)).count("\n") < 1000
