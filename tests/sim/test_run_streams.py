"""`run` with a decimator, one-bit samples, and a controller's hold and clear."""

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal
from typer.testing import CliRunner

from cores import core_of
from helpers import FIXTURES, LOWPASS, design, noise
from iirforge import flow
from iirforge.design import InputError, design_to_json
from iirforge.flow.cli import app
from iirforge.sim import Model
from iirforge.sim.samples import npy
from simulate import write_core

HALVING = {"samples": {"decimate": 2}}


@pytest.fixture
def run(tmp_path):
    """Filters text, an array or a file, and gives the path of the output."""

    def filtered(core, content, suffix=".csv", **options):
        (tmp_path / "core.json").write_text(design_to_json(core))
        if isinstance(content, np.ndarray):
            np.save(source := tmp_path / "in.npy", content)
        elif isinstance(content, str):
            (source := tmp_path / "in.csv").write_text(content)
        else:
            source = content
        filtered.notes = flow.run(tmp_path, source, tmp_path / f"out{suffix}", **options).notes
        return tmp_path / f"out{suffix}"

    return filtered


def test_audio_and_arrays_come_out_at_the_lower_rate(run, monkeypatch):
    monkeypatch.setattr(npy, "BLOCK_SAMPLES", 2)
    core = core_of("dropping")
    x = noise(core, 100)
    table, wanted = np.c_[np.arange(100), x], Model(core).process(x)
    assert_array_equal(np.load(run(core, table, ".npy", columns=[2, 3])), np.c_[np.arange(0, 100, 3), wanted])
    heard, rate = soundfile.read(run(core, x, ".wav"), dtype="int16")
    assert rate == 16000
    assert_array_equal(heard, wanted)


def test_a_rate_that_audio_cannot_state_gets_a_note(run):
    assert soundfile.info(run(design(LOWPASS, samples={"decimate": 7}), np.arange(50), ".wav")).samplerate == 6857
    assert "6857.142857 Hz" in run.notes[-1]


@pytest.mark.parametrize(
    ("content", "starts"),
    [
        ("# fs = 48 kHz\ntime,x\n0,5\n1,6\n2,7\n", ["# fs = 24 kHz", "time,x", "0,", "2,"]),
        ("Record Length,3\ndt = 2,5e-5 s\nx\n5\n6\n7\n", ["Record Length,2", "dt = 5e-05 s", "x", "", ""]),
        ("# 48,000 sps\n5\n6\n", ["# 24000 sps", ""]),
        (FIXTURES / "samples" / "rigol_seq.csv", ["X,CH1", "Sequence,Volt,0.0e+00,4e-06", "0,", "1,"]),
        (
            FIXTURES / "samples" / "tek_rate.csv",
            ["Record Length,3,,0.000000,", "Sample Interval,4e-06,,0.000004,", ",,,0.000008,"],
        ),
    ],
)
def test_a_table_states_the_rate_of_its_output(content, starts, run):
    lines = run(design(LOWPASS, **HALVING), content).read_text().splitlines()
    assert [line[: len(start)] for line, start in zip(lines, starts, strict=True)] == starts


def test_one_bit_samples_are_zeros_and_ones(run):
    core = core_of("one bit")
    bits = noise(core, 400).ravel() | (np.arange(400) % 3 == 0)
    wanted = Model(core).process(bits)
    assert wanted[-1] > 3000
    for content in (bits.astype(bool), bits.astype(np.uint8), bits.astype(float)):
        assert_array_equal(np.load(run(core, content, ".npy")), wanted)
    for header, options in (("", {}), ("pdm\n", {}), ("", {"radix": "binary"})):
        assert_array_equal(np.loadtxt(run(core, header + "\n".join(map(str, bits)), **options), comments="p"), wanted)


def test_hold_and_clear_come_from_columns_and_codes_stay_signed(run, tmp_path):
    core = core_of("controller")
    x, (hold, clear) = noise(core, 80, scale=4).ravel(), np.random.default_rng(1).random((2, 80)) < 0.2
    table, wanted = np.c_[hold, x, clear], Model(core).process(x, hold=hold, clear=clear)
    assert wanted.min() < 0
    assert wanted.tolist() != Model(core).process(x, hold=clear, clear=hold).tolist()
    assert_array_equal(np.load(run(core, table, ".npy", hold=[1], clear=[3]))[:, 1], wanted)
    np.savetxt(source := tmp_path / "loop.csv", table, "%d", ",", header="busy,error,unlock", comments="")
    flags, output = ["--hold", "busy", "--clear", "unlock"], tmp_path / "out.csv"
    assert CliRunner().invoke(app, ["run", str(tmp_path), str(source), "-o", str(output), *flags]).exit_code == 0
    assert_array_equal(np.loadtxt(output, delimiter=",", skiprows=1), np.c_[hold, wanted, clear])
    write_core(core, tmp_path)
    assert flow.verify(tmp_path, "icarus", input=source, hold=["busy"], clear=[3]).cases["the input file"] == 80


@pytest.mark.parametrize(
    ("kind", "refused", "message", "mended"),
    [
        ("one bit", {"content": "1\n-1\n"}, "line 2: -1 is out of range; a one-bit sample", {"content": "1\n0\n"}),
        ("one bit", {"content": "1\n0\n", "full_scale": 2}, "leave out --full-scale", {"full_scale": None}),
        ("one bit", {"content": "1\n0\n", "hold": [1]}, "no integrator; leave out --hold", {"hold": ()}),
        ("controller", {"content": "5,0\n6,2\n", "hold": [2]}, "line 2: 2 .* are 0 or 1", {"content": "5,0\n6,1\n"}),
        ("controller", {"content": "5,0,0\n6,1,1\n", "hold": [2, 3]}, "takes one column", {"hold": [2], "clear": [3]}),
        ("controller", {"content": "5,0\n6,1\n", "hold": [2], "columns": [2]}, "out of --columns", {"columns": ()}),
    ],
)
def test_what_cannot_be_read_is_refused_with_advice_that_works(kind, refused, message, mended, run):
    with pytest.raises(InputError, match=message):
        run(core_of(kind), **refused)
    assert run(core_of(kind), **refused | mended).read_text()


def test_audio_is_no_source_of_bits(run, tmp_path):
    soundfile.write(tmp_path / "in.wav", np.zeros(9), 48000)
    with pytest.raises(InputError, match=r"as 0 and 1 in a \.csv or \.npy file"):
        run(core_of("one bit"), tmp_path / "in.wav")
