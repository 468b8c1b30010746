"""What a designed kernel costs in an SPH code, beside the quintic spline in two forms."""

import ctypes
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import BUILD, HERE, print_table

LOOP = """
#include "kernel.h"

double total(const double *r, int count, double support) {
  const double h = support / KERNEL_SUPPORT;
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += kernel_w(r[i], h) + kernel_dw_dr(r[i], h);
  return sum;
}
"""

THREE_POWERS = """
#define KERNEL_SUPPORT 3.0
#define NORMALISED(h) (0.0026525823848649226 * (1 / h) * (1 / h) * (1 / h))
static inline double positive(double x) { return (x + __builtin_fabs(x)) / 2; }
static inline double fourth(double x) { return x * x * (x * x); }

static inline double kernel_w(double r, double h) {
  const double q = r * (1 / h), a = positive(3 - q), b = positive(2 - q), c = positive(1 - q);
  return NORMALISED(h) * (fourth(a) * a - 6 * fourth(b) * b + 15 * fourth(c) * c);
}

static inline double kernel_dw_dr(double r, double h) {
  const double q = r * (1 / h), a = positive(3 - q), b = positive(2 - q), c = positive(1 - q);
  return -5 / h * NORMALISED(h) * (fourth(a) - 6 * fourth(b) + 15 * fourth(c));
}
"""


def write_kernels(folder: Path) -> list[Path]:
    """A folder with kernel.h for the design, for the exported quintic, and for the quintic as three powers."""
    places = [folder / name for name in ("designed", "pieces", "powers")]
    for place in places:
        place.mkdir()
        (place / "loop.c").write_text(LOOP)
    export = ["-q", "-o", "result.json", "--export", "kernel.h"]
    request = HERE.parents[1] / "configs/design/glass.json"
    subprocess.run([BUILD / "sphstab", "design", str(request), *export], cwd=places[0], check=True)
    quintic = b'{"dim": 3, "kernels": "quintic"}'
    subprocess.run([BUILD / "sphstab", "kernel", "-", *export], input=quintic, cwd=places[1], check=True)
    (places[2] / "kernel.h").write_text(THREE_POWERS)
    return places


def nanoseconds(libraries: list[Path]) -> list[float]:
    """For W and its slope at one distance, with the distances spread as a 3-D glass spreads them."""
    distances = np.random.default_rng(1).random(100_000) ** (1 / 3)
    loops = [ctypes.CDLL(str(library)).total for library in libraries]
    times: list[list[float]] = [[] for _ in loops]
    for _ in range(200):
        for loop, taken in zip(loops, times, strict=True):
            start = time.perf_counter()
            loop(ctypes.c_void_p(distances.ctypes.data), len(distances), ctypes.c_double(1))
            taken.append(time.perf_counter() - start)
    return [1e9 * statistics.median(taken) / len(distances) for taken in times]


def main() -> None:
    rows: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        places = write_kernels(Path(folder))
        for flags in ("-O2", "-O2 -march=native", "-O3 -march=native"):
            library = f"loop{len(rows)}.so"
            for place in places:
                subprocess.run(
                    ["cc", *flags.split(), "-shared", "-fPIC", "loop.c", "-o", library], cwd=place, check=True
                )
            own, *rivals = nanoseconds([place / library for place in places])
            rows[f"`{flags}`"] = [f"{own:.1f}", *(f"{own / rival:.2f}×" for rival in rivals)]
    print_table(["flags", "designed, ns", "over the quintic in pieces", "over the quintic as three powers"], rows)


if __name__ == "__main__":
    main()
