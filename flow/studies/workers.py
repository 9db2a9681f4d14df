"""Where points are evaluated: in local processes, or on a Dask cluster."""

from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, as_completed

import loky

from ...design import CheckFailedError, InputError
from ...sim.tools import optional_package
from .evaluate import Row, evaluate
from .points import Point

Finished = Generator[tuple[Point, Row], None, None]
_RESUME = "finished points are kept, so run the same command again"


def on_local_processes(points: Sequence[Point], jobs: int | None) -> Finished:
    pool = loky.ProcessPoolExecutor(min(jobs or loky.cpu_count(), len(points)))
    try:
        futures = {pool.submit(evaluate, point): point for point in points}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenExecutor:
        raise CheckFailedError(f"a worker process died, perhaps for lack of memory; {_RESUME}") from None
    finally:
        pool.shutdown(kill_workers=True)


def on_cluster(points: Sequence[Point], scheduler: str) -> Finished:
    """Dask gives the points of a lost worker to another. Each worker needs iirforge installed."""
    distributed = optional_package("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        futures = {client.submit(evaluate, point, pure=False): point for point in points}
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise CheckFailedError(f"the cluster failed ({type(error).__name__}); {_RESUME}") from None
