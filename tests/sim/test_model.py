from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import oracle
import rational
from cores import STREAMS, core_of
from helpers import LOWPASS, MASK, PEAK, design, example, noise, spec
from iirforge.design import InputError, retune_design
from iirforge.sim import Model, exact_output

WIDE = {"samples": {"input_bits": 32}, "precision": {"error_feedback": False, "coefficient_bits": 53}}
NARROW = {"type": "lowpass", "order": 4, "cutoff": 0.2}
CORES = {
    "plain": lambda: design(MASK),
    "look-ahead": lambda: design(MASK, hardware={"architecture": "lookahead", "clock": 220e6}),
    "error feedback": lambda: example("subsonic", hardware={"effort": "low"}),
    "over 64 bits": lambda: design(NARROW, **WIDE),
    "channels": lambda: design(PEAK, samples={"channels": 5, "input_bits": 2, "output_bits": 32}),
    "wrapping": lambda: design(MASK, precision={"state_bits": 9, "overflow": "wrap", "rounding": "nearest"}),
    "saturating": lambda: design(
        MASK, precision={"state_bits": 9, "overflow": "saturate", "rounding": "convergent", "error_feedback": True}
    ),
    **{kind: partial(core_of, kind) for kind in (*STREAMS, "comb")},
}


@pytest.mark.parametrize("kind", CORES)
def test_the_compiled_model_equals_the_reference_in_any_blocks(kind):
    core = CORES[kind]()
    x = np.repeat(noise(core, 150), 4, axis=0)
    hold, clear = np.random.default_rng(1).random((2, *x.shape)) < 0.1 * core.cascade.integrates
    wanted = Model(core, reference=True).process_with_flags(x, hold=hold, clear=clear)
    for model in (Model(core), Model(core, reference=True)):
        pieces = np.split(np.arange(len(x)), [0, 1, 2, 8, 8, 301])
        blocks = [model.process_with_flags(x[rows], hold=hold[rows], clear=clear[rows]) for rows in pieces]
        assert_array_equal(np.concatenate(blocks, axis=1), wanted)
        model.clear()
        again = model.process(x.ravel(), hold=hold.ravel(), clear=clear.ravel())
        assert_array_equal(again, wanted[0].ravel())


def test_words_wider_than_64_bits_are_exact():
    core = CORES["over 64 bits"]()
    assert max(node.width for node in core.cascade.nodes) > 64
    assert oracle.check_arithmetic(core, longest=20000) < 1


def test_only_the_output_clips_and_it_says_so():
    y, flags = Model(design({"type": "gain", "gain_db": 20 * np.log10(4)})).process_with_flags(
        [8191, 8192, -8192, -8193]
    )
    assert (y.tolist(), flags.tolist()) == ([32764, 32767, -32768, -32768], [0, 2, 0, 1])


def test_the_high_precision_reference_agrees_with_decimal_arithmetic():
    core = CORES["look-ahead"]()
    x = noise(core, 300)
    *_, wanted = rational.outputs(oracle.factors_of(core), x[:, 0])
    np.testing.assert_allclose(exact_output(core, x)[:, 0], wanted, atol=1e-10)


@pytest.mark.parametrize(
    ("samples", "message"), [([0.5, 0], "integer codes"), ([1, 2, 3], "whole frames"), ([32768, 0], "must lie in")]
)
def test_bad_samples_are_refused(samples, message):
    with pytest.raises(InputError, match=message):
        Model(design(LOWPASS, samples={"channels": 2})).process(samples)


def test_after_a_clear_no_recovery_from_an_earlier_overflow_is_left():
    built = design(LOWPASS, hardware={"control": "wishbone"}, reserve={"lowest_frequency": 200})
    ringing = retune_design(built, spec({"type": "bandpass", "frequency": 300, "q": 5}))
    model, x = Model(built), np.full(60, 20000)
    model.process(np.resize([32767] * 5 + [-32768] * 5, 102))
    model.retune(ringing)
    model.process(x[:8])
    assert model.overflowed
    model.clear()
    assert_array_equal(model.process(x), Model(ringing).process(x))
