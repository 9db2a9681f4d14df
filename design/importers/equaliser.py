"""Parametric EQ text from Equalizer APO, AutoEq and REW."""

import math
import re
from dataclasses import dataclass, field

from ..errors import InputError
from ..frequency.biquad import Biquad
from ..ideal.cookbook import BUTTERWORTH_Q, equaliser_section, first_order_section, warped_section
from ..limits import MAX_GAIN_DB
from .result import ImportedFilter, at, from_polynomials, stable, value_of

_FILTER = re.compile(r"filter\s*\d*\s*:?\s*(on|off)\b\s*(.*)")
_PREAMP = re.compile(r"pre-?amp\s*:?\s*(\S+?)\s*(?:db)?")
_COMMAND = re.compile(
    r"(include|channel|graphiceq|convolution|delay|copy|stage|device|eval|if|else|elseif|endif|vstplugin"
    r"|loudnesscorrection)\s*:|preamp\b|filter\s*\d*\s*:|.*\bfc\s+\d"
)
_PARAMETER = re.compile(
    r"\s*(fc|gain|q|bw oct|fp|qp|t60 target)\s*([-+]?(?:\d{1,3}(?: \d{3})+(?![\d])[\d.,]*|[\d.,]+(?:e[-+]?\d+)?))"
    r"\s*(khz|hz|db|ms)?(?![\w.])"
)
_PEAK_NAMES = ("pk", "peq", "modal")
# Each type's cookbook section and its Q where the line gives none.
_TYPES: dict[str, tuple[str, float | None]] = {
    **dict.fromkeys(_PEAK_NAMES, ("peak", None)),
    **dict.fromkeys(("lp", "lpq"), ("lowpass", BUTTERWORTH_Q)),
    **dict.fromkeys(("hp", "hpq"), ("highpass", BUTTERWORTH_Q)),
    **dict.fromkeys(("no", "notch", "notchq"), ("notch", 30.0)),
    **dict.fromkeys(("ap", "allpass"), ("allpass", None)),
    "bp": ("bandpass", BUTTERWORTH_Q),
}
_SHELF = re.compile(r"([lh])s([cq]?)(?:([\d.,]+)db)?")
_DEFAULT_SLOPE = 0.9


def recognises(lines: list[str]) -> bool:
    return any(_FILTER.match(line) or re.match(r"(preamp|graphiceq|include|convolution)\s*:", line) for line in lines)


def read(lines: list[str], sample_rate: float, file_format: str | None) -> ImportedFilter:
    reader = _Reader(sample_rate, file_format)
    # REW puts a date and free notes above the settings.
    in_notes = any(line.startswith("filter settings file") for line in lines)
    for number, text in enumerate(lines, 1):
        line, reader.line = " ".join(text.partition("#")[0].split()), number
        with at(f"line {number}"):
            if found := _FILTER.fullmatch(line):
                reader.started = True
                if found[1] == "on" and found[2] != "none":
                    reader.sections += reader.filter(found[2])
            elif found := _PREAMP.fullmatch(line):
                reader.started = True
                reader.sections.append(Biquad((10 ** (_gain(value_of(found[1])) / 20), 0.0, 0.0)))
            elif line and (reader.started or (_COMMAND.match(line) and not (in_notes and line.startswith("notes")))):
                raise InputError(
                    f"{line!r:.60} is not supported and may change the sound; remove it or put # before it"
                )
    return ImportedFilter("parametric EQ text", tuple(reader.sections), tuple(reader.notes))


