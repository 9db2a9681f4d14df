"""Between the numbers in a sample file and the core's integer codes."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...design import InputError
from ...design.arrays import Floats, Ints
from ...design.cascade import signed_range

BLOCK_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Expectation:
    """What the core takes, and how the user says that the file is to be read."""

    bits: int
    channels: int
    sample_rate: float
    columns: Sequence[int | str] = ()
    offset_binary: bool = False

    def select(self, path: Path, width: int, header: Sequence[str] = (), ignorable: Sequence[int] = ()) -> list[int]:
        """The columns to filter. Those in `ignorable`, such as time, are left out unless asked for."""
        names = [name.lower() for name in header]
        chosen = [index for index in range(width) if index not in ignorable] if not self.columns else []
        for column in map(str, self.columns):
            if column.lower() in names and not column.isdecimal():
                chosen.append(names.index(column.lower()))
            elif re.fullmatch(r"\d{1,6}", column) and 1 <= int(column) <= width:
                chosen.append(int(column) - 1)
            else:
                raise InputError(f"{path} has no column {column!r}; it has {', '.join(header) or f'1 to {width}'}")
        if len(set(chosen)) != self.channels or len(chosen) != self.channels:
            found = f"--columns picks {len(set(chosen))} of" if self.columns else f"there are {len(chosen)} in"
            raise InputError(
                f"the design has {self.channels} channel(s), but {found} {path}; "
                "choose with --columns (numbered from 1, or by name), or change channels in the spec"
            )
        return chosen


@dataclass
class Block:
    """Codes, a column a channel. `rows` is the same stretch of the file whole, a frame each, for writing it back."""

    codes: Ints
    rows: Any = None


@dataclass(frozen=True)
class Output:
    """What is to be written. A writer takes these from here, and never from the input."""

    bits: int
    frames: int
    sample_rate: float


# Takes output codes, and the input's rows that go with them.
Write = Callable[[Ints, Any], None]


@dataclass
class Source:
    """An open sample file. `fractional` says that it holds fractions of full scale rather than codes.

    Of the file's `width` columns, `columns` are the channels.
    """

    path: Path
    expected: Expectation
    frames: int = 0
    fractional: bool = False
    clipped: int = 0
    width: int = 0
    columns: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def blocks(self) -> Iterator[Block]:
        raise NotImplementedError

    def note_other_columns(self, are_copied: bool) -> None:
        if others := ", ".join(str(index + 1) for index in range(self.width) if index not in self.columns):
            self.notes.append(f"copied column {others} unfiltered" if are_copied else f"left out column {others}")

    def codes(self, values: Floats, unit: str, numbers: Sequence[int], may_exceed: bool = False) -> Ints:
        """`unit` and `numbers` name the rows in a message. Fractions at or, with `may_exceed`, past 1 are clipped."""
        bits = self.expected.bits
        low, high = signed_range(bits)
        if self.fractional:
            wrong, fix = (
                ~(np.abs(values) <= (1e300 if may_exceed else 1)),
                "fractions lie in [-1, 1), and codes are integers with no thousands separator",
            )
            if self.expected.offset_binary:
                raise InputError(
                    f"{self.path} holds fractions or audio, and --offset-binary applies only to integer codes"
                )
        else:
            offset = -low * self.expected.offset_binary
            wrong, fix = (
                (values < low + offset) | (values > high + offset),
                f"{bits}-bit codes lie in [{low + offset}, {high + offset}]",
            )
            if not offset and values.min() >= 0 and values.max() <= high - low:
                fix += "; if these are unsigned, pass --offset-binary"
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(f"{self.path}: {unit} {numbers[row]}: {values[row, column]:g} is out of range; {fix}")
        if not self.fractional:
            return values.astype(np.int64) - offset
        scaled = np.rint(np.clip(values, -2, 2) * -low)
        self.clipped += int(np.count_nonzero((scaled < low) | (scaled > high)))
        return np.clip(scaled, low, high).astype(np.int64)

    def values(self, codes: Ints, bits: int) -> Floats | Ints:
        """Output codes of `bits` in this file's own convention."""
        return codes / (1 << bits - 1) if self.fractional else codes + (self.expected.offset_binary << bits - 1)
