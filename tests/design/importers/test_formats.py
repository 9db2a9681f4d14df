import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import io, signal

from coefficient_files import SOS, TEXTS, A, B, W, assert_is_the_filter, read, table
from helpers import gain_db
from iirforge.design import InputError, design_filter, equaliser_section, import_filter, load_spec, response


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_text_format_gives_the_same_filter(kind, encoding, tmp_path):
    text = TEXTS[kind].upper().replace("\n", "\r\n") if encoding == "utf-16" else TEXTS[kind]
    assert_is_the_filter(read(tmp_path, text, encoding=encoding))


@pytest.mark.parametrize(
    "arrays",
    [
        {"sos": SOS},
        {"SOS": SOS * [2, 2, 2, 1, 1, 1], "G": [0.5, 0.5, 1]},
        {"b": B, "a": A, "fs": 48000},
        dict(zip("zpk", signal.sos2zpk(SOS), strict=True)),
    ],
)
def test_named_arrays(arrays, tmp_path):
    np.savez(tmp_path / "f.npz", **arrays)
    io.savemat(tmp_path / "f.mat", arrays)
    np.save(tmp_path / "f.npy", SOS)
    for name in ("f.npz", "f.mat", "f.npy"):
        assert_is_the_filter(import_filter(tmp_path / name, 48000))


def test_another_sample_rate_in_a_title_gets_a_note(tmp_path):
    assert "another sample rate" in read(tmp_path, "% Fs = 44.1 kHz\n" + TEXTS["csv"]).notes[0]
    assert not read(tmp_path, "% Fs = 48 kHz\n" + TEXTS["csv"]).notes


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "f.npy", np.array([{"sos": SOS}]), allow_pickle=True)
    with pytest.raises(InputError, match="pickled"):
        import_filter(tmp_path / "f.npy", 48000)


def test_five_columns_say_which_reading_was_taken_or_ask(tmp_path):
    assert "negated" in read(tmp_path, TEXTS["cmsis"]).notes[0]
    with pytest.raises(InputError, match=r'line 1: .* format = "sos" .* format = "cmsis"'):
        read(tmp_path, "1,2,1,0.2,0.1")
    assert read(tmp_path, "1,2,1,0.2,0.1", "cmsis").sections[0].a == (-0.2, -0.1)


@pytest.mark.parametrize(
    ("line", "section"),
    [
        ("Filter 1: ON PK Fc 118 Hz Gain -3.1 dB Q 0.50", ("peak", 118, 0.5, -3.1)),
        ("Filter ON Modal Fc 1\xa0276 Hz Gain 2,5 dB Q 4,00 T60 target 100 ms", ("peak", 1276, 4, 2.5)),
        ("Filter: ON PEQ Fc 8.000 Hz Gain 3 dB Q 1", ("peak", 8000, 1, 3)),
        ("Filter: ON PK Fc 12000 Hz Gain 3 dB BW Oct 1", ("peak", 12000, 0.5 / np.sinh(np.log(2) * np.pi / 4), 3)),
        ("Filter 2: ON LP Fc 500 Hz", ("lowpass", 500, 0.5**0.5, 0)),
        ("Filter 2: ON HP Q Fc 500 Hz Q 2", ("highpass", 500, 2, 0)),
        ("Filter 2: ON BP Fc 500 Hz", ("bandpass", 500, 0.5**0.5, 0)),
        ("Filter 2: ON Notch Fc 50 Hz", ("notch", 50, 30, 0)),
        ("Filter 2: ON All pass Fc 50 Hz Q 3", ("allpass", 50, 3, 0)),
        ("Filter 3: ON LSC Fc 105 Hz Gain 6 dB Q 0.7", ("lowshelf", 105, 0.7, 6)),
        ("Filter 3: ON HSC 12 dB Fc 900 Hz Gain 6 dB", ("highshelf", 900, 0.5**0.5, 6)),
        ("Filter 3: ON LS 12dB Fc 100 Hz Gain -8 dB", ("lowshelf", 100 * 10**0.1, 0.5**0.5, -8)),
        ("Filter 3: ON HS Fc 900 Hz Gain 8 dB Q 0.70710678118655", ("highshelf", 900 / 10**0.1, 0.5**0.5, 8)),
        ("Filter 3: ON LS Fc 100 Hz Gain 12 dB", ("lowshelf", 100, ((10**0.3 + 10**-0.3) / 9 + 2) ** -0.5, 12)),
    ],
)
def test_equaliser_lines(line, section, tmp_path):
    text = f"Filter Settings file\n\nNotes: Fc 30 was tried\nPreamp: -2 dB\nPreamp: -1 dB\n{line}\n"
    imported = read(tmp_path, text + "Filter 8: OFF PK Fc 1 Hz\nFilter 9: ON None\n", encoding="cp1252")
    kind, frequency, q, gain = section
    wanted = equaliser_section(kind, frequency, 48000, q, gain).response(W) * 10 ** (-3 / 20)
    assert_allclose(response(imported.sections, W), wanted, atol=1e-9)


