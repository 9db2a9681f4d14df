"""Wall time, CPU time and peak memory of whole commands."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
import tomli_w

SPECS = Path(__file__).parents[1] / "examples" / "specs"
AUDIO = SPECS / "audio_lowpass.toml"


def row(label: str, *words: object, **variables: str) -> None:
    start = time.monotonic()
    command = [Path(sys.executable).with_name("iirforge"), *map(str, words)]
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | variables
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{label} failed")
    wall, cpu = time.monotonic() - start, usage.ru_utime + usage.ru_stime
    print(f"| {label} | {wall:.1f} | {cpu:.1f} | {usage.ru_maxrss / 1024:.0f} |", flush=True)


print("| Command | Seconds | CPU seconds | Peak MiB |\n|---|---|---|---|")
with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    cache = {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    row("`--help`", "--help")
    row("`build audio_lowpass`, first after installing", "build", AUDIO, **cache)
    row("`build audio_lowpass`", "build", AUDIO, **cache)
    row("`build audio_lowpass --no-report`", "build", AUDIO, "--no-report", **cache)
    for name in ("steep_lowpass", "mains_bandpass", "stereo_equaliser"):
        row(f"`build {name}`", "build", SPECS / f"{name}.toml", **cache)
    row("`init --kind servo`", "init", "servo", "--kind", "servo")
    row("`build`, the servo starter", "build", "servo.toml", **cache)
    slow = {"sample_rate": 125e6, "filter": {"type": "lowpass", "order": 4, "cutoff": 1}, "hardware": {"clock": 125e6}}
    Path("slow.toml").write_text(tomli_w.dumps(slow))
    row("`build`, a 1 Hz low-pass at 125 MS/s", "build", "slow.toml", **cache)
    for count in (4, 16, 64):
        centres = np.geomspace(100, 18000, count).tolist()
        bands = [{"type": "peak", "frequency": hz, "q": 3, "gain_db": 3 * (-1) ** n} for n, hz in enumerate(centres)]
        Path("bands.toml").write_text(tomli_w.dumps({"sample_rate": 48000, "filter": bands}))
        row(f"`build`, {count} equaliser sections", "build", "bands.toml", **cache)
    for minutes in (1, 60):
        with soundfile.SoundFile("in.wav", "w", 48000, 1, "PCM_16") as file:
            for minute in range(minutes):
                file.write(np.random.default_rng(minute).integers(-9000, 9000, 60 * 48000, np.int16))
        row(f"`run`, {minutes} min of 48 kHz audio", "run", "build/audio_lowpass", "in.wav", "-o", "out.wav")
