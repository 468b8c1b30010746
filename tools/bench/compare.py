"""sphstab beside NumPy, Numba and the FMA peak. The rounds interleave, and each figure is a median."""

import json
import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median
from unittest import mock

import numpy as np
from measuring import BUILD, CONFIGS, HERE, print_table, read_json, run, seconds_side_by_side

STRIDES = {"line": 64, "square": 128, "fcc": 64}  # NumPy computes every so many h, and scales its time
HARDER = ("fcc_wide", "fcc_adaptive", "triclinic")
ROUNDS = 2
REPEATS = 4  # sphstab's runs are short, so a busy neighbour upsets each of them more


def require_agreement(name: str, ours: dict, theirs: dict) -> None:
    """In ω², since a square root magnifies rounding. The arccosine that both rivals use in 3-D loses digits."""
    for kernel in ours["kernels"]:
        growth = np.array(kernel["growth_rate"])[theirs.get("rows", slice(None))]
        gap = np.abs(growth**2 - np.array(theirs["growth_rate"][kernel["name"]]) ** 2).max()
        if not gap < (1e-6 if ours["config"]["lattice"] == "fcc" else 1e-10):
            sys.exit(f"{name} disagrees with sphstab by {gap:.1e} for {kernel['name']}, so no ratio is given.")


def measure(name: str, output: Path) -> dict[str, float]:
    workload = CONFIGS / f"{name}.json"
    samples: dict[str, list[float]] = defaultdict(list)
    rivals: dict[str, list[str | Path]] = {
        "NumPy": [HERE / "numpy_scan.py", workload, str(STRIDES[name])],
        "Numba": [HERE / "numba_scan.py", workload],
    }
    for rival, arguments in list(rivals.items()) * ROUNDS:
        for _ in range(REPEATS):
            samples["refined"].append(run(workload, output, "--set", "refine=true").seconds)
            samples["one thread"].append(run(workload, output, "--threads", "1").seconds)
            samples["two threads"].append(run(workload, output, "--threads", "2").seconds)
            samples["side by side"].append(seconds_side_by_side(workload, output))
            whole = run(workload, output)
            samples["sphstab"].append(whole.seconds)
        ours, theirs = json.loads(output.read_text()), read_json([sys.executable, *arguments])
        require_agreement(rival, ours, theirs)
        timings = ours["provenance"]["timings"]
        figures = {
            "memory": whole.megabytes,
            rival: theirs["seconds"],
            "write": timings["write"],
            "setup": timings["setup"],
        }
        figures |= {
            stage: seconds / ours["provenance"]["threads"] for stage, seconds in timings["thread_seconds"].items()
        }
        for key, value in figures.items():
            samples[key].append(value)
    return {key: median(values) for key, values in samples.items()}


def ratio_with_avx2(name: str, output: Path) -> float:
    """Numba's time over sphstab's, with both held to AVX2."""
    workload = CONFIGS / f"{name}.json"
    ours, theirs = [], []
    with mock.patch.dict(os.environ, SPHSTAB_VECTOR_TARGET="AVX2", NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES=""):
        for _ in range(ROUNDS):
            ours += [run(workload, output).seconds for _ in range(REPEATS)]
            theirs.append(read_json([sys.executable, HERE / "numba_scan.py", workload]))
            require_agreement("Numba", json.loads(output.read_text()), theirs[-1])
    return median(each["seconds"] for each in theirs) / median(ours)


def stage_rates() -> dict[str, list[float]]:
    """The FLOP/s of each repetition."""
    flags = ["--benchmark_format=json", "--benchmark_repetitions=41", "--benchmark_enable_random_interleaving=true"]
    report = read_json([BUILD / "sphstab_stages", *flags, "--benchmark_min_time=0.1"])
    rates = defaultdict(list)
    for entry in report["benchmarks"]:
        if entry["run_type"] == "iteration":
            rates[entry["name"].split("/")[-2]].append(entry["flops"])
    return rates


def harder_workloads(output: Path) -> None:
    rows = {}
    base = 0.0
    for name in ("fcc", *HARDER):
        seconds = median(run(CONFIGS / f"{name}.json", output).seconds for _ in range(5))
        samples = json.loads(output.read_text())["provenance"]["wavevectors"]
        base = base or seconds / samples
        rows[name] = [f"{seconds:.3f} s", str(samples), f"{seconds / samples / base:.2f}×"]
    print_table(["workload", "sphstab", "distinct k", "time for each, over fcc's"], rows)


def main() -> None:
    rates = stage_rates()
    peak = rates["fma_peak"]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        found = [measure(name, output) for name in STRIDES]
        rows = {
            "sphstab, whole process": [f"{m['sphstab']:.3f} s" for m in found],
            "its set-up, tables, reduction, finish, writing": [
                ", ".join(f"{1e3 * m[key]:.0f}" for key in ("setup", "tables", "reduce", "finish", "write")) + " ms"
                for m in found
            ],
            "its peak memory": [f"{m['memory']:.0f} MB" for m in found],
            "NumPy": [f"{m['NumPy']:.0f} s ({m['NumPy'] / m['sphstab']:.0f}×)" for m in found],
            "Numba": [f"{m['Numba']:.2f} s ({m['Numba'] / m['sphstab']:.1f}×)" for m in found],
            "the same, both with AVX2 alone": [f"{ratio_with_avx2(name, output):.1f}×" for name in STRIDES],
            f"lattice sums, of a core's peak of {median(peak) / 1e9:.1f} GFLOP/s": [
                f"{median(rates[name]) / median(peak):.0%}" for name in STRIDES
            ],
            f"the same, best against the best of {max(peak) / 1e9:.1f} GFLOP/s": [
                f"{max(rates[name]) / max(peak):.0%}" for name in STRIDES
            ],
            "two threads over one": [f"{m['one thread'] / m['two threads']:.2f}×" for m in found],
            "two separate processes over one": [f"{m['one thread'] / m['side by side']:.2f}×" for m in found],
            "time with `refine`": [f"{m['refined'] / m['sphstab']:.2f}×" for m in found],
        }
        print_table(["", *STRIDES], rows)
        harder_workloads(output)


if __name__ == "__main__":
    main()
