"""A UART: 8 data bits, no parity, one stop bit. `divider` is clock cycles a bit."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Receiver(wiring.Component):
    def __init__(self, divider: int) -> None:
        self._divider = divider
        super().__init__({"pin": In(1), "byte": Out(8), "strobe": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, synchroniser = Module(), Signal(2, init=0b11)
        timer, bits_left, line = Signal(range(self._divider)), Signal(4), synchroniser[1]
        m.d.sync += [synchroniser.eq(Cat(self.pin, synchroniser[0])), self.strobe.eq(0), timer.eq(timer - 1)]
        with m.If(bits_left == 0):
            m.d.sync += [timer.eq(self._divider // 2 - 1), bits_left.eq(~line * 10)]
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._divider - 1), bits_left.eq(bits_left - 1)]
            with m.If(bits_left == 1):
                m.d.sync += self.strobe.eq(line)
            with m.Elif((bits_left == 10) & line):
                m.d.sync += bits_left.eq(0)  # a glitch, not a start bit
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], line))
        return m


class Transmitter(wiring.Component):
    def __init__(self, divider: int) -> None:
        self._divider = divider
        super().__init__({"i": In(stream.Signature(8)), "pin": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m, timer, waiting, busy = Module(), Signal(range(self._divider)), Signal(9), Signal()
        m.d.comb += self.i.ready.eq(~busy)
        m.d.sync += timer.eq(timer - 1)
        with m.If(~busy):
            m.d.sync += [busy.eq(self.i.valid), self.pin.eq(~self.i.valid), timer.eq(self._divider - 1)]
            m.d.sync += waiting.eq(Cat(self.i.payload, 1))
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._divider - 1), busy.eq(waiting != 0), waiting.eq(waiting[1:])]
            m.d.sync += self.pin.eq(waiting[0] | (waiting == 0))
        return m
