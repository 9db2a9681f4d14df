"""Runs an on-chip stimulus through the core, and compares a signature of the output with the model's."""

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...design import Design
from ...design.result import patience_cycles
from ...sim import Model
from ...sim.stimuli import settling_frames
from .core import instantiate_core

_POLYNOMIAL, _SEED = 0x80200003, 0x1F123BB5
_MOST_CYCLES = 1 << 24


def _shifted(word: int) -> int:
    return word >> 1 ^ _POLYNOMIAL * (word & 1)


def _shifted_signal(word: Signal) -> Value:
    return word[1:] ^ Mux(word[0], _POLYNOMIAL, 0)


class SelfTest(wiring.Component):
    """The stimulus is noise for half of 2^`length_bits` samples, then noise on a step up and down,
    which gives a narrow low-pass something to pass. One LED lights when it ends, or if it hangs."""

    def __init__(self, design: Design, length_bits: int | None = None) -> None:
        wanted = (4 * settling_frames(design) * design.cascade.channels).bit_length()
        longest = min((_MOST_CYCLES // design.cycles_per_sample).bit_length() - 1, 20)
        self._design, self._length_bits = design, length_bits or min(max(wanted, 12), longest)
        super().__init__({"led_pass": Out(1), "led_fail": Out(1)})

    def expected_signature(self) -> int:
        cascade, count = self._design.cascade, 1 << self._length_bits
        noise, samples, sign = _SEED, [], 1 << cascade.input_bits - 1
        for index in range(count):
            negative = index >= count * 3 // 4 if index >= count // 2 else noise & sign
            samples.append(noise % sign - sign * bool(negative))
            noise = _shifted(noise)
        outputs, flags = Model(self._design).process_with_flags(np.pad(samples, (0, -count % cascade.channels)))
        signature = 0
        for output, flag in zip(outputs[:count].tolist(), flags[:count].tolist(), strict=True):
            signature = _shifted(signature) ^ output % (1 << cascade.output_bits) ^ flag << 30
        return signature

    def elaborate(self, platform: object) -> Module:
        m, design, cascade = Module(), self._design, self._design.cascade
        core = instantiate_core(m, design)
        sent, received = (Signal(self._length_bits + 1, name=name) for name in ("sent", "received"))
        noise, signature, top = Signal(32, init=_SEED), Signal(32), cascade.input_bits - 1
        m.d.comb += [
            core.s_axis_tdata.eq(Cat(noise[:top], Mux(sent[-2], sent[-3], noise[top]))),
            core.s_axis_tvalid.eq(~sent[-1]),
            core.m_axis_tready.eq(1),
        ]
        with m.If(core.s_axis_tvalid & core.s_axis_tready):
            m.d.sync += [sent.eq(sent + 1), noise.eq(_shifted_signal(noise))]

        arrived, word = Signal(), Signal(32)
        m.d.sync += [
            arrived.eq(core.m_axis_tvalid),
            word.eq(core.m_axis_tdata[: cascade.output_bits] ^ core.m_axis_tuser << 30),
        ]
        waited, matches, ended = Signal(patience_cycles(design).bit_length() + 1), Signal(4), Signal()
        with m.If(arrived):
            m.d.sync += [
                received.eq(received + 1),
                signature.eq(_shifted_signal(signature) ^ word),
                waited.eq(0),
            ]
        with m.Elif(~waited[-1]):
            m.d.sync += waited.eq(waited + 1)
        expected = self.expected_signature()
        m.d.sync += [
            matches[byte].eq(signature.word_select(byte, 8) == expected >> 8 * byte & 0xFF) for byte in range(4)
        ]
        # Only once the core has gone quiet, so that a surplus output spoils the signature.
        m.d.sync += ended.eq(waited[-1])
        passed = matches.all() & received[-1]
        m.d.sync += [self.led_pass.eq(ended & passed), self.led_fail.eq(ended & ~passed)]
        return m
