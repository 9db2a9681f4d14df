"""The handshake of a pipeline: a valid bit for each stage, one common stall, and a skid buffer."""

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import stream


class Pipeline:
    """Stage 0 is the cycle in which `source` transfers a sample.

    Every register of a stage steps when a sample leaves that stage, and at no other time. So the one
    register is both that sample's value for the next stage and the previous sample's for its own.
    """

    def __init__(self, m: Module, source: stream.Interface) -> None:
        self.m, self._source = m, source
        self._steps: list[Signal] = []

    def step(self, stage: int) -> Signal:
        """High when a sample leaves `stage`."""
        while len(self._steps) <= stage:
            self._steps.append(Signal(name=f"step{len(self._steps)}"))
        return self._steps[stage]

    def register(self, value: Value, stage: int, name: str, count: int = 1) -> Signal:
        """The value that a sample has at `stage`, `count` stages later."""
        for passed in range(stage, stage + count):
            held = Signal.like(value, name=f"{name}_q{passed + 1}", reset_less=True)
            with self.m.If(self.step(passed)):
                self.m.d.sync += held.eq(value)
            value = held
        return value

    def finish(self, payload: Value, stage: int, sink: stream.Interface) -> None:
        """Deliver `payload`, a register that is valid at `stage`, and build the stall logic."""
        m, stalled = self.m, Signal(name="stalled")
        valid = [self._source.valid, *(Signal(name=f"valid{index}") for index in range(1, stage + 1))]
        skid = Signal.like(payload, name="skid", reset_less=True)
        will_stall = Signal(name="will_stall")
        m.d.comb += [
            will_stall.eq(sink.valid & ~sink.ready),
            self._source.ready.eq(~stalled),
            self.step(0).eq(valid[0] & ~stalled),
            sink.valid.eq(valid[stage] | stalled),
            sink.payload.eq(Mux(stalled, skid, payload)),
        ]
        m.d.sync += stalled.eq(will_stall)
        with m.If(~stalled):
            m.d.sync += skid.eq(payload)
            m.d.sync += [valid[index + 1].eq(valid[index]) for index in range(stage)]
        # Each enable is worked out a cycle early, so that it fans out straight from a flip-flop.
        for index in range(1, stage):
            m.d.sync += self.step(index).eq(~will_stall & Mux(stalled, valid[index], valid[index - 1]))
