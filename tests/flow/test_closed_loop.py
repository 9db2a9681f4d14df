import re
import subprocess
import sys

from helpers import ROOT


def test_the_loop_locks_again_at_once_after_a_long_saturation(monkeypatch):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    printed = subprocess.check_output([sys.executable, ROOT / "examples" / "closed_loop.py"], text=True)
    locked, saturated, released, relocked = map(int, re.findall(r"(\d+) samples", printed))
    assert locked < 600
    assert saturated > 1900
    # A wound-up integrator would hold the limit for 1.6 times the saturation.
    assert released < 40
    assert relocked < 800
