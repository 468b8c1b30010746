"""A model, not a measurement, of the time that the benchmark maps would take on two cards.

The emulator counts the instructions of a few rows of each scan, ptxas gives the occupancy, and `cuda-host` gives
the launches and the host's time for the whole scan. docs/gpu.md states the formula.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from measuring import BUILD, MAPS, ROOT, print_table, run

sys.path.append(str(ROOT / "tools"))
from check_spills import kernel_name, read_report

EMULATED_RESOLUTIONS = 3
WARP_LATENCY = 10  # cycles from one of a warp's instructions to its next
SLOW_OPERATION = 10  # instructions in a division or a square root
LAUNCH_SECONDS = 1e-5
CONTEXT_SECONDS = 0.4
KINDS = ("fp64", "fp32", "integer", "move", "memory", "branch", "warp")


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


def kind_of(opcode: str) -> str:
    name, *rest = opcode.split(".")
    if name in ("ld", "st", "atom") and "param" not in rest:
        return "memory"
    if name in ("ld", "st", "mov", "cvta", "selp"):
        return "move"
    if name in ("shfl", "vote", "redux", "bar"):
        return "warp"
    if name in ("bra", "call", "ret", "exit"):
        return "branch"
    return "fp64" if "f64" in rest else "fp32" if "f32" in rest else "integer"


def emulate(workload: Path, folder: Path) -> dict[str, Counter[str]]:
    """What each kernel issues, scaled from a few rows to all."""
    config = json.loads(workload.read_text())
    key = "neighbours" if "neighbours" in config else "h_over_dx"
    counts = folder / f"{workload.stem}.jsonl"
    with mock.patch.dict(os.environ, GPU_EMULATOR_COUNTS=str(counts), GPU_EMULATOR_RACES="0"):
        flags = ["--backend", "cuda", "--threads=1", f"--set={key}.points={EMULATED_RESOLUTIONS}"]
        run(workload, folder / "thinned.json", *flags, program=BUILD / "sphstab_emulated")
    scale = config[key]["points"] / EMULATED_RESOLUTIONS
    kernels: dict[str, Counter[str]] = defaultdict(Counter)
    for record in map(json.loads, counts.read_text().splitlines()):
        if not (name := kernel_name(record.get("launch") or record["kernel"])):
            continue
        total = kernels[name]
        for _, opcode, issues, lanes in record.get("code", []):
            each = scale * (SLOW_OPERATION if opcode.startswith(("div", "sqrt", "rcp", "rem")) else 1)
            total.update({kind_of(opcode): each * issues, "issues": each * issues, "lanes": each * lanes})
        if "launch" in record:
            total.update({"bytes": 32 * scale * (record["global"][2] + record["local"][2])})
            total["shared"] = max(total["shared"], record["shared_bytes"] * 32 // record["threads"])
            total["longest"] += record["longest_warp"]
    return kernels


def device_seconds(kernels: dict[str, Counter[str]], card: Card, registers: dict[str, int], launches: int) -> float:
    seconds = LAUNCH_SECONDS * launches
    for name, total in kernels.items():
        resident = min(card.warps, 2048 // registers[name], card.shared_bytes // max(total["shared"], 1))
        cycles = total["issues"] / min(4, resident / WARP_LATENCY) + total["fp64"] * card.fp64_cycles
        tail = total["longest"] * WARP_LATENCY
        seconds += (cycles / card.processors + tail) / card.hertz + total["bytes"] / card.bytes_per_second
    return seconds


def main() -> None:
    if not (BUILD / "sphstab_emulated").exists():
        sys.exit("The model needs nvcc and the emulator, which tools/test builds.")
    architectures = [str(card.architecture) for card in CARDS.values()]
    report = read_report(subprocess.check_output([ROOT / "tools/register_report", *architectures], text=True))
    names = [name for name in MAPS if name != "hcp"]
    rows: dict[str, list[str]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        for name in names:
            kernels = emulate(MAPS[name], Path(folder))
            total = sum(kernels.values(), Counter[str]())
            rows["warp instructions, millions"].append(f"{total['issues'] / 1e6:,.0f}")
            rows["in the search over k"].append(f"{kernels['SearchGoals']['issues'] / total['issues']:.0%}")
            for kind in KINDS:
                rows[kind].append(f"{total[kind] / total['issues']:.0%}")
            rows["active lanes, of 32"].append(f"{total['lanes'] / total['issues']:.0f}")
            run(MAPS[name], output, "--backend", "cuda-host", "--threads=2")
            provenance = json.loads(output.read_text())["provenance"]
            host = provenance["device"]["host_seconds"] / 2 + provenance["timings"]["write"]
            rows["host, measured, s"].append(f"{host:.3f}")
            for label, card in CARDS.items():
                registers = {
                    each.name: each.registers for each in report if each.architecture == f"sm_{card.architecture}"
                }
                seconds = device_seconds(kernels, card, registers, provenance["device"]["launches"])
                rows[f"{label}, kernels, modelled, s"].append(f"{seconds:.3f}")
                rows[f"{label}, whole scan, modelled, s"].append(f"{CONTEXT_SECONDS + host + seconds:.2f}")
            rows["two CPU cores, measured, s"].append(f"{run(MAPS[name], output, '--threads=2').seconds:.2f}")
    print_table(["", *names], rows)


if __name__ == "__main__":
    main()
