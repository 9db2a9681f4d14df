"""The fast path: each cascade becomes its own machine code.

LLVM has integers of every width, so a word of 150 bits is as exact as one of 20, and only as much
slower as its extra machine words make it.
"""

import ctypes
import threading
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import binding, ir

from ...design.fixed.cascade import Cascade, signed_range
from ...design.numerics.arrays import Ints
from .reference import CLIPPED_HIGH, CLIPPED_LOW, OVERFLOWED

_WORD, _BYTE = ir.IntType(64), ir.IntType(8)
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
_LLVM_LOCK = threading.Lock()


class CompiledKernel:
    """The same interface and the same bits as `ReferenceKernel`."""

    def __init__(self, cascade: Cascade) -> None:
        self.load(cascade)
        self._state = np.zeros((cascade.channels, self._state_words), np.int64)

    def load(self, cascade: Cascade) -> None:
        self._engine, self._state_words = _compile(cascade)
        self._function = _SIGNATURE(self._engine.get_function_address("run"))

    def clear(self) -> None:
        self._state[:] = 0

    def run(self, frames: Ints, stop_at_overflow: bool) -> tuple[Ints, Ints]:
        arrays: list[Any] = [
            np.ascontiguousarray(frames, np.int64),
            np.empty(frames.shape, np.int64),
            np.empty(frames.shape, np.int8),
        ]
        pointers = [array.ctypes.data for array in (*arrays, self._state)]
        done = (
            self._function(*pointers, frames.size, OVERFLOWED * stop_at_overflow) // frames.shape[1]
            if frames.size
            else 0
        )
        return arrays[1][:done], arrays[2][:done]


@lru_cache(maxsize=16)
def _compile(cascade: Cascade) -> tuple[Any, int]:
    emitter = _Emitter(cascade)
    with _LLVM_LOCK:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=2, jit=True)
        module = binding.parse_assembly(str(emitter.module))
        module.data_layout = str(machine.target_data)
        passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=1))
        passes.getModulePassManager().run(module, passes)
        engine = binding.create_mcjit_compiler(module, machine)
        engine.finalize_object()
    return engine, emitter.state_words


