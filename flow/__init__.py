"""Every command as a Python function. They load on first use, so that `--help` answers at once."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .commands.board import board
    from .commands.build import build
    from .commands.explore import explore
    from .commands.export import export
    from .commands.init import init
    from .commands.retune import retune
    from .commands.run import run
    from .commands.synth import synth
    from .commands.verify import verify

__all__ = ["board", "build", "explore", "export", "init", "retune", "run", "synth", "verify"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.commands.{name}"), name)
