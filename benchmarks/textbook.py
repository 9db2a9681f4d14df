"""The yardstick: a cascade as a textbook draws it, with the shortest words that keep the same promises.

Direct form I in the textbook order; one coefficient length and one state length; five multiplications a
section, summed in one cycle; a register between sections. The handshake is iirforge's own.
It is excused the exact gain at DC, which plain rounding does not give.
"""

from dataclasses import replace
from itertools import count

from amaranth.hdl import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring

from iirforge.design import Design, Spec, design_filter, parse_spec
from iirforge.hdl.arithmetic import clip
from iirforge.hdl.pipeline import Pipeline
from iirforge.hdl.ports import port_signature


def textbook_design(spec: Spec) -> Design:
    def with_words(**words: int) -> Design:
        plain = {"section_order": "textbook", "rounding": "nearest", "error_feedback": False, "exact_dc": False}
        tables = spec.to_dict() | {"hardware": {"effort": "low"}}
        return design_filter(parse_spec(tables | {"precision": tables["precision"] | plain | words}, spec.folder))

    bits = next(bits for bits in count(4) if with_words(coefficient_bits=bits).promises()[0].kept)
    least = min(node.width for node in with_words(coefficient_bits=bits).cascade.nodes)
    designs = (with_words(coefficient_bits=bits, state_bits=state) for state in count(least))
    design = next(each for each in designs if all(promise.kept for promise in each.promises()))
    return replace(design, latency_cycles=len(design.cascade.sections) + 1)


class TextbookCascade(wiring.Component):
    def __init__(self, design: Design) -> None:
        self._cascade = design.cascade
        super().__init__(port_signature(design))

    def elaborate(self, platform: object) -> Module:
        m, cascade = Module(), self._cascade
        source, sink = stream.Signature(0).create(), stream.Signature(cascade.output_bits + 2).create()
        pipeline, x = Pipeline(m, source), self.s_axis_tdata[: cascade.input_bits].as_signed()
        for stage, node in enumerate(cascade.nodes):
            x1, x2 = (Signal(x.shape()) for _ in range(2))
            y1, y2 = (Signal(signed(node.width)) for _ in range(2))
            history = {stage - 1: (x, x1, x2), stage: (None, y1, y2)}
            total = sum(tap.weight * history[tap.source][tap.delay] for tap in node.taps) + cascade.half(node.shift)
            with m.If(pipeline.step(stage)):
                m.d.sync += [x1.eq(x), x2.eq(x1), y1.eq(total.shift_right(node.shift)), y2.eq(y1)]
            x = y1
        word, low, high = clip((x + cascade.output_offset).shift_right(cascade.output_shift), cascade.output_bits)
        stage = len(cascade.sections)
        result = pipeline.register(Cat(low, high, word[: cascade.output_bits]), stage, "result", resets=True)
        pipeline.finish(result, stage + 1, sink)
        m.d.comb += [source.valid.eq(self.s_axis_tvalid), self.s_axis_tready.eq(source.ready)]
        m.d.comb += [self.m_axis_tvalid.eq(sink.valid), sink.ready.eq(self.m_axis_tready)]
        m.d.comb += [self.m_axis_tuser.eq(sink.payload[:2]), self.m_axis_tdata.eq(sink.payload[2:].as_signed())]
        return m
