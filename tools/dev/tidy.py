#!/usr/bin/env python3
"""Runs clang-tidy on every C++ file of a build, and on the files named after its folder."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CLANG_TIDY = str(Path(sys.executable).with_name("clang-tidy"))
CHECKS = Path(__file__).parents[2] / ".clang-tidy"


def findings(arguments: list[str]) -> str:
    done = subprocess.run(
        [CLANG_TIDY, "--quiet", f"--config-file={CHECKS}", *arguments], capture_output=True, text=True
    )
    return done.stdout + done.stderr if done.returncode else ""


def main(build: str, *others: str) -> int:
    built = {entry["file"] for entry in json.loads(Path(build, "compile_commands.json").read_text())}
    own = sorted(name for name in built if not any(part in name for part in ("/.venv/", "/_deps/", ".cu")))
    # One vector target shows all that the others would, and Clang does not know GCC's tuning flags.
    for_clang = ("-Wno-error", "-Wcomma", "-Qunused-arguments", "-DHWY_COMPILE_ONLY_STATIC")
    flags = [f"--extra-arg={flag}" for flag in for_clang]
    # The wheel brings no omp.h.
    headers = subprocess.run(["g++", "-print-file-name=include"], capture_output=True, text=True, check=True).stdout
    flags.append(f"--extra-arg=-idirafter{headers.strip()}")
    jobs = [["-p", build, *flags, name] for name in own]
    jobs += [[name, "--", "-std=c++20", "-Iinclude", "-Isrc"] for name in others]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        report = "".join(pool.map(findings, jobs))
    print(report, end="")
    return int(bool(report))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
