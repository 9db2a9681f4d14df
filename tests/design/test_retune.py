import pytest

import oracle
from helpers import LOWPASS, MASK, PEAK, design, example, spec, tables
from iirforge.design import CannotMeetError, InputError, retune_design
from iirforge.design.fixed.registers import identity


@pytest.mark.parametrize(
    "filters",
    [
        [MASK],
        [{"type": "gain", "gain_db": 12}],
        [{"type": "a-weighting"}],
        [{"type": "lowpass", "order": 8, "cutoff": 20}],
        [{"type": "highpass", "order": 8, "cutoff": 20}],
        [{"type": "notch", "frequency": 50, "q": 10}, {"type": "lowshelf", "frequency": 30, "gain_db": 12}],
        [PEAK | {"frequency": hz, "gain_db": 12, "q": 4} for hz in (20, 200, 2000, 20000)],
    ],
)
def test_a_filter_inside_the_reserve_fits_with_its_promises_kept(filters):
    built = example("tunable")
    tuned = retune_design(built, spec(*filters))
    assert identity(tuned.cascade) == identity(built.cascade)
    oracle.check_response(tables(*filters), tuned)
    assert oracle.check_arithmetic(tuned) < 1


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ([PEAK] * 3, "it needs 3 sections and the core has 2"),
        ([{"type": "highpass", "frequency": 5}], r"needs \d+ coefficient fraction bits.*needs \d+ state fraction bits"),
        ([{"type": "gain", "gain_db": 40}], "state integer bits .*reserve.highest_gain_db"),
    ],
)
def test_a_filter_that_does_not_fit_names_the_word(filters, message):
    with pytest.raises(CannotMeetError, match=message):
        retune_design(design(LOWPASS, hardware={"control": "wishbone"}), spec(*filters))


def test_a_core_always_takes_its_own_filter_back():
    built = design(MASK, hardware={"control": "wishbone"})
    assert retune_design(built, built.spec).cascade == built.cascade


@pytest.mark.parametrize(
    ("change", "message"),
    [({"sample_rate": 44100}, "sample_rate is 44100"), ({"samples": {"channels": 3}}, "channels is 3")],
)
def test_the_new_spec_has_to_be_for_the_same_samples(change, message):
    with pytest.raises(InputError, match=message):
        retune_design(example("tunable"), spec(PEAK, **change))


def test_a_constant_core_cannot_be_retuned():
    with pytest.raises(InputError, match="not reloadable"):
        retune_design(design(PEAK), spec(PEAK))
