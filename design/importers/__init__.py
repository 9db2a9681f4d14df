"""Coefficient files from other tools. The format is told from the content."""

from dataclasses import replace

from ..errors import InputError
from ..frequency.biquad import Biquad
from ..text.files import StrPath, plain, read_bytes, read_text
from . import code, equaliser, matlab, named, table, variables
from .remarks import rate_notes, refuse_stray_gains
from .result import FIR_REFUSAL, ImportedFilter, at

__all__ = ["ImportedFilter", "import_filter"]


def import_filter(path: StrPath, sample_rate: float, file_format: str | None = None) -> ImportedFilter:
    """Read a filter. `file_format` is the spec's `format`, needed only where the content is ambiguous."""
    content = read_bytes(path)
    lines = None if variables.recognises(content) else [plain(line).lower() for line in read_text(path).split("\n")]
    with at(str(path)):
        if lines is None:
            imported = variables.read(content, sample_rate, file_format)
        else:
            imported = _read_lines(lines, sample_rate, file_format)
        shaping = [section for section in imported.sections if not section.is_gain]
        if shaping and not any(section.is_recursive for section in shaping):
            raise InputError(FIR_REFUSAL)
    if not imported.sections:
        notes = (*imported.notes, "no filter in the file is switched on")
        return replace(imported, sections=(Biquad((1.0, 0.0, 0.0)),), notes=notes)
    return imported


def _read_lines(lines: list[str], sample_rate: float, file_format: str | None) -> ImportedFilter:
    if any(len(line) > 10_000 for line in lines):
        raise InputError("has a line far too long for a coefficient file")
    # A spreadsheet that has saved a one-column file leaves quotes and empty cells around each line.
    bare = [line.replace('"', "").strip(" \t,;") for line in lines]
    if equaliser.recognises(bare):
        _require_format(file_format, "autoeq", "equalizer-apo")
        refuse_stray_gains(bare, applied="pre-?amp")
        return equaliser.read(bare, sample_rate, file_format)
    by_keyword = next((reader for reader in (named, matlab) if reader.recognises(bare)), None)
    is_code = not by_keyword and code.recognises(lines)
    refuse_stray_gains(bare, applied="[^#]*=" if is_code else None)
    if by_keyword:
        _require_format(file_format)
    imported: ImportedFilter = (
        by_keyword.read(bare) if by_keyword else (code if is_code else table).read(lines, sample_rate, file_format)
    )
    return replace(imported, notes=imported.notes + rate_notes(bare, sample_rate))


def _require_format(file_format: str | None, *fitting: str) -> None:
    if file_format not in (None, *fitting):
        raise InputError(f'format "{file_format}" does not apply to this kind of file; remove format')
