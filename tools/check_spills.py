#!/usr/bin/env python3
"""Reads a ptxas -v report on standard input, prints each kernel's use, and fails on a spill or a deep stack."""

import re
import subprocess
import sys
from dataclasses import dataclass

KERNELS = 19  # the plain ones, the two of the search over k, and two for each precision and dimension
MOST_REGISTERS = 128  # so that a third of the warps of sm_86 are resident
MOST_STACK = 2047

# The search over k keeps its state in its frames, and its bookkeeping spills. Its sums and roots must not.
SEARCH = "SearchGoals"
MOST_SEARCH_STACK = 4095
MOST_SEARCH_SPILL = 1023
INNER_LOOPS = ("sum_sites", "find_eigenvalues", "outlined_extremes", "viscous_growth")

ENTRY = re.compile(r"'(\S*run_tasks\S*)' for '(\w+)'.*?(\d+) bytes stack frame.*?Used (\d+) registers", re.DOTALL)
FUNCTION = re.compile(
    r"properties for (\S+)\s+\d+ bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads"
)


@dataclass(order=True)
class Kernel:
    name: str
    architecture: str
    registers: int
    stack: int
    spills: dict[str, int]  # bytes, by function


def kernel_name(symbol: str) -> str:
    """Of a mangled or a readable `run_tasks`."""
    name = subprocess.run(["c++filt", "--no-params", symbol], capture_output=True, text=True, check=True).stdout
    return name.replace("sphstab::gpu::", "").partition("<")[2].rpartition(">")[0].strip()


def read_report(report: str) -> list[Kernel]:
    kernels = []
    for part in report.split("Compiling entry function "):
        if entry := ENTRY.match(part):
            spills = {name: int(stores) + int(loads) for name, stores, loads in FUNCTION.findall(part)}
            kernels.append(Kernel(kernel_name(entry[1]), entry[2], int(entry[4]), int(entry[3]), spills))
    return sorted(kernels)


def is_sound(kernel: Kernel) -> bool:
    searches = kernel.name == SEARCH
    return (
        kernel.registers <= MOST_REGISTERS
        and kernel.stack <= (MOST_SEARCH_STACK if searches else MOST_STACK)
        and all(
            spilled <= (MOST_SEARCH_SPILL if searches and not any(loop in name for loop in INNER_LOOPS) else 0)
            for name, spilled in kernel.spills.items()
        )
    )


def main() -> int:
    report = sys.stdin.read()
    kernels = read_report(report)
    for each in kernels:
        use = f"{each.registers:>4} registers {each.stack:>5} B stack {max(each.spills.values()):>5} B spilled"
        print(f"{each.name:<26} {each.architecture} {use}")
    faults = [f"{each.name} is over a limit for {each.architecture}." for each in kernels if not is_sound(each)]
    if len({each.name for each in kernels}) != KERNELS:
        faults.append(f"The report does not have the {KERNELS} kernels:\n{report[-2000:]}")
    print("\n".join(faults) or "Every kernel is within its limits.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
