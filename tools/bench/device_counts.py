"""What the device's kernels issue for one row of a scan, by the emulator."""

import json
import os
import subprocess
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measuring import BUILD, LARGE, MAPS, ROOT

sys.path.append(str(ROOT / "tools/dev"))
from check_spills import kernel_name

RESOLUTIONS = 3
PARAMETER_VALUES = 2
SLOW_OPERATION = 10  # instructions in a division or a square root
SECTOR = 32  # bytes

STORED = ROOT / "src/commands/installation/kernel_counts.inc"
STORED_SCANS = {"fcc": MAPS["fcc"], "courant_3d": LARGE["courant_3d"]}


@dataclass
class Counts:
    kernels: dict[str, Counter[str]]  # for one row, but `shared` is for one warp
    launches_in_batch: float

    def total(self) -> Counter[str]:
        return sum(self.kernels.values(), Counter[str]())


def axis_of(config: dict[str, Any]) -> str:
    return "neighbours" if "neighbours" in config else "h_over_dx"


def thinned(workload: Path, resolutions: int = RESOLUTIONS) -> dict[str, Any]:
    config = json.loads(workload.read_text())
    config[axis_of(config)]["points"] = resolutions
    for axis in config.get("parameters", {}).values():
        axis["points"] = PARAMETER_VALUES
    config.pop("description", None)
    return config


def rows_of(config: dict[str, Any]) -> int:
    rows = len(config["kernels"]) * config[axis_of(config)]["points"]
    for axis in config.get("parameters", {}).values():
        rows *= axis["points"]
    return rows


def is_fp64(opcode: str) -> bool:
    name, *rest = opcode.split(".")
    return "f64" in rest and name not in ("ld", "st", "atom", "mov", "cvta", "selp")


def count(config: dict[str, Any], folder: Path, program: Path = BUILD / "sphstab_emulated") -> Counts:
    path, output, log = folder / "thinned.json", folder / "counted.json", folder / "counts.jsonl"
    path.write_text(json.dumps(config))
    log.unlink(missing_ok=True)
    variables = os.environ | {"GPU_EMULATOR_COUNTS": str(log), "GPU_EMULATOR_RACES": "0"}
    command: list[str | Path] = [program, "scan", path, "-q", "--backend", "cuda", "--threads=1", "-o", output]
    subprocess.run(command, env=variables, check=True, capture_output=True)
    share = 1 / rows_of(config)
    kernels: dict[str, Counter[str]] = defaultdict(Counter)
    for record in map(json.loads, log.read_text().splitlines()):
        total = kernels[kernel_name(record.get("launch") or record["kernel"])]
        for _, opcode, issues, lanes in record.get("code", []):
            each = share * (SLOW_OPERATION if opcode.startswith(("div", "sqrt", "rcp", "rem")) else 1)
            total.update({"issues": each * issues, "lanes": each * lanes, "fp64": each * issues * is_fp64(opcode)})
        if "launch" in record:
            total.update({"bytes": share * (SECTOR * record["global"][2] + record["local"][1])})
            total["shared"] = max(total["shared"], record["shared_bytes"] * 32 // record["threads"])
    device = json.loads(output.read_text())["provenance"]["device"]
    return Counts(dict(kernels), device["launches"] / device["batches"])


def stored_scans() -> list[dict[str, Any]]:
    return json.loads(STORED.read_text().removeprefix('R"(').removesuffix(')"\n'))


def store(folder: Path) -> None:
    """Writes the counts that `sphstab selftest` sets beside a card's times."""
    scans = []
    for name, workload in STORED_SCANS.items():
        config = thinned(workload)
        kernels = ",\n".join(
            f'    "{kernel}": {[round(total[key]) for key in ("issues", "fp64", "bytes", "shared")]}'
            for kernel, total in sorted(count(config, folder).kernels.items())
        )
        head = f'"name": "{name}", "axis": "{axis_of(config)}",\n  "config": {json.dumps(config)}'
        scans.append(f'{{{head},\n  "kernels": {{\n{kernels}}}}}')
    STORED.write_text('R"([\n' + ",\n".join(scans) + '])"\n')
