"""Writes four seconds of a sine that sweeps from 100 Hz to 20 kHz: `python make_sweep.py OUT.wav`."""

import sys

import numpy as np
import soundfile
from scipy import signal

RATE, SECONDS = 48000, 4

time = np.arange(RATE * SECONDS) / RATE
soundfile.write(sys.argv[1], 0.25 * signal.chirp(time, 100, SECONDS, 20000, "logarithmic", phi=-90), RATE, "PCM_16")
