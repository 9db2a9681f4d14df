"""`iirforge export`."""

import io
import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...design import InputError, to_sos
from ...design.text.files import StrPath, write_file
from ..built import Built
from ..software.cmsis import cmsis_header
from ..software.doubles import omissions, roundoff_notes
from ..software.verdicts import Rows, Verdict

_LOG = logging.getLogger("iirforge")


@dataclass(frozen=True)
class Export:
    """`sets` has a verdict for each set of coefficients in the file."""

    file: Path
    sets: tuple[Verdict, ...]
    notes: tuple[str, ...] = ()


def export(folder: StrPath, output: StrPath, *, ideal: bool = False) -> Path:
    """Write the core's sections for software: .npy or .csv for scipy's `sosfilt`, .h for CMSIS-DSP.

    With `ideal`, they are the sections before quantisation. A set that misses the spec is logged as a warning.
    """
    done = export_with_verdicts(folder, output, ideal=ideal)
    for warning in (*(each.summary for each in done.sets if not each.meets_spec), *done.notes):
        _LOG.warning("%s: %s", done.file, warning)
    return done.file


def export_with_verdicts(folder: StrPath, output: StrPath, *, ideal: bool = False) -> Export:
    built, path = Built.open(folder), Path(output)
    design, buffer = built.design, io.BytesIO()
    if design.cascade.reloadable and path.resolve() == (built.folder / f"{design.name}.h").resolve():
        raise InputError(f"{path} is the core's driver; choose another name")
    rows = Rows.of(design, ideal)
    match path.suffix.lower():
        case ".h":
            header = cmsis_header(design, rows)
            write_file(path, header.text)
            return Export(path, header.verdicts, header.notes)
        case ".npy":
            np.save(buffer, to_sos(rows.sections))
        case ".csv":
            np.savetxt(buffer, to_sos(rows.sections), "%.17g", ",")
        case _:
            raise InputError(
                f"cannot tell a format from {path.name}; end it in .npy or .csv for scipy, or .h for CMSIS-DSP"
            )
    write_file(path, buffer.getvalue())
    notes = (*omissions(design), *roundoff_notes(rows.sections, design.cascade.output_bits))
    return Export(path, (rows.judge("float64", rows.sections),), notes)
