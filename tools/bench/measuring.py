"""Timing whole sphstab processes."""

import json
import os
import subprocess
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "build"


@dataclass
class Run:
    seconds: float
    megabytes: float


def run(workload: Path, output: Path, *flags: str, launcher: Sequence[str] = ()) -> Run:
    """One scan on the CPU, from start to exit, with its output written afresh."""
    output.unlink(missing_ok=True)
    usage = output.with_suffix(".usage")
    # A child's own peak is only known to a small parent, since it starts with its parent's memory.
    command: list[str | Path] = [
        "time",
        "-f",
        "%M",
        "-o",
        usage,
        *launcher,
        BUILD / "sphstab",
        "scan",
        workload,
        "-q",
        "-o",
        output,
        "--backend",
        "cpu",
        *flags,
    ]
    start = time.perf_counter()
    subprocess.run(
        command, check=True, env=os.environ | {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    )
    return Run(time.perf_counter() - start, int(usage.read_text()) / 1000)


def seconds_side_by_side(workload: Path, output: Path, *flags: str) -> float:
    """Seconds for each scan when two single-threaded ones share the machine: the best that sharing work could do."""
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda twin: run(workload, output.with_stem(twin), *flags, "--threads=1"), ("left", "right"))
        return 1 / sum(1 / each.seconds for each in runs)


def read_json(command: Sequence[str | Path]) -> dict:
    # These two variables pin OpenBLAS to old kernels, which would slow the rivals.
    env = {name: value for name, value in os.environ.items() if name not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")}
    return json.loads(subprocess.run(command, check=True, capture_output=True, env=env).stdout)


def print_table(header: Sequence[str], rows: dict[str, list[str]]) -> None:
    lines = [header, ["---"] * len(header), *([label, *cells] for label, cells in rows.items())]
    print("\n".join("| " + " | ".join(line) + " |" for line in lines), end="\n\n", flush=True)
