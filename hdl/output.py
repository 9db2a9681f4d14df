"""What follows the last section in every architecture: the final rounding, clipping and bypass."""

from typing import NamedTuple

from amaranth.hdl import Cat, Signal, Value, signed
from amaranth.lib import data, stream

from ..design.cascade import Cascade
from ..design.digits import trailing_zeros
from .arithmetic import clip
from .pipeline import Pipeline


class Ending(NamedTuple):
    """The last section's y, valid at `stage` of `pipeline`, and its tag if the core is reloadable."""

    pipeline: Pipeline
    y: Value
    stage: int
    tag: data.View | None = None


def output_stream(cascade: Cascade, ending: Ending) -> stream.Interface:
    """Its payload has `word`, `low` and `high`, and with a tag also `swapped` and `overflowed`."""
    pipeline, y, stage, tag = ending
    m = pipeline.m
    if offset := cascade.output_offset:
        zeros = trailing_zeros(offset)
        y = pipeline.register((y.shift_right(zeros) + (offset >> zeros)).shift_left(zeros), stage, "rounded")
        tag = None if tag is None else pipeline.register(tag, stage, "output_tag")
        stage += 1

    flags = ("low", "high") if tag is None else ("low", "high", "swapped", "overflowed")
    result = Signal(data.StructLayout({"word": signed(cascade.output_bits), **dict.fromkeys(flags, 1)}))
    word, low, high = clip(y.shift_right(cascade.output_shift), cascade.output_bits)
    m.d.comb += [result.word.eq(word), result.low.eq(low), result.high.eq(high)]
    if tag is not None:
        m.d.comb += [result.swapped.eq(tag.swap), result.overflowed.eq(tag.overflowed)]
        with m.If(tag.bypass):
            m.d.comb += result.word.eq(tag.raw.shift_left(cascade.output_bits - cascade.input_bits))
            m.d.comb += Cat(result.low, result.high).eq(0)

    leaving = stream.Signature(result.shape()).create(path=("leaving",))
    pipeline.finish(pipeline.register(result, stage, "result"), stage + 1, leaving)
    return leaving
