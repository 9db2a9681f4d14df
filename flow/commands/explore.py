"""`iirforge explore`."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from ...design import InputError, load_spec
from ...design.spec.load import read_tables
from ...design.text.files import StrPath, read_bytes, write_file, write_files
from ..report.study import study_report
from ..studies.evaluate import ESTIMATES, PLACED, Row
from ..studies.points import Point, make_points
from ..studies.results import pareto_front, to_csv
from ..studies.workers import on_cluster, on_local_processes


@dataclass(frozen=True)
class Study:
    """`rows` are those of results.csv. `reused` counts the points that an earlier run had finished."""

    folder: Path
    rows: list[Row]
    reused: int


def explore(
    spec: StrPath,
    vary: Mapping[str, Sequence[Any]],
    output: StrPath | None = None,
    *,
    synth: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Build every combination of the values in `vary`, and write results.csv and study.html.

    Each point is saved as it finishes, so running it again resumes. `scheduler` is a Dask address.
    """
    name = load_spec(spec).name
    if jobs is not None and jobs < 1:
        raise InputError("--jobs must be at least 1")
    folder = Path("build", f"{name}_study") if output is None else Path(output)
    points = make_points(read_tables(spec), Path(spec).parent, vary, synth)
    distinct = {point.key: point for point in points}
    done = {key: row for key, point in distinct.items() if (row := _saved(folder, point))}
    reused, specs = len(done), {key: tomli_w.dumps(point.tables) for key, point in distinct.items()}
    write_files(folder / "points", {name: content for point in points for name, content in point.files.items()})
    for key, text in specs.items():
        write_file(folder / "points" / f"{key}.toml", text)
    if waiting := [point for key, point in distinct.items() if key not in done]:
        if progress:
            progress(len(done), len(distinct))
        with closing(on_cluster(waiting, scheduler) if scheduler else on_local_processes(waiting, jobs)) as finished:
            for point, row in finished:
                write_file(_result_path(folder, point), json.dumps(row))
                done[point.key] = row
                if progress:
                    progress(len(done), len(distinct))

    figures = [done[point.key] for point in points]
    columns = (*ESTIMATES, *(PLACED if synth else ()), "reason")
    rows = [
        {
            "point": number,
            **{f"spec.{key}" if key in columns else key: value for key, value in point.choices.items()},
            **{column: row.get(column) for column in columns},
            "pareto": on_front,
            "spec": f"points/{point.key}.toml",
        }
        for number, (point, row, on_front) in enumerate(zip(points, figures, pareto_front(figures), strict=True), 1)
    ]
    write_files(folder, {"results.csv": to_csv(rows), "study.html": study_report(name, rows)})
    return Study(folder, rows, reused)


def _result_path(folder: Path, point: Point) -> Path:
    return folder / "points" / f"{point.key}{'.placed' * point.synth}.json"


def _saved(folder: Path, point: Point) -> Row | None:
    with suppress(ValueError):
        row = json.loads(read_bytes(_result_path(folder, point)))
        if isinstance(row, dict) and ("reason" in row or row.keys() >= set(ESTIMATES)):
            return row
    return None
