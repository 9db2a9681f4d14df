"""Holds a Verilog or VHDL file to the model, bit for bit, and its outputs to the exact filter."""

import json
import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...design import CheckFailedError, Design
from ...design.numerics.arrays import Ints
from ...design.result import patience_cycles
from ...design.text.files import read_text, replacing
from ..exact import worst_error
from ..model.golden import Model
from ..stimuli import Case, reset_cases, settling_frames, standard_cases
from ..tools import Simulator
from .launch import run_cocotb
from .native import CompiledVerilog

# Clock cycles that a run may take. cocotb sleeps while a folded core works, so those count for less.
_COCOTB_CYCLES = {"verilator": 120_000, "icarus": 16_000, "ghdl": 16_000}
_SLEEPING_CYCLE = {"verilator": 0.06, "icarus": 0.12, "ghdl": 0.3}
_INPUT_PORT = re.compile(r"^\s*(?:input\s+(?:wire\s+)?(?:\[\d+:0\]\s*)?(\w+)|(\w+)\s*:\s*in\s)", re.MULTILINE)
_NATIVE_CYCLES = 30_000_000


@dataclass(frozen=True)
class Verification:
    """A run that passed. `cases` gives the number of samples in each."""

    simulator: str
    cases: dict[str, int]
    worst_error_lsb: float
    notes: tuple[str, ...] = ()

    @property
    def samples(self) -> int:
        return sum(self.cases.values())

    @property
    def summary(self) -> str:
        return (
            f"{self.samples} samples in {len(self.cases)} cases match the model bit for bit; "
            f"the worst error from the exact filter is {self.worst_error_lsb:.3f} LSB"
        )


def within_bound(design: Design, simulator: str, cases: Sequence[Case], outputs: Sequence[Ints]) -> Verification:
    """Hold outputs that match the model to the design's error bound."""
    error = max(worst_error(design, case.frames, seen) for case, seen in zip(cases, outputs, strict=True))
    if error > design.bounds.error_lsb + 1e-6 and not design.bounds.can_overflow:
        raise CheckFailedError(
            f"the output is {error:.3f} LSB from the exact filter; the bound is {design.bounds.error_lsb:.3f}"
        )
    counts = {case.name: sum(each.frames.size for each in cases if each.name == case.name) for case in cases}
    return Verification(simulator, counts, error)


class Core(Protocol):
    def clear(self) -> None: ...

    def process_with_flags(self, samples: ArrayLike) -> tuple[Ints, Ints]: ...


