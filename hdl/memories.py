"""Block RAM, and delay lines."""

from collections.abc import Iterable
from typing import Any

from amaranth.hdl import Module, Mux, ResetInserter, Shape, Signal, Value
from amaranth.lib import memory

from ..design.plan.netlist import RAM_DELAY


def block_ram(m: Module, name: str, shape: Shape, depth: int, init: Iterable[Any] = ()) -> memory.Memory:
    """No caller uses a word that it reads while writing it, so the tools need add no logic for that."""
    attributes = {"no_rw_check": 1} | ({"ram_style": "block"} if depth > 32 else {})
    m.submodules[name] = made = memory.Memory(shape=shape, depth=max(depth, 2), init=init, attrs=attributes)
    return made


def next_count(count: Value, limit: int) -> Value:
    """count + 1, modulo `limit`."""
    return Mux(count == limit - 1, 0, count + 1)[: len(count)]


def delay_line(m: Module, name: str, value: Value, samples: int, step: Value, clear: Value | None = None) -> Signal:
    """`value` as it was `samples` steps ago, and zero before reset or `clear`."""
    line = Module()
    taps = [Signal(value.shape(), name=f"{name}_z{index}") for index in range(1, samples + 1)]
    if samples < RAM_DELAY:
        with line.If(step):
            line.d.sync += [tap.eq(earlier) for tap, earlier in zip(taps, [value, *taps], strict=False)]
    else:
        # One cycle of reset cannot wipe RAM, so it reads as zero until it has been filled once.
        ram = block_ram(line, "ram", value.shape(), samples - 1)
        write, read = ram.write_port(), ram.read_port()
        pointer, filled = Signal(range(samples - 1)), Signal()
        following = next_count(pointer, samples - 1)
        line.d.comb += [write.addr.eq(pointer), write.data.eq(value), write.en.eq(step)]
        line.d.comb += [read.addr.eq(following), read.en.eq(step)]
        with line.If(step):
            line.d.sync += [pointer.eq(following), filled.eq(filled | (following == 0))]
            line.d.sync += taps[-1].eq(Mux(filled, read.data, 0))
    m.submodules[name] = line if clear is None else ResetInserter(clear)(line)
    return taps[-1]
