"""Files that give each coefficient by name: miniDSP, and Iowa Hills."""

import re

from ..errors import InputError
from ..text.tables import is_blank
from .result import ImportedFilter, at, from_rows, value_of

_HEADING = re.compile(r"(biquad|sect(?:ion)?)\s*\d+\s*[,:;]*")
_VALUE = re.compile(r"([ab][012])\s*[=\s]\s*([^\s=;]+?)[,;]*(?:\s+|$|,(?=[ab]))")
_ORDER = ("b0", "b1", "b2", "a0", "a1", "a2")


def recognises(lines: list[str]) -> bool:
    return any(_HEADING.match(line) for line in lines) and any(_VALUE.match(line) for line in lines)


def read(lines: list[str]) -> ImportedFilter:
    blocks: list[tuple[int, dict[str, float]]] = []
    negated, notes = False, []
    for number, line in enumerate(lines, 1):
        with at(f"line {number}"):
            if heading := _HEADING.match(line):
                negated, line = heading[1] == "biquad", line[heading.end() :].strip()
                blocks.append((number, {}))
            if is_blank(line):
                continue
            if not blocks:
                if _VALUE.match(line):
                    raise InputError("a coefficient comes before the first section heading")
            elif not negated and line.startswith("nth order"):
                notes.append(f"line {number}: left out the whole-filter form that repeats the sections")
                break
            else:
                _add_values(line, blocks[-1][1])
    rows = []
    for number, values in blocks:
        values = {"a0": 1.0, **values}
        if missing := [name for name in _ORDER if name not in values]:
            raise InputError(f"line {number}: this section has no {missing[0]}")
        signs = (1, 1, 1, 1, -1, -1) if negated else (1,) * 6
        rows.append((f"line {number}", [values[name] * sign + 0.0 for name, sign in zip(_ORDER, signs, strict=True)]))
    used = [(place, row) for place, row in rows if row != [1, 0, 0, 1, 0, 0]]
    if len(used) < len(rows):
        notes.append(f"dropped {len(rows) - len(used)} unused pass-through slots")
    return ImportedFilter("miniDSP biquads" if negated else "Iowa Hills sections", from_rows(used), tuple(notes))


def _add_values(line: str, values: dict[str, float]) -> None:
    while line:
        found = _VALUE.match(line)
        if not found:
            raise InputError(f"cannot read {line!r:.40} as a coefficient")
        if found[1] in values:
            raise InputError(f"{found[1]} is given twice in one section")
        values[found[1]], line = value_of(found[2]), line[found.end() :]
