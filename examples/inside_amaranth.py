"""A core inside your own Amaranth design: a tone detector, simulated on two tones."""

import math

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

from iirforge.design import design_filter, parse_spec
from iirforge.hdl import Filter

RATE = 8000
BANDPASS = {"type": "bandpass", "order": 2, "center": 1000, "bandwidth": 200}
DESIGN = design_filter(parse_spec({"name": "band", "sample_rate": RATE, "filter": BANDPASS}))


class ToneDetector(wiring.Component):
    """`level` follows the size of what gets through the filter."""

    def __init__(self) -> None:
        self.filter = Filter(DESIGN)
        super().__init__({"i": In(stream.Signature(self.filter.i.payload.shape())), "level": Out(16)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.filter = self.filter
        wiring.connect(m, wiring.flipped(self.i), self.filter.i)
        m.d.comb += self.filter.o.ready.eq(1)
        with m.If(self.filter.o.valid):
            m.d.sync += self.level.eq(self.level + ((abs(self.filter.o.payload.data) - self.level) >> 5))
        return m


detector = ToneDetector()


async def play_tones(context: SimulatorContext) -> None:
    context.set(detector.i.valid, 1)
    for hz in (1000, 2500):
        for index in range(400):
            context.set(detector.i.payload, round(20000 * math.sin(2 * math.pi * hz * index / RATE)))
            await context.tick().until(detector.i.ready)
        print(f"{hz} Hz: {'tone' if context.get(detector.level) > 5000 else 'quiet'}")


simulator = Simulator(detector)
simulator.add_clock(1e-6)
simulator.add_testbench(play_tones)
simulator.run()
