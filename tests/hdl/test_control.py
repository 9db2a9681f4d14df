import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from helpers import EXAMPLES, LOWPASS, design, spec
from iirforge import flow
from iirforge.design import design_to_json, retune_design
from iirforge.sim import Model
from iirforge.sim.rtl.launch import run_cocotb
from iirforge.sim.tools import find_verilator, run_tool, verilator_environment
from simulate import write_core

BENCHES = Path(__file__).with_name("benches")


@pytest.mark.parametrize(
    ("channels", "hardware"),
    [
        (2, {"architecture": "pipelined", "control": "axi4-lite"}),
        (17, {"architecture": "pipelined", "control": "wishbone"}),
        (1, {"architecture": "folded", "control": "wishbone"}),
        (2, {"architecture": "folded", "control": "axi4-lite", "clock": 96000 * 22}),
    ],
)
def test_retuning_in_mid_stream_matches_the_model(channels, hardware, tmp_path):
    reserve = {"sections": 2, "lowest_frequency": 200, "highest_gain_db": 3}
    built = design(LOWPASS, samples={"channels": channels}, hardware=hardware, reserve=reserve)
    designs = {
        "built": built,
        "gentle": retune_design(built, spec({"type": "highshelf", "frequency": 9000, "gain_db": 2})),
        "ringing": retune_design(built, spec({"type": "bandpass", "frequency": 300, "q": 5})),
    }
    for name, each in designs.items():
        (tmp_path / f"{name}.json").write_text(design_to_json(each))
    work, variables = tmp_path / "work", {"DESIGNS": str(tmp_path), "COCOTB_RANDOM_SEED": "1"}
    work.mkdir()
    run_cocotb("icarus", [write_core(built, tmp_path)], "core", BENCHES / "retuning.py", work, variables=variables)
    assert next(work.rglob("results.xml")).read_text().count("<testcase") == 4


def test_the_c_driver_retunes_the_verilated_core(tmp_path):
    built = flow.build(EXAMPLES / "tunable.toml", tmp_path, report=False).design
    tuned = flow.retune(tmp_path, EXAMPLES / "warm.toml", tmp_path / "warm_words.h").design
    shutil.copy(BENCHES / "drive.cpp", tmp_path)
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    run_tool(["cc", *strict, "-I.", "-c", BENCHES / "firmware.c"], tmp_path)
    options = ["--cc", "--exe", "--build", "--prefix", "Vcore", "-MAKEFLAGS", "OPT_GLOBAL=-O0 OPT_FAST=-O0"]
    sources = ["tunable.v", "drive.cpp", tmp_path / "firmware.o"]
    run_tool([find_verilator(), *options, *sources], tmp_path, verilator_environment())
    frame, *pairs = map(int, subprocess.check_output([tmp_path / "obj_dir" / "Vcore"], timeout=60).split())

    x, y = np.reshape(pairs, (-1, 2, 2)).transpose(2, 0, 1)
    assert 50 <= frame < len(x) - 50
    np.testing.assert_array_equal(y[:frame], Model(built).process(x[:frame]))
    np.testing.assert_array_equal(y[frame:], Model(tuned).process(x[frame:]))
