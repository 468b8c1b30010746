#!/usr/bin/env python3
"""Reads a ptxas -v report on standard input, prints each kernel's registers, and fails if a hot one spills."""

import re
import subprocess
import sys
from dataclasses import dataclass

ARCHITECTURES = ("sm_80", "sm_90")
HOT = (
    "ContractPlanes",
    "ContractRuns",
    *(f"{body}<{size}>" for body in ("SumPencils", "ExtremeMode", "CriticalEnd") for size in (1, 2, 3)),
    "best_of_segments",
)
OTHER = ("SumChannels", "GeneralValue", "AllModes")
ENTRY = re.compile(
    r"Compiling entry function '(\S+)' for '(\w+)'.*?"
    r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads.*?Used (\d+) registers",
    re.DOTALL,
)


@dataclass
class Usage:
    registers: int
    stack: int
    spilled: int


def read_report(report: str) -> dict[tuple[str, str], Usage]:
    usages = {}
    for symbol, architecture, stack, stores, loads, registers in ENTRY.findall(report):
        name = subprocess.run(
            ["c++filt", "--no-recurse-limit", symbol], capture_output=True, text=True, check=True
        ).stdout
        for kernel in (kernel for kernel in HOT + OTHER if kernel in name):
            usages[kernel, architecture] = Usage(int(registers), int(stack), int(stores) + int(loads))
    return usages


def occupancy(registers: int) -> float:
    """Of a multiprocessor with 65,536 registers and 2,048 threads, in blocks of 256."""
    return min(65536 // (256 * -(-registers // 8) * 8), 8) / 8


def main() -> int:
    usages = read_report(sys.stdin.read())
    faults = []
    for kernel in HOT + OTHER:
        for architecture in ARCHITECTURES:
            usage = usages.get((kernel, architecture))
            if usage:
                print(
                    f"{kernel:<28} {architecture} {usage.registers:>4} registers "
                    f"{occupancy(usage.registers):>5.0%} occupancy "
                    f"{usage.stack:>5} B stack {usage.spilled:>5} B spilled"
                )
            if kernel in HOT and (not usage or usage.spilled):
                faults.append(f"{kernel} {'spills' if usage else 'is not in the report'} for {architecture}")
    print("\n".join(faults) or "No hot kernel spills.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
