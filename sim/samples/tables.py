"""CSV and text tables. Titles, headers and the columns that are not filtered are copied to the output."""

import csv
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from ...design import InputError
from ...design.arrays import Floats, Ints
from ...design.text.files import open_text
from ...design.text.tables import find_layout, is_blank, number
from .codes import BLOCK_SAMPLES, Block, Expectation, Output, Source, Write

_HEAD_LINES, _LONGEST_LINE = 1000, 1 << 16
_TIME_NAME = re.compile(
    r"\W*(|t|n|i|no|nr|idx|index|(time|date|second|zeit|temps)\w*|sample[ _]?(no|nr|number|index|#))(\W.*|_.*)?",
    re.IGNORECASE,
)
_INTEGER = re.compile(r"[-+]?[\d '_]+")


@dataclass(frozen=True)
class _Chunk:
    """The chosen columns of some lines. `cells` is None where every column is chosen."""

    values: Floats
    line_numbers: list[int] | range
    cells: list[list[str]] | None
    all_integers: bool
    has_integer_code: bool
    has_decimal_comma: bool = False


class TableSource(Source):
    def __init__(self, path: Path, expected: Expectation) -> None:
        super().__init__(path, expected)
        head = list(islice(self._lines(), _HEAD_LINES))
        try:
            self.layout = layout = find_layout(head, single_column=expected.channels == 1 and not expected.columns)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        self.preamble = head[: layout.first_row]
        rows = [layout.cells(line) for line in head[layout.first_row :] if not is_blank(line)]
        self.columns = expected.select(path, layout.width, layout.header, self._time_columns(rows))
        self.decimal_comma = any("," in cell for row in rows for cell in row if number(cell) is not None)
        self.width = layout.width
        if titles := [line for line in self.preamble if not is_blank(line)]:
            self.notes.append(f"took {len(titles)} line(s) above line {layout.first_row + 1} as title or header")

        # One fraction anywhere makes the whole file fractions, so it is read twice.
        last_line = layout.first_row
        all_integers, all_whole, has_integer_code, is_large = True, True, False, False
        for chunk in self._chunks():
            self.frames += len(chunk.values)
            last_line = chunk.line_numbers[-1]
            self.decimal_comma |= chunk.has_decimal_comma
            all_integers &= chunk.all_integers
            has_integer_code |= chunk.has_integer_code
            all_whole &= bool((chunk.values == np.rint(chunk.values)).all())
            is_large |= bool(np.abs(chunk.values).max() > 1)
        if gaps := last_line - layout.first_row - self.frames:
            self.notes.append(f"passed over {gaps} empty or comment line(s) among the samples")
        # Codes saved as 123.0 are still codes; but 1.000 among plain integers could be a thousand.
        self.fractional = not all_integers and not (all_whole and is_large and not has_integer_code)

    def blocks(self) -> Iterator[Block]:
        for chunk in self._chunks():
            yield Block(self.codes(chunk.values, "line", chunk.line_numbers), chunk.cells)

    def _lines(self) -> Iterator[str]:
        with open_text(self.path) as file:
            while line := file.readline(_LONGEST_LINE):
                if len(line) == _LONGEST_LINE:
                    raise InputError(
                        f"{self.path} has a line of over {_LONGEST_LINE} characters; samples go down a column"
                    )
                yield line

    def _time_columns(self, rows: list[list[str]]) -> list[int]:
        """Columns that hold text, are named as time, or, leading a table that is too wide, only count up."""
        layout, rows = self.layout, [row for row in rows if len(row) == self.layout.width]
        found: list[int] = []
        for index in range(layout.width if layout.width > 1 else 0):
            values = [value for row in rows if (value := number(row[index])) is not None]
            steps = [after - before for before, after in pairwise(values)]
            counts = len(steps) > 1 and min(steps) > 0 and max(steps) < 1.05 * min(steps)
            is_named = layout.header and _TIME_NAME.fullmatch(layout.header[index]) and min(steps, default=1) >= 0
            is_spare = len(found) == index and layout.width - len(found) > self.expected.channels
            if is_named and counts:
                self._compare_rate(index, (values[-1] - values[0]) / len(steps))
            if counts and not (is_named or is_spare or index or self.expected.columns):
                self.notes.append("column 1 only counts up, like time, but the design needs it as a channel")
            if 2 * len(values) < len(rows) or is_named or (counts and is_spare):
                found.append(index)
        return found

    def _compare_rate(self, column: int, step: float) -> None:
        """The unit of a time column is unknown, so a mismatch is a note rather than an error."""
        periods = [unit / self.expected.sample_rate for unit in (1, 1e3, 1e6, 1e9)]
        if not any(abs(step / period - 1) < 0.02 for period in (*periods, 1)):
            self.notes.append(
                f"column {column + 1} steps by {step:.6g}, which in no unit of time is the design's "
                f"sample rate of {self.expected.sample_rate:g} Hz; the filter's frequencies will be off"
            )

    def _chunks(self) -> Iterator[_Chunk]:
        lines, first = islice(self._lines(), self.layout.first_row, None), self.layout.first_row + 1
        while batch := list(islice(lines, max(BLOCK_SAMPLES // 2 // self.layout.width, 1))):
            chunk = self._plain_integers(batch, first) or self._any_numbers(batch, first)
            first += len(batch)
            if len(chunk.values):
                yield chunk

    def _plain_integers(self, lines: list[str], first: int) -> _Chunk | None:
        """The quick way, for the usual long file."""
        if len(self.columns) < self.layout.width:
            return None
        try:
            with warnings.catch_warnings(action="error"):
                values = np.loadtxt(lines, np.int64, comments=None, delimiter=self.layout.delimiter, ndmin=2)
        except (ValueError, OverflowError, Warning):
            return None
        if values.shape != (len(lines), self.layout.width):
            return None
        return _Chunk(
            values[:, self.columns].astype(float),
            range(first, first + len(lines)),
            None,
            True,
            bool(np.abs(values).max() > 1),
        )

    def _any_numbers(self, lines: list[str], first: int) -> _Chunk:
        values, line_numbers, rows, all_integers, has_integer_code = [], [], [], True, False
        for line_number, line in enumerate(lines, first):
            if line.strip() == '""':
                raise InputError(
                    f"{self.path}: line {line_number}: the sample is missing; fill it in or remove the row"
                )
            if is_blank(line):
                continue
            cells = self.layout.cells(line)
            if not max(self.columns) < len(cells) <= max(self.layout.width, len(self.layout.header)):
                raise InputError(
                    f"{self.path}: line {line_number}: {len(cells)} cell(s), but other rows have {self.layout.width}"
                )
            for column in self.columns:
                value = number(cells[column])
                if value is None:
                    raise InputError(
                        f"{self.path}: line {line_number}: {cells[column]!r:.40} in column {column + 1} is not a number"
                    )
                is_scaled_code = abs(value) > 1 and value % 1 == 0 and "e" in cells[column].lower()
                is_integer = bool(_INTEGER.fullmatch(cells[column]))
                all_integers &= is_integer or is_scaled_code
                has_integer_code |= is_integer and abs(value) > 1
                values.append(value)
            line_numbers.append(line_number)
            rows.append(cells)
        commas = any("," in row[column] for row in rows for column in self.columns)
        kept = rows if len(self.columns) < self.layout.width else None
        return _Chunk(
            np.array(values).reshape(-1, len(self.columns)),
            line_numbers,
            kept,
            all_integers,
            has_integer_code,
            commas,
        )


@contextmanager
def write_table(path: Path, source: Source, output: Output) -> Iterator[Write]:
    table = source if isinstance(source, TableSource) else None
    delimiter = {".csv": ",", ".tsv": "\t"}.get(path.suffix.lower(), " ")
    with path.open("w", encoding="utf-8", newline="") as file:
        if table:
            file.writelines(table.preamble)
            delimiter = table.layout.delimiter or " "
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")

        def write(codes: Ints, kept: list[list[object]] | None) -> None:
            values = source.values(codes, output.bits)
            if table and kept is None:
                values = values[:, np.argsort(table.columns)]
            rows = values.tolist()
            if table and table.decimal_comma:
                rows = [[str(value).replace(".", ",") for value in row] for row in rows]
            if table and kept is not None:
                for cells, row in zip(kept, rows, strict=True):
                    for column, value in zip(table.columns, row, strict=True):
                        cells[column] = value
                rows = kept
            writer.writerows(rows)

        yield write
