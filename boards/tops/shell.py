"""What every top level sits in: the clock, a power-on reset, and the levels of the pins."""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..board import Pin
from ..clocks import Clock

# The iCE40's RAM is not ready until some microseconds after configuration.
_RESET_CYCLES_BITS = 10


class Shell(wiring.Component):
    def __init__(
        self, inner: wiring.Component, clock: Clock, pins: Mapping[str, Pin], held_high: Sequence[str]
    ) -> None:
        self._inner, self._clock, self._pins, self._held_high = inner, clock, pins, held_high
        super().__init__({"oscillator": In(1), **inner.signature.members, **dict.fromkeys(held_high, Out(1))})

    def elaborate(self, platform: object) -> Module:
        m, locked = Module(), Signal(init=1)
        m.domains.sync = domain = ClockDomain()
        if self._clock.pll:
            m.submodules.pll = self._clock.pll(self.oscillator, domain.clk, locked)
        else:
            m.d.comb += domain.clk.eq(self.oscillator)
        stable, started = Signal(2, reset_less=True), Signal(_RESET_CYCLES_BITS + 1, reset_less=True)
        m.d.sync += stable.eq(Cat(locked, stable[0]))
        with m.If(~stable[1]):
            m.d.sync += started.eq(0)
        with m.Elif(~started[-1]):
            m.d.sync += started.eq(started + 1)
        m.d.comb += domain.rst.eq(~started[-1])

        m.d.comb += [getattr(self, name).eq(1) for name in self._held_high]
        m.submodules.inner = self._inner
        for name, member in self._inner.signature.members.items():
            outer, inner, inverted = (
                getattr(self, name),
                getattr(self._inner, name),
                self._pins[name].inverted,
            )
            m.d.comb += inner.eq(outer ^ inverted) if member.flow == In else outer.eq(inner ^ inverted)
        return m
