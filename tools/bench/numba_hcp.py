#!/usr/bin/env python3
"""The rival for hcp, whose two particles make 6 × 6 Hermitian matrices. It is used as numba_scan.py is.

It visits only the symmetry-distinct wavevectors and sums with BLAS. A Cholesky test against the worst value so
far spares almost every eigenvalue. Compile time and the list of wavevectors are not timed.
"""

import json
import sys
import time

import numpy as np
from numba import njit, prange
from numba_scan import distinct_points
from numpy_scan import profile, support

VECTORS = np.array([[1, 0, 0], [0.5, 0.75**0.5, 0], [0, 0, (8 / 3) ** 0.5]])
VECTORS /= (np.linalg.det(VECTORS) / 2) ** (1 / 3)
OFFSET = np.array([1 / 3, 1 / 3, 1 / 2]) @ VECTORS


@njit(fastmath=True, error_model="numpy")
def lies_above(a: np.ndarray, b: np.ndarray, s: float, worst: float, factor: np.ndarray) -> bool:
    for i in range(6):
        for j in range(i + 1):
            entry = a[i, j] + s * b[i, j] - (i == j) * worst
            for m in range(j):
                entry -= factor[i, m] * np.conj(factor[j, m])
            if i == j and entry.real <= 0:
                return False
            factor[i, j] = np.sqrt(entry.real) if i == j else entry / factor[j, j].real
    return True


@njit(parallel=True, fastmath=True, error_model="numpy")
def lowest_omega2(own: np.ndarray, other: np.ndarray, rest: np.ndarray, stresses: np.ndarray) -> np.ndarray:
    """The sums over a particle's own sublattice and over the other are [row][k][3 of ∇W, 9 of ∇∇W]."""
    worst = np.full((len(own), len(stresses)), -1e-12)
    for row in prange(len(own)):
        a, b, factor = np.empty((6, 6), np.complex128), np.empty((6, 6), np.complex128), np.empty((6, 6), np.complex128)
        g = np.empty((2, 6), np.complex128)
        for k in range(own.shape[1]):
            for i in range(3):
                g[0, i] = g[1, 3 + i] = own[row, k, i]
                g[0, 3 + i], g[1, i] = other[row, k, i], -np.conj(other[row, k, i])
                for j in range(3):
                    b[i, j] = b[3 + i, 3 + j] = rest[row, 3 * i + j] - own[row, k, 3 + 3 * i + j]
                    b[i, 3 + j] = -other[row, k, 3 + 3 * i + j]
                    b[3 + j, i] = np.conj(b[i, 3 + j])
            for i in range(6):
                for j in range(6):
                    a[i, j] = np.conj(g[0, i]) * g[0, j] + np.conj(g[1, i]) * g[1, j]
                    b[i, j] = 2 * (b[i, j] - a[i, j])
            for level, s in enumerate(stresses):
                if not lies_above(a, b, s, worst[row, level], factor):
                    worst[row, level] = min(worst[row, level], np.linalg.eigvalsh(a + s * b)[0])
    return worst


def site_weights(x: np.ndarray, kernel: str, h: float) -> tuple[float, np.ndarray]:
    r = np.linalg.norm(x, axis=1)[:, None]
    f, slope, curve = (part / h**i for i, part in enumerate(profile(kernel, r / h)))
    along = (x[:, :, None] * x[:, None, :]).reshape(-1, 9) / r**2
    return f.sum(), np.hstack([slope * x / r, (curve - slope / r) * along + slope / r * np.eye(3).ravel()])


def growth_maps(config: dict, points: np.ndarray) -> np.ndarray:
    hs, stresses = (np.linspace(*(config[a][k] for k in ("from", "to", "points"))) for a in ("h_over_dx", "stress"))
    radius = hs.max() * max(map(support, config["kernels"]))
    cells = (np.indices((int(2 * radius) * 2 + 1,) * 3).reshape(3, -1).T - int(2 * radius)) @ VECTORS
    sites = [x[((r := np.linalg.norm(x, axis=1)) > 0) & (r < radius)] for x in (cells, cells + OFFSET)]
    k = 2 * np.pi / config["k"]["zone"] * points @ np.linalg.inv(VECTORS).T
    phases = [np.exp(1j * k @ x.T) for x in sites]
    worst = []
    for kernel in config["kernels"]:
        for some in np.array_split(hs, max(len(hs) // 8, 1)):
            rows = []
            for h in some:
                (own_sum, own), (other_sum, other) = (site_weights(x, kernel, h) for x in sites)
                density = profile(kernel, np.zeros(1))[0][0] + own_sum + other_sum
                rest = own.sum(axis=0)[3:] + other.sum(axis=0)[3:]
                rows.append((phases[0] @ (own / density), phases[1] @ (other / density), rest / density))
            worst.append(lowest_omega2(*map(np.array, zip(*rows, strict=True)), stresses))
    lowest = np.concatenate(worst)
    return np.sqrt(np.where(lowest < -1e-12, -lowest, 0)).reshape(len(config["kernels"]), len(hs), -1)


def main() -> None:
    with open(sys.argv[1]) as file:
        config = json.load(file)
    points = np.random.default_rng(0).permutation(distinct_points(VECTORS, config["k"]["zone"]))
    points = np.vstack([np.zeros(3), points])  # optical modes can grow at k = 0
    growth_maps(config, points[:2])
    start = time.perf_counter()
    maps = growth_maps(config, points)
    seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "growth_rate": dict(zip(config["kernels"], maps.tolist(), strict=True))}))


if __name__ == "__main__":
    main()
