"""A model, not a measurement, of a card's time for six scans, beside 32 cores that run the same code.

The emulator counts the instructions of a few rows of each scan, and ptxas gives the occupancy. docs/gpu.md states
the formula. With --store, it only writes the counts that `sphstab selftest` prints.
"""

import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from device_counts import Counts, count, rows_of, store, thinned
from measuring import BUILD, LARGE, MAPS, ROOT, print_table, run

sys.path.append(str(ROOT / "tools/dev"))
from check_spills import read_report

CORES = 32
TIMED_RESOLUTIONS = 12
ROWS_IN_BATCH = 256
WARP_LATENCY = 10  # cycles from one of a warp's instructions to its next
LAUNCH_SECONDS = 1e-5
CONTEXT_SECONDS = 0.4


@dataclass
class Card:
    architecture: int
    processors: int
    hertz: float
    warps: int  # resident on one processor
    shared_bytes: int
    fp64_cycles: float  # that one warp's instruction takes of a processor
    bytes_per_second: float


CARDS = {
    "RTX 6000 Ada": Card(89, 142, 2.5e9, 48, 100 << 10, 16, 960e9),
    "A100": Card(80, 108, 1.41e9, 64, 164 << 10, 1, 2000e9),
}


def row_seconds(counts: Counts, card: Card, registers: dict[str, int]) -> float:
    seconds = LAUNCH_SECONDS * counts.launches_in_batch / ROWS_IN_BATCH
    for name, total in counts.kernels.items():
        resident = min(card.warps, 2048 // registers[name], card.shared_bytes // max(total["shared"], 1))
        cycles = total["issues"] / min(4, resident / WARP_LATENCY) + total["fp64"] * card.fp64_cycles
        seconds += cycles / card.processors / card.hertz + total["bytes"] / card.bytes_per_second
    return seconds


def timed_row(workload: Path, folder: Path) -> tuple[float, float]:
    """One core's seconds for a row, and the host's share of a row that a device computes."""
    config, path, output = thinned(workload, TIMED_RESOLUTIONS), folder / "timed.json", folder / "result.json"
    path.write_text(json.dumps(config))
    run(path, output, "--threads=1")
    core = json.loads(output.read_text())["provenance"]["timings"]["compute"]
    run(path, output, "--threads=1", "--backend", "cuda-host")
    host = json.loads(output.read_text())["provenance"]["device"]["host_seconds"]
    return core / rows_of(config), host / rows_of(config)


def column_of(workload: Path, folder: Path, registers: dict[str, dict[str, int]]) -> dict[str, str]:
    counts, rows = count(thinned(workload), folder), rows_of(json.loads(workload.read_text()))
    total = counts.total()
    core, host = timed_row(workload, folder)
    column = {
        "thousands of warp instructions for a row": f"{total['issues'] / 1e3:,.0f}",
        "of which FP64": f"{total['fp64'] / 1e3:,.0f}",
        "active lanes, of 32": f"{total['lanes'] / total['issues']:.0f}",
        "MB for a row": f"{total['bytes'] / 1e6:.0f}",
        "one core, measured, µs for a row": f"{1e6 * core:,.0f}",
        "the host's share, measured, µs for a row": f"{1e6 * host:,.0f}",
        "32 cores, whole scan, s": f"{rows * core / CORES:,.2f}",
    }
    for label, card in CARDS.items():
        seconds = CONTEXT_SECONDS + rows * max(row_seconds(counts, card, registers[label]), host / CORES)
        column[f"{label}, whole scan, modelled, s"] = f"{seconds:,.2f}"
        column[f"{label} against 32 cores, modelled"] = f"{rows * core / CORES / seconds:.2g}×"
    return column


def registers_on_cards() -> dict[str, dict[str, int]]:
    architectures = [str(card.architecture) for card in CARDS.values()]
    report = read_report(subprocess.check_output([ROOT / "tools/dev/register_report", *architectures], text=True))
    return {
        label: {each.name: each.registers for each in report if each.architecture == f"sm_{card.architecture}"}
        for label, card in CARDS.items()
    }


def main() -> None:
    if not (BUILD / "sphstab_emulated").exists():
        sys.exit("The model needs nvcc and the emulator, which tools/test builds.")
    workloads = {name: MAPS[name] for name in ("fcc", "gas")} | LARGE
    rows: dict[str, list[str]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        if "--store" in sys.argv:
            store(Path(folder))
            return
        registers = registers_on_cards()
        for workload in workloads.values():
            for label, cell in column_of(workload, Path(folder), registers).items():
                rows[label].append(cell)
    print_table(["", *workloads], rows)


if __name__ == "__main__":
    main()
