"""Coefficients in a CSV or text table."""

import re
from dataclasses import replace

from ..errors import InputError
from ..text.tables import find_layout, is_blank, number
from .variables import from_arrays
from .matrix import Row, interpret
from .result import ImportedFilter, at, from_polynomials, value_of

_COLUMNS = ["b0", "b1", "b2", "a0", "a1", "a2"]
_NAMED_COLUMNS = (_COLUMNS, [*_COLUMNS[:3], *_COLUMNS[4:]], ["b", "a"])
_ALIASES = {"num": "b", "numerator": "b", "den": "a", "denominator": "a"}


def read(lines: list[str], sample_rate: float, file_format: str | None) -> ImportedFilter:
    lines = [re.sub(r"(?<=\d)\s+(#|%|//).*", "", line) for line in lines]
    layout = find_layout(lines)
    header = [_name(cell) for cell in layout.header]
    labelled: dict[str, list[float]] = {}
    rows: list[Row] = []
    for index, line in enumerate(lines):
        cells = layout.cells(line)
        with at(f"line {index + 1}"):
            if len(cells) > 1 and _name(cells[0]) in ("b", "a") and number(cells[1]) is not None:
                if _name(cells[0]) in labelled or rows:
                    raise InputError("one b row and one a row are expected; write sections as six columns")
                labelled[_name(cells[0])] = [value_of(cell) for cell in cells[1:]]
            elif index >= layout.first_row and not is_blank(line):
                if labelled:
                    raise InputError("a row without a label follows b and a")
                rows.append((f"line {index + 1}", _values(cells, header)))
    if labelled:
        return from_arrays(labelled, sample_rate, file_format)
    imported = _interpreted(rows, header, file_format)
    titles = [str(index + 1) for index, line in enumerate(lines[: layout.first_row]) if not is_blank(line)]
    notes = (f"took line {', '.join(titles)} as title or header",) if titles else ()
    return replace(imported, notes=imported.notes + notes)


def _name(cell: str) -> str:
    bare = re.sub(r"\W|_", "", cell)
    return _ALIASES.get(bare, bare)


def _interpreted(rows: list[Row], header: list[str], file_format: str | None) -> ImportedFilter:
    if {"b", "a"} <= set(header):
        return ImportedFilter("b and a", from_polynomials(*zip(*(row for _, row in rows), strict=True)))
    if set(_COLUMNS) <= set(header):
        return interpret(rows, file_format or "sos")
    is_numbered = len(rows) > 1 and all(row[:1] == [rows[0][1][0] + index] for index, (_, row) in enumerate(rows))
    if is_numbered and all(len(row) == 7 for _, row in rows):
        return interpret([(place, row[1:]) for place, row in rows], file_format)
    if is_numbered and not file_format and any(len(row) == 6 and row[3] != 1 for _, row in rows):
        raise InputError(f'{rows[0][0]}: the first column counts up; remove it, or set format = "sos" if it is b0')
    return interpret(rows, file_format)


def _values(cells: list[str], header: list[str]) -> list[float]:
    """A row's numbers, in the standard order if a header names them."""
    wanted = next((names for names in _NAMED_COLUMNS if set(names) <= set(header)), None)
    if not wanted:
        return [value_of(cell) for cell in (cells if cells[0] else cells[1:])]
    if gains := [name for name in header if name in ("gain", "g", "k", "scale")]:
        raise InputError(f"the {gains[0]} column is not applied; multiply it into b0, b1 and b2")
    if not max(map(header.index, wanted)) < len(cells) <= len(header):
        raise InputError(f"{len(cells)} cells under a header of {len(header)}")
    return [value_of(cells[header.index(name)]) for name in wanted]