def test_first_order_and_linkwitz_lines(tmp_path):
    assert gain_db(read(tmp_path, "Filter 1: ON HP1 Fc 25 Hz").sections, 25) == pytest.approx(-3.0103, abs=1e-4)
    linkwitz = read(tmp_path, "Filter 1: ON L-T Fc 50 Hz Q 1.2 Fp 25 Qp 0.5").sections
    assert_allclose(gain_db(linkwitz, [0, 24000]), [40 * np.log10(2), 0], atol=1e-6)


def test_an_old_autoeq_shelf_says_how_to_choose_the_other_reading(tmp_path):
    line = "Filter 1: ON LS Fc 105 Hz Gain 14.0 dB Q 0.70"
    assert 'format = "autoeq"' in read(tmp_path, line).notes[0]
    assert read(tmp_path, line, "autoeq").sections == read(tmp_path, line.replace("LS", "LSC")).sections


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Preamp: -1 dB\nInclude: other.txt", "line 2: .*not supported"),
        ("Channel: L\nPreamp: -1 dB", "line 1: .*not supported"),
        ("GraphicEQ: 20 -1; 40 2", "line 1: .*not supported"),
        ("Filter 1: ON XY Fc 100 Hz", "line 1: .*'XY' is not supported"),
        ("Filter 1: ON PK Fc 100 Hz Gain 3 dB", "line 1: a PK filter needs Q"),
        ("Filter 1: ON PK Fc 24000 Hz Gain 3 dB Q 1", "line 1: .*half the sample rate"),
        ("Filter 1: ON LP Fc 100 Hz Gain 3 dB", "line 1: gain has no meaning"),
        ("1,2,1,1,0.5,0.2\n\n1,2,1,1,-2.5,1.2\n1,2,1,1,0,0.1", "line 3: unstable"),
        ("1,2,1,1,0.5,0.2\n1,2,x,1,0.5,0.2\n1,2,1,1,0,0.1", "line 2: 'x' is not a number"),
        ("1,2,1,1,0.5,0.2\n1,2,1,1\n1,2,1,1,0,0.1", "line 2: 4 numbers"),
        ("#VALUE!,2,1,1,0.5,0.2\n1,2,1,1,0,0.1", "line 1: '#value!' is not a number"),
        ("about 1,2,1,1,0.5,0.2\n1,2,1,1,0,0.1", "line 1: 'about 1' is not a number"),
        ("gain: 0.5\n1,2,1,1,0.5,0.2", "line 1: this gain would not be applied"),
        ("Gain = 0.5\n" + TEXTS["minidsp"], "line 1: this gain"),
        ("#define GAIN 0.01\n" + TEXTS["c"], "line 1: this gain"),
        ("b = [1 2 1]*0.01;\na = [1 -1.5 0.6];", r"line 1: cannot work out '\*0.01' in b"),
        ("sos = [[k, 2, 1, 1, 0, 0.5],\n [1, 2, 1, 1, 0, 0.5]]", "line 1: 'k' is not a number"),
        ("sos = [[1, 2, 1, 1, 0, 0.5],\n [1, 2, 1, 1", "never closed"),
        ("1,2,1,1,0,0.5,first\n1,2,1,1,0,0.2\n1,2,1,1,0,0.3", "line 1: 'first' is not a number"),
        ("b,1,2,1\na,1,0,0.5\nb,1,0,1\na,1,0,0.2", "line 3: one b row and one a row"),
        ("1,0.1,0.2,0.1,0.05,0.02\n2,0.1,0.2,0.1,0.05,0.02", "the first column counts up"),
        ("1,0.5,0.2,1.1,-0.1,0.1\n1,0,0,0.9,0.05,0.02", "more than one reading"),
        ("Filter 1: ON LS Fc 50 Hz Gain 0 dB Q 1e9", "line 1: Q .* out of range"),
        ("biquad1,\nb0=1,\nb1=0,\nb2=0,\na1=0.5", "line 1: this section has no a2"),
        ("SOS Matrix:\n1 2 1 1 0 0.5\nScale Values:\n1\n2\n3", "3 scale values for 1 sections"),
        ("Numerator:\n0.25\n0.5\n0.25", "FIR"),
        ("0.1\n0.2\n0.4\n0.2\n0.1\n", "FIR"),
        ("b = [1, 2, 3, 2, 1]\na = [1]", "FIR"),
        (table(signal.butter(14, 0.02)), "export second-order sections"),
        ("nothing to see", "no rows of numbers"),
    ],
    ids=lambda value: value[:24],
)
def test_a_fault_names_its_line_and_cause(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_path_is_relative_to_the_spec_and_its_notes_reach_the_design(tmp_path):
    (tmp_path / "five.csv").write_text(TEXTS["cmsis"])
    (tmp_path / "a.toml").write_text(
        'sample_rate = 48000\nhardware.effort = "low"\nfilter = {type = "file", path = "five.csv"}'
    )
    designed = design_filter(load_spec(tmp_path / "a.toml"))
    assert "negated" in designed.notes[0]
    assert_allclose(response(designed.sections, W), signal.sosfreqz(SOS, W)[1], rtol=0.006, atol=1e-4)
