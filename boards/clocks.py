"""Each family's PLL: the frequencies that it can make, and how to instantiate it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

from amaranth.hdl import Instance, Signal


@dataclass(frozen=True)
class Clock:
    """`pll` makes the primitive from the oscillator, output and lock signals; None needs no PLL."""

    hz: float
    pll: Callable[[Signal, Signal, Signal], Instance] | None = None


def nearest_clock(target: str, oscillator: float, wanted: float) -> Clock:
    options = [Clock(oscillator), *_PLLS[target](oscillator)]
    return min(options, key=lambda clock: round(abs(math.log(clock.hz / wanted)), 9))


def _ice40(hz: float) -> Iterator[Clock]:
    def clock(reference: int, feedback: int, halvings: int) -> Clock:
        filter_range = 1 + sum(hz / reference >= limit for limit in (17e6, 26e6, 44e6, 66e6, 101e6))
        return Clock(
            hz / reference * feedback / 2**halvings,
            lambda source, output, locked: Instance(
                "SB_PLL40_PAD",
                p_FEEDBACK_PATH="SIMPLE",
                p_DIVR=reference - 1,
                p_DIVF=feedback - 1,
                p_DIVQ=halvings,
                p_FILTER_RANGE=filter_range,
                i_PACKAGEPIN=source,
                i_RESETB=1,
                i_BYPASS=0,
                o_PLLOUTGLOBAL=output,
                o_LOCK=locked,
            ),
        )

    for reference, feedback, halvings in product(range(1, 17), range(1, 129), range(1, 7)):
        vco = hz / reference * feedback
        if hz / reference >= 10e6 and 533e6 <= vco <= 1066e6 and 16e6 <= vco / 2**halvings <= 275e6:
            yield clock(reference, feedback, halvings)


def _ecp5(hz: float) -> Iterator[Clock]:
    def clock(reference: int, feedback: int, divider: int) -> Clock:
        return Clock(
            hz / reference * feedback / divider,
            lambda source, output, locked: Instance(
                "EHXPLLL",
                a_ICP_CURRENT="12",
                a_LPF_RESISTOR="8",
                a_MFG_ENABLE_FILTEROPAMP="1",
                a_MFG_GMCREF_SEL="2",
                # With CLKOP unconnected, nextpnr would otherwise bypass the dividers.
                p_OUTDIVIDER_MUXA="DIVA",
                p_OUTDIVIDER_MUXB="DIVB",
                p_FEEDBK_PATH="INT_OP",
                p_CLKI_DIV=reference,
                p_CLKFB_DIV=1,
                p_CLKOP_ENABLE="ENABLED",
                p_CLKOP_DIV=feedback,
                p_CLKOP_CPHASE=feedback - 1,
                p_CLKOS_ENABLE="ENABLED",
                p_CLKOS_DIV=divider,
                p_CLKOS_CPHASE=divider - 1,
                i_CLKI=source,
                i_CLKFB=(loop := Signal()),
                i_RST=0,
                i_STDBY=0,
                o_CLKINTFB=loop,
                o_CLKOS=output,
                o_LOCK=locked,
            ),
        )

    for reference, feedback, divider in product(range(1, 9), range(1, 129), range(2, 129)):
        if hz / reference >= 10e6 and 400e6 <= hz / reference * feedback <= 800e6:
            yield clock(reference, feedback, divider)


def _gowin(hz: float) -> Iterator[Clock]:
    def clock(reference: int, feedback: int, vco_divider: int, divider: int) -> Clock:
        tap = "o_CLKOUTD" if divider > 1 else "o_CLKOUT"
        return Clock(
            hz / reference * feedback / divider,
            lambda source, output, locked: Instance(
                "rPLL",
                p_FCLKIN=f"{hz / 1e6:g}",
                p_DEVICE="GW1NR-9C",
                p_IDIV_SEL=reference - 1,
                p_FBDIV_SEL=feedback - 1,
                p_ODIV_SEL=vco_divider,
                p_DYN_SDIV_SEL=max(divider, 2),
                i_CLKIN=source,
                i_CLKFB=0,
                i_RESET=0,
                i_RESET_P=0,
                o_LOCK=locked,
                **{tap: output},
            ),
        )

    for divider, reference, feedback in product((1, *range(2, 33, 2)), range(1, 10), range(1, 65)):
        main = hz / reference * feedback
        fitting = [each for each in (2, 4, 8, 16, 32, 48, 64) if 500e6 <= main * each <= 1100e6]
        if hz / reference >= 3e6 and fitting:
            yield clock(reference, feedback, fitting[0], divider)


def _xilinx7(hz: float) -> Iterator[Clock]:
    def clock(reference: int, feedback: int, divider: int) -> Clock:
        # Vivado puts a global buffer on the output by itself.
        return Clock(
            hz / reference * feedback / divider,
            lambda source, output, locked: Instance(
                "PLLE2_BASE",
                p_CLKIN1_PERIOD=1e9 / hz,
                p_DIVCLK_DIVIDE=reference,
                p_CLKFBOUT_MULT=feedback,
                p_CLKOUT0_DIVIDE=divider,
                i_CLKIN1=source,
                i_CLKFBIN=(loop := Signal()),
                i_RST=0,
                i_PWRDWN=0,
                o_CLKFBOUT=loop,
                o_CLKOUT0=output,
                o_LOCKED=locked,
            ),
        )

    for reference, feedback, divider in product(range(1, 6), range(2, 65), range(2, 129)):
        if hz / reference >= 19e6 and 800e6 <= hz / reference * feedback <= 1600e6:
            yield clock(reference, feedback, divider)


_PLLS = {"ice40": _ice40, "ecp5": _ecp5, "gowin": _gowin, "xilinx7": _xilinx7}
