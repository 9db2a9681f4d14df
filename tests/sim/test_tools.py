"""Verilator's build does not depend on which Python is on the path."""

import os
import subprocess
import sys

import numpy as np
import pytest

from helpers import LOWPASS, design, noise
from iirforge.sim import CompiledVerilog, Model
from iirforge.sim.rtl.verify import verify_verilog
from iirforge.sim.tools import verilator_environment
from simulate import write_core


@pytest.fixture
def _foreign_python(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    for name in ("python", "python3"):
        (tmp_path / "bin" / name).write_text("#!/bin/sh\necho 'AssertionError: SRE module mismatch' >&2; exit 1\n")
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.usefixtures("_foreign_python")
def test_cocotb_runs_with_another_python_on_the_path(tmp_path):
    core = design(LOWPASS)
    assert verify_verilog(core, write_core(core, tmp_path), "verilator", effort=0.02).worst_error_lsb < 1


@pytest.mark.usefixtures("_foreign_python")
def test_the_native_harness_runs_with_another_python_on_the_path(tmp_path):
    core = design(LOWPASS)
    x = noise(core, 100)
    with CompiledVerilog(core, write_core(core, tmp_path)) as compiled:
        np.testing.assert_array_equal(compiled.process(x), Model(core).process(x))


@pytest.mark.parametrize("python", ["/Application Support/pipx/python", "/o'neill/$x/a\\b/python"])
def test_make_gets_the_path_of_python_whole(python, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", python)
    (tmp_path / "Makefile").write_text("PYTHON3 = python\nall:\n\t@printf '<%s>' $(PYTHON3)\n")
    assert (
        subprocess.check_output(["make", "--no-print-directory"], cwd=tmp_path, env=verilator_environment(), text=True)
        == f"<{python}>"
    )
