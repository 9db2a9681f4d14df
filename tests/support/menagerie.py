"""A design that uses all of Amaranth that the printers take, far beyond what the cores do."""

import operator

from amaranth.hdl import Array, Cat, EnableInserter, Module, Mux, ResetInserter, ResetSignal, Signal, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

BINARY = ["add", "sub", "mul", "floordiv", "mod", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge"]
PAIR = data.StructLayout({"low": signed(3), "flag": 1, "items": data.ArrayLayout(2, 2)})


class Menagerie(wiring.Component):
    a: In(4)
    b: In(3)
    go: In(1)
    arithmetic: Out(600)
    state: Out(100)

    def elaborate(self, platform):
        m = Module()
        results, held = Cat(self._arithmetic()), Cat(*self._control(m), *self._memories(m))
        assert len(results) <= len(self.arithmetic)
        assert len(held) <= len(self.state)
        m.d.comb += [self.arithmetic.eq(results), self.state.eq(held)]
        return m

    def _arithmetic(self):
        a, b, s, t, bit = self.a, self.b, self.a.as_signed(), self.b.as_signed(), self.go
        for left, right in ((a, b), (s, t), (s, b), (a, t), (bit, bit.as_signed()), (s, -8), (a, 0), (5, t)):
            yield from (getattr(operator, name)(left, right) for name in BINARY)
        for word in (a, s, bit):
            yield from (-word, ~word, abs(word), word.any(), word.all(), word.xor(), word << b[:2], word >> b)
            yield from (word[:].bit_select(b, 3), word[:].word_select(b[:2], 2), (word * t)[1:3], (word + t)[0])
        yield from (Mux(b, a, s), Mux(bit, Mux(a[0], s, t), 1) + 1, Array([a, t, 5])[b], a.matches("1-0-", 3), a[:0])

    def _control(self, m):
        signal, pair, picked = Signal(signed(4), init=-3), Signal(PAIR), Signal(4, name="a")
        with m.If(self.go):
            with m.If(self.a[0]):
                m.d.sync += signal.eq(signal + self.b)
        with m.Elif(self.b):
            m.d.sync += [signal[1:3].eq(self.a), pair.items[self.a[0]].eq(self.b)]
        with m.Else():
            m.d.sync += Cat(pair.flag, pair.low).eq(self.a)
        with m.Switch(self.b):
            with m.Case(1, 2):
                m.d.comb += picked.eq(pair.low)
            with m.Case("1-0"):
                m.d.comb += picked.bit_select(self.a[:2], 2).eq(3)
            with m.Default():
                m.d.comb += Array([picked[:2], picked[2:]])[self.go].eq(self.a)
        inner, count, free = Module(), Signal(3, name="signal"), Signal(3, reset_less=True, name="resize")
        inner.d.sync += [count.eq(count + 1), free.eq(count)]
        with inner.FSM() as machine:
            with inner.State("idle"), inner.If(self.a[1]):
                inner.next = "busy"
            with inner.State("busy"):
                inner.next = "idle"
        m.submodules.inner = ResetInserter(self.b[0])(EnableInserter(self.go)(inner))
        return signal, pair, picked, count, free, machine.ongoing("busy")

    def _memories(self, m):
        m.submodules.ram = ram = memory.Memory(shape=signed(4), depth=4, init=[])
        m.submodules.table = table = memory.Memory(shape=signed(5), depth=8, init=[3, -7, 0, 11, -16, 9])
        write = ram.write_port()
        m.submodules.lanes = lanes = memory.Memory(shape=4, depth=2, init=[])
        halves = lanes.write_port(granularity=2)
        m.d.comb += [write.addr.eq(self.b), write.data.eq(self.a), write.en.eq(self.go)]
        m.d.comb += [halves.addr.eq(self.go), halves.data.eq(self.a), halves.en.eq(self.b)]
        clocked = [ram.read_port(), lanes.read_port(transparent_for=[halves]), table.read_port()]
        at_once = [ram.read_port(domain="comb"), table.read_port(domain="comb")]
        m.d.comb += [port.addr.eq(self.a) for port in (*clocked, *at_once)]
        # Amaranth's simulator clears a read port in reset unless it is reading; its netlist does not.
        m.d.comb += [port.en.eq(self.b[2] | ResetSignal()) for port in clocked]
        return [port.data for port in (*clocked, *at_once)]
