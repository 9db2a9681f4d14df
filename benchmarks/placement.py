"""Places the examples on an ECP5, some beside a textbook cascade of equal accuracy. Names pick a few."""

import sys
import tempfile
from pathlib import Path

from iirforge.boards.measure import measure
from iirforge.design import CannotMeetError, Design, design_filter, load_spec
from iirforge.hdl import to_verilog
from iirforge.hdl.ports import port_list
from iirforge.hdl.verilog import convert
from iirforge.sim.rtl.verify import verify_verilog
from textbook import TextbookCascade, textbook_design

SPECS = Path(__file__).parents[1] / "examples" / "specs"
NAMES = """three_lowpass three_lowpass_logic three_lowpass_fast audio_lowpass audio_lowpass_logic audio_lowpass_fast
servo_lowpass subsonic ecg_front_end stereo_equaliser audio_lowpass_tiny mains_comb pdm_microphone tunable
piezo_notch slow_lowpass lockin_decimator laser_servo tunable_servo motor_pid notch_x4 flux_x4 lowpass_x8"""
# A textbook cascade with wide words takes minutes to route, so only these have one.
BESIDE_TEXTBOOK = ("three_lowpass", "audio_lowpass", "servo_lowpass")
SEEDS = 3
# A core with lanes takes minutes for each seed.
SEEDS_WITH_LANES = 1


def figures(design: Design, verilog: str) -> str:
    """Only a core that matches its model is worth a figure."""
    seeds = SEEDS if design.spec.hardware.lanes == 1 else SEEDS_WITH_LANES
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "core.v")
        path.write_text(verilog)
        verify_verilog(design, path, "icarus", effort=0.1)
        try:
            placed = measure(path, design.name, port_list(design), "ecp5", seeds)
        except CannotMeetError:
            return "does not fit"
    return f"{placed.fmax_mhz:.0f} MHz, {placed.lut} LUT, {placed.ff} FF, {placed.dsp} DSP, {placed.ram} RAM"


print("| Spec | Latency, cycles | iirforge | Textbook |\n|---|---|---|---|")
for name in sys.argv[1:] or NAMES.split():
    spec = load_spec(SPECS / f"{name}.toml")
    ours, theirs = design_filter(spec), ""
    if name in BESIDE_TEXTBOOK:
        plain = textbook_design(spec)
        theirs = figures(plain, convert(TextbookCascade(plain), plain.name))
    print(f"| `{name}` | {ours.latency_cycles} | {figures(ours, to_verilog(ours))} | {theirs} |", flush=True)
