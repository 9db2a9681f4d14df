"""What the boards' and the codec's own documents ask for."""

import logging
import os
import re
import subprocess

import pytest

from helpers import PEAK, design, spec
from iirforge import flow
from iirforge.boards.board import find_board
from iirforge.boards.clocks import Clock
from iirforge.boards.project import TOPS, make_project, wrap
from iirforge.boards.tops.selftest import SelfTest
from iirforge.flow.commands import board as board_command
from simulate import icarus, write_core


@pytest.mark.parametrize(("board", "top"), [*(("ulx3s", top) for top in TOPS), ("ulx3s-85f", "selftest")])
def test_the_ulx3s_has_the_esp32s_gpio0_of_both_revisions(board, top):
    constraints = make_project(design(PEAK), find_board(board), top, 115200).constraints
    assert re.findall(r'"(wifi\w+)" SITE "(\w+)"', constraints) == [("wifi_gpio0", "L2"), ("wifi_gpio0_v31", "F1")]


def test_the_esp32s_gpio0_is_high_before_any_clock(tmp_path):
    core = design(PEAK)
    bench = "module bench; wire a, b; top top(.wifi_gpio0(a), .wifi_gpio0_v31(b)); initial #1 $display(a, b); endmodule"
    (tmp_path / "top.v").write_text(wrap(SelfTest(core, 8), "top", find_board("ulx3s"), Clock(25e6)).verilog + bench)
    assert icarus(tmp_path, write_core(core, tmp_path), "top.v").stdout.strip() == "11"


@pytest.mark.parametrize("top", TOPS)
def test_only_the_tang_nanos_leds_are_at_1_8_volts(top):
    constraints = make_project(design(PEAK), find_board("tang-nano-9k"), top, 115200).constraints
    standards = dict(re.findall(r'"(\w+)" IO_TYPE=(\w+)', constraints))
    assert standards.pop("led_pass") == standards.pop("led_fail") == "LVCMOS18"
    assert set(standards.values()) == {"LVCMOS33"}


@pytest.mark.parametrize(
    ("rate", "gaps"),
    [
        (16000, []),
        (32000, ["may not run between 24 and 43 kHz"]),
        ("48 kHz", []),
        (64000, ["does not run between 54 and 86 kHz"]),
        (96000, []),
    ],
)
def test_a_rate_that_the_adc_lacks_gets_a_note(rate, gaps):
    notes = make_project(design(PEAK, sample_rate=rate), find_board("ulx3s"), "i2s", 115200).notes
    assert [re.search(r"ADC (.*? kHz)", note)[1] for note in notes] == gaps


def test_the_command_prints_the_note(tmp_path):
    flow.build(spec(PEAK, sample_rate=64000), tmp_path, report=False)
    printed = subprocess.check_output(["iirforge", "board", tmp_path, "--board", "arty-a7", "--top", "i2s"], text=True)
    assert "Note: the Pmod I2S2's ADC does not run" in printed


@pytest.mark.parametrize(
    ("board", "note", "is_warned"),
    [
        ("icebreaker", "replaced the one in the board's flash", True),
        ("ulx3s", "SRAM only.*openFPGALoader -b ulx3s -f .*top.bit", False),
        ("tang-nano-9k", "SRAM only.*openFPGALoader -b tangnano9k -f .*top.bit", False),
    ],
)
def test_programming_says_which_memory_it_writes(board, note, is_warned, tmp_path, monkeypatch, caplog):
    (tmp_path / "openFPGALoader").write_text("#!/bin/sh\n")
    (tmp_path / "openFPGALoader").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(board_command, "_bitstream", lambda *_: ("top.bit", b"", None))
    flow.build(spec(PEAK), tmp_path, report=False)
    with caplog.at_level(logging.WARNING, "iirforge"):
        assert re.search(note, flow.board(tmp_path, board, program=True).notes[0])
    assert ("will overwrite the flash" in caplog.text) == is_warned
