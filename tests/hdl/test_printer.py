"""The printers on designs that are no filters."""

import random

import pytest
from amaranth.hdl import ClockDomain, Instance, Module, Signal
from amaranth.lib import memory, wiring
from amaranth.sim import Simulator

from iirforge.hdl.ports import ports_of
from iirforge.hdl.printer import commented, describe
from iirforge.hdl.printer.vhdl import print_vhdl
from iirforge.hdl.verilog import convert
from menagerie import Menagerie
from simulate import ghdl, icarus, lint_faults

# Until then some words of RAM have not been written, and are X.
WARM_UP = 60
VERILOG_BENCH = """
module bench;
  reg clk = 0, rst, go; reg [3:0] a; reg [2:0] b; wire [599:0] arithmetic; wire [99:0] state;
  reg [8:0] inputs [0:%d]; integer cycle;
  menagerie under_test(.clk(clk), .rst(rst), .go(go), .a(a), .b(b), .arithmetic(arithmetic), .state(state));
  initial begin
    $readmemb("inputs.txt", inputs);
    for (cycle = 0; cycle < $size(inputs); cycle = cycle + 1) begin
      {rst, go, b, a} = inputs[cycle]; #1 $display("%%b", {state, arithmetic}); clk = 1; #1 clk = 0;
    end
  end
endmodule
"""
VHDL_BENCH = """
library ieee; use ieee.std_logic_1164.all, std.textio.all;
entity bench is end;
architecture run of bench is
  signal clk : std_logic := '0'; signal x : std_logic_vector(8 downto 0); signal y : std_logic_vector(699 downto 0);
begin
  under_test : entity work.menagerie port map (clk => clk, rst => x(8), go => x(7), b => x(6 downto 4),
    a => x(3 downto 0), arithmetic => y(599 downto 0), state => y(699 downto 600));
  process
    file inputs : text open read_mode is "inputs.txt"; variable row : line; variable word : std_logic_vector(x'range);
  begin
    while not endfile(inputs) loop
      readline(inputs, row); read(row, word); x <= word; wait for 1 ns;
      write(row, y); writeline(output, row); clk <= '1'; wait for 1 ns; clk <= '0';
    end loop;
    wait;
  end process;
end;
"""


@pytest.fixture(scope="module")
def trace():
    """Every input twice over in random order, with a few resets, and what Amaranth's simulator makes of them."""
    rng, top, design, outputs = random.Random(0), Module(), Menagerie(), []
    inputs = [256] + [word | (rng.random() < 0.02) << 8 for word in rng.sample([*range(256)] * 2, 512)]
    top.domains.sync, top.submodules.design = (sync := ClockDomain("sync")), design

    async def bench(context):
        for word in inputs:
            for signal, value in (
                (design.a, word),
                (design.b, word >> 4),
                (design.go, word >> 7),
                (sync.rst, word >> 8),
            ):
                context.set(signal, value % (1 << len(signal)))
            outputs.append(f"{context.get(design.state):0100b}{context.get(design.arithmetic):0600b}")
            await context.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return "".join(f"{word:09b}\n" for word in inputs), outputs


def differences(printed, outputs):
    rows = zip(printed.split()[WARM_UP:], outputs[WARM_UP:], strict=True)
    return sorted({699 - at for got, wanted in rows for at in range(700) if got[at] != wanted[at]})


def test_the_verilog_of_every_construct_is_clean_and_does_what_amaranth_does(trace, tmp_path):
    (tmp_path / "inputs.txt").write_text(trace[0])
    (tmp_path / "menagerie.v").write_text(convert(Menagerie(), "menagerie"))
    (tmp_path / "bench.v").write_text(VERILOG_BENCH % (len(trace[1]) - 1))
    assert differences(icarus(tmp_path, "menagerie.v", "bench.v", standard="2012").stdout, trace[1]) == []
    assert lint_faults(tmp_path / "menagerie.v") == ""


def test_the_vhdl_of_every_construct_does_what_amaranth_does(trace, tmp_path):
    design = Menagerie()
    (tmp_path / "inputs.txt").write_text(trace[0])
    (tmp_path / "menagerie.vhd").write_text(print_vhdl(describe(design, "menagerie", ports_of(design.signature))))
    (tmp_path / "bench.vhd").write_text(VHDL_BENCH)
    assert differences(ghdl(tmp_path, "bench", "menagerie.vhd", "bench.vhd").stdout, trace[1]) == []


def printed(fill):
    class Small(wiring.Component):
        x: wiring.In(8)
        y: wiring.Out(4)

        def elaborate(self, platform):
            m = Module()
            fill(m, self.x, self.y)
            return m

    return convert(Small(), "small")


def test_a_block_has_its_comment_its_names_and_no_dead_bits():
    def fill(m, x, y):
        m.submodules.s1 = inner = commented(Module(), "doubles", "and\nendmodule")
        held, forgotten = Signal(12, name="held"), Signal(8, name="forgotten")
        inner.d.sync += [held.eq((x[:4] * x[4:])[1:]), forgotten.eq(x)]
        m.d.comb += y.eq(held)

    text = printed(fill)
    for line in ("// s1: doubles", "// and endmodule", "[3:0] s1_held;", "[4:0] s1_held_product = x[3:0] * x[7:4];"):
        assert line in text
    assert "forgotten" not in text


def preloaded_ram(m, x, y):
    m.submodules.ram = ram = memory.Memory(shape=4, depth=2, init=[1])
    ram.write_port()


def two_drivers(m, x, y):
    m.submodules.other = other = Module()
    m.d.comb += y.eq(x)
    other.d.comb += y.eq(0)


@pytest.mark.parametrize(
    ("fill", "message"),
    [
        (preloaded_ram, "initial content"),
        (two_drivers, "two modules"),
        (lambda m, x, y: m.d.comb.__iadd__(y.eq(y + x)), "combinational loop"),
        (lambda m, x, y: m.d.fast.__iadd__(y.eq(x)), "one clock domain"),
        (lambda m, x, y: setattr(m.submodules, "cell", Instance("cell", o_y=y)), "only logic and memories"),
    ],
)
def test_what_cannot_be_printed_is_refused(fill, message):
    with pytest.raises(ValueError, match=message):
        printed(fill)
