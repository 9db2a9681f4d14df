"""The outcome of a check, which a build folder keeps and the report shows."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """What a check found, for the report."""

    title: str
    passed: bool
    lines: list[str]
