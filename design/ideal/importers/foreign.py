"""Formats that are known but not read. Naming one saves the user a puzzling message from another reader."""

import re

from ...errors import InputError

_AS_EQ_TEXT = 'write each band as a line such as "Filter 1: ON PK Fc 1000 Hz Gain 6 dB Q 1"'
_AS_LISTS = "write the whole filter, with its gain, as b = [...] and a = [...]"
# Each is known by its structure, since any file may mention a tool in a comment.
_FORMATS = (
    ("a MiSTer audio filter", r"^#\s*(base gain|gain scale for [xy]0)$", _AS_LISTS),
    ("a CamillaDSP configuration", r"^(pipeline:|type: *(biquad|biquadcombo|diffeq|conv))$", _AS_EQ_TEXT),
    ("an EasyEffects preset", r"\b(plugins_order|num-bands) ?:", _AS_EQ_TEXT),
    ("mkfilter's output", r"^(recurrence relation:|raw alpha1 *=|nz *= *\d+$)|\bxv\[0\] *= *xv\[1\]", _AS_LISTS),
)


def refuse_by_name(lines: list[str]) -> None:
    for name, mark, advice in _FORMATS:
        pattern = re.compile(mark)
        for number, line in enumerate(lines, 1):
            if pattern.search(line):
                raise InputError(f"line {number}: this is {name}, which iirforge does not read; {advice}")
