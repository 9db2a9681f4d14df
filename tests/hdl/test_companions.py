"""The files for other people's flows, in those flows' own tools."""

import subprocess

import pytest

from helpers import PEAK, spec
from iirforge import flow
from simulate import icarus


@pytest.fixture
def folder(tmp_path):
    rest = {"samples": {"channels": 2}, "hardware": {"control": "axi4-lite"}}
    return flow.build(spec(PEAK, **rest), tmp_path / "core", report=False).folder


def test_the_plain_bench_fails_on_a_wrong_or_missing_vector(folder):
    vectors = folder / "core_vectors.hex"
    lines = vectors.read_text().splitlines()
    lines[100] = f"{int(lines[100], 16) ^ 0x10:x}"
    vectors.write_text("\n".join(lines))
    done = icarus(folder, "core.v", "core_tb.v")
    assert done.returncode == 1
    assert done.stdout.startswith("FAIL: sample 100 ")
    vectors.unlink()
    assert "FAIL: sample 0 " in icarus(folder, "core.v", "core_tb.v").stdout


def test_fusesoc_runs_the_bench_from_the_core_file(folder, tmp_path):
    command = ["fusesoc", "--cores-root", folder, "run", "--target", "sim", "iirforge:filters:core"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "PASS: " in done.stdout


def test_ghdl_accepts_the_declaration_and_an_instance_of_it(folder):
    (folder / "user.vhd").write_text("""
library ieee; use ieee.std_logic_1164.all; use work.core_pkg.all;
entity user is end;
architecture a of user is
  signal one : std_logic; signal x, y : std_logic_vector(15 downto 0);
  signal address : std_logic_vector(11 downto 0); signal word : std_logic_vector(31 downto 0);
begin
  u: core port map (clk => one, rst => one, s_axis_tdata => x, s_axis_tvalid => one, m_axis_tdata => y,
    m_axis_tready => one, s_axil_awaddr => address, s_axil_awvalid => one, s_axil_wdata => word,
    s_axil_wstrb => "1111", s_axil_wvalid => one, s_axil_bready => one, s_axil_araddr => address,
    s_axil_arvalid => one, s_axil_rready => one);
end;
""")
    done = subprocess.run(
        ["ghdl", "-a", "core_pkg.vhd", "user.vhd"], cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
