"""Coefficients in a CSV or text table, or pasted from Python, MATLAB or C."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..errors import InputError
from ..tables import find_layout, is_blank, number
from .arrays import from_arrays
from .matrix import Row, interpret
from .result import ImportedFilter, at, from_polynomials, value_of

_COLUMNS = ["b0", "b1", "b2", "a0", "a1", "a2"]
_ASSIGNMENT = re.compile(r"(\w+)(?:\s*\[[\w\s*]*\])*\s*=\s*(?=[-+.\d\[{(]|[\w.]*array)")
_BRACKETED = re.compile(r"[\[{(]\s*([-+.\d][^\[\]{}()]*)[\]})]")


def read(lines: list[str], sample_rate: float, file_format: str | None) -> ImportedFilter:
    code = "\n".join(re.split(r"#|%|//", line)[0] for line in lines)
    if re.search(r"[\[{(]\s*[-+.\d][-+.\de\s,;f]*[\]})]", code) and re.search(
        r"(^|=|array\()\s*[\[{(]", code, re.MULTILINE
    ):
        return _read_code(code, sample_rate, file_format)
    layout = find_layout(lines)
    for index, line in enumerate(lines[: layout.first_row]):
        if not is_blank(line) and re.match(r"(overall\s+)?(gain|g|k|scale( values?)?)\b\W*\d", line):
            raise InputError(
                f"line {index + 1}: a gain above the table is not applied; remove it and add a gain filter"
            )
    header = [re.sub(r"\W|_", "", name) for name in layout.header]
    labelled: dict[str, list[float]] = {}
    rows: list[Row] = []
    for index, line in enumerate(lines):
        cells = layout.cells(line)
        with at(f"line {index + 1}"):
            if len(cells) > 1 and cells[0].strip(":=") in ("b", "a") and number(cells[1]) is not None:
                labelled[cells[0][0]] = [value_of(cell) for cell in cells[1:]]
            elif index >= layout.first_row and not is_blank(line):
                rows.append((f"line {index + 1}", _values(cells, header)))
    if labelled and not rows:
        return from_arrays(labelled, sample_rate, file_format)
    imported = _interpreted(rows, header, file_format)
    titles = [str(index + 1) for index, line in enumerate(lines[: layout.first_row]) if not is_blank(line)]
    notes = (f"took line {', '.join(titles)} as title or header",) if titles else ()
    return replace(imported, notes=imported.notes + notes)


def _interpreted(rows: list[Row], header: list[str], file_format: str | None) -> ImportedFilter:
    if {"b", "a"} <= set(header):
        return ImportedFilter("b and a", from_polynomials(*zip(*(row for _, row in rows), strict=True)))
    if set(_COLUMNS) <= set(header):
        return interpret(rows, file_format or "sos")
    if all(len(row) == 7 and row[0] - rows[0][1][0] == index for index, (_, row) in enumerate(rows)) and len(rows) > 1:
        rows = [(place, row[1:]) for place, row in rows]
    return interpret(rows, file_format)


def _values(cells: list[str], header: list[str]) -> list[float]:
    """A row's numbers, in the standard order if a header names them."""
    wanted = next(
        (names for names in (_COLUMNS, [*_COLUMNS[:3], *_COLUMNS[4:]], ["b", "a"]) if set(names) <= set(header)),
        None,
    )
    if not wanted:
        return [value_of(cell) for cell in (cells if cells[0] else cells[1:])]
    if gains := [name for name in header if name in ("gain", "g", "k", "scale")]:
        raise InputError(f"the {gains[0]} column is not applied; multiply it into b0, b1 and b2")
    if len(cells) != len(header):
        raise InputError(f"{len(cells)} cells under a header of {len(header)}")
    return [value_of(cells[header.index(name)]) for name in wanted]


def _read_code(code: str, sample_rate: float, file_format: str | None) -> ImportedFilter:
    starts = [(found[1], found.start(), found.end()) for found in _ASSIGNMENT.finditer(code)]
    starts = [("array", 0, 0), *starts]
    ends = [start for _, start, _ in starts[1:]] + [len(code)]
    arrays = {}
    for (name, _, begin), end in zip(starts, ends, strict=True):
        rows = list(_rows(code, begin, end))
        if scalar := re.match(r"[-+.\d][^\s;]*", code[begin:end]) if begin else None:
            with at(f"line {code.count(chr(10), 0, begin) + 1}"):
                if code[begin + scalar.end() : end].split("\n")[0].strip(" ;"):
                    raise InputError(f"cannot work out {name}; write it as plain numbers")
                rows = [("", [value_of(scalar[0])])]
        if odd := [place for place, row in rows if len(row) != len(rows[0][1])]:
            if len(starts) > 2:
                raise InputError(f"{odd[0]}: the rows of {name} differ in length")
            return interpret(rows, file_format)
        if rows:
            if name in arrays:
                raise InputError(f"{rows[0][0]}: {name} is given twice")
            arrays[name] = rows
    if len(arrays) == 1 and (only := next(iter(arrays))) not in ("b", "num"):
        rows = arrays[only]
        return interpret(rows, file_format or ("sos" if only == "sos" and len(rows[0][1]) == 6 else None))
    return from_arrays({name: [row for _, row in rows] for name, rows in arrays.items()}, sample_rate, file_format)


def _rows(code: str, begin: int, end: int) -> Iterator[Row]:
    """Each innermost bracket is a row; a lone bracket splits at semicolons and line ends, as in MATLAB."""
    groups = list(_BRACKETED.finditer(code, begin, end))
    for group in groups:
        is_row = len(groups) > 1 or re.search(r"[\[{]\s*$", code[begin : group.start()])
        for part in re.finditer(r"[^;]+" if is_row else r"(?:\.\.\.\s*\n|[^;\n])+", group[1]):
            place = f"line {code.count(chr(10), 0, group.start(1) + part.start()) + 1}"
            with at(place):
                words = re.findall(r"[^\s,]+", part[0].replace("...", " "))
                if words:
                    yield place, [value_of(word.removesuffix("f")) for word in words]
