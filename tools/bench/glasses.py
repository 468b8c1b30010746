"""`relax` beside SciPy on one thread, and how its time and memory grow with the particles."""

import json
import os
import subprocess
import sys
import time
from typing import Any

from measuring import BUILD, HERE, print_table, read_json

TOLERANCE = 1e-4
SEEDS = range(1, 7)


def relax(threads: int, **config: Any) -> tuple[float, float, dict[str, Any]]:
    """The whole process's seconds and megabytes, and the kernel's entry."""
    command = ["time", "-f", "%M", str(BUILD / "sphstab"), "relax", "-", "-q", f"--threads={threads}"]
    start = time.perf_counter()
    done = subprocess.run(command, input=json.dumps(config | {"seeds": 1}), capture_output=True, text=True, check=True)
    return time.perf_counter() - start, int(done.stderr) / 1000, json.loads(done.stdout)["kernels"][0]


def main() -> None:
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    seconds, steps = [0.0, 0.0], [0, 0]
    for seed in SEEDS:
        ours, _, entry = relax(1, kernels="quartic", neighbours=90, tolerance=TOLERANCE, seed=seed, steps=20000)
        theirs = read_json([sys.executable, HERE / "scipy_relax.py", str(TOLERANCE), str(seed)])
        if max(entry["residual_force"][0], theirs["residual_force"]) > 1.01 * TOLERANCE:
            sys.exit("A run did not reach the residual force, so no ratio is given.")
        seconds = [seconds[0] + ours, seconds[1] + theirs["seconds"]]
        steps = [steps[0] + entry["steps"][0], steps[1] + theirs["steps"]]
    rows = {
        name: [f"{seconds[i] / len(SEEDS):.2f} s", str(steps[i] // len(SEEDS)), f"{seconds[i] / seconds[0]:.1f}×"]
        for i, name in enumerate(("sphstab", "SciPy and Numba"))
    }
    print_table(["1,000 particles, 90 neighbours", "time", "steps", "ratio"], rows)
    rows = {}
    for side in (20, 40, 64, 100):
        short, long = (
            relax(2, kernels="wendland_c2", neighbours=64, particles=side**3, steps=count) for count in (2, 12)
        )
        rows[f"{side**3:,}"] = [f"{(long[0] - short[0]) / 10 / side**3 * 1e6:.2f} µs", f"{long[1]:.0f} MB"]
    print_table(["particles", "a step, for each particle, on two threads", "memory"], rows)


if __name__ == "__main__":
    main()
