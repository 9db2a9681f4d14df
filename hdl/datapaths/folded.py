"""The `folded` data path: a chain of units, in each of which one accumulator runs a microprogram over state in RAM."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...design.fixed.cascade import Cascade
from ...design.fixed.registers import coefficient_words
from ...design.plan.plan import Plan
from ...design.plan.folding import Folding, Step
from ..arithmetic import add_product, clamp, flag, multiply, named, round_sum
from ..comments import unit_comment
from ..flows import Ending, Inflow
from ..memories import block_ram, defaults_rom, next_count, rom
from ..pipeline import Pipeline
from ..printer import commented
from ..reloading import Reloading, staged_word
from ..tags import load_signature, tag_layout


def folded_path(m: Module, cascade: Cascade, plan: Plan, inflow: Inflow) -> Ending:
    folding, load = plan.folding(cascade), inflow.load
    source, word, tag, cycles = inflow, inflow.words[0].shift_left(folding.alignment), inflow.tag, 0
    for number, sections in enumerate(plan.unit_sections(), 1):
        unit = commented(FoldedUnit(folding, sections), *unit_comment(cascade, sections))
        m.submodules[f"unit{number}"] = unit
        m.d.comb += [unit.i.valid.eq(source.valid), source.ready.eq(unit.i.ready), unit.i.payload.eq(word)]
        source, word, cycles = unit.o, unit.o.payload, cycles + folding.cycles(sections) - 1
        if unit.integrator:
            m.d.comb += unit.i_controls.eq(inflow.controls)
        if load is not None:
            m.d.comb += [
                unit.i_tag.eq(tag),
                unit.load.en.eq(load.en),
                unit.load.index.eq(load.index),
                unit.load.value.eq(load.value),
            ]
            tag = unit.o_tag
    pipeline = Pipeline(m, source)
    reloading = Reloading(pipeline, cascade, load, tag) if cascade.reloadable else None
    return Ending(pipeline, [word[: cascade.nodes[-1].width].as_signed()], 0, reloading, cycles)


class FoldedUnit(wiring.Component):
    """Takes a sample through `sections`, one sample at a time.

    A step is fetched, reads its word and its coefficient, picks their limbs, multiplies and accumulates, each in
    its own cycle. `i_controls` and `i_tag` go with `i`, and `o_tag` with `o`.
    """

    def __init__(self, folding: Folding, sections: range) -> None:
        self._folding, self._sections, cascade = folding, sections, folding.cascade
        self._steps, self._nodes = folding.program(sections), cascade.nodes_of(sections)
        self.integrator = next((cascade.nodes[k] for k in self._nodes if cascade.nodes[k].lag is not None), None)
        word = stream.Signature(signed(folding.word_bits))
        members = {"i": In(word), "o": Out(word)} | ({"i_controls": In(2)} if self.integrator else {})
        if cascade.reloadable:
            members |= {
                "i_tag": In(tag_layout(cascade)),
                "o_tag": Out(tag_layout(cascade)),
                "load": In(load_signature(cascade)),
            }
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m, folding, cascade, count = Module(), self._folding, self._folding.cascade, len(self._nodes)
        accept, deliver = (
            flag(m, "accept", self.i.valid & self.i.ready),
            flag(m, "deliver", self.o.valid & self.o.ready),
        )
        step, issuing = self._fetch(m, accept)
        hold, clear = self._controls(m, accept)

        # Each signal of each channel has a ring of slots, so that no history is ever moved.
        # Reset cannot wipe RAM; instead, `age` makes whatever is older than the reset read as zero.
        channel = Signal(range(max(cascade.channels, 2)))
        slot = Signal(range(folding.idle_delay + 1))
        age = Signal.like(slot)
        node = Signal(range(1 + count * (1 + folding.has_feedback)), init=1)
        state = block_ram(m, "state", signed(folding.word_bits), cascade.channels << len(slot) + len(node))
        read, write = state.read_port(), state.write_port()

        def address(place: Value, signal: Value | int, name: str) -> Value:
            return Cat(place[: len(slot)], named(m, name, signal, len(node)), channel)

        m.d.comb += read.addr.eq(address(slot - step.delay, step.node, "read_node"))
        absent = ~issuing | (step.delay > age)
        if self.integrator:
            absent |= hold & step.integrates & (step.node == 0)
        total, rounding = self._accumulate(m, step, issuing, self._product(m, step, absent, read.data, accept))
        y, r, overflowed = self._round(m, step, total, rounding, accept, clear)
        writing_y = _later(m, rounding, 1, "writing_y", resets=True)
        residue = _later(m, writing_y, 1, "writing_r", resets=True) if folding.has_feedback else 0
        idle = self.i.ready
        m.d.comb += [
            write.en.eq(accept | writing_y | residue),
            write.addr.eq(address(slot, Mux(idle, 0, Mux(residue, node + count - 1, node)), "write_node")),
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
                m.d.sync += [slot.eq(slot + 1), age.eq(age + (age < folding.idle_delay - 1))]

        if cascade.reloadable:
            with m.If(rounding & overflowed):
                m.d.sync += self.o_tag.overflowed.eq(1)
            with m.If(accept):
                m.d.sync += [self.o_tag.eq(self.i_tag), age.eq(Mux(self.i_tag.restart, 0, age))]
        return m

    def _fetch(self, m: Module, accept: Value) -> tuple[data.View, Value]:
        """The current step, and whether it is one. The first is ready in the cycle after `accept`."""
        steps, columns = self._steps, zip(Step._fields, zip(*self._steps, strict=True), strict=True)
        layout = data.StructLayout({name: int(max(values)).bit_length() for name, values in columns})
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

    def _controls(self, m: Module, accept: Value) -> tuple[Value, Value]:
        """HOLD and CLEAR of the sample at hand."""
        hold, clear = Signal(name="hold"), Signal(name="clear")
        if self.integrator:
            with m.If(accept):
                m.d.sync += Cat(hold, clear).eq(self.i_controls)
        return hold, clear

    def _product(self, m: Module, step: data.View, absent: Value, stored_word: Value, accept: Value) -> Value:
        """The product of the limbs that `step` names, from the word that the RAM gives a cycle after it."""
        folding, (word_bits, coefficient_bits) = self._folding, self._folding.operand_bits
        word = Signal(signed(word_bits), reset_less=True)
        absent, picking = _later(m, absent, 1, "absent"), _later(m, step, 1, "picking")
        picked = Mux(absent, 0, self._limb(stored_word, word_bits, picking.word_limb, picking.word_signed))
        if folding.by_digits:
            # The accumulator's carry completes the negation.
            m.d.sync += word.eq(Mux(picking.subtracts, ~picked, picked))
            return word
        coefficient, stored = (
            Signal(signed(coefficient_bits), name="coefficient", reset_less=True),
            self._coefficient(m, step.coefficient, accept),
        )
        m.d.sync += [
            word.eq(picked),
            coefficient.eq(self._limb(stored, coefficient_bits, picking.coefficient_limb, picking.coefficient_signed)),
        ]
        return multiply(word, coefficient, folding.target, lambda value, _: _later(m, value, 1, "product"))

    def _accumulate(self, m: Module, step: data.View, issuing: Value, product: Value) -> tuple[Value, Value]:
        """The accumulator, and when it holds a node's whole sum."""
        folding, wait = self._folding, self._folding.product_cycles
        start, carry = (_later(m, issuing & step[name].any(), wait, name) for name in ("start", "carry"))
        total = Signal(signed(folding.sum_bits), reset_less=True)
        kept = Mux(start, 0, Mux(carry, total.shift_left(folding.limb_bits)[: len(total)].as_signed(), total))
        if folding.by_digits:
            negated = _later(m, step.subtracts.any(), wait, "negated")
            m.d.sync += total.eq((Cat(negated, kept).as_signed() + Cat(negated, product).as_signed())[1:])
        else:
            m.d.sync += total.eq(add_product(kept, product, len(total)))
        return total, _later(m, issuing & step.store, wait + 1, "store", resets=True)

    def _round(
        self, m: Module, step: data.View, total: Value, rounding: Value, accept: Value, clear: Value
    ) -> tuple[Value, Value, Value]:
        """The registers y and r, and whether the sum at hand overflows."""
        folding, cascade = self._folding, self._folding.cascade
        halved = named(m, "sum", total + cascade.half(folding.shift), len(total))
        new_y, new_r, overflowed = round_sum(
            cascade, halved, folding.shift, folding.state_bits, cascade.overflow == "saturate"
        )
        if self.integrator:
            integrating = _later(m, step.integrates, folding.product_cycles + 1, "integrating")
            places, whole = cascade.places_under_output(self.integrator), total[folding.shift :].as_signed()
            clamped = clamp(m, "integral", whole, places, self._limits(m, accept), only_if=integrating, otherwise=new_y)
            new_y, overflowed = Mux(integrating & clear, 0, clamped), overflowed & ~integrating
        y = Signal(signed(folding.state_bits), reset_less=True)
        r = Signal(signed(folding.shift + 1), reset_less=True)
        with m.If(rounding):
            m.d.sync += [y.eq(new_y), r.eq(new_r)]
        return y, r, overflowed

    def _limits(self, m: Module, accept: Value) -> list[Value]:
        cascade, limits = self._folding.cascade, []
        if not cascade.reloadable:
            return [Const(end) for end in cascade.output_range]
        for number, name, built in zip((-2, -1), ("lowest", "highest"), cascade.output_range, strict=True):
            staged = staged_word(m, self.load, len(coefficient_words(cascade)) + number, cascade.output_bits, name)
            limits.append(Signal(signed(cascade.output_bits), name=name, init=built))
            with m.If(accept & self.i_tag.swap):
                m.d.sync += limits[-1].eq(staged)
        return limits

    def _coefficient(self, m: Module, index: Value, accept: Value) -> Value:
        """The coefficient a cycle later: from ROM until the first swap, and then from two banks of RAM in turn."""
        folding, bits = self._folding, self._folding.coefficient_bits
        built, loaded = folding.coefficients(self._sections), folding.loaded_words(self._sections)
        if not loaded:
            return rom(m, "coefficients", bits, built, index).as_signed()
        address_bits = (len(loaded) - 1).bit_length()
        ram = block_ram(m, "coefficients", signed(bits), 2 << address_bits)
        read, write = ram.read_port(), ram.write_port()
        bank = Signal()
        reloaded = Signal()
        local = self.load.index - loaded.start
        m.d.comb += [
            read.addr.eq(Cat(index[:address_bits], bank)),
            write.addr.eq(Cat(local[:address_bits], ~bank)),
            write.data.eq(self.load.value),
            write.en.eq(self.load.en & (local >= 0) & (local < len(loaded))),
        ]
        with m.If(accept & self.i_tag.swap):
            m.d.sync += [bank.eq(~bank), reloaded.eq(1)]
        from_ram = reloaded if len(loaded) == len(built) else _later(m, reloaded & (index < len(loaded)), 1, "from_ram")
        return Mux(from_ram, read.data, defaults_rom(m, "built", bits, built, index).as_signed())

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
