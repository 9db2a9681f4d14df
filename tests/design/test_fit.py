"""A core that is too large for its part gets a note, and the note's advice works."""

import re
import tomllib

import pytest

from helpers import MASK, PEAK, design

PEAKS = [PEAK | {"frequency": hz} for hz in (100, 300, 900, 2000, 5000, 9000)]
WIDE = {"channels": 4, "input_bits": 24}


def misfits(core):
    return [note for note in core.notes if "not to fit" in note]


@pytest.mark.parametrize(
    ("filters", "samples", "hardware", "excess", "remedy"),
    [
        (PEAKS, WIDE, {}, "logic cells of its 5280", {"architecture", "clock"}),
        (
            PEAKS,
            WIDE,
            {"multipliers": "logic", "clock": 30e6, "architecture": "pipelined"},
            "logic cells",
            {"architecture"},
        ),
        (PEAKS[:3], {}, {"multipliers": "dsp"}, "DSP blocks of its 8", {"multipliers"}),
        ([PEAK] * 2, {}, {"control": "wishbone"}, "DSP blocks of its 8", {"architecture", "clock"}),
        ([MASK, PEAK], {"channels": 256}, {"architecture": "folded"}, "RAM blocks of its 30", {"target"}),
    ],
)
def test_the_note_names_the_resource_and_its_advice_works(filters, samples, hardware, excess, remedy):
    hardware = {"target": "ice40", **hardware}
    (note,) = misfits(design(*filters, samples=samples, hardware=hardware))
    assert re.search(rf"iCE40UP5K: it takes about \d+ {excess}", note)
    changes = tomllib.loads(note.partition("under [hardware], set ")[2].replace(" and ", "\n"))
    assert set(changes) == remedy
    assert design(*filters, samples=samples, hardware=hardware | changes).notes == ()


def test_where_no_setting_helps_the_advice_is_a_smaller_filter():
    rest = {"sample_rate": 4e6, "samples": {"channels": 64}, "hardware": {"target": "xilinx7", "control": "wishbone"}}
    filters = [PEAK | {"frequency": 1e5 + 5e4 * index} for index in range(20)]
    assert misfits(design(*filters, **rest))[0].endswith("lower the order, the channels or the sample width")
    assert not misfits(design(*filters[:4], **rest))


def test_a_generic_core_has_no_part_to_outgrow():
    assert design(*PEAKS, hardware={"control": "wishbone"}).notes == ()


def test_auto_prefers_a_core_that_fits_to_a_cheaper_one():
    filters = [MASK | {"passband": 100, "stopband": 200}, PEAK | {"frequency": 50}]
    rest = {"sample_rate": 1200, "samples": {"channels": 256}}
    hardware = {"target": "ice40", "clock": 20e6}
    chosen = design(*filters, hardware=hardware, **rest)
    folded = design(*filters, hardware=hardware | {"architecture": "folded"}, **rest)
    assert folded.resources.cost < chosen.resources.cost
    assert misfits(folded)
    assert (chosen.architecture, chosen.notes) == ("pipelined", ())
    assert "does not fit the part" in chosen.reason
