"""`iirforge run`."""

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...design import InputError
from ...design.text.files import StrPath
from ...sim import CompiledVerilog, Model
from ...sim.samples import open_samples, write_samples
from ..built import Built

_LOG = logging.getLogger("iirforge")


@dataclass(frozen=True)
class Run:
    """`frames` and `clipped` count the output; `clipped_inputs` the file's samples at or past full scale."""

    frames: int
    channels: int
    clipped: int
    clipped_inputs: int
    notes: tuple[str, ...]


def run(
    folder: StrPath,
    input: StrPath,
    output: StrPath,
    *,
    rtl: bool = False,
    columns: Sequence[int | str] = (),
    offset_binary: bool = False,
    full_scale: float | None = None,
    radix: str | None = None,
    hold: Sequence[int | str] = (),
    clear: Sequence[int | str] = (),
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """Filter a sample file in blocks through the model, or with `rtl` through the compiled Verilog.

    `columns` picks the channels, by name or by number from 1. `full_scale` is in the file's unit, such as volts.
    `radix` is "hex", "binary" or "decimal", for text that does not show which. `progress` gets frames done and in all.
    `hold` and `clear` name the columns of a controller's flags: one for all the channels, or one for each.
    """
    built = Built.open(folder)
    design, read, done, clipped = built.design, 0, 0, 0
    source = open_samples(input, design, columns, offset_binary, full_scale, radix, hold, clear)
    if Path(output).exists() and Path(output).samefile(input):
        raise InputError(f"{output} is the input file; write the output to another")
    if rtl:
        _LOG.info("compiling %s", built.verilog)
    with (
        CompiledVerilog(design, built.verilog) if rtl else nullcontext(Model(design)) as core,
        write_samples(output, source, design) as write,
    ):
        for block in source.blocks():
            codes, flags = core.process_with_flags(block.codes, hold=block.hold, clear=block.clear)
            write(block, codes)
            done, clipped = done + len(codes), clipped + int(np.count_nonzero(flags))
            read += len(block.codes)
            if progress:
                progress(read, source.frames)
    return Run(done, design.cascade.channels, clipped, source.clipped, tuple(source.notes))
