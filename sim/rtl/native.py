"""The Verilog file, compiled with Verilator and driven at native speed."""

import contextlib
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...design import CheckFailedError, Design
from ...design.numerics.arrays import Ints
from ...design.result import patience_cycles
from ...design.text.files import StrPath, explained
from ..model.golden import as_frames
from ..tools import find_verilator, run_tool, verilator_environment


class CompiledVerilog:
    """Like `Model`, but every sample goes through the Verilog. Use it in a `with` block."""

    def __init__(self, design: Design, verilog: StrPath) -> None:
        self._design, self._verilog = design, Path(verilog)

    def __enter__(self) -> Self:
        design = self._design
        with contextlib.ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            with explained(self._verilog, "read"):
                shutil.copy(self._verilog, folder / "core.v")
            shutil.copy(Path(__file__).with_name("harness.cpp"), folder)
            defines = f"-DINPUT_BITS={design.cascade.input_bits} -DPATIENCE={patience_cycles(design)}"
            reset = design.spec.hardware.reset or "rst"
            defines += f" -DRESET_PORT={reset} -DRESET_LEVEL={int(reset == 'rst')}"
            command = [
                str(find_verilator()),
                "--cc",
                "--exe",
                "--build",
                "-j",
                "2",
                "-O3",
                "-Wno-fatal",
                "--prefix",
                "Vcore",
                "--top-module",
                design.name,
                "-CFLAGS",
                defines,
                "core.v",
                "harness.cpp",
            ]
            run_tool(command, folder, verilator_environment("-O2"))
            pipes = subprocess.Popen([folder / "obj_dir" / "Vcore"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            stack.enter_context(contextlib.suppress(BrokenPipeError))
            self._process = stack.enter_context(pipes)
            stack.callback(pipes.kill)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def clear(self) -> None:
        """Reset the core."""
        self._exchange(np.zeros(0, np.int64))

    def process(self, samples: ArrayLike) -> Ints:
        return self.process_with_flags(samples)[0]

    def process_with_flags(self, samples: ArrayLike) -> tuple[Ints, Ints]:
        codes = as_frames(samples, self._design.cascade).ravel()
        words, flags = self._exchange(codes) if codes.size else (codes, codes)
        spare = 64 - (self._design.cascade.output_bits + 7) // 8 * 8
        return (words << spare >> spare).reshape(np.shape(samples)), flags.reshape(np.shape(samples))

    def _exchange(self, codes: Ints) -> tuple[Ints, Ints]:
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.write(np.r_[codes.size, codes].astype(np.int64).tobytes())
            self._process.stdin.flush()
        reply = self._process.stdout.read(16 * codes.size)
        if len(reply) != 16 * codes.size:
            raise CheckFailedError(f"{self._verilog} stopped giving outputs; build it again")
        words, flags = np.frombuffer(reply, np.int64).reshape(-1, 2).T
        return words, flags
