"""What follows the last section in every architecture: the final rounding, clipping and bypass."""

from itertools import pairwise
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Signal, Value, signed
from amaranth.lib import data, stream

from ..design.fixed.cascade import Cascade
from ..design.plan.output import offset_pieces
from .arithmetic import clip, low_bits
from .pipeline import Pipeline


class Ending(NamedTuple):
    """The last section's y, valid at `stage` of `pipeline`, and its tag if the core is reloadable."""

    pipeline: Pipeline
    y: Value
    stage: int
    tag: data.View | None = None


def output_stream(cascade: Cascade, ending: Ending, carry_bits: int | None) -> stream.Interface:
    """Its payload has `word`, `low` and `high`, and with a tag also `swapped` and `overflowed`."""
    pipeline, y, stage, tag = _with_offset(ending, cascade.output_offset, offset_pieces(cascade, carry_bits))
    m = pipeline.m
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
    # The ports show this register even before the first sample, when it must not be X.
    pipeline.finish(pipeline.register(result, stage, "result", resets=True), stage + 1, leaving)
    return leaving


def _with_offset(ending: Ending, offset: int, starts: list[int]) -> Ending:
    """Adds the offset a piece a stage, from the lowest."""
    pipeline, y, stage, tag = ending
    bits, carry = len(y + offset), None
    for start, stop in pairwise([*starts, bits]):
        y = low_bits(y, bits)
        piece, constant = y[start:stop], Const(offset >> start, stop - start)
        # The carry enters as one more bit at the bottom, so that the piece is a single adder.
        total = piece + constant if carry is None else (Cat(carry, piece) + Cat(1, constant))[1:]
        y = pipeline.register(Cat(y[:start], total[:-1], y[stop:]).as_signed(), stage, "rounded")
        carry = pipeline.register(total[-1], stage, "rounding_carry") if stop < bits else None
        tag = None if tag is None else pipeline.register(tag, stage, "output_tag")
        stage += 1
    return Ending(pipeline, y, stage, tag)
