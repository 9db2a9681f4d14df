"""A text file of samples, a line at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...design import InputError
from ...design.text.files import open_text

# A file's layout is told from this many lines.
HEAD_LINES = 1000
_LONGEST_LINE = 1 << 16


def read_lines(path: Path) -> Iterator[str]:
    with open_text(path) as file:
        while line := file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{path} has a line of over {_LONGEST_LINE} characters; samples go down a column")
            yield line


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of a refusal that lacks it."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
