import os
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True, scope="session")
def _commands_of_this_environment():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
        yield
