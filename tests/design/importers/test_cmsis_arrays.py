"""Fixed-point arrays mean what CMSIS-DSP's own kernels make of them."""

import cmsisdsp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from coefficient_files import NEGATED, W, read
from helpers import MASK, PEAK, spec
from iirforge import flow
from iirforge.design import Biquad, InputError, import_filter, response, to_sos


def words_of(bits, shift):
    rows = np.round(NEGATED * 2.0 ** (bits - shift)).astype(np.int16 if bits == 15 else np.int32)
    return (np.insert(rows, 1, 0, axis=1) if bits == 15 else rows).ravel()


def array(c_type, words):
    return f"const {c_type} coeffs[] = {{{', '.join(map(str, words))}}};\n"


@pytest.mark.parametrize("shift", [1, 2])
@pytest.mark.parametrize("bits", [15, 31])
def test_the_reading_matches_the_kernel(bits, shift, tmp_path):
    words = words_of(bits, shift)
    imported = read(tmp_path, f"#define POST_SHIFT {shift}\n" + array(f"q{bits}_t", words))
    x = (np.random.default_rng(1).uniform(-0.25, 0.25, 500) * 2**bits).astype(words.dtype)
    instance = getattr(cmsisdsp, f"arm_biquad_casd_df1_inst_q{bits}")()
    getattr(cmsisdsp, f"arm_biquad_cascade_df1_init_q{bits}")(instance, 2, words, np.zeros(8, words.dtype), shift)
    y = getattr(cmsisdsp, f"arm_biquad_cascade_df1_q{bits}")(instance, x)
    # The kernels truncate, and the poles amplify that.
    assert np.abs(y - signal.sosfilt(to_sos(imported.sections), x)).max() < 100


@pytest.mark.parametrize(
    "statement",
    [
        "// postShift = 2",
        "static const int8_t postShift = 2;",
        "#define LP_POST_SHIFT (2U)",
        "q15_t state[8];\narm_biquad_cascade_df1_init_q15(&S, 2, coeffs, state, 2);",
    ],
)
def test_the_post_shift_is_found_wherever_it_is_stated(statement, tmp_path):
    text = array("int16_t", words_of(15, 2))
    assert read(tmp_path, text + statement) == read(tmp_path, "#define POST_SHIFT 2\n" + text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (array("int16_t", words_of(15, 1)), "line 1: a Q15 array needs one postShift, and the file gives none"),
        ("// postShift 1\n// postShift 2\n" + array("q31_t", words_of(31, 2)), "the file gives 2"),
        ("// postShift 1\n" + array("q15_t", words_of(31, 1)), "line 2: .* are not Q15 rows"),
        ("// postShift 1\n" + array("q15_t", [1, 0, 2, 1, 40000, 0]), "40000 does not fit Q15"),
        ("// postShift 1\n" + array("float", [0.1, 0.2, 0.1, -0.9, -0.4]), "line 1: this gain would not be applied"),
    ],
    ids=lambda value: value[:24],
)
def test_a_doubtful_array_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_integers_with_their_own_a0_are_plain_sections(tmp_path):
    (section,) = read(tmp_path, array("int16_t", [512, 0, -512, 16384, -8192, 4096])).sections
    assert section == Biquad((1 / 32, 0, -1 / 32), (-0.5, 0.25))


@pytest.mark.parametrize(
    "filters",
    [(MASK, PEAK), ({"type": "notch", "frequency": 5, "q": 30},), ({"type": "highpass", "frequency": 12000},)],
    ids=["mask and peak", "too narrow for float32", "stable in either sign"],
)
def test_the_exported_header_imports(filters, tmp_path):
    built = flow.build(spec(*filters), tmp_path, report=False)
    imported = import_filter(flow.export(tmp_path, tmp_path / "core.h"), 48000)
    exported = np.load(flow.export(built.folder, tmp_path / "sos.npy"))
    assert imported.kind == "a CMSIS-DSP Q31 array"
    assert_allclose(response(imported.sections, W[1:]), signal.sosfreqz(exported, W[1:])[1], atol=1e-4)
