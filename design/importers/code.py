"""Coefficients pasted from Python, MATLAB or C. Only plain numbers are read; nothing is worked out."""

import re
from collections.abc import Iterator

from ..errors import InputError
from .variables import from_arrays
from .matrix import Row, interpret
from .result import ImportedFilter, at, value_of

_TARGET = re.compile(r"[\w\s*]*?(\w+)\s*(?:\[[\w\s*]*\]\s*)*=")
_WRAPPERS = re.compile(r"(?:np\.|numpy\.)?(?:as)?array(?=\()|,\s*dtype\s*=\s*[\w.'\"]+")
_SCALAR_TYPE = re.compile(r"(?:np|numpy)\.float\d+\(([^()]*)\)")
_INNERMOST = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})]")
_VECTORS = ("b", "a", "num", "den")


def recognises(lines: list[str]) -> bool:
    return bool(
        re.search(
            r"(^\s*|=[^\n=]*|array\()[\[{(][\s\[{(]*([-+.\de]+f?[\s,]|(np|numpy)\.)", _uncommented(lines), re.MULTILINE
        )
    )


def read(lines: list[str], sample_rate: float, file_format: str | None) -> ImportedFilter:
    arrays: dict[str, list[Row]] = {}
    for line, text in _statements(_uncommented(lines)):
        target = _TARGET.match(text)
        if not target and not re.match(r"[\[{(]|[\w.]*array\(", text):
            if arrays and not re.match(r"(import|from)\s", text):
                raise InputError(f"line {line}: cannot read {text!r:.40}; leave only the coefficients")
            continue
        name = target[1] if target else "array"
        if name in arrays:
            raise InputError(f"line {line}: {name} is given twice")
        arrays[name] = _rows(name, text[target.end() if target else 0 :], line, file_format)
    if len(arrays) == 1 and (only := next(iter(arrays))) not in _VECTORS:
        rows = arrays[only]
        return interpret(rows, file_format or ("sos" if only == "sos" and len(rows[0][1]) == 6 else None))
    for name, rows in arrays.items():
        if odd := [place for place, row in rows if len(row) != len(rows[0][1])]:
            raise InputError(f"{odd[0]}: the rows of {name} differ in length")
    return from_arrays({name: [row for _, row in rows] for name, rows in arrays.items()}, sample_rate, file_format)


def _uncommented(lines: list[str]) -> str:
    code = re.sub(r"/\*.*?(\*/|\Z)", lambda found: "\n" * found[0].count("\n"), "\n".join(lines), flags=re.DOTALL)
    return re.sub(r"(#|%|//).*", "", code)


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Each with its first line. A statement ends at a semicolon or a line end outside brackets."""
    depth, start, line = 0, 0, 1
    for mark in re.finditer(r"[\[\]{}();\n]|\Z", code):
        depth = max(depth + (mark[0] in ("[", "{", "(")) - (mark[0] in ("]", "}", ")")), 0)
        text = code[start : mark.start()] if not depth and mark[0] in (";", "\n", "") else None
        if text is not None and not (mark[0] == "\n" and text.rstrip().endswith("=")):
            if text.strip():
                yield line, text.strip()
            start, line = mark.end(), line + text.count("\n") + (mark[0] == "\n")
    if depth:
        raise InputError(f"line {line}: a bracket is never closed; the file may be cut short")


def _rows(name: str, value: str, line: int, file_format: str | None) -> list[Row]:
    is_numpy, text = "array(" in value, _WRAPPERS.sub("", _SCALAR_TYPE.sub(r"\1", value))
    text = text if _INNERMOST.search(text) else f"[{text}]"
    if stray := re.search(r"[^\s,;\[\]{}()]\S*", _INNERMOST.sub("", text)):
        raise InputError(f"line {line}: cannot work out {stray[0]!r:.30} in {name}; write it as plain numbers")
    groups, rows = list(_INNERMOST.finditer(text)), []
    # Only MATLAB ends a row at a bare line end; a flat C array is usually laid out a section a line.
    wraps = len(groups) > 1 or is_numpy or (name in _VECTORS and re.search(r",\s*\n", text))
    for group in groups:
        for part in re.finditer(r"[^;]+" if wraps else r"(?:\.\.\.\s*\n|[^;\n])+", group[1]):
            place = f"line {line + text.count(chr(10), 0, group.start(1) + part.start())}"
            with at(place):
                if words := re.findall(r"[^\s,]+", part[0].replace("...", " ")):
                    rows.append((place, [value_of(word.removesuffix("f")) for word in words]))
    if not rows:
        raise InputError(f"line {line}: {name} is empty")
    (place, flat), *others = rows
    widths = [width for width in ((5,) if file_format == "cmsis" else (5, 6)) if len(flat) % width == 0]
    if "{" in text and not others and name not in _VECTORS and len(widths) == 1:
        return [(place, flat[start : start + widths[0]]) for start in range(0, len(flat), widths[0])]
    return list(rows)
