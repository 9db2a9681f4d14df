"""Running plain Verilog benches."""

import subprocess

from iirforge.hdl import to_verilog


def write_core(design, folder):
    path = folder / f"{design.name}.v"
    path.write_text(to_verilog(design))
    return path


def icarus(folder, *sources, standard="2005"):
    """The finished run of `vvp`."""
    subprocess.run(["iverilog", f"-g{standard}", "-o", "bench.vvp", *map(str, sources)], cwd=folder, check=True)
    return subprocess.run(["vvp", "-n", "bench.vvp"], cwd=folder, capture_output=True, text=True, check=False)
