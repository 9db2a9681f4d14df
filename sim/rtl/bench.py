"""The cocotb bench of `verify`. It reads `job.json`, and writes what the core did to `seen.json`.

No output depends on an input within a cycle, so one look at each falling edge sees everything.
"""

import json
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, First, RisingEdge, Timer

_PERIOD_NS = 10


class StreamError(Exception):
    """The core broke a rule of the stream."""


class Bench:
    def __init__(self, dut: Any, job: dict[str, Any]) -> None:
        self.dut, self.job, self.random = dut, job, random.Random(1)
        self.edge = FallingEdge(dut.clk)
        self.patience = job["patience"]

    def cycle(self) -> int:
        return int(get_sim_time("ns")) // _PERIOD_NS

    def read(self, port: str) -> int:
        try:
            return int(getattr(self.dut, port).value)
        except ValueError:
            raise StreamError(f"{port} is X or Z") from None

    def output(self) -> list[int]:
        """tdata, tuser, and tid and tlast if the core has them."""
        bits, word = len(self.dut.m_axis_tdata), self.read("m_axis_tdata")
        return [word - (word >> bits - 1 << bits), *map(self.read, self.job["side_ports"])]

    async def reset(self, junk_cycles: int, stalls: float) -> None:
        """Fill the core with junk, then reset it for one cycle in mid-stream."""
        dut = self.dut
        dut.s_axis_tvalid.value = 1
        for _ in range(junk_cycles):
            dut.s_axis_tdata.value = self.random.getrandbits(len(dut.s_axis_tdata))
            dut.m_axis_tready.value = self.random.random() >= stalls
            await self.edge
        port, level = (dut.aresetn, 0) if "aresetn" in self.job["input_ports"] else (dut.rst, 1)
        dut.s_axis_tvalid.value, port.value = 0, level
        await self.edge
        port.value = 1 - level
        self.output()

    async def stream(self, case: dict[str, Any], seen: dict[str, Any]) -> None:
        """Send the inputs and record the outputs, up to the first that is not as expected."""
        dut, inputs, expected, stalls = self.dut, case["inputs"], case["expected"], case["stalls"]
        outputs, bits, chance = seen["outputs"], self.job["input_bits"], self.random.random
        sent, offering, held = 0, False, None
        start = progress = self.cycle()
        while len(outputs) < len(inputs):
            ready, valid = self.read("s_axis_tready"), self.read("m_axis_tvalid")
            if not offering:
                offering = sent < len(inputs) and chance() >= stalls
                junk = self.random.getrandbits(len(dut.s_axis_tdata))
                dut.s_axis_tdata.value = junk >> bits << bits | inputs[sent] % (1 << bits) if offering else junk
                dut.s_axis_tvalid.value = offering
                if "s_axis_tlast" in self.job["input_ports"]:
                    dut.s_axis_tlast.value = expected[sent][-1] if offering else junk & 1
            # Long stalls too, so that a core that takes many cycles a sample backs up to its input.
            taking = chance() >= stalls and not (
                stalls and (self.cycle() - start) // self.job["stall_cycles"] % 16 == 3
            )
            dut.m_axis_tready.value = taking
            shown = self.output() if valid else None
            if held is not None and shown != held:
                raise StreamError("the output changed while it was stalled")
            held = None if taking else shown
            if valid and taking:
                if len(outputs) >= sent:
                    raise StreamError("an output came with no input")
                outputs.append(shown)
                progress = self.cycle()
                seen.setdefault("first_cycle", progress - start)
                seen["last_cycle"] = progress - start
                if shown != expected[len(outputs) - 1]:
                    return
            if offering and ready:
                sent, offering = sent + 1, False
            elif not valid and (offering or sent == len(inputs)):
                await First(
                    RisingEdge(dut.s_axis_tready),
                    RisingEdge(dut.m_axis_tvalid),
                    Timer(self.patience * _PERIOD_NS + 1, "ns"),
                )
            if self.cycle() - progress > self.patience + self.job["stall_cycles"]:
                raise StreamError(f"no output for {self.patience} cycles")
            await self.edge
        dut.s_axis_tvalid.value = dut.m_axis_tready.value = 0
        await Timer((self.job["latency"] + 2) * _PERIOD_NS + 1, "ns")
        await self.edge
        if self.read("m_axis_tvalid"):
            raise StreamError("an output came with no input")


@cocotb.test()
async def run_cases(dut: Any) -> None:
    job, results = json.loads(Path("job.json").read_text()), []
    for port in job["input_ports"]:
        getattr(dut, port).value = 0
    Clock(dut.clk, _PERIOD_NS, unit="ns", impl="gpi").start(start_high=False)
    bench = Bench(dut, job)
    await RisingEdge(dut.clk)
    await bench.edge
    for index, case in enumerate(job["cases"]):
        seen: dict[str, Any] = {"outputs": []}
        results.append(seen)
        try:
            junk_cycles = job["latency"] + 7 + 13 * (index % 5) if index else 0
            await bench.reset(case["reset_at"] or junk_cycles, 0 if case["reset_at"] else 0.3)
            await bench.stream(case, seen)
        except StreamError as error:
            seen["fault"] = str(error)
        if "fault" in seen or seen["outputs"] != case["expected"]:
            break
    Path("seen.json").write_text(json.dumps(results))
