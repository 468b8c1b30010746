#!/usr/bin/env python3
"""Reads a ptxas -v report on standard input, prints each kernel's use, and fails on a spill or a deep stack."""

import re
import subprocess
import sys

KERNELS = 17  # the plain ones, and the survey and the search for each precision and dimension
MOST_STACK = 2047
ENTRY = re.compile(
    r"Compiling entry function '(\S*run_tasks\S*)' for '(\w+)'.*?"
    r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads.*?Used (\d+) registers",
    re.DOTALL,
)


def kernel_name(symbol: str) -> str:
    name = subprocess.run(["c++filt", "--no-params", symbol], capture_output=True, text=True, check=True).stdout
    return name.replace("sphstab::gpu::", "").partition("<")[2].rpartition(">")[0].strip()


def main() -> int:
    report = sys.stdin.read()
    entries = ENTRY.findall(report)
    faults = []
    for symbol, architecture, stack, stores, loads, registers in sorted(entries):
        name, spilled = kernel_name(symbol), int(stores) + int(loads)
        print(f"{name:<26} {architecture} {registers:>4} registers {stack:>5} B stack {spilled:>5} B spilled")
        if spilled or int(stack) > MOST_STACK:
            faults.append(f"{name} spills or keeps a deep stack for {architecture}.")
    if len({entry[0] for entry in entries}) != KERNELS:
        faults.append(f"The report does not have the {KERNELS} kernels:\n{report[-2000:]}")
    print("\n".join(faults) or "No kernel spills.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
