import json
import re
import subprocess

import cmsisdsp
import numpy as np
import pytest
from scipy import signal

from helpers import MASK, PEAK, noise, spec
from iirforge import flow
from iirforge.flow.commands.export import export_with_verdicts
from iirforge.sim import Model

NOTCH = {"type": "notch", "frequency": 50, "q": 30}
PRINT = r"""
#include <stdio.h>
#include "core.h"
int main(void) {
    printf("%d %d\n", CORE_STAGES, CORE_POST_SHIFT);
    for (int i = 0; i < 5 * CORE_STAGES; i++) printf("%.9g %d\n", core_f32[i], core_q31[i]);
}
"""


@pytest.fixture(params=[{}, {"architecture": "lookahead", "clock": 220e6}], ids=["pipelined", "lookahead"])
def built(request, tmp_path):
    return flow.build(spec(MASK, PEAK, hardware=request.param), tmp_path, report=False)


def test_scipy_gives_the_cores_output_to_the_last_bit(built):
    x = noise(built.design, 2000, scale=4)[:, 0]
    sos = np.load(flow.export(built.folder, built.folder / "sos.npy"))
    assert np.abs(signal.sosfilt(sos, x) - Model(built.design).process(x)).max() < 1
    np.testing.assert_array_equal(np.loadtxt(flow.export(built.folder, built.folder / "sos.csv"), delimiter=","), sos)
    assert len(np.load(flow.export(built.folder, built.folder / "ideal.npy", ideal=True))) == 3


def compiled_header(folder):
    """The stages, the post-shift and the two arrays, as a C compiler reads them."""
    (folder / "print.c").write_text(PRINT)
    subprocess.run(["cc", "-Wall", "-Werror", "print.c"], cwd=folder, check=True)
    (stages, post_shift), *rows = np.array(subprocess.check_output([folder / "a.out"]).split(), float).reshape(-1, 2)
    return int(stages), int(post_shift), *np.transpose(rows)


def as_sos(table):
    rows = np.reshape(table, (-1, 5)).astype(float)
    return np.c_[rows[:, :3], np.ones(len(rows)), -rows[:, 3:]]


def exported(folder, *filters, **rest):
    core = flow.build(spec(*filters, **rest), folder, report=False).design
    return core, export_with_verdicts(folder, folder / "core.h")


def test_cmsis_dsp_gives_the_cores_output_from_the_compiled_header(built):
    done = export_with_verdicts(built.folder, built.folder / "core.h")
    assert [(each.name, each.meets_spec) for each in done.sets] == [("float32", True), ("Q31", True)]
    stages, post_shift, floats, words = compiled_header(built.folder)
    x = noise(built.design, 2000, scale=4)[:, 0]
    wanted = Model(built.design).process(x)

    single = cmsisdsp.arm_biquad_casd_df1_inst_f32()
    cmsisdsp.arm_biquad_cascade_df1_init_f32(single, stages, floats, np.zeros(4 * stages))
    assert np.abs(cmsisdsp.arm_biquad_cascade_df1_f32(single, x.astype(np.float32)) - wanted).max() < 1.1

    fixed = cmsisdsp.arm_biquad_casd_df1_inst_q31()
    cmsisdsp.arm_biquad_cascade_df1_init_q31(
        fixed, stages, words.astype(np.int32), np.zeros(4 * stages, np.int32), post_shift
    )
    assert np.abs(cmsisdsp.arm_biquad_cascade_df1_q31(fixed, (x << 16).astype(np.int32)) / 65536 - wanted).max() < 1.1


def test_a_narrow_notch_misses_by_the_amount_that_scipy_finds(tmp_path):
    core, done = exported(tmp_path, NOTCH, sample_rate=192000)
    _, post_shift, floats, words = compiled_header(tmp_path)
    hz = np.linspace(45, 55, 200_001)
    ideal = signal.sosfreqz(
        as_sos([[*each.b, -each.a[0], -each.a[1]] for each in core.ideals[0].sections]), hz, fs=192000
    )[1]
    allowed = np.maximum(np.abs(ideal) * (10 ** (0.05 / 20) - 1), 1e-4)
    for verdict, table in zip(done.sets, (floats.astype(np.float32), words * 2.0 ** (post_shift - 31)), strict=True):
        share = (np.abs(signal.sosfreqz(as_sos(table), hz, fs=192000)[1] - ideal) / allowed).max()
        assert not verdict.meets_spec
        assert verdict.margin_db == pytest.approx(-20 * np.log10(share), abs=0.05)
        assert f"{verdict.name} MISSES the spec: the error takes" in done.file.read_text()
    assert "export a .csv" in done.notes[0]
    assert export_with_verdicts(tmp_path, tmp_path / "core.csv").sets[0].meets_spec


