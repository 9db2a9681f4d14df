"""From an `analog` table to its digital filter."""

import math

from ..errors import InputError
from ..spec import filters as tables
from .classical import AnalogFilter, DigitalFilter, bilinear
from .classical.discretise import discretise


def from_analog(table: tables.Analog, rate: float) -> DigitalFilter:
    if table.b and table.a:
        analog = AnalogFilter.from_direct_form(table.b, table.a)
    else:
        analog = AnalogFilter(table.zeros or (), table.poles or (), table.gain or 0)
    if unstable := [pole for pole in analog.poles if pole.real >= 0]:
        raise InputError(f"the analog pole {unstable[0]:.6g} is unstable; its real part must be negative")
    if (excess := len(analog.zeros) - analog.order) > 0 and table.method != "backward-difference":
        raise InputError(
            f"the analog filter has {len(analog.zeros)} zero(s) and {analog.order} pole(s), so its gain rises without "
            f"end; add {excess} pole(s) above the band of use, such as at {-rate:.6g} rad/s"
        )
    if table.prewarp_at:
        return bilinear(analog, 1 / rate, 2 * math.pi * table.prewarp_at)
    return discretise(analog, table.method, 1 / rate)
