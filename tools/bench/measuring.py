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
ROOT = HERE.parents[1]
CONFIGS = HERE / "configs"
BUILD = ROOT / "build"
PROGRAM = BUILD / "sphstab"
MAPS = {name: CONFIGS / "maps" / f"{name}.json" for name in ("square", "fcc", "gas", "liquid", "steps", "hcp")}
LARGE = {
    name: ROOT / "configs/large" / f"{name}.json"
    for name in ("liquid_tuning", "courant_3d", "field_directions", "strained_meshless")
}


@dataclass
class Run:
    seconds: float
    megabytes: float


def run(workload: Path, output: Path, *flags: str, launcher: Sequence[str] = (), program: Path = PROGRAM) -> Run:
    """One scan, from start to exit, with its output written afresh. It is on the CPU unless a flag says otherwise."""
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
        program,
        "scan",
        workload,
        "-q",
        "-o",
        output,
        *([] if "--backend" in flags else ["--backend", "cpu"]),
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


def built_release(commit: str) -> Path:
    """The program of an earlier commit, for the CPU alone. It is built once, and kept in the build folder."""
    source = BUILD / f"release-{commit}"
    program = source / "build" / "sphstab"
    if not program.exists():
        source.mkdir(exist_ok=True)
        archive = subprocess.run(["git", "-C", ROOT, "archive", commit], check=True, capture_output=True).stdout
        subprocess.run(["tar", "-xC", source], input=archive, check=True)
        options = [f"-DSPHSTAB_{part}=OFF" for part in ("CUDA", "CUDA_HOST", "TESTS")]
        subprocess.run(["cmake", "-S", source, "--preset", "default", *options], check=True, stdout=subprocess.DEVNULL)
        build = ["cmake", "--build", program.parent, "--parallel", str(os.cpu_count()), "--target", "sphstab_program"]
        subprocess.run(list(map(str, build)), check=True, stdout=subprocess.DEVNULL)
    return program


def read_json(command: Sequence[str | Path]) -> dict:
    # These two variables pin OpenBLAS to old kernels, which would slow the rivals.
    env = {name: value for name, value in os.environ.items() if name not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")}
    return json.loads(subprocess.run(command, check=True, capture_output=True, env=env).stdout)


def print_table(header: Sequence[str], rows: dict[str, list[str]]) -> None:
    lines = [header, ["---"] * len(header), *([label, *cells] for label, cells in rows.items())]
    print("\n".join("| " + " | ".join(line) + " |" for line in lines), end="\n\n", flush=True)
