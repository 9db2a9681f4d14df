"""The CSV files of Vivado's logic analyser and of oscilloscopes."""

import re
from dataclasses import replace

from ...design import InputError
from ...design.text.tables import Layout, is_blank, number
from .labels import BIT_RANGE
from .sheet import Sheet
from .words import Radix

_ILA_COUNTERS = ["sample in buffer", "sample in window", "trigger"]
_ILA_RADIXES = {
    "HEX": Radix.HEX,
    "BINARY": Radix.BINARY,
    "OCTAL": Radix.OCTAL,
    "SIGNED": Radix.DECIMAL,
    "UNSIGNED": Radix.DECIMAL,
}
# A Tektronix channel takes six columns: a setting, its value and its unit, time, volts and a gap.
_TEKTRONIX_STRIDE, _TEKTRONIX_TIME, _TEKTRONIX_VOLTS = 6, 3, 4

Rows = list[tuple[int, list[str]]]


def instrument_sheet(head: list[str]) -> Sheet | None:
    """None if the file is not an instrument's."""
    for delimiter in (",", ";", "\t", "|", None):
        layout = Layout(delimiter)
        rows = [
            (index, cells) for index, line in enumerate(head) if not is_blank(line) and (cells := layout.cells(line))
        ]
        for position, (index, cells) in enumerate(rows):
            if len(cells) < 2:
                continue
            if number(cells[0]) is not None:
                break
            above = [line for line in head[:index] if line.strip()]
            for recognise in (_ila, _tektronix_with_settings_beside, _oscilloscope):
                if sheet := recognise(layout, rows[position:], above):
                    return sheet
    return None


def _ila(layout: Layout, rows: Rows, above: list[str]) -> Sheet | None:
    names = rows[0][1]
    if [name.lower().replace("_", " ") for name in names[:3]] != _ILA_COUNTERS:
        return None
    radix_row = rows[1][1] if len(rows) > 1 and re.match("radix|unsigned", rows[1][1][0], re.IGNORECASE) else []
    samples = rows[1 + bool(radix_row) :]
    if not samples:
        raise InputError("the capture holds no samples")
    if radix_row and len(radix_row) != len(names):
        raise InputError(f"line {rows[1][0] + 1}: {len(radix_row)} radixes for {len(names)} columns")
    probes = range(len(_ILA_COUNTERS), len(names))
    buses = [index for index in probes if BIT_RANGE.search(names[index])] or list(probes)
    radixes = {index: _ILA_RADIXES.get(radix_row[index].upper()) for index in probes if radix_row}
    strobes = [index for index in probes if index not in buses and "valid" in names[index].lower()]
    notes = [
        f"{names[index]} is low in some rows, but every row was taken as a sample"
        for index in strobes
        if any(cells[index : index + 1] == ["0"] for _, cells in samples)
    ]
    return Sheet(
        Layout(layout.delimiter, samples[0][0], len(names), tuple(names)),
        above,
        [names, radix_row],
        bookkeeping=[index for index in range(len(names)) if index not in buses],
        radixes={index: radix for index, radix in radixes.items() if radix},
        unread_radixes={index: radix_row[index] for index, radix in radixes.items() if not radix},
        usual_radix=Radix.HEX,
        notes=notes,
    )


def window_notes(sheet: Sheet, last_row: list[str]) -> list[str]:
    """An ILA's two counters part where its second window starts."""
    if sheet.headers_of(1)[:1] == ["Sample in Window"] and last_row[0] != last_row[1]:
        return ["the capture has several windows, which were filtered as one signal"]
    return []


def _tektronix_with_settings_beside(layout: Layout, rows: Rows, above: list[str]) -> Sheet | None:
    first_row, cells = rows[0]
    if cells[0].lower().replace("_", " ") != "record length" or len(cells) % _TEKTRONIX_STRIDE != _TEKTRONIX_VOLTS + 1:
        return None
    if not any(not each[0] for _, each in rows) and cells[2] and number(cells[2]) is not None:
        return None
    settings = [" ".join(each[:3]) for _, each in rows if each[0]]
    unit = "" if any("vertical units" in setting.lower() for setting in settings) else "V"
    units = [
        {_TEKTRONIX_TIME: "time (s)", _TEKTRONIX_VOLTS: unit}.get(i % _TEKTRONIX_STRIDE, "") for i in range(len(cells))
    ]
    others = [index for index in range(len(cells)) if index % _TEKTRONIX_STRIDE != _TEKTRONIX_VOLTS]
    layout = replace(layout, first_row=first_row, width=len(cells))
    return Sheet(layout, [*above, *settings], [units], others, setting_columns=_TEKTRONIX_TIME)


def _oscilloscope(layout: Layout, rows: Rows, above: list[str]) -> Sheet | None:
    """Keysight and Rigol put units under the names. Tektronix puts settings above them."""
    names = rows[0][1]
    first, second = names[0].lower(), rows[1][1][0].lower() if len(rows) > 1 else ""
    has_units = first in ("x-axis", "x") and (second in ("second", "sequence") or "Increment" in names)
    has_settings = first in ("time", "second") and re.search("sample.interval", "".join(above), re.IGNORECASE)
    samples = rows[1 + has_units :]
    if not (has_units or has_settings) or not samples:
        return None
    units, titles = rows[1][1] if has_units else ["s"], list(above)
    # Rigol's Start and Increment are settings, with their values in the row of units.
    width = next((i for i, name in enumerate(names) if i and name.lower() in ("start", "increment")), len(names))
    titles += [f"{name} {value}" for name, value in zip(names[width:], units[width:], strict=False)]
    period = next((index for index, name in enumerate(names) if name.lower() == "increment"), None)
    layout = Layout(layout.delimiter, samples[0][0], width, tuple(names[:width]))
    return Sheet(layout, titles, [names, units], [0], period_column=period)
