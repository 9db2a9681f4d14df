"""`verify` has to catch every change to the Verilog that alters what the core does.

A mutant that it lets through is run beside the original on a longer and different stimulus.
"""

import random
import re

import numpy as np
import pytest

from helpers import MASK, PEAK, design, noise
from iirforge.design import CheckFailedError
from iirforge.sim.rtl.verify import verify_verilog
from simulate import icarus, write_core

CORES = {
    "shifts and adds": lambda: design(MASK),
    "multipliers": lambda: design(PEAK, hardware={"multipliers": "dsp"}),
    "folded": lambda: design(PEAK, hardware={"architecture": "folded"}),
}


def without_last_bit(site):
    value = int(site[3], 16 if site[2] == "h" else 10)
    return f"{site[1]}d{value & value - 1}"


MUTATIONS = {
    "coefficient digit": (
        r"(assign \S+ = \$signed\(.*\)) ([-+]) (\$signed\((?!\d).*)",
        lambda m: f"{m[1]} {'-' if m[2] == '+' else '+'} {m[3]}",
    ),
    "coefficient bit": (r"(\* \$signed\(\d+'|coefficients\[\d\] = \d+')([hd])(0*[1-9a-f]\w*)", without_last_bit),
    "width": (r"(reg signed \[)(\d+)(:0\] (?:s\d_register\d+|total|word) )", lambda m: f"{m[1]}{int(m[2]) - 1}{m[3]}"),
    "rounding": (r"((?:\+ \$signed\(|\} \+ )\d+'h)(\w+)", lambda m: f"{m[1]}{int(m[2], 16) ^ 1:x}"),
    "enable": (r"(clk\) (\S+) +<= (?:rst \? \S+ : )?)\S+ +(\? .* : \2 ?;)", lambda m: f"{m[1]}1'b1 {m[3]}"),
    "reset": (r"(<= )rst( \?)", lambda m: f"{m[1]}1'b0{m[2]}"),
}
TWINS = """
module twins;
  reg clk = 0, rst = 1, valid = 0, ready = 0;
  reg [15:0] samples [0:3999];
  integer sent = 0, cycle = 0;
  wire [19:0] a, b;
  core one(.clk(clk), .rst(rst), .s_axis_tdata(samples[sent % 4000]), .s_axis_tvalid(valid), .m_axis_tready(ready),
           .s_axis_tready(a[19]), .m_axis_tvalid(a[18]), .m_axis_tuser(a[17:16]), .m_axis_tdata(a[15:0]));
  mutant two(.clk(clk), .rst(rst), .s_axis_tdata(samples[sent % 4000]), .s_axis_tvalid(valid), .m_axis_tready(ready),
             .s_axis_tready(b[19]), .m_axis_tvalid(b[18]), .m_axis_tuser(b[17:16]), .m_axis_tdata(b[15:0]));
  initial $readmemh("samples.hex", samples);
  always #5 clk = !clk;
  always @(posedge clk) begin
    cycle <= cycle + 1;
    {rst, valid, ready} <= {$random % 700 == 0, $random % 4 != 0, $random % 4 != 0};
    sent <= sent + (valid && a[19]);
    if (a[19:18] !== b[19:18] || (a[18] && a !== b)) $display("differs");
    if (cycle == 20000) $finish;
  end
endmodule
"""


def behaves_differently(core, original, mutant, folder):
    signs = np.repeat(np.sign(noise(core, 400, seed=5)) * 32767, np.resize([1, 3, 9, 7], 400), axis=0)
    samples = np.r_[noise(core, 2000, seed=6), signs].ravel()
    (folder / "samples.hex").write_text("".join(f"{sample % 65536:04x}\n" for sample in samples))
    (folder / "twins.v").write_text(original + re.sub(r"\bcore\b", "mutant", mutant) + TWINS)
    return "differs" in icarus(folder, "twins.v").stdout


@pytest.mark.parametrize(
    ("kind", "mutations"),
    [
        ("shifts and adds", ["coefficient digit", "width", "rounding", "enable", "reset"]),
        ("multipliers", ["coefficient bit", "width", "enable"]),
        ("folded", ["coefficient bit", "width", "rounding", "enable", "reset"]),
    ],
)
def test_verify_catches_each_change_that_alters_behaviour(kind, mutations, tmp_path):
    core = CORES[kind]()
    path, rng = write_core(core, tmp_path), random.Random(0)
    original = path.read_text()
    for name in mutations:
        pattern, change = MUTATIONS[name]
        sites, caught = list(re.finditer(pattern, original)), 0
        for site in rng.sample(sites, min(len(sites), 3)):
            mutant = original[: site.start()] + change(site) + original[site.end() :]
            path.write_text(mutant)
            try:
                verify_verilog(core, path, "icarus", effort=0.3)
            except CheckFailedError as error:
                assert "run failed" not in str(error), "a mutant has to compile"
                caught += 1
            else:
                assert not behaves_differently(core, original, mutant, tmp_path), f"missed {name}: {site[0]}"
        assert caught, f"no {name} mutant was caught, so this shows nothing"
    unreset = re.sub(*MUTATIONS["reset"], original)
    assert behaves_differently(core, original, unreset, tmp_path), "the twins have to be able to differ"
