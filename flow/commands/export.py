"""`iirforge export`."""

import io
from pathlib import Path

import numpy as np

from ...design import InputError, to_sos
from ...design.text.files import StrPath, write_file
from ..built import Built
from ..software.cmsis import cmsis_header


def export(folder: StrPath, output: StrPath, *, ideal: bool = False) -> Path:
    """Write the core's sections for software: .npy or .csv for scipy's `sosfilt`, .h for CMSIS-DSP.

    With `ideal`, they are the sections before quantisation.
    """
    built, path = Built.open(folder), Path(output)
    design, buffer = built.design, io.BytesIO()
    sections = [section for each in design.ideals for section in each.sections] if ideal else design.sections
    if design.cascade.reloadable and path.resolve() == (built.folder / f"{design.name}.h").resolve():
        raise InputError(f"{path} is the core's driver; choose another name")
    match path.suffix.lower():
        case ".npy":
            np.save(buffer, to_sos(sections))
        case ".csv":
            np.savetxt(buffer, to_sos(sections), "%.17g", ",")
        case ".h":
            buffer.write(cmsis_header(design.name, sections).encode())
        case _:
            raise InputError(
                f"cannot tell a format from {path.name}; end it in .npy or .csv for scipy, or .h for CMSIS-DSP"
            )
    write_file(path, buffer.getvalue())
    return path