def _integer(bits: int) -> ir.IntType:
    return ir.IntType(-(-bits // 64) * 64)


class _Emitter:
    """Writes `run(inputs, outputs, flags, state, samples, stop_flags)`, which returns the samples done."""

    def __init__(self, cascade: Cascade) -> None:
        self.cascade, self.module, self.state_words = cascade, ir.Module(), 0
        function = ir.Function(self.module, ir.FunctionType(_WORD, [_WORD.as_pointer()] * 4 + [_WORD] * 2), "run")
        inputs, outputs, flags, state, count, stop_flags = function.args
        for pointer in (inputs, outputs, flags, state):
            pointer.add_attribute("noalias")
        entry, loop, leave = (function.append_basic_block(name) for name in ("entry", "loop", "leave"))
        ir.IRBuilder(entry).branch(loop)
        self.b = b = ir.IRBuilder(loop)
        index, channel, seen, offset = counters = [b.phi(_WORD) for _ in range(4)]
        self.state = b.gep(state, [offset]) if cascade.channels > 1 else state

        output, flag = self._sample(b.load(b.gep(inputs, [index])))
        b.store(output, b.gep(outputs, [index]))
        b.store(b.trunc(flag, _BYTE), b.gep(b.bitcast(flags, _BYTE.as_pointer()), [index]))

        ends_frame = b.icmp_signed("==", channel, _WORD(cascade.channels - 1))
        following = [
            b.add(index, _WORD(1)),
            b.select(ends_frame, _WORD(0), b.add(channel, _WORD(1))),
            b.or_(seen, b.and_(flag, stop_flags)),
            b.select(ends_frame, _WORD(0), b.add(offset, _WORD(self.state_words))),
        ]
        for counter, value in zip(counters, following, strict=True):
            counter.add_incoming(_WORD(0), entry)
            counter.add_incoming(value, loop)
        done = b.icmp_signed("==", following[0], count)
        if cascade.reloadable:
            done = b.or_(done, b.and_(ends_frame, b.icmp_signed("!=", following[2], _WORD(0))))
        b.cbranch(done, leave, loop)
        ir.IRBuilder(leave).ret(following[0])

    def _sample(self, x: ir.Value) -> tuple[ir.Value, ir.Value]:
        b, cascade, flag = self.b, self.cascade, _WORD(0)
        # A section's y is the next one's x, so they share one history.
        reaches = [2 * section.zero_stride for section in cascade.sections] + [0]
        slots = self._slots(_WORD, reaches[0])
        x_past = self._shift_in(slots, x)
        for index, section in enumerate(cascade.sections):
            wide = _integer(cascade.sum_bits(index) + 1)
            y_slots = self._slots(_integer(section.width), max(2 * section.pole_stride, reaches[index + 1]))
            r_slots = self._slots(_integer(section.shift + 1), 2 * section.pole_stride * any(section.error_feedback))
            past = {
                "x": x_past,
                "y": [None, *map(self._load, y_slots)],
                "r": [None, *map(self._load, r_slots)],
            }
            total = wide(cascade.half(section.shift))
            # The newest y goes last, to keep the chain from one sample to the next short.
            for signal, delay, weight in sorted(section.taps(), key=lambda tap: (tap[0] != "x", -tap[1])):
                weight = (weight + (1 << wide.width - 1)) % (1 << wide.width) - (1 << wide.width - 1)
                total = b.add(total, b.mul(self._resized(past[signal][delay], wide), wide(weight)))
            q = b.ashr(total, wide(section.shift))
            if cascade.rounding == "convergent" and section.shift:
                is_tie = b.icmp_signed("==", b.shl(q, wide(section.shift)), total)
                q = b.select(is_tie, b.and_(q, wide(-2)), q)
            if r_slots:
                residue = b.sub(b.sub(total, wide(cascade.half(section.shift))), b.shl(q, wide(section.shift)))
                self._shift_in(r_slots, self._resized(residue, r_slots[0].type.pointee))
            if cascade.overflow == "saturate":
                q, low, high = self._clipped(q, section.width)
                flag = b.select(b.or_(low, high), _WORD(OVERFLOWED), flag)
            y = self._resized(self._resized(q, ir.IntType(section.width)), _integer(section.width))
            x_past = self._shift_in(y_slots, y)
        shift = cascade.output_shift
        wide = _integer(max(cascade.sections[-1].width, shift) + 3 + max(-shift, 0))
        y = b.add(self._resized(x_past[0], wide), wide(cascade.output_offset))
        y, low, high = self._clipped(
            b.ashr(y, wide(shift)) if shift > 0 else b.shl(y, wide(-shift)), cascade.output_bits
        )
        flag = b.or_(flag, b.select(low, _WORD(CLIPPED_LOW), b.select(high, _WORD(CLIPPED_HIGH), _WORD(0))))
        return self._resized(y, _WORD), flag

    def _slots(self, kind: ir.IntType, count: int) -> list[ir.Value]:
        first, size = self.state_words, kind.width // 64
        self.state_words += count * size
        return [
            self.b.bitcast(self.b.gep(self.state, [_WORD(first + size * k)]), kind.as_pointer()) for k in range(count)
        ]

    def _load(self, slot: ir.Value) -> ir.Value:
        return self.b.load(slot, align=8)

    def _shift_in(self, slots: list[ir.Value], value: ir.Value) -> list[ir.Value]:
        """Push a value into a history; returns it and its predecessors, by delay."""
        values = [value, *map(self._load, slots)]
        for slot, moved in zip(slots, values, strict=False):
            self.b.store(moved, slot, align=8)
        return values

    def _resized(self, value: ir.Value, kind: ir.IntType) -> ir.Value:
        return (self.b.sext if kind.width > value.type.width else self.b.trunc)(value, kind)

    def _clipped(self, value: ir.Value, bits: int) -> tuple[ir.Value, ir.Value, ir.Value]:
        lowest, highest = map(value.type, signed_range(bits))
        low, high = self.b.icmp_signed("<", value, lowest), self.b.icmp_signed(">", value, highest)
        return self.b.select(low, lowest, self.b.select(high, highest, value)), low, high
