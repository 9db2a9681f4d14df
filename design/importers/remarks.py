"""What a file says beside its coefficients, where passing over it would change the sound."""

import re

from ..errors import InputError
from ..text.tables import number

_VALUE = r"[\s:=,;]*([-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?)f?\s*"
_GAIN = re.compile(rf"(?:#define\s+\w*?|\w+\s+)?(?:gain|scale(?: factor| values?)?|pre-?amp|\b[gk])\b{_VALUE}(db)?")
_RATE = re.compile(rf"\b(?:fs|sampl(?:e|ing)[ _](?:rate|freq\w*))\b{_VALUE}(k)?")


def refuse_stray_gains(lines: list[str], applied: str | None = None) -> None:
    """`applied` matches the start of the lines that the reader takes into account itself."""
    for index, line in enumerate(lines, 1):
        found = _GAIN.fullmatch(line)
        if found and not (applied and re.match(applied, line)) and number(found[1]) != (0 if found[2] else 1):
            raise InputError(f"line {index}: this gain would not be applied; remove it, and add a gain filter")


def rate_notes(lines: list[str], sample_rate: float) -> tuple[str, ...]:
    rates = ((index, found) for index, line in enumerate(lines, 1) if (found := _RATE.search(line)))
    return tuple(
        f"line {index} speaks of another sample rate than the spec's {sample_rate:g} Hz, which moves every frequency"
        for index, found in rates
        if (number(found[1]) or 0) * (1000 if found[2] else 1) != sample_rate
    )
