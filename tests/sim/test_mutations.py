"""`verify` has to catch every change to the Verilog that alters what the core does.

A mutant that it lets through is run beside the original on a longer and different stimulus.
"""

import random
import re

import numpy as np
import pytest

from helpers import MASK, PEAK, design, noise
from iirforge.design import CheckFailedError
from iirforge.hdl.ports import FlatPorts, port_list
from iirforge.hdl.printer import lean_circuit
from iirforge.hdl.printer.circuit import ONE, constant, value_of
from iirforge.hdl.printer.listing import arrange
from iirforge.hdl.printer.verilog import print_verilog
from iirforge.sim.rtl.verify import verify_verilog
from simulate import icarus, write_core

CORES = {
    "shifts and adds": lambda: design(MASK),
    "multipliers": lambda: design(PEAK, hardware={"multipliers": "dsp"}),
    "folded": lambda: design(PEAK, hardware={"architecture": "folded"}),
}


# Narrower words are counters and flags, not samples.
WORD_BITS = 8


def is_sum(net, constants):
    return net.operator in ("+", "-") and len(net.bits) > WORD_BITS and len(constant_positions(net)) == constants


def constant_positions(net):
    return [position for position, word in enumerate(net.operands) if value_of(word) is not None]


def change_constant(net, change):
    (position,) = constant_positions(net)
    net.operands[position] = constant(change(value_of(net.operands[position])), len(net.bits))


def swap_sign(net):
    net.operator = "+" if net.operator == "-" else "-"


def has_coefficient(net):
    return net.memory.table if net.operator == "read" else net.operator == "*" and constant_positions(net)


def drop_last_bit(net):
    if net.memory:
        net.memory.table = (net.memory.table[0] & net.memory.table[0] - 1, *net.memory.table[1:])
    else:
        change_constant(net, lambda value: value & value - 1)


def is_register(net):
    return net.operator == "register" and not net.memory


def drop_top_bit(net):
    net.operands[-1] = (*net.operands[-1][:-1], net.operands[-1][-2])


def drop_enable(net):
    net.operands[-2] = (ONE,)


def has_reset(net):
    return is_register(net) and net.operands[0][0].net and net.operands[0][0].net.operator == "input"


def drop_reset(net):
    del net.operands[:2]


# Which nets of the circuit are sites, and the change to one.
MUTATIONS = {
    "coefficient digit": (lambda net: is_sum(net, constants=0), swap_sign),
    "coefficient bit": (has_coefficient, drop_last_bit),
    "width": (lambda net: is_register(net) and len(net.bits) > WORD_BITS, drop_top_bit),
    "rounding": (lambda net: is_sum(net, constants=1), lambda net: change_constant(net, lambda value: value ^ 1)),
    "enable": (lambda net: is_register(net) and net.operands[-2] != (ONE,), drop_enable),
    "reset": (has_reset, drop_reset),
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


def sites_of(core, mutation):
    nets = lean_circuit(FlatPorts(core), port_list(core)).nets
    return [index for index, net in enumerate(nets) if MUTATIONS[mutation][0](net)]


def mutated(core, mutation, sites):
    circuit = lean_circuit(FlatPorts(core), port_list(core))
    for site in sites:
        MUTATIONS[mutation][1](circuit.nets[site])
    return print_verilog(arrange(circuit, core.name, port_list(core)))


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
        sites, caught = sites_of(core, name), 0
        for site in rng.sample(sites, min(len(sites), 3)):
            mutant = mutated(core, name, [site])
            path.write_text(mutant)
            try:
                verify_verilog(core, path, "icarus", effort=0.3)
            except CheckFailedError as error:
                assert "run failed" not in str(error), "a mutant has to compile"
                caught += 1
            else:
                assert not behaves_differently(core, original, mutant, tmp_path), f"missed {name} at net {site}"
        assert caught, f"no {name} mutant was caught, so this shows nothing"
    unreset = mutated(core, "reset", sites_of(core, "reset"))
    assert behaves_differently(core, original, unreset, tmp_path), "the twins have to be able to differ"
