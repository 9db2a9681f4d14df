"""Indenting, and keeping lines short."""

import re
import textwrap
from collections.abc import Iterable

COLUMNS = 120
_BREAK = re.compile(r"(?<=,) |(?<==) | (?=(?:[-+*&|^:?]|and|or|xor|when) )|(?<= else) ")
_WEAKEST_FIRST = (" : ", "else ", " ? ", " when ")


def indented(lines: Iterable[str]) -> list[str]:
    return ["  " + line if line else "" for line in lines]


def separated(groups: Iterable[list[str]]) -> list[str]:
    """With a blank line between each two that have any lines."""
    return [line for group in groups if group for line in ("", *group)][1:]


def banner(mark: str, lines: Iterable[str]) -> list[str]:
    rule = f"{mark} ".ljust(COLUMNS - 2, "-")
    return [rule, *comment(mark, lines), rule]


def comment(mark: str, lines: Iterable[str]) -> list[str]:
    """No character of the text can end the comment."""
    return [f"{mark} {re.sub('[^ -~]', ' ', line)}".rstrip() for line in lines]


def text_of(lines: Iterable[str]) -> str:
    return "".join(f"{piece}\n" for line in lines for piece in _wrapped(line))


def _wrapped(line: str) -> list[str]:
    if len(line) <= COLUMNS:
        return [line]
    if mark := re.match(r" *(//|--) ", line):
        return textwrap.wrap(line, COLUMNS, subsequent_indent=f"{mark[0]}    ", break_on_hyphens=False)
    pieces, indent = [], " " * (len(line) - len(line.lstrip()) + 4)
    while len(line) > COLUMNS and (cut := _best_break(line, len(indent))):
        pieces.append(line[:cut])
        line = indent + line[cut + 1 :]
    return [*pieces, line]


def _best_break(line: str, indent: int) -> int | None:
    """The last of the places that are least deep in brackets, and by choice one between two alternatives."""

    def rank(place: int) -> tuple[int, int, int]:
        depth = sum(map(line[:place].count, "({")) - sum(map(line[:place].count, ")}"))
        around = line[max(place - 4, 0) : place + 6]
        strength = next((index for index, mark in enumerate(_WEAKEST_FIRST) if mark in around), len(_WEAKEST_FIRST))
        return depth + 2 * (line[place - 1] == "="), strength, -place

    places = [found.start() for found in _BREAK.finditer(line, indent, COLUMNS + 6) if found.start() <= COLUMNS]
    return min((place for place in places if line.count('"', 0, place) % 2 == 0), key=rank, default=None)
