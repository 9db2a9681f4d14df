"""The columns of a table that are not samples, and what time says about the sample rate."""

import re
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from ...design import InputError
from ...design.text.tables import number
from .codes import Expectation
from .labels import RATE_TOLERANCE, period_notes, seconds_in
from .sheet import Sheet
from .words import WORD, Radix

_TIME_NAME = re.compile(
    r"\W*(|t|n|i|no|nr|idx|index|(time|date|second|zeit|temps)\w*|sample[ _]?(no|nr|number|index|#))(\W.*|_.*)?",
    re.IGNORECASE,
)
# Rounded time stamps make the steps of a steady count differ by up to this ratio.
_EVEN_STEPS = 1.05
# One dropped sample doubles a step.
_GAP = 1.9


def spare_columns(sheet: Sheet, rows: list[list[str]], expected: Expectation) -> tuple[list[int], list[str]]:
    """Columns that hold text, are named as time, or, leading a table that is too wide, only count up; and notes."""
    width = sheet.layout.width
    rows = [row for row in rows if len(row) == width]
    found: list[int] = []
    notes: list[str] = []
    for index in range(width):
        cells, headers = [row[index] for row in rows], sheet.headers_of(index)
        values = [value for cell in cells if (value := number(cell)) is not None]
        steps = [after - before for before, after in pairwise(values)]
        counts = len(steps) > 1 and min(steps) > 0 and max(steps) < _EVEN_STEPS * min(steps)
        seconds = seconds_in(headers)
        if sheet.bookkeeping:
            is_named = index in sheet.bookkeeping and bool(seconds)
        else:
            is_named = bool(sheet.layout.header and _TIME_NAME.fullmatch(sheet.layout.header[index]))
        if width == 1:
            if is_named and counts and not expected.columns:
                raise InputError("the only column is time or a count; if it is the signal, pass --columns 1")
            break
        is_time = is_named and min(steps, default=1) >= 0
        is_spare = len(found) == index and width - len(found) > expected.channels
        is_unnamed_time = counts and is_spare and not sheet.bookkeeping and steps[0] % 1 != 0
        if (is_time and steps and (counts or seconds)) or is_unnamed_time:
            notes += _rate_notes(index, steps, seconds, expected)
        if counts and not (is_time or is_spare or index or expected.columns or sheet.bookkeeping):
            notes.append("column 1 only counts up, like time, but the design needs it as a channel")
        is_text = 2 * len(values) < len(rows) and not (sheet.usual_radix or _are_words(cells, expected))
        if is_text or (index in sheet.bookkeeping if sheet.bookkeeping else is_time or (counts and is_spare)):
            found.append(index)
    return found, notes


def _are_words(cells: list[str], expected: Expectation) -> bool:
    words = [cell for cell in cells if WORD.fullmatch(cell)]
    return 2 * len(words) > len(cells) and (expected.radix is Radix.HEX or any(word[0].isdecimal() for word in words))


def _rate_notes(column: int, steps: list[float], seconds: float | None, expected: Expectation) -> Iterator[str]:
    """A capture may be replayed at another rate on purpose, so a mismatch is a note rather than an error."""
    step, spread = sum(steps) / len(steps), max(steps) - min(steps)
    if seconds:
        if min(steps) > 0 and max(steps) > _GAP * median(steps):
            yield f"column {column + 1} steps unevenly, but the samples were taken as evenly spaced"
        if abs(step * seconds - 1 / expected.sample_rate) > spread * seconds / len(steps):
            yield from period_notes(step * seconds, expected)
        return
    periods = [unit / expected.sample_rate for unit in (1, 1e3, 1e6, 1e9)]
    if not any(abs(step / period - 1) < RATE_TOLERANCE for period in (*periods, 1)):
        yield (
            f"column {column + 1} steps by {step:.6g}, which in no unit of time is the design's "
            f"sample rate of {expected.sample_rate:g} Hz; the filter's frequencies will be off"
        )
