"""The `pipelined` data path with coefficients in registers.

This is direct form I to the letter, with no product kept from one sample to the next, so that a swap
changes all five taps of a section for the same sample.
"""

from collections.abc import Callable

from amaranth.hdl import Const, Signal, Value, signed
from amaranth.lib import data, wiring

from ...design.fixed.cascade import Cascade
from ...design.fixed.registers import TAPS, coefficient_words
from ...design.plan.targets import Target
from ..arithmetic import add_product, multiply, named, round_sum
from ..memories import delay_line
from ..pipeline import Pipeline


class ReloadableSections:
    """Builds the sections in turn. `tag` belongs to the sample at stage 0."""

    def __init__(
        self, pipeline: Pipeline, cascade: Cascade, target: Target, load: wiring.PureInterface, tag: data.View
    ) -> None:
        self._pipeline, self._cascade, self._target, self._load = pipeline, cascade, target, load
        self._tags = [tag]
        self._overflows: dict[int, Value] = {}

    def tag(self, stage: int) -> data.View:
        while len(self._tags) <= stage:
            passed = len(self._tags) - 1
            self._tags.append(self._pipeline.register(self._tags[-1], passed, "tag"))
            if passed in self._overflows:
                with self._pipeline.m.If(self._pipeline.step(passed) & self._overflows[passed]):
                    self._pipeline.m.d.sync += self._tags[-1].overflowed.eq(1)
        return self._tags[stage]

    def section(self, index: int, stage: int, x: Value) -> tuple[Value, int]:
        """Section `index` on `x`, which is valid at `stage`; returns y and its stage."""
        pipeline, cascade, section, name = (
            self._pipeline,
            self._cascade,
            self._cascade.sections[index],
            f"s{index + 1}",
        )
        b = [self._coefficient(index, tap, stage) for tap in range(3)]
        products = [
            multiply(word, weight, self._target, self._registers(stage, f"{name}_p{tap}"))
            for tap, (word, weight) in enumerate(zip([x, *self._history(f"{name}_x", x, stage)], b, strict=True))
        ]
        stage += self._target.multiplier_cycles(len(x), len(b[0]))
        first = pipeline.register(add_product(products[0], products[1]), stage, f"{name}_p01")
        second = pipeline.register(add_product(products[2], Const(cascade.half(section.shift))), stage, f"{name}_p2h")
        forward = pipeline.register(first + second, stage + 1, f"{name}_forward")

        stage += 2
        y = Signal(signed(section.width), name=f"{name}_y")
        y1, y2 = self._history(f"{name}_y", y, stage)
        older = add_product(forward, y2 * self._coefficient(index, 4, stage))
        total = add_product(older, y1 * self._coefficient(index, 3, stage))
        rounded = round_sum(cascade, named(pipeline.m, f"{name}_sum", total, len(total)), section.shift, section.width)
        pipeline.m.d.comb += y.eq(rounded.y)
        self._overflows[stage] = rounded.overflowed
        return pipeline.register(y, stage, f"{name}_y"), stage + 1

    def _registers(self, stage: int, name: str) -> Callable[[Value, int], Value]:
        return lambda value, level: self._pipeline.register(value, stage + level, name)

    def _entering(self, stage: int, flag: str) -> Value:
        return self._pipeline.step(stage - 1) & self.tag(stage - 1)[flag]

    def _history(self, name: str, value: Value, stage: int) -> list[Value]:
        delay = self._cascade.channels, self._pipeline.step(stage), self._entering(stage, "restart")
        once = delay_line(self._pipeline.m, f"{name}1", value, *delay)
        return [once, delay_line(self._pipeline.m, f"{name}2", once, *delay)]

    def _coefficient(self, index: int, tap: int, stage: int) -> Signal:
        m, built, name = (
            self._pipeline.m,
            coefficient_words(self._cascade)[index][tap],
            f"s{index + 1}_c{tap}",
        )
        active = Signal(self._load.value.shape(), name=name, init=built)
        staged = Signal(self._load.value.shape(), name=f"{name}_staged", reset_less=True)
        with m.If(self._load.en & (self._load.index == TAPS * index + tap)):
            m.d.sync += staged.eq(self._load.value)
        with m.If(self._entering(stage, "swap")):
            m.d.sync += active.eq(staged)
        return active