def test_the_wide_kernel_serves_where_it_is_advised(tmp_path):
    lowpass = {"type": "lowpass", "order": 4, "cutoff": 20}
    core, done = exported(tmp_path, lowpass, sample_rate=192000, samples={"input_bits": 24})
    assert [each.meets_spec for each in done.sets] == [False, True]
    assert "run the Q31 set in arm_biquad_cas_df1_32x64_q31" in done.notes[-1]
    stages, post_shift, _, words = compiled_header(tmp_path)
    x = np.rint(2**22 * np.sin(2 * np.pi * 15 / 192000 * np.arange(60_000))).astype(np.int32)
    wanted = signal.sosfilt(as_sos(words * 2.0 ** (post_shift - 31)), x)
    assert np.abs(wanted - Model(core).process(x)).max() < 0.01 * 2**22

    wide = cmsisdsp.arm_biquad_cas_df1_32x64_ins_q31()
    state = np.zeros(4 * stages, np.int64)
    cmsisdsp.arm_biquad_cas_df1_32x64_init_q31(wide, stages, words.astype(np.int32), state, post_shift)
    assert np.abs(cmsisdsp.arm_biquad_cas_df1_32x64_q31(wide, x << 8) / 256 - wanted).max() < 1

    narrow = cmsisdsp.arm_biquad_casd_df1_inst_q31()
    cmsisdsp.arm_biquad_cascade_df1_init_q31(narrow, stages, words.astype(np.int32), state.astype(np.int32), post_shift)
    stated = int(re.search(r"df1_q31 is at worst about (\d+) LSB", done.notes[0])[1])
    assert stated / 10 < np.abs(cmsisdsp.arm_biquad_cascade_df1_q31(narrow, x << 8) / 256 - wanted).max() < stated


def test_each_group_is_held_to_its_own_goal(tmp_path):
    _, done = exported(tmp_path, {"type": "gain", "gain_db": -7}, MASK, NOTCH)
    assert done.sets[0].detail.startswith("filter 1, 3: the error takes")
    _, done = exported(tmp_path, {"type": "gain", "gain_db": -7}, MASK)
    assert all(each.meets_spec for each in done.sets)


def test_a_mask_is_missed_in_decibels(tmp_path):
    flow.build(spec(MASK | {"passband": 20, "stopband": 60}, sample_rate=192000), tmp_path, report=False)
    done = export_with_verdicts(tmp_path, tmp_path / "core.h", ideal=True)
    assert not done.sets[0].meets_spec
    assert f"{-done.sets[0].margin_db:.3f} dB outside the mask" in done.sets[0].detail


def test_a_set_that_rounding_makes_unstable_is_named(tmp_path):
    flow.build(spec({"type": "lowpass", "order": 2, "cutoff": 2}, sample_rate=192000), tmp_path, report=False)
    single = export_with_verdicts(tmp_path, tmp_path / "core.h", ideal=True).sets[0]
    _, _, _, minus_a1, minus_a2 = compiled_header(tmp_path)[2].astype(np.float32).astype(float)
    assert minus_a1 + minus_a2 >= 1
    assert (single.meets_spec, single.margin_db) == (False, None)


def test_a_core_that_misses_by_hand_points_to_the_ideal_sections(tmp_path):
    _, done = exported(tmp_path, PEAK, precision={"coefficient_bits": 6})
    assert "export with --ideal" in done.notes[0]
    assert all(each.meets_spec for each in export_with_verdicts(tmp_path, done.file, ideal=True).sets)


def test_a_miss_shows_on_the_command_line_and_in_the_log(tmp_path, caplog):
    _, done = exported(tmp_path, NOTCH, sample_rate=192000)
    command = ["iirforge", "export", tmp_path, "-o", done.file]
    assert done.sets[0].summary in subprocess.check_output(command, text=True)
    data = json.loads(subprocess.check_output([*command, "--json"]))
    assert (data["file"], data["sets"][0]["meets_spec"]) == (str(done.file), False)
    assert flow.export(tmp_path, done.file) == done.file
    assert done.sets[0].summary in caplog.text
