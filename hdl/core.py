"""The filter as an Amaranth component."""

from amaranth.hdl import Const, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..design import Design
from ..design.fixed.registers import input_alignment
from ..design.plan.targets import TARGETS
from .comments import section_comment, unit_comment
from .control.buses import BUSES
from .control.registers import Registers
from .datapaths.folded import FoldedUnit
from .datapaths.pipelined import constant_section
from .datapaths.reloadable import ReloadableSections
from .memories import next_count
from .output import Ending, output_stream
from .pipeline import Pipeline
from .printer import commented


class Filter(wiring.Component):
    """A design in hardware, in the `sync` domain.

    `i` is a stream of signed samples, with channels interleaved from 0. The payload of the stream `o`
    has `data`, `clipped_low`, `clipped_high`, `channel` and `last`. A reloadable core also has `bus`.
    """

    def __init__(self, design: Design) -> None:
        self.design, cascade = design, design.cascade
        fields = {"data": signed(cascade.output_bits), "clipped_low": 1, "clipped_high": 1}
        output = data.StructLayout({**fields, "channel": range(max(cascade.channels, 2)), "last": 1})
        members = {"i": In(stream.Signature(signed(cascade.input_bits))), "o": Out(stream.Signature(output))}
        if cascade.reloadable:
            members["bus"] = In(BUSES[design.spec.hardware.control].SIGNATURE)
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m, cascade = Module(), self.design.cascade
        control = self._control(m) if cascade.reloadable else None
        if self.design.architecture == "folded":
            ending = self._folded(m, control)
        else:
            ending = self._reloadable(m, control) if control else self._constant(m)
        leaving = output_stream(cascade, ending, self.design.plan.carry_bits)
        out, sample = self.o.payload, leaving.payload
        m.d.comb += [
            self.o.valid.eq(leaving.valid),
            leaving.ready.eq(self.o.ready),
            out.data.eq(sample.word),
            out.clipped_low.eq(sample.low),
            out.clipped_high.eq(sample.high),
            out.last.eq(self._count_channels(m)),
        ]
        if control:
            m.d.comb += [
                control.watch.leaving.eq(self.o.valid & self.o.ready),
                control.watch.clipped.eq(sample.low | sample.high),
                control.watch.swapped.eq(sample.swapped),
                control.watch.overflowed.eq(sample.overflowed),
                control.watch.last.eq(out.last),
            ]
        return m

    def _count_channels(self, m: Module) -> Value:
        """Numbers the outputs, and says which is the last of a frame."""
        channels = self.design.cascade.channels
        if channels == 1:
            return Const(1)
        channel = Signal(range(channels))
        m.d.comb += self.o.payload.channel.eq(channel)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += channel.eq(next_count(channel, channels))
        return channel == channels - 1

    def _control(self, m: Module) -> Registers:
        m.submodules.bus = bus = BUSES[self.design.spec.hardware.control]()
        m.submodules.registers = registers = Registers(self.design.cascade)
        wiring.connect(m, wiring.flipped(self.bus), bus.bus)
        wiring.connect(m, bus.access, registers.access)
        m.d.comb += [
            registers.watch.entering.eq(self.i.valid & self.i.ready),
            registers.watch.sample.eq(self.i.payload),
        ]
        return registers

    def _constant(self, m: Module) -> Ending:
        pipeline, cascade = Pipeline(m, self.i), self.design.cascade
        word, stage = pipeline.register(self.i.payload, 0, "x"), 1
        for index, network in enumerate(self.design.plan.networks(cascade)):
            with pipeline.block(f"s{index + 1}", *section_comment(cascade, index)):
                word = constant_section(pipeline, stage, cascade, index, network, word)
            stage += network.stages
        return Ending(pipeline, word, stage)

    def _reloadable(self, m: Module, control: Registers) -> Ending:
        pipeline, cascade = Pipeline(m, self.i), self.design.cascade
        sections = ReloadableSections(
            pipeline, cascade, TARGETS[self.design.plan.target], control.load, control.watch.tag
        )
        word, stage = Signal(signed(cascade.sections[0].width), name="x"), 1
        m.d.comb += word.eq(pipeline.register(self.i.payload, 0, "x").shift_left(input_alignment(cascade)))
        for index in range(len(cascade.sections)):
            with pipeline.block(f"s{index + 1}", *section_comment(cascade, index)):
                word, stage = sections.section(index, stage, word)
        return Ending(pipeline, word, stage, sections.tag(stage))

    def _folded(self, m: Module, control: Registers | None) -> Ending:
        folding = self.design.plan.folding(self.design.cascade)
        source, word, tag = (
            self.i,
            self.i.payload.shift_left(folding.alignment),
            control.watch.tag if control else None,
        )
        for number, sections in enumerate(self.design.plan.unit_sections(), 1):
            unit = commented(FoldedUnit(folding, sections), *unit_comment(folding.cascade, sections))
            m.submodules[f"unit{number}"] = unit
            m.d.comb += [
                unit.i.valid.eq(source.valid),
                source.ready.eq(unit.i.ready),
                unit.i.payload.eq(word),
            ]
            source, word = unit.o, unit.o.payload
            if control:
                m.d.comb += [
                    unit.i_tag.eq(tag),
                    *(getattr(unit.load, port).eq(getattr(control.load, port)) for port in ("en", "index", "value")),
                ]
                tag = unit.o_tag
        return Ending(Pipeline(m, source), word[: folding.cascade.sections[-1].width].as_signed(), 0, tag)
