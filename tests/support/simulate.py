"""Running plain Verilog benches."""

import subprocess

import pyslang

from iirforge.design.text.files import write_files
from iirforge.hdl import to_verilog
from iirforge.hdl.companions import companion_files
from iirforge.sim.tools import find_verilator
from iirforge.sim.vectors import bench_vectors


def write_core(design, folder):
    path = folder / f"{design.name}.v"
    path.write_text(to_verilog(design))
    return path


def write_benches(design, folder, cycles=3000):
    """The companion files, with vectors that take about so many cycles, and never fewer than three frames."""
    write_files(folder, companion_files(design, bench_vectors(design, 300, cycles)))


def icarus(folder, *sources, standard="2005"):
    """The finished run of `vvp`."""
    subprocess.run(["iverilog", f"-g{standard}", "-o", "bench.vvp", *map(str, sources)], cwd=folder, check=True)
    return subprocess.run(["vvp", "-n", "bench.vvp"], cwd=folder, capture_output=True, text=True, check=False)


def ghdl(folder, top, *sources):
    """The finished run of the entity `top`. The analysis has to give no warning."""
    subprocess.run(["ghdl", "-a", "--std=08", "--warn-unused", "--warn-error", *sources], cwd=folder, check=True)
    command = ["ghdl", "--elab-run", "--std=08", top, "--ieee-asserts=disable"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def lint_faults(path):
    """What Verilator, slang and Icarus have against a Verilog file, beside one that has a timescale."""
    (path.parent / "neighbour.v").write_text("`timescale 1ns / 1ps\nmodule neighbour;\nendmodule\n")
    commands = [
        [find_verilator(), "--lint-only", "-Wall", "--top-module", path.stem, path.name, "neighbour.v"],
        *(["iverilog", standard, "-Wall", "-t", "null", "neighbour.v", path.name] for standard in ("-g2005", "-g2012")),
    ]
    faults = [subprocess.run(each, cwd=path.parent, capture_output=True, text=True).stderr for each in commands]
    slang = pyslang.driver.Driver()
    slang.addStandardArgs()
    assert slang.parseCommandLine(f'slang --std 1364-2005 -Wextra -Werror "{path}"')
    is_clean = slang.processOptions() and slang.parseAllSources() and slang.runFullCompilation(quiet=True)
    return "".join(faults) + "slang objects; see its output" * (not is_clean)