def verify_verilog(
    design: Design,
    verilog: Path,
    simulator: Simulator,
    extra: Sequence[Case] = (),
    waves: Path | None = None,
    effort: float = 1.0,
) -> Verification:
    """Raises `CheckFailedError` with the first differing sample. `waves` is a folder for the trace.

    With "ghdl" the file is the VHDL.
    """
    sample_cost = design.cascade.channels * (1 + _SLEEPING_CYCLE[simulator] * (design.cycles_per_sample - 1))
    budget = int(effort * _COCOTB_CYCLES[simulator] / sample_cost)
    cases = [*standard_cases(design, budget), *reset_cases(design, budget // 2), *extra]
    done = within_bound(design, simulator, cases, _run_bench(design, verilog, simulator, cases, waves))
    length, settling = len(cases[0].frames) - 1, settling_frames(design)
    if length < settling and simulator == "verilator" and effort >= 1:
        longer = standard_cases(design, _NATIVE_CYCLES // (design.cascade.channels * design.cycles_per_sample))
        with CompiledVerilog(design, verilog) as core:
            compare_with_model(design, core, longer, "Verilog")
        at_length = {f"{case.name}, at length": case.frames.size for case in longer}
        done, length = replace(done, cases=done.cases | at_length), len(longer[0].frames) - 1
    if length < settling:
        return replace(
            done,
            notes=(f"the filter settles in about {settling} samples; the worst cases were cut to {length}",),
        )
    return done


def compare_with_model(design: Design, core: Core, cases: Sequence[Case], source: str) -> list[Ints]:
    """The outputs of each case, once they are known to match."""
    outputs = []
    for case in cases:
        core.clear()
        samples, flags = core.process_with_flags(case.frames)
        got = np.column_stack([samples.ravel(), flags.ravel()])
        _first_difference(case.name, design, got, _expected(design, case)[:, :2], source)
        outputs.append(samples)
    return outputs


def _side_ports(design: Design) -> list[str]:
    has_channels = design.cascade.channels > 1
    has_last = has_channels or bool(design.spec.hardware.packets)
    return ["m_axis_tuser"] + ["m_axis_tid"] * has_channels + ["m_axis_tlast"] * has_last


def _first_difference(case: str, design: Design, got: Ints, wanted: Ints, source: str) -> None:
    """Raise at the first row that differs. The columns are tdata and then any of tuser, tid and tlast."""
    if len(wrong := np.argwhere(got != wanted[: len(got)])):
        index, column = wrong[0]
        channels, port = design.cascade.channels, f"{_side_ports(design)[column - 1]} " if column else ""
        where = f"sample {index // channels}" + (f" of channel {index % channels}" if channels > 1 else "")
        raise CheckFailedError(
            f"{case}: {where} differs: the {source} gives {port}{got[index, column]} "
            f"and the model {wanted[index, column]}"
        )


def _expected(design: Design, case: Case) -> Ints:
    channels = design.cascade.channels
    columns = [each.ravel() for each in Model(design).process_with_flags(case.frames)]
    channel = np.arange(case.frames.size) % channels
    # The bench sends the marks that it expects: packets of random lengths, many of them one sample.
    marks = np.random.default_rng(0).random(channel.size) < 0.3
    side = {"m_axis_tid": channel, "m_axis_tlast": marks if design.spec.hardware.packets else channel == channels - 1}
    return np.column_stack(columns + [side[port] for port in _side_ports(design)[1:]])


def _run_bench(
    design: Design, verilog: Path, simulator: Simulator, cases: Sequence[Case], waves: Path | None
) -> list[Ints]:
    channels, expected = design.cascade.channels, [_expected(design, case) for case in cases]
    top = read_text(verilog, 1 << 28).partition("endmodule")[0]
    job = {
        "input_bits": design.cascade.input_bits,
        "latency": design.latency_cycles,
        "patience": patience_cycles(design),
        "stall_cycles": 6 * design.cycles_per_sample,
        "input_ports": ["".join(found) for found in _INPUT_PORT.findall(top)],
        "side_ports": _side_ports(design),
        "cases": [
            {
                "inputs": case.frames.ravel().tolist(),
                "expected": rows.tolist(),
                "stalls": case.stalls,
                "reset_at": case.reset_at,
            }
            for case, rows in zip(cases, expected, strict=True)
        ],
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "job.json").write_text(json.dumps(job))
        run_cocotb(simulator, [verilog], design.name, Path(__file__).with_name("bench.py"), folder, waves is not None)
        for trace in (*folder.rglob("*.vcd"), *folder.rglob("*.fst"), *folder.rglob("*.ghw")) if waves else ():
            assert waves
            with replacing(waves / f"{design.name}{trace.suffix}") as target:
                shutil.move(trace, target)
        results = json.loads((folder / "seen.json").read_text())
    outputs = []
    for case, rows, seen in zip(cases, expected, results, strict=False):
        got = np.array(seen["outputs"], np.int64).reshape(-1, rows.shape[1])
        _first_difference(case.name, design, got, rows, "VHDL" if simulator == "ghdl" else "Verilog")
        if "fault" in seen:
            raise CheckFailedError(f"{case.name}: at sample {len(got) // channels}, {seen['fault']}")
        if not case.stalls:
            _check_timing(design, case, seen)
        outputs.append(got[:, 0].reshape(case.frames.shape))
    return outputs


def _check_timing(design: Design, case: Case, seen: dict[str, Any]) -> None:
    latency, span = seen["first_cycle"], seen["last_cycle"] - seen["first_cycle"]
    if latency != design.latency_cycles or span > (case.frames.size - 1) * design.cycles_per_sample:
        raise CheckFailedError(
            f"{case.name}: the latency is {latency} cycles and a sample takes "
            f"{span / max(case.frames.size - 1, 1):.2f}, "
            f"but the design states {design.latency_cycles} and {design.cycles_per_sample}"
        )
