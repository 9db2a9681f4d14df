import csv

import pytest
import tomli_w
from distributed import Client, LocalCluster

from helpers import MASK, PEAK, tables
from iirforge import flow
from iirforge.design import InputError, design_filter, load_spec
from iirforge.flow.studies.points import parse_variations
from iirforge.flow.studies.results import pareto_front

pytestmark = pytest.mark.xdist_group("explore")
VARY = {"state_bits": [1, 14, 18, "auto"], "hardware.architecture": ["pipelined", "folded"]}


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spec")
    (folder / "eq.txt").write_text("Filter 1: ON PK Fc 1000 Hz Gain -3 dB Q 1")
    (folder / "a.toml").write_text(
        tomli_w.dumps(tables(PEAK, {"type": "file", "path": "eq.txt"}, precision={"error_feedback": False}))
    )
    return folder / "a.toml"


@pytest.fixture(scope="module")
def local(spec, tmp_path_factory):
    return flow.explore(spec, VARY, tmp_path_factory.mktemp("study"))


def test_every_point_is_a_row_and_any_can_be_built_again(local):
    with (local.folder / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 8
    assert "precision.state_bits: must be greater than or equal to 2" in rows[0]["reason"]
    assert [row["promises_kept"] for row in rows[2::2]] == ["4", "4", "6"]
    snr = [float(row["snr_db"]) for row in rows[2::2]]
    assert snr == sorted(snr)
    assert 80 < snr[-1] < 93
    again = design_filter(load_spec(local.folder / rows[-1]["spec"]))
    assert (again.architecture, again.latency_cycles) == ("folded", int(rows[-1]["latency_cycles"]))
    assert f'href="{rows[-1]["spec"]}"' in (local.folder / "study.html").read_text()


def test_an_interrupted_sweep_resumes(spec, local, tmp_path):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        flow.explore(spec, VARY, tmp_path, progress=interrupt)
    seen = []
    resumed = flow.explore(spec, VARY, tmp_path, progress=lambda done, _: seen.append(done))
    assert (resumed.reused, seen) == (3, [3, 4, 5, 6, 7, 8])
    assert resumed.rows == local.rows


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(spec, local, tmp_path):
    hidden, lost = spec.with_name("hidden.txt"), []
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:

        def sabotage(done, total):
            if done == 0:
                spec.with_name("eq.txt").rename(hidden)
            if done == 1:
                busy = max(client.processing().items(), key=lambda item: len(item[1]))[0]
                (nanny,) = (each for each in cluster.workers.values() if each.worker_address == busy)
                nanny.process.process._process.kill()
                lost.append(busy)

        try:
            remote = flow.explore(spec, VARY, tmp_path, scheduler=cluster.scheduler_address, progress=sabotage)
        finally:
            hidden.rename(spec.with_name("eq.txt"))
        assert lost[0] not in client.nthreads()
    assert remote.rows == local.rows


def test_placed_figures_and_formulas_that_stay_text(tmp_path):
    (tmp_path / "a.toml").write_text(tomli_w.dumps(tables(PEAK)))
    placed, formula = flow.explore(tmp_path / "a.toml", {"q": [2, "=1+<b>"]}, tmp_path, synth=True).rows
    assert placed["lut"] > 100
    assert placed["fmax_mhz"] > 50
    assert not formula["pareto"]
    assert ",'=1+<b>," in (tmp_path / "results.csv").read_text()
    assert "<b>" not in (tmp_path / "study.html").read_text()


def test_the_pareto_front():
    points = [(100, 50), (200, 60), (200, 55), (300, 60)]
    rows = [
        {"estimated_luts": luts, "multipliers": 0, "ram_blocks": 0, "snr_db": snr, "margin_db": 1}
        for luts, snr in points
    ]
    assert pareto_front([*rows, {"reason": "no"}]) == [True, True, False, False, False]


def test_values_are_read_as_in_a_spec():
    parsed = parse_variations(["cutoff=[1,2],[3, 4]", "clock=12 MHz,1e6", "error_feedback=true,auto"])
    assert parsed == {"cutoff": [[1, 2], [3, 4]], "clock": ["12 MHz", 1e6], "error_feedback": [True, "auto"]}


@pytest.mark.parametrize(("key", "message"), [("state_bit", "did you mean state_bits"), ("type", "say which of the 2")])
def test_a_wrong_key_stops_the_sweep_before_it_starts(key, message, tmp_path):
    (tmp_path / "a.toml").write_text(tomli_w.dumps(tables(MASK, PEAK)))
    with pytest.raises(InputError, match=message):
        flow.explore(tmp_path / "a.toml", {key: [1]}, tmp_path / "out")
    assert not (tmp_path / "out").exists()
