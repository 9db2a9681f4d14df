"""Writing tables. From a table, the titles, the headers and the columns that are not filtered are copied."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...design.numerics.arrays import Ints
from .codes import Output, Source, Write
from .labels import BIT_RANGE
from .tables import TableSource


@contextmanager
def write_table(path: Path, source: Source, output: Output) -> Iterator[Write]:
    with path.open("w", encoding="utf-8", newline="") as file:
        if not isinstance(source, TableSource):
            delimiter = {".csv": ",", ".tsv": "\t"}.get(path.suffix.lower(), " ")
            writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
            yield lambda codes, _: writer.writerows(source.values(codes, output.bits).tolist())
            return
        writer = csv.writer(file, delimiter=source.layout.delimiter or " ", lineterminator="\n")
        for line in source.preamble:
            cells = source.layout.cells(line)
            if (restated := _restated(cells, source, output)) == cells:
                file.write(line)
            else:
                writer.writerow(restated)
        yield lambda codes, rows: writer.writerows(_rows(codes, rows, source, output))


def _restated(cells: list[str], table: TableSource, output: Output) -> list[str]:
    """A line above the samples, with what it says of the filtered columns made true of the output."""
    cells = list(cells)
    for column in (column for column in table.columns if column < len(cells) and not table.fractional):
        cells[column] = BIT_RANGE.sub(f"[{output.bits - 1}:0]", cells[column])
        if cells[column].upper() in ("SIGNED", "UNSIGNED"):
            cells[column] = "UNSIGNED" if table.expected.offset_binary else "SIGNED"
    return cells


def _rows(codes: Ints, input_rows: list[list[Any]] | None, table: TableSource, output: Output) -> list[list[Any]]:
    columns = table.values(codes, output.bits).T.tolist()
    for position, column in enumerate(table.columns):
        if reader := table.rows.readers.get(column):
            columns[position] = [reader.radix.word(code, output.bits) for code in columns[position]]
        elif table.decimal_comma:
            columns[position] = [str(value).replace(".", ",") for value in columns[position]]
    if input_rows is None:
        return list(map(list, zip(*(columns[position] for position in np.argsort(table.columns)), strict=True)))
    for column, values in zip(table.columns, columns, strict=True):
        for cells, value in zip(input_rows, values, strict=True):
            cells[column] = value
    return input_rows
