"""Unbounded proofs at small widths, by SymbiYosys with ABC's PDR. Each also has to fail on a seeded bug."""

import inspect
import shutil
import subprocess
import textwrap
from dataclasses import replace
from pathlib import Path

import pytest

from helpers import design
from iirforge.boards.toolchain import find_tool
from iirforge.design.fixed.cascade import Cascade, Reloadable, Section
from iirforge.design.fixed.registers import Register
from iirforge.design.plan.folded import plan_folded
from iirforge.design.plan.pipelined import plan_reloadable
from iirforge.design.plan.plan import Plan
from iirforge.hdl.control.frames import FrameSequencer
from iirforge.hdl.datapaths.folded import FoldedUnit
from iirforge.hdl.datapaths.reloadable import ReloadableSections
from iirforge.hdl.pipeline import Pipeline
from simulate import write_core

PROOFS = Path(__file__).with_name("proofs")
FIRST_ORDER = {"type": "sections", "sos": [[0.25, 0.25, 0, 1, -0.5, 0]]}


def prove(folder, core, proof, defines, extra=""):
    write_core(core, folder)
    (folder / "proof.sv").write_text((PROOFS / proof).read_text() + extra)
    options = " ".join(f"-D{name}={int(value)}" for name, value in defines.items())
    (folder / "job.sby").write_text(
        "[options]\nmode prove\naigsmt none\ntimeout 600\n[engines]\nabc pdr\n"
        f"[script]\nread_verilog core.v\nread_verilog -sv -formal {options} proof.sv\nprep -flatten -top proof\n"
        "memory_map\nsetundef -zero -init\nopt -full\ntechmap\nsetundef -anyseq\n[files]\ncore.v\nproof.sv\n"
    )
    abc = shutil.which("berkeley-abc") or shutil.which("yosys-abc")
    assert abc, "ABC is missing: `make test` installs it"
    # The shim drops a logging flag that only Yosys's fork of ABC knows, and merges equal registers first.
    shim = folder / "abc"
    edits = "s/ -l;/;/; s/pdr/scorr; dc2; scorr -F 2; dc2; pdr/; s/; write_cex.*//"
    shim.write_text(f"""#!/bin/sh\nexec {abc} -c "$(echo "$2" | sed '{edits}')"\n""")
    shim.chmod(0o755)
    command = [find_tool("sby"), "--yosys", find_tool("yosys"), "--abc", shim, "-f", "job.sby"]
    log = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
    verdict = (folder / "job" / "status").read_text().split()[0]
    assert verdict in ("PASS", "FAIL"), log[-800:]
    return verdict == "PASS"


def seed_bug(monkeypatch, owner, method, old, new):
    source = textwrap.dedent(inspect.getsource(getattr(owner, method)))
    assert source.count(old) == 1
    scope = dict(vars(inspect.getmodule(owner)))
    exec(source.replace(old, new), scope)
    monkeypatch.setattr(owner, method, scope[method])


def with_cascade(base, cascade, planned):
    count = len(cascade.sections)
    bounds = replace(base.bounds, peaks=(1.0,) * count, headroom_bits=(1.0,) * count)
    timing = {"plan": planned, "latency_cycles": 40} if isinstance(planned, Plan) else {"plan": planned.plan}
    return replace(base, cascade=cascade, group_sizes=(count,), bounds=bounds, **timing)


def small_core(architecture):
    """Two bits in and out around a three-bit recursion; with look-ahead, its loop is two samples long."""
    base = design(FIRST_ORDER, samples={"input_bits": 2})
    is_lookahead = architecture == "lookahead"
    section = Section((2, 2, 0), (-3, 0), 2, 3, 1, 4, pole_stride=1 + is_lookahead)
    cascade = Cascade(2, 2, 1, (section,), 0)
    if architecture == "folded":
        return with_cascade(base, cascade, plan_folded(cascade, base.spec))
    return with_cascade(base, cascade, Plan(architecture, "generic", levels=(1 if is_lookahead else 3,)))


def prove_stream(folder, architecture):
    core = small_core(architecture)
    reference = f"""
module reference(input clk, input rst, input step, input signed [1:0] x, output signed [7:0] out);
  reg signed [1:0] x1 = 0;
  reg signed [2:0] y1 = 0, y2 = 0;
  wire signed [2:0] y = (2 * x + 2 * x1 + 3 * y{core.cascade.sections[0].pole_stride}) >>> 2;
  always @(posedge clk) if (rst) {{x1, y1, y2}} <= 0; else if (step) {{x1, y1, y2}} <= {{x, y, y1}};
  assign out = y > 1 ? 1 : y < -2 ? -2 : y;
endmodule
"""
    limits = {"CAPACITY": 3, "LATENCY": 14} if architecture == "folded" else {"CAPACITY": 5, "LATENCY": 5}
    return prove(folder, core, "stream.sv", limits, reference)


def prove_swap(folder, architecture, **defines):
    """Counting channels along a pipeline is beyond PDR; the frame logic that both share is proved folded."""
    channels = 2 if architecture == "folded" else 1
    samples, defines = {"input_bits": 3, "channels": channels}, defines | ({"STEREO": True} if channels == 2 else {})
    base = design(FIRST_ORDER, samples=samples, hardware={"control": "wishbone"})
    unity = Section((1, 0, 0), (0, 0), 0, 3, 2, 4)
    cascade = Cascade(3, 3, channels, (unity, unity), 0, "truncate", "saturate", Reloadable(2, 2))
    planned = (
        plan_folded(cascade, base.spec) if architecture == "folded" else plan_reloadable(cascade, base.spec.hardware)
    )
    addresses = {
        "FIRST_GAIN": Register.COEFFICIENTS,
        "SECOND_GAIN": Register.COEFFICIENTS + 40,
        "COMMAND": Register.COMMAND,
    }
    return prove(folder, with_cascade(base, cascade, planned), "swap.sv", addresses | defines)


@pytest.mark.parametrize("architecture", ["pipelined", "lookahead", "folded"])
def test_the_stream_rules_hold(architecture, tmp_path):
    assert prove_stream(tmp_path, architecture)


@pytest.mark.parametrize(
    ("architecture", "bug"),
    [
        ("pipelined", (Pipeline, "finish", "Mux(stalled, skid, payload)", "payload")),
        ("lookahead", (Pipeline, "finish", "occupied[index] & ~will_stall", "occupied[index]")),
        ("folded", (FoldedUnit, "elaborate", "self.o.valid & self.o.ready", "self.o.valid")),
    ],
)
def test_the_stream_proof_fails_on_a_seeded_bug(architecture, bug, tmp_path, monkeypatch):
    seed_bug(monkeypatch, *bug)
    assert not prove_stream(tmp_path, architecture)


@pytest.mark.parametrize("architecture", ["pipelined", "folded"])
def test_a_swap_is_atomic(architecture, tmp_path):
    assert prove_swap(tmp_path, architecture)
    assert not prove_swap(tmp_path, architecture, NEVER_SWAPS=True), "the proof has to cover real swaps"


@pytest.mark.parametrize(
    ("architecture", "bug"),
    [
        ("pipelined", (ReloadableSections, "_coefficient", '_entering(stage, "swap")', '_entering(1, "swap")')),
        ("folded", (FoldedUnit, "_coefficient", "~bank)),", "bank)),")),
        ("folded", (FrameSequencer, "elaborate", "eq(first & swap)", "eq(swap)")),
    ],
)
def test_the_swap_proof_fails_on_a_seeded_bug(architecture, bug, tmp_path, monkeypatch):
    seed_bug(monkeypatch, *bug)
    assert not prove_swap(tmp_path, architecture)
