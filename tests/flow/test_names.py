"""A file's stem becomes a legal name."""

import subprocess

import pytest
import tomli_w

from helpers import PEAK, tables
from iirforge.design import design_filter, load_spec

NAMELESS = tomli_w.dumps({key: value for key, value in tables(PEAK).items() if key != "name"})


@pytest.mark.parametrize(
    ("stem", "name"),
    [
        ("4k_lowpass", "filter_4k_lowpass"),
        ("loop", "filter_loop"),
        ("wb-notch", "filter_wb_notch"),
        ("фильтр", "filter"),
        ("x" * 63 + " y", "x" * 63),
        ("9" * 70, "filter_" + "9" * 57),
    ],
)
def test_an_illegal_stem_gets_a_legal_name_and_a_note_until_a_name_is_set(stem, name, tmp_path):
    path = tmp_path / f"{stem}.toml"
    path.write_text(NAMELESS)
    core = design_filter(load_spec(path))
    assert core.name == name
    assert f"the core is called {name}; set name" in core.notes[0]
    path.write_text(f'name = "mine"\n{NAMELESS}')
    assert (load_spec(path).name, load_spec(path).notes) == ("mine", ())


def test_underscores_need_no_note(tmp_path):
    (tmp_path / "my-filter.toml").write_text(NAMELESS)
    assert load_spec(tmp_path / "my-filter.toml").notes == ()


def test_init_writes_the_legal_name_and_says_so(tmp_path):
    done = subprocess.run(["iirforge", "init", "loop"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Note: 'loop' cannot name a module, so the core is called filter_loop" in done.stderr
    assert load_spec(tmp_path / "loop.toml").name == "filter_loop"
