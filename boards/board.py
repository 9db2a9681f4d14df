"""What a board's file in `catalogue/` says, and the pins that follow from it."""

import importlib
import pkgutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ..design import InputError
from ..sim.tools import optional_package

# A stereo codec PMOD: the DAC on the upper row, the ADC on the lower.
CODEC_PORTS = ("dac_mclk", "dac_lrck", "dac_sclk", "dac_data", "adc_mclk", "adc_lrck", "adc_sclk", "adc_data")
PMOD_SIGNAL_PINS = ("1", "2", "3", "4", "7", "8", "9", "10")


class Pin(NamedTuple):
    site: str
    inverted: bool = False
    standard: str = "LVCMOS33"


@dataclass(frozen=True)
class Board:
    """`platform` names a class of amaranth-boards, which has the pins and the oscillator.

    `codec_pins` are the eight signal pins of a PMOD, on `codec_connector` or else on the package.
    `part_options` replaces the family's own for nextpnr, and `loader` is openFPGALoader's name.
    `held_high` lists the ports, each with its site, that every top level has to drive high.
    """

    platform: str
    target: str
    loader: str
    codec_connector: str | None
    codec_pins: tuple[str, ...] = PMOD_SIGNAL_PINS
    pass_led: int = 0
    fail_led: int = 1
    part_options: str | None = None
    default_clock: float | None = None
    led_standard: str = "LVCMOS33"
    held_high: tuple[tuple[str, str], ...] = ()
    programs_flash: bool = False

    @cached_property
    def definition(self) -> Any:
        module, _, name = self.platform.rpartition(".")
        return getattr(optional_package(f"amaranth_boards.{module}", "fpga"), name)()

    @property
    def oscillator(self) -> float:
        return float(self.definition.default_clk_frequency)

    def pins(self) -> dict[str, Pin]:
        """For every port that a top level can have."""
        platform = self.definition
        uart = {part.name: part for part in platform.lookup("uart", 0).ios}
        resources = {
            "oscillator": platform.lookup(platform.default_clk, 0),
            "led_pass": platform.lookup("led", self.pass_led),
            "led_fail": platform.lookup("led", self.fail_led),
            "uart_rx": uart["rx"],
            "uart_tx": uart["tx"],
        }
        found = {name: Pin(each.ios[0].names[0], each.ios[0].invert) for name, each in resources.items()}
        found |= {name: found[name]._replace(standard=self.led_standard) for name in ("led_pass", "led_fail")}
        found |= {name: Pin(site) for name, site in self.held_high}
        sites = platform.connectors[self.codec_connector, 0].mapping if self.codec_connector else {}
        return found | {name: Pin(sites.get(pin, pin)) for name, pin in zip(CODEC_PORTS, self.codec_pins, strict=True)}


def board_names() -> list[str]:
    return sorted(
        module.name.replace("_", "-") for module in pkgutil.iter_modules([str(Path(__file__).with_name("catalogue"))])
    )


def find_board(name: str) -> Board:
    if name.lower().replace("_", "-") not in board_names():
        raise InputError(f"unknown board {name!r}; choose from {', '.join(board_names())}")
    board: Board = importlib.import_module(f"{__package__}.catalogue.{name.lower().replace('-', '_')}").BOARD
    return board
