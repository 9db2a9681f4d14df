"""Results go to stdout; progress and errors go to stderr."""

import json
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS, _LINE_SECONDS = 0.7, 5.0


def show(as_json: bool, text: str, data: object) -> None:
    print(json.dumps(data, indent=2, default=str) if as_json else text)


def log_to_stderr() -> None:
    logger = logging.getLogger("iirforge")
    logger.handlers, logger.propagate = [logging.StreamHandler(sys.stderr)], False
    logger.setLevel(logging.INFO)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Appears only once the work has taken a moment. Without a terminal it prints a line now and then."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar, last_shown = Progress(console=console, transient=True), time.monotonic()
    task = bar.add_task(label)

    def update(done: int, total: int) -> None:
        nonlocal last_shown
        waited = time.monotonic() - last_shown
        if console.is_terminal:
            bar.update(task, completed=done, total=total)
            if waited > _QUIET_SECONDS:
                bar.start()
        elif waited > _LINE_SECONDS:
            print(f"{label}: {done} of {total}", file=sys.stderr)
            last_shown += waited

    try:
        yield update
    finally:
        if console.is_terminal:
            bar.stop()
