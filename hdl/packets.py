"""Carries each sample's TLAST past the filter, whatever its data path is."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design import Design
from .printer import commented


class PacketMarks(wiring.Component):
    """A queue with a bit for each sample inside the filter. No sample may enter while it is `full`.

    It is deep enough never to fill at the design's own rate.
    """

    def __init__(self, design: Design) -> None:
        self._depth = -(-design.latency_cycles // design.cycles_per_sample) + 1
        super().__init__({"entering": In(1), "last_in": In(1), "leaving": In(1), "last_out": Out(1), "full": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        marks = Signal(self._depth, reset_less=True)
        count = Signal(range(self._depth + 1))
        with m.If(self.entering):
            m.d.sync += marks.eq(Cat(self.last_in, marks))
        with m.If(self.entering & ~self.leaving):
            m.d.sync += [count.eq(count + 1), self.full.eq(count == self._depth - 1)]
        with m.Elif(self.leaving & ~self.entering):
            m.d.sync += [count.eq(count - 1), self.full.eq(0)]
        m.d.comb += self.last_out.eq(Cat(0, marks).bit_select(count, 1))
        return commented(m, "the TLAST of each sample that is inside the filter, the newest in bit 0")
