"""The real host code against the simulated serial top level, through a pseudo-terminal."""

import os
import pty
import select
import shutil
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from cores import KINDS
from helpers import LOWPASS, PEAK, design, noise, spec
from iirforge import flow
from iirforge.boards import SerialBoard
from iirforge.boards.board import find_board
from iirforge.boards.project import make_project
from iirforge.design import CheckFailedError, InputError
from iirforge.sim import Model
from iirforge.sim.tools import find_verilator, run_tool, verilator_environment

pytestmark = pytest.mark.xdist_group("serial")
BAUD = 1_000_000


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Its outputs take more bytes than its inputs, so the board's buffer really fills."""
    samples = {"input_bits": 12, "output_bits": 24, "channels": 2}
    return simulated_board(spec(LOWPASS, samples=samples), tmp_path_factory.mktemp("serial"))


def simulated_board(described, folder):
    done = flow.build(described, folder, report=False)
    (folder / "top.sv").write_text(make_project(done.design, find_board("icebreaker"), "serial", BAUD).verilog)
    shutil.copy(Path(__file__).with_name("benches") / "uart_bridge.cpp", folder)
    options = ["--cc", "--exe", "--build", "-Wno-fatal", "--prefix", "Vtop", "--top-module", "core_serial"]
    options += ["-CFLAGS", "-DDIVIDER=12", "-MAKEFLAGS", "OPT_GLOBAL=-O0 OPT_FAST=-O1"]
    run_tool([find_verilator(), *options, "core.v", "top.sv", "uart_bridge.cpp"], folder, verilator_environment())
    return done


@contextmanager
def cable(built, to_board=lambda index: True, from_board=lambda index: True):
    """The name of a terminal that leads to the simulation. Each filter says which bytes get through."""
    master, slave = pty.openpty()
    stop = threading.Event()
    with subprocess.Popen([built.folder / "obj_dir" / "Vtop"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as board:
        routes = {master: [board.stdin.fileno(), to_board, 0], board.stdout.fileno(): [master, from_board, 0]}

        def relay():
            while not stop.is_set():
                for source in select.select(list(routes), [], [], 0.05)[0]:
                    sink, passes, seen = routes[source]
                    data = os.read(source, 4096)
                    routes[source][2] += len(data)
                    os.write(sink, bytes(byte for index, byte in enumerate(data, seen) if passes(index)))

        thread = threading.Thread(target=relay)
        thread.start()
        try:
            yield os.ttyname(slave)
        finally:
            stop.set()
            thread.join()
            board.kill()
            os.close(master)
            os.close(slave)


def test_verify_compares_the_board_with_the_model(built):
    with cable(built) as port:
        done = flow.verify(built.folder, port=port, baud=BAUD)
    assert done.simulator == "board"
    assert done.samples > 5000
    assert done.worst_error_lsb < 1


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"to_board": lambda index: index != 700}, r"lost on the way to the board \(509 of 510"),
        ({"from_board": lambda index: index != 1500}, r"lost on the way from the board \(1019 of 1020"),
        ({"from_board": lambda index: index < 100}, "time-out: the board went quiet after 95 bytes"),
        ({"to_board": lambda index: False}, "time-out: no answer"),
    ],
)
def test_each_fault_of_the_link_has_its_message(built, fault, message):
    with cable(built, **fault) as port, pytest.raises(CheckFailedError, match=message):
        with SerialBoard(built.design, port, BAUD) as board:
            board.process(noise(built.design, 600))


def test_the_wrong_bitstream_is_named(built):
    with (
        cable(built) as port,
        pytest.raises(CheckFailedError, match="wrong bitstream"),
        SerialBoard(design(PEAK), port),
    ):
        pass


def test_a_missing_port_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot open"):
        SerialBoard(design(PEAK), str(tmp_path / "absent"))


def test_a_controller_with_offset_binary_ports_gets_its_hold_and_clear(tmp_path):
    controller = simulated_board(spec(**KINDS["controller"]), tmp_path)
    x = noise(controller.design, 200)
    flags = {"hold": x % 3 == 0, "clear": x % 11 == 0}
    with cable(controller) as port, SerialBoard(controller.design, port, BAUD) as board:
        got = board.process_with_flags(x, **flags)
    assert [each.tolist() for each in got] == [
        each.tolist() for each in Model(controller.design).process_with_flags(x, **flags)
    ]
