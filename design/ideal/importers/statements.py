"""What a file says in words of its signs, its channels and its domain, held against the way in which it was read."""

import re

from ...errors import InputError
from .ledger import says_negated
from .result import Shape

_CHANNEL = re.compile(r"\b(?:(left|right)(?= ch|\W*$)|ch(?:an(?:nel)?)?[\s:=#]*(\d+|left|right|[lr])\b)")
_ANALOG = re.compile(r"\b(?:analog(?:ue)?|s[ -]domain|continuous[ -]time|laplace)\b(?! devices)")

Lines = list[tuple[str, str]]


def check_statements(lines: Lines, shape: Shape) -> list[str]:
    """Refuses a statement that contradicts `shape`. The result is the notes."""
    _check_signs(lines, shape)
    _check_channels(lines)
    # As often as not this names the prototype that a digital filter came from.
    remark = 'speaks of an analog filter, but the numbers were read as powers of z; for powers of s use type = "analog"'
    return [f"{place} {remark}" for place, text in lines if _ANALOG.search(text)][:1]


def _check_signs(lines: Lines, shape: Shape) -> None:
    for place, text in lines:
        if not shape.is_negated and says_negated(text):
            raise InputError(
                f"{place}: says that the feedback is negated, but it would be read with scipy's signs; "
                "change the signs of a1 and a2 if that is so, and remove the line"
            )


def _check_channels(lines: Lines) -> None:
    """One line that names several channels says that they share the filter."""
    named = [(place, {"".join(each)[0] for each in _CHANNEL.findall(text)}) for place, text in lines]
    alone = [(place, names) for place, names in named if len(names) == 1]
    for place, names in alone:
        if names != alone[0][1]:
            raise InputError(
                f"{place}: names another channel than {alone[0][0]}, but all sections would be run in series; "
                "keep one channel's in the file"
            )
