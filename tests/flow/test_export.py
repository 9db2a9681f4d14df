import subprocess

import cmsisdsp
import numpy as np
import pytest
from scipy import signal

from helpers import MASK, PEAK, noise, spec
from iirforge import flow
from iirforge.sim import Model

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


def test_cmsis_dsp_gives_the_cores_output_from_the_compiled_header(built):
    flow.export(built.folder, built.folder / "core.h")
    (built.folder / "print.c").write_text(PRINT)
    subprocess.run(["cc", "-Wall", "-Werror", "print.c"], cwd=built.folder, check=True)
    (stages, post_shift), *rows = np.array(subprocess.check_output([built.folder / "a.out"]).split(), float).reshape(
        -1, 2
    )
    stages, (floats, words) = int(stages), np.transpose(rows)
    x = noise(built.design, 2000, scale=4)[:, 0]
    wanted = Model(built.design).process(x)

    single = cmsisdsp.arm_biquad_casd_df1_inst_f32()
    cmsisdsp.arm_biquad_cascade_df1_init_f32(single, stages, floats, np.zeros(4 * stages))
    assert np.abs(cmsisdsp.arm_biquad_cascade_df1_f32(single, x.astype(np.float32)) - wanted).max() < 1.1

    fixed = cmsisdsp.arm_biquad_casd_df1_inst_q31()
    cmsisdsp.arm_biquad_cascade_df1_init_q31(
        fixed, stages, words.astype(np.int32), np.zeros(4 * stages, np.int32), int(post_shift)
    )
    assert np.abs(cmsisdsp.arm_biquad_cascade_df1_q31(fixed, (x << 16).astype(np.int32)) / 65536 - wanted).max() < 1.1
