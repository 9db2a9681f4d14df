"""Promise 6: a constant comes out unchanged."""

import json
from fractions import Fraction

import numpy as np
import pytest

import oracle
from helpers import FIXTURES, LOWPASS, MASK, PEAK, design, spec
from iirforge.design import CannotMeetError, design_to_json, load_design, parse_spec, retune_design
from iirforge.sim import Model

SENSOR = {"type": "lowpass", "order": 1, "cutoff": 480}
NOTCH = {"type": "notch", "frequency": 2400, "q": 10}
TITLE = "A steady input reads true"


def gain_at_dc(core):
    factors = json.loads(design_to_json(core))["exact_transfer_function"]
    return np.prod([Fraction(sum(each["b"]), sum(each["a"])) for each in factors])


def settled(core, level):
    return Model(core).process(np.full(6000, level))[-200:]


@pytest.mark.parametrize(
    "hardware",
    [{}, {"architecture": "folded"}, {"architecture": "lookahead", "clock": 200e6}, {"control": "wishbone"}],
    ids=str,
)
@pytest.mark.parametrize("filters", [[SENSOR], [NOTCH, LOWPASS], [PEAK, MASK | {"family": "chebyshev2"}]], ids=len)
def test_a_constant_comes_out_unchanged(filters, hardware):
    core = design(*filters, hardware=hardware)
    assert gain_at_dc(core) == 1
    assert [promise.kept for promise in core.promises() if promise.title == TITLE] == [True]
    for level in (20000, -12345):
        assert (settled(core, level) == level).all()


def test_gains_that_cancel_count_as_unity():
    shelf = {"type": "lowshelf", "frequency": 2000, "gain_db": 7}
    assert gain_at_dc(design(shelf, {"type": "gain", "gain_db": -7})) == 1


@pytest.mark.parametrize("family", ["butterworth", "chebyshev1", "chebyshev2", "elliptic"])
def test_any_family_of_mask_can_have_it(family):
    table = MASK | {"family": family}
    core = design(table, precision={"exact_dc": True})
    assert gain_at_dc(core) == 1
    assert oracle.mask_margin_db(table, oracle.factors_of(core), 48000) > -1e-7


@pytest.mark.parametrize(("table", "precision"), [(MASK, {}), (SENSOR, {"exact_dc": False})])
def test_it_is_not_claimed_where_it_is_not_asked(table, precision):
    assert TITLE not in [promise.title for promise in design(table, precision=precision).promises()]


def test_printed_decimals_are_pulled_to_unity_on_request():
    table = {"type": "sections", "sos": [[0.0675, 0.1349, 0.0675, 1, -1.143, 0.4128]]}
    assert gain_at_dc(design(table, precision={"exact_dc": True})) == 1


def test_a_gain_far_from_unity_is_refused_with_advice_that_works():
    table = {"type": "dc-blocker", "cutoff": 100}
    with pytest.raises(CannotMeetError, match=r"gain of 0 at DC.*remove precision.exact_dc"):
        design(table, precision={"exact_dc": True})
    assert all(promise.kept for promise in design(table).promises())


def test_a_retuned_core_reads_true():
    tuned = retune_design(design(LOWPASS, hardware={"control": "wishbone"}), spec(LOWPASS | {"cutoff": 7000}))
    assert (settled(tuned, 20000) == 20000).all()


def test_a_core_in_the_field_takes_its_own_filter_back():
    built = load_design(FIXTURES / "format1" / "reloadable.json")
    assert all(promise.kept for promise in retune_design(built, parse_spec(built.spec.to_dict())).promises())


def test_silence_rests_at_the_nearer_limit_where_they_leave_out_zero():
    core = design(SENSOR, samples={"output_limits": [0.1, 0.9]})
    assert (settled(core, 0) == 3277).all()
    assert core.promises()[3].detail.endswith("rests at 3277")
