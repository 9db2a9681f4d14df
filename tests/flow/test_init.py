import pytest
import typer.main

from iirforge import flow
from iirforge.design import InputError
from iirforge.flow.cli import app
from iirforge.flow.commands.init import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_each_starter_is_offered_and_builds_with_no_note(kind, tmp_path):
    (option,) = (each for each in typer.main.get_command(app).commands["init"].params if each.name == "kind")
    assert kind in option.help
    built = flow.build(flow.init(tmp_path / "first", kind=kind), tmp_path / "build", report=False).design
    assert (built.name, built.notes) == ("first", ())
    assert all(promise.kept for promise in built.promises())


def test_the_default_is_a_mask(tmp_path):
    assert "stopband = " in flow.init(tmp_path / "first").read_text()


def test_an_unknown_kind_is_told_the_choices(tmp_path):
    with pytest.raises(InputError, match=f"choose from {', '.join(KINDS)}"):
        flow.init(tmp_path / "first", kind="../mask")
    assert not list(tmp_path.iterdir())
