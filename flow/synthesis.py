"""A design through the FPGA tools, judged against the spec's clock."""

from dataclasses import dataclass
from pathlib import Path

from ..boards.measure import measure
from ..boards.toolchain import Figures
from ..design import Design
from ..hdl.ports import port_list


@dataclass(frozen=True)
class Synthesis(Figures):
    """The figures, and the spec's clock in MHz if it has one."""

    clock_mhz: float | None = None

    @property
    def meets_clock(self) -> bool:
        """False only where both a clock and an Fmax exist, and the clock is the higher."""
        return not (self.clock_mhz and self.fmax_mhz and self.fmax_mhz < self.clock_mhz)

    @property
    def summary(self) -> str:
        if not (self.clock_mhz and self.fmax_mhz):
            return super().summary
        return f"{super().summary}, which {'meets' if self.meets_clock else 'misses'} {self.clock_mhz:g} MHz"


def default_target(design: Design) -> str:
    return "ecp5" if design.plan.target == "generic" else design.plan.target


def measure_design(design: Design, verilog: Path, target: str, seeds: int = 1) -> Synthesis:
    clock = design.spec.hardware.clock
    figures = measure(verilog, design.name, port_list(design), target, seeds)
    return Synthesis(**vars(figures), clock_mhz=clock / 1e6 if clock else None)


def timing_advice(design: Design, target: str) -> str:
    """What to change in the spec of a core that is too slow."""
    if default_target(design) != target:
        return f'set hardware.target = "{target}" and the clock in the spec, or lower the clock'
    if design.architecture == "lookahead" or design.cascade.reloadable:
        return "lower hardware.clock, or narrow the samples"
    return 'lower hardware.clock, or set it together with architecture = "lookahead"'
