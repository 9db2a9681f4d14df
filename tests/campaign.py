"""The long campaign: `make campaign`. Exits 1, and prints the spec, if any promise is broken."""

import argparse
import json
import re
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

import loky
from hypothesis import HealthCheck, Phase, given, seed, settings

sys.path.insert(0, str(Path(__file__).parent / "support"))
from properties import check_model, check_verilog, designed
from strategies import specs


def draw_specs(count, number, by_hand):
    """Hypothesis likes to vary its last example; taking one in eight keeps the draws apart."""
    found = []

    @seed(number)
    @settings(max_examples=8 * count, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(specs(by_hand))
    def collect(data):
        found.append(data)

    collect()
    return found[7::8]


def try_spec(data, through_verilog):
    start = time.monotonic()
    try:
        design = designed(data)
        if isinstance(design, str):
            return {"refused": re.sub(r"filter \d+: |[\d.e+-]*\d", "", design)[:70]}
        outcome = {"seconds": time.monotonic() - start, "error": check_model(data, design)}
        outcome |= {"verilog": check_verilog(design).samples} if through_verilog else {}
        return outcome | {"architecture": design.architecture + " reloadable" * bool(design.cascade.reloadable)}
    except Exception:
        print(f"BROKEN {json.dumps(data)}\n{traceback.format_exc(limit=-3)}", flush=True)
        return {"broken": True}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--specs", type=int, default=1150)
    parser.add_argument("--verilog-every", type=int, default=9, help="one spec in this many also runs in Icarus")
    parser.add_argument("--by-hand", action="store_true", help="draw hand-set word lengths")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    drawn = draw_specs(options.specs, options.seed, options.by_hand)
    in_verilog = [index % options.verilog_every == 0 for index in range(len(drawn))]
    outcomes = list(loky.get_reusable_executor().map(try_spec, drawn, in_verilog))

    built, broken = [each for each in outcomes if "error" in each], sum("broken" in each for each in outcomes)
    simulated = [each["verilog"] for each in built if "verilog" in each]
    print(f"{len(drawn)} specs: {len(built)} through the model, {len(simulated)} through the Verilog, {broken} broken")
    print(f"worst error {max(each['error'] for each in built):.3f} LSB; {sum(simulated)} samples simulated")
    print(f"slowest design {max(each['seconds'] for each in built):.1f} s")
    for key in ("architecture", "refused"):
        for text, count in Counter(each[key] for each in outcomes if key in each).most_common():
            print(f"{count:6} {key}: {text}")
    return broken > 0


if __name__ == "__main__":
    sys.exit(main())