@dataclass
class _Reader:
    sample_rate: float
    file_format: str | None
    line: int = 0
    started: bool = False
    sections: list[Biquad] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def filter(self, text: str) -> tuple[Biquad, ...]:
        if raw := re.fullmatch(r"iir order (\d{1,3}) coefficients (.*)", text):
            taps, count = [value_of(word) for word in raw[2].split()], int(raw[1]) + 1
            if len(taps) != 2 * count:
                raise InputError(f"order {raw[1]} takes {2 * count} coefficients, not {len(taps)}")
            return from_polynomials(taps[:count], taps[count:])
        name, *rest = re.split(r"(?=\bfc\s*[-+\d.])", text, maxsplit=1)
        if not rest:
            raise InputError(f"{text!r:.40} gives no Fc")
        values = self._parameters(rest[0])
        section = self._section(name.replace(" ", ""), values)
        values.pop("t60 target", None)
        if unused := [key for key, value in values.items() if value]:
            raise InputError(f"{unused[0]} has no meaning for this {name.strip().upper()} filter; remove it")
        return (stable(section),)

    def _parameters(self, text: str) -> dict[str, float]:
        values: dict[str, float] = {}
        while text:
            found = _PARAMETER.match(text)
            if not found or found[1] in values:
                raise InputError(f"cannot read {text.strip()!r:.40}")
            key, digits, unit = found.groups()
            values[key], text = value_of(digits) * (1000 if unit == "khz" else 1), text[found.end() :]
            if key == "fc" and unit != "khz" and re.fullmatch(r"\d+[.,]\d{3}", digits):
                values[key] = round(values[key] * 1000)
                self.notes.append(f"line {self.line}: read Fc {digits} as {values[key]:g} Hz, as Equalizer APO does")
                if values[key] >= self.sample_rate / 2:
                    raise InputError(f"Equalizer APO reads Fc {digits} as {values[key]:g} Hz; write fewer decimals")
        return values

    def _section(self, name: str, values: dict[str, float]) -> Biquad:
        """Takes each value that it uses out of `values`."""

        def take(key: str) -> float:
            if key not in values:
                raise InputError(f"a {name.upper()} filter needs {key.capitalize()}")
            if key != "gain" and not 1e-6 <= values[key] <= (1e12 if key in ("fc", "fp") else 1e6):
                raise InputError(f"{key.capitalize()} must be above 0, and {values[key]:g} is out of range")
            return _gain(values.pop(key)) if key == "gain" else values.pop(key)

        if name == "l-t":
            return self._linkwitz(take("fc"), take("q"), take("fp"), take("qp"))
        frequency = take("fc")
        if frequency >= self.sample_rate / 2:
            raise InputError(f"Fc {frequency:g} Hz must be below half the sample rate, {self.sample_rate / 2:g} Hz")
        if name in ("lp1", "hp1"):
            return first_order_section("lowpass" if name == "lp1" else "highpass", frequency, self.sample_rate)
        if "bw oct" in values and "q" not in values:
            w = 2 * math.pi * frequency / self.sample_rate
            values["q"] = 0.5 / math.sinh(min(math.log(2) / 2 * take("bw oct") * w / math.sin(w), 100))
        if shelf := _SHELF.fullmatch(name):
            return self._shelf(shelf, frequency, take("gain"), take("q") if "q" in values and not shelf[3] else None)
        if name not in _TYPES:
            raise InputError(f"the filter type {name.upper()!r:.30} is not supported")
        kind, default_q = _TYPES[name]
        q = take("q") if "q" in values or default_q is None else default_q
        return equaliser_section(kind, frequency, self.sample_rate, q, take("gain") if kind == "peak" else 0)

    def _shelf(self, name: re.Match[str], frequency: float, gain_db: float, q: float | None) -> Biquad:
        side, suffix, steepness = name.groups()
        root = 10 ** (gain_db / 40)
        is_corner = not suffix and bool(q or steepness)
        if q:
            slope = 1 / ((q**-2 - 2) / (root + 1 / root) + 1)
            is_corner = is_corner and self._corner_with_q(side)
        else:
            slope = value_of(steepness) / 12 if steepness else _DEFAULT_SLOPE
            squared = (root + 1 / root) * (1 / slope - 1) + 2 if slope else 0
            if squared <= 0:
                raise InputError(f"a slope of {steepness} dB is not possible for a shelf of {gain_db:g} dB")
            q = squared**-0.5
        if is_corner:
            ratio = 10 ** min(abs(gain_db) / 80 / slope, 100)
            frequency = frequency * ratio if side == "l" else frequency / ratio
        return equaliser_section("lowshelf" if side == "l" else "highshelf", frequency, self.sample_rate, q, gain_db)

    def _corner_with_q(self, side: str) -> bool:
        if self.file_format is None:
            self.notes.append(
                f"line {self.line}: read the Fc of {side.upper()}S as the corner, as Equalizer APO does. AutoEq "
                'files from before May 2023 mean the centre: set format = "autoeq" for that reading'
            )
        return self.file_format != "autoeq"

    def _linkwitz(self, old: float, old_q: float, new: float, new_q: float) -> Biquad:
        middle = (old + new) / 2
        b, a = ((1.0, hz / middle / q, (hz / middle) ** 2) for hz, q in ((old, old_q), (new, new_q)))
        return warped_section(b, a, middle, self.sample_rate)


def _gain(gain_db: float) -> float:
    if abs(gain_db) > MAX_GAIN_DB:
        raise InputError(f"a gain of {gain_db:g} dB is past the limit of {MAX_GAIN_DB:g} dB")
    return gain_db
