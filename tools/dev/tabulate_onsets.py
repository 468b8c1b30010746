"""Writes src/commands/check/onsets.inc: python3 tools/dev/tabulate_onsets.py [PROGRAM]. It takes a few minutes."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
KERNELS: dict[str, object] = {
    name: name for name in ("cubic", "quartic", "quintic", "lucy", "poly6", "sinc4", "sinc5", "sinc6", "sinc7", "sinc8")
} | {"gaussian_cut_3": {"family": "gaussian", "cutoff": 3}}


def onset(program: Path, kernel: object, dim: int) -> tuple[float | None, float | None]:
    """The neighbour numbers around the first onset of pairing in a gas, by check's own search."""
    # A series of one term is the same kernel under another name, so check cannot look it up.
    unlisted = json.dumps({"family": "series", "base": kernel, "coefficients": [1]})
    resolution = ["--eta", "1.2"]
    for _ in range(2):
        flags = ["--kernel", unlisted, "--dim", str(dim), "--smoothing", "adaptive", "--gamma", "5/3", *resolution]
        done = subprocess.run([program, "check", "--json", *flags], capture_output=True, text=True, check=True)
        found = json.loads(done.stdout)["glass"]["pairing_onset"]
        if found["upper"] is not None or found["lower"] is None:
            break
        resolution = ["--neighbours", str(found["lower"])]
    return found["lower"], found["upper"]


def main() -> None:
    program = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "build/sphstab"
    lines = [
        "// Written by tools/dev/tabulate_onsets.py: the kernel, the dimension, and the neighbours around its onset."
    ]
    for dim in (1, 2, 3):
        for name, kernel in KERNELS.items():
            clear, paired = onset(program, kernel, dim)
            if clear is None:  # its Fourier transform is nowhere negative
                continue
            lines.append(f'{{"{name}", {dim}, {{{clear:.4g}, {"infinity" if paired is None else f"{paired:.4g}"}}}}},')
            print(lines[-1], flush=True)
    (ROOT / "src/commands/check/onsets.inc").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
