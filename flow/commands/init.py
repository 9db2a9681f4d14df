"""`iirforge init`."""

import logging
from pathlib import Path

from ...design import InputError
from ...design.spec.names import name_from_stem, naming_notes
from ...design.text.files import StrPath, write_file

_LOG = logging.getLogger("iirforge")
_STARTER = """\
name = "{name}"
sample_rate = "48 kHz"

[samples]
input_bits = 16            # signed; 2 to 32
output_bits = 16           # full scale maps to full scale
channels = 1

[[filter]]                 # add more [[filter]] tables to apply them in turn
type = "lowpass"           # highpass, bandpass, bandstop, peak, notch, a-weighting, file, ...
family = "elliptic"        # butterworth, chebyshev1, chebyshev2
passband = "4 kHz"         # or give `order` and `cutoff` in place of this mask
stopband = "6 kHz"
ripple_db = 0.5
attenuation_db = 60

[hardware]
architecture = "auto"      # pipelined, lookahead, folded
target = "generic"         # ice40, ecp5, gowin, xilinx7
# clock = "48 MHz"         # lets `auto` share one multiplier, or pipeline the loops
# control = "axi4-lite"    # or wishbone: coefficients that software can reload
"""


def init(name: StrPath) -> Path:
    """Write a commented starter spec to `name`.toml, and return its path. It never replaces a file."""
    path = Path(name) if Path(name).suffix == ".toml" else Path(f"{name}.toml")
    if path.exists():
        raise InputError(f"{path} exists already; choose another name")
    write_file(path, _STARTER.format(name=name_from_stem(path.stem)))
    for note in naming_notes(path.stem):
        _LOG.warning("Note: %s", note)
    return path
