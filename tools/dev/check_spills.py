#!/usr/bin/env python3
"""Reads a ptxas -v report on standard input, prints each kernel's use, and fails on one that is over its limits."""

import functools
import re
import subprocess
import sys
from dataclasses import dataclass

KERNELS = 34  # that have a warp for each task
BOOKKEEPING = "Bookkeeping"  # stands for all the others, which are small
MOST_REGISTERS = 128  # so that a third of the warps of sm_86 are resident
MOST_STACK = 2048  # which the driver sets aside for every thread

# Single precision does the bulk of a search, and must stay in registers.
BULK = re.compile(r"(AnswerProbes|KeepForms|ScoutForms)<float|Mark")
MOST_BULK_STACK = 256

# These hold a solver for every order, and the largest spill.
MAY_SPILL = ("AnswerProbes", "KeepForms", "ScoutForms", "TestBoxes", BOOKKEEPING)

ENTRY = re.compile(r"'(\S+)' for '(\w+)'.*?(\d+) bytes stack frame.*?Used (\d+) registers", re.DOTALL)
SPILLS = re.compile(r"(\d+) bytes spill stores, (\d+) bytes spill loads")


@dataclass(order=True)
class Kernel:
    name: str
    architecture: str
    registers: int
    stack: int
    spilled: int  # bytes, in any one of its functions


@functools.cache
def kernel_name(symbol: str) -> str:
    """Of a mangled or a readable kernel."""
    if "run_tasks" not in symbol:
        return BOOKKEEPING
    name = subprocess.run(["c++filt", "--no-params", symbol], capture_output=True, text=True, check=True).stdout
    return name.replace("sphstab::gpu::", "").partition("<")[2].rpartition(">")[0].strip()


def read_report(report: str) -> list[Kernel]:
    """Kernels that share a name are given as their worst."""
    kernels: dict[tuple[str, str], Kernel] = {}
    for part in report.split("Compiling entry function "):
        if entry := ENTRY.match(part):
            key = (kernel_name(entry[1]), entry[2])
            worst = kernels.setdefault(key, Kernel(*key, 0, 0, 0))
            worst.registers, worst.stack = max(worst.registers, int(entry[4])), max(worst.stack, int(entry[3]))
            worst.spilled = max(worst.spilled, *(int(stores) + int(loads) for stores, loads in SPILLS.findall(part)))
    return sorted(kernels.values())


def is_sound(kernel: Kernel) -> bool:
    most_stack = MOST_BULK_STACK if BULK.match(kernel.name) else MOST_STACK
    may_spill = kernel.name.startswith(MAY_SPILL)
    return kernel.registers <= MOST_REGISTERS and kernel.stack <= most_stack and (may_spill or kernel.spilled == 0)


def main() -> int:
    report = sys.stdin.read()
    kernels = read_report(report)
    for each in kernels:
        use = f"{each.registers:>4} registers {each.stack:>5} B stack {each.spilled:>5} B spilled"
        print(f"{each.name:<28} {each.architecture} {use}")
    faults = [f"{each.name} is over a limit for {each.architecture}." for each in kernels if not is_sound(each)]
    if len({each.name for each in kernels} - {BOOKKEEPING}) != KERNELS:
        faults.append(f"The report does not have the {KERNELS} kernels:\n{report[-2000:]}")
    print("\n".join(faults) or "Every kernel is within its limits.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
