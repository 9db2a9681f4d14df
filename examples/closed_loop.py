"""A PI controller with a notch holds a simulated resonant actuator: `python closed_loop.py`. It needs Icarus.

The set point goes out of the actuator's reach for a long time, and then comes back. An integrator that wound up
would keep the drive at its limit for longer still. This one is clamped, so the drive lets go at once.
"""

import json
import math
import os
import tempfile
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotb_tools.runner import get_runner

RATE, FULL_SCALE = 1e6, 1 << 13
RESONANCE_HZ, RESONANCE_Q = 20e3, 10
SPEC = {
    "name": "servo",
    "sample_rate": RATE,
    "samples": {"input_bits": 14, "output_limits": [-0.5, 0.5]},
    "filter": [{"type": "pid", "kp": 0.3, "ki": 15000}, {"type": "notch", "frequency": RESONANCE_HZ, "q": 1}],
    "hardware": {"clock": RATE, "backpressure": False, "effort": "low"},
}
# Each phase lasts so many samples. The second set point is past the limit of 0.5.
PHASE, SET_POINTS = 2000, (0.25, 0.9, 0.25)
SETTLED_LSB = 4


class Actuator:
    """A mass on a spring, with a gain of 1 at DC."""

    def __init__(self) -> None:
        self.position = self._speed = 0.0

    def step(self, drive: float) -> None:
        turn = math.tau * RESONANCE_HZ / RATE
        self._speed += turn * (drive - self.position - self._speed / RESONANCE_Q)
        self.position += turn * self._speed


@cocotb.test()
async def closes_the_loop(dut: Any) -> None:
    dut.rst.value, dut.s_axis_tvalid.value, dut.s_axis_tuser.value, dut.s_axis_tdata.value = 1, 0, 0, 0
    Clock(dut.clk, 1, unit="us").start()
    await ClockCycles(dut.clk, 2)
    dut.rst.value, dut.s_axis_tvalid.value = 0, 1
    actuator, drive, is_clipped, trace = Actuator(), 0.0, False, []
    for set_point in np.repeat(SET_POINTS, PHASE).tolist():
        error = round((set_point - actuator.position) * FULL_SCALE)
        dut.s_axis_tdata.value = min(max(error, -FULL_SCALE), FULL_SCALE - 1)
        await RisingEdge(dut.clk)
        if dut.m_axis_tvalid.value:
            drive, is_clipped = dut.m_axis_tdata.value.to_signed() / FULL_SCALE, bool(int(dut.m_axis_tuser.value))
        actuator.step(drive)
        trace.append((error, is_clipped))
    Path(os.environ["TRACE"]).write_text(json.dumps(trace))


def simulate() -> Any:
    """The error in LSBs and whether the drive was clipped, for each phase and sample."""
    from iirforge import flow  # the simulator imports this file too, and needs none of it
    from iirforge.design import parse_spec

    with tempfile.TemporaryDirectory() as work:
        flow.build(parse_spec(SPEC), work, report=False)
        runner, trace = get_runner("icarus"), Path(work, "trace.json")
        settings = {"TRACE": str(trace), "COCOTB_REWRITE_ASSERTION_FILES": "", "COCOTB_LOG_LEVEL": "WARNING"}
        runner.build(sources=[Path(work, "servo.v")], hdl_toplevel="servo", build_dir=work, timescale=("1ns", "1ps"))
        runner.test(Path(__file__).stem, "servo", extra_env=settings)
        return np.reshape(json.loads(trace.read_text()), (len(SET_POINTS), PHASE, 2)).transpose(2, 0, 1)


def samples_until_it_ends(condition: Any) -> int:
    return int(np.flatnonzero(condition).max(initial=-1)) + 1


if __name__ == "__main__":
    errors, clipped = simulate()
    print(f"Locked after {samples_until_it_ends(abs(errors[0]) > SETTLED_LSB)} samples")
    print(f"Saturated for {clipped[1].sum()} samples")
    print(f"Left the limit after {samples_until_it_ends(clipped[2])} samples")
    print(f"Locked again after {samples_until_it_ends(abs(errors[2]) > SETTLED_LSB)} samples")
