"""A unit of the `folded` data path: one multiplier runs a microprogram over state in RAM."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...design.fixed.registers import TAPS
from ...design.plan.program import Folding, Step
from ..arithmetic import add_product, multiply, named, round_sum
from ..memories import block_ram, defaults_rom, next_count, rom
from ..tags import load_signature, tag_layout


class FoldedUnit(wiring.Component):
    """Takes a sample through `sections`, one sample at a time.

    A step is fetched, reads its word and its coefficient, picks their limbs, multiplies and
    accumulates, each in its own cycle. In a reloadable core `i_tag` goes with `i`, and `o_tag` with `o`.
    """

    def __init__(self, folding: Folding, sections: range) -> None:
        self._folding, self._sections, cascade = folding, sections, folding.cascade
        self._steps = folding.program(sections)
        word = stream.Signature(signed(folding.word_bits))
        members = {"i": In(word), "o": Out(word)}
        if cascade.reloadable:
            members |= {
                "i_tag": In(tag_layout(cascade)),
                "o_tag": Out(tag_layout(cascade)),
                "load": In(load_signature(cascade)),
            }
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m, folding, cascade = Module(), self._folding, self._folding.cascade
        count = len(self._sections)
        accept, deliver = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        step, issuing = self._fetch(m, accept)

        # Each node of each channel has four slots, used in turn, so that no history is ever moved.
        # Reset cannot wipe RAM; instead, `age` makes whatever is older than the reset read as zero.
        channel = Signal(range(max(cascade.channels, 2)))
        slot = Signal(2)
        age = Signal(2)
        node = Signal(range(1 + count * (1 + folding.has_feedback)), init=1)
        state = block_ram(m, "state", signed(folding.word_bits), cascade.channels << 2 + len(node))
        read, write = state.read_port(), state.write_port()

        def address(slot: Value, node_number: Value | int) -> Value:
            return Cat(slot[:2], named(m, "node_field", node_number, len(node)), channel)

        m.d.comb += read.addr.eq(address(slot - step.delay, step.node))
        absent = ~issuing | (step.delay > age)
        product = self._product(m, step, absent, read.data, self._coefficient(m, step.coefficient, accept))
        total, rounding = self._accumulate(m, step, issuing, product)
        halved = named(m, "sum", total + cascade.half(folding.shift), len(total))
        rounded = round_sum(cascade, halved, folding.shift, folding.state_bits)
        y = Signal(signed(folding.state_bits), reset_less=True)
        r = Signal(signed(folding.shift + 1), reset_less=True)
        with m.If(rounding):
            m.d.sync += [y.eq(rounded.y), r.eq(rounded.r)]
        writing_y = _later(m, rounding, 1, "writing_y", resets=True)
        writing_r = _later(m, writing_y, 1, "writing_r", resets=True)
        idle = self.i.ready
        residue = writing_r if folding.has_feedback else 0
        m.d.comb += [
            write.en.eq(accept | writing_y | residue),
            write.addr.eq(address(slot, Mux(idle, 0, Mux(residue, node + count - 1, node)))),
            write.data.eq(Mux(idle, self.i.payload, Mux(residue, r, y))),
            self.o.payload.eq(y),
        ]

        busy = Signal()
        m.d.comb += idle.eq(~busy)
        with m.If(accept):
            m.d.sync += [busy.eq(1), node.eq(1)]
        with m.If(writing_y):
            m.d.sync += [node.eq(node + 1), self.o.valid.eq(node == count)]
        with m.If(deliver):
            m.d.sync += [busy.eq(0), self.o.valid.eq(0), channel.eq(next_count(channel, cascade.channels))]
            with m.If(channel == cascade.channels - 1):
                m.d.sync += [slot.eq(slot + 1), age.eq(age + (age < 2))]

        if cascade.reloadable:
            with m.If(rounding & rounded.overflowed):
                m.d.sync += self.o_tag.overflowed.eq(1)
            with m.If(accept):
                m.d.sync += [self.o_tag.eq(self.i_tag), age.eq(Mux(self.i_tag.restart, 0, age))]
        return m

    def _fetch(self, m: Module, accept: Value) -> tuple[data.View, Value]:
        """The current step, and whether it is one. The first is ready in the cycle after `accept`."""
        steps = self._steps
        layout = data.StructLayout(
            {
                name: range(max(max(values), 1) + 1)
                for name, values in zip(Step._fields, zip(*steps, strict=True), strict=True)
            }
        )
        words = [layout.const({name: int(value) for name, value in step._asdict().items()}).as_bits() for step in steps]
        counter = Signal(range(max(len(steps), 2)))
        issuing = Signal()
        step = Signal(layout)
        running = accept | (counter != 0)
        m.d.comb += step.eq(rom(m, "microcode", layout.size, words, counter))
        m.d.sync += issuing.eq(running)
        with m.If(running):
            m.d.sync += counter.eq(next_count(counter, len(steps)))
        return step, issuing

    def _product(self, m: Module, step: data.View, absent: Value, stored_word: Value, stored_weight: Value) -> Value:
        """The product of the limbs that `step` names, from the words that the RAMs give a cycle after it."""
        word_bits, coefficient_bits = self._folding.operand_bits
        word = Signal(signed(word_bits), reset_less=True)
        coefficient = Signal(signed(coefficient_bits), reset_less=True)
        absent, step = _later(m, absent, 1, "absent"), _later(m, step, 1, "picking")
        m.d.sync += [
            word.eq(Mux(absent, 0, self._limb(stored_word, word_bits, step.word_limb, step.word_signed))),
            coefficient.eq(self._limb(stored_weight, coefficient_bits, step.coefficient_limb, step.coefficient_signed)),
        ]
        return multiply(word, coefficient, self._folding.target, lambda value, _: _later(m, value, 1, "product"))

    def _accumulate(self, m: Module, step: data.View, issuing: Value, product: Value) -> tuple[Value, Value]:
        """The accumulator, and when it holds a section's whole sum."""
        folding, wait = self._folding, self._folding.product_cycles
        start, carry = (_later(m, issuing & step[flag], wait, flag) for flag in ("start", "carry"))
        total = Signal(signed(folding.sum_bits), reset_less=True)
        carried = total.shift_left(folding.target.limb_bits)[: len(total)].as_signed()
        m.d.sync += total.eq(add_product(Mux(start, 0, Mux(carry, carried, total)), product, len(total)))
        return total, _later(m, issuing & step.store, wait + 1, "store", resets=True)

    def _coefficient(self, m: Module, index: Value, accept: Value) -> Value:
        """The coefficient a cycle later: from ROM until the first swap, and then from two banks of RAM in turn."""
        folding, sections, bits = self._folding, self._sections, self._folding.coefficient_bits
        built = [tap for row in folding.coefficients[sections.start : sections.stop] for tap in row]
        if not folding.cascade.reloadable:
            return rom(m, "coefficients", bits, built, index).as_signed()
        ram = block_ram(m, "coefficients", signed(bits), 2 << len(index))
        read, write = ram.read_port(), ram.write_port()
        bank = Signal()
        reloaded = Signal()
        local = self.load.index - TAPS * sections.start
        m.d.comb += [
            read.addr.eq(Cat(index, bank)),
            write.addr.eq(Cat(local[: len(index)], ~bank)),
            write.data.eq(self.load.value),
            write.en.eq(self.load.en & (local >= 0) & (local < len(built))),
        ]
        with m.If(accept & self.i_tag.swap):
            m.d.sync += [bank.eq(~bank), reloaded.eq(1)]
        return Mux(reloaded, read.data, defaults_rom(m, "built", bits, built, index).as_signed())

    def _limb(self, value: Value, bits: int, limb: Value, is_signed: Value) -> Value:
        if bits == len(value):
            return value
        size = self._folding.target.limb_bits
        picked = value[: size + 1].as_signed()
        for index in range(1, self._folding.target.limbs(len(value))):
            picked = Mux(limb == index, value[index * size : (index + 1) * size + 1].as_signed(), picked)
        return Cat(picked[:size], picked[size] & is_signed).as_signed()


def _later(m: Module, value: Value, cycles: int, name: str, resets: bool = False) -> Signal:
    for _ in range(cycles):
        held = Signal.like(value, name=name, reset_less=not resets)
        m.d.sync += held.eq(value)
        value = held
    return value
