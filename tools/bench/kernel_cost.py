"""What a designed kernel costs in an SPH code, beside a quintic spline that is written out by hand."""

import ctypes
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import BUILD, HERE, print_table

LOOPS = """
#include "designed.h"

static inline double positive(double x) { return (x + __builtin_fabs(x)) / 2; }

double designed(const double *r, int count, double h) {
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += kernel_w(r[i], h) + kernel_dw_dr(r[i], h);
  return sum;
}

double quintic(const double *r, int count, double h) {
  const double s = 1.5 / h, scale = s * s * s / 376.99111843077515;
  double sum = 0;
  for (int i = 0; i < count; ++i) {
    const double q = r[i] * s, a = positive(3 - q), b = positive(2 - q), c = positive(1 - q);
    const double a4 = a * a * (a * a), b4 = 6 * (b * b) * (b * b), c4 = 15 * (c * c) * (c * c);
    sum += scale * (a4 * a - b4 * b + c4 * c) - 5 * scale * s * (a4 - b4 + c4);
  }
  return sum;
}
"""


def nanoseconds(library: Path) -> dict[str, float]:
    """For W and its slope at one distance, with the distances spread as a 3-D glass spreads them."""
    distances = 2 * np.random.default_rng(1).random(100_000) ** (1 / 3)
    loops = ctypes.CDLL(str(library))
    times: dict[str, list[float]] = {"designed": [], "quintic": []}
    for _ in range(200):
        for name, taken in times.items():
            start = time.perf_counter()
            loops[name](ctypes.c_void_p(distances.ctypes.data), len(distances), ctypes.c_double(1))
            taken.append(time.perf_counter() - start)
    return {name: 1e9 * statistics.median(taken) / len(distances) for name, taken in times.items()}


def main() -> None:
    rows = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        request = HERE.parents[1] / "configs/design/glass.json"
        subprocess.run(
            [BUILD / "sphstab", "design", request, "-q", "-o", "design.json", "--export", "designed.h"],
            cwd=folder,
            check=True,
        )
        (folder / "loops.c").write_text(LOOPS)
        for flags in ("-O2", "-O3 -march=native"):
            library = folder / f"loops{len(rows)}.so"
            subprocess.run(["cc", *flags.split(), "-shared", "-fPIC", "loops.c", "-o", library], cwd=folder, check=True)
            taken = nanoseconds(library)
            rows[f"`{flags}`"] = [
                *(f"{each:.1f}" for each in taken.values()),
                f"{taken['designed'] / taken['quintic']:.2f}×",
            ]
    print_table(["flags", "designed, ns", "quintic, ns", "ratio"], rows)


if __name__ == "__main__":
    main()
