#!/usr/bin/env python3
"""The rival: a growth-rate map as an expert would write it in Numba.

It visits only the symmetry-distinct wavevectors, shares each block's phases among all rows, sums with
BLAS, and runs a vectorised loop over each block on all cores. In 2-D and 3-D a sign test against the
worst value so far spares almost every eigenvalue. Compile time and the list of wavevectors are not timed.
    numba_scan.py CONFIG
prints JSON: the map of all modes, and the seconds.
"""

import itertools
import json
import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Numba's threads already fill the cores

import numpy as np
from numba import get_num_threads, njit, prange
from numpy_scan import LATTICES, profile, support

BLOCK = 512


def distinct_points(vectors: np.ndarray, n: int) -> np.ndarray:
    """One grid index from each orbit of the point group."""
    d = len(vectors)
    metric = vectors @ vectors.T
    candidates = np.array(list(itertools.product((-1, 0, 1), repeat=d * d))).reshape(-1, d, d)
    keeps_metric = np.abs(candidates @ metric @ candidates.transpose(0, 2, 1) - metric).max(axis=(1, 2)) < 1e-9
    points = np.indices((n,) * d).reshape(d, -1).T[1:]
    place = n ** np.arange(d)
    for symmetry in candidates[keeps_metric]:
        points = points[points @ place <= (points @ symmetry.T % n) @ place]
    return np.ascontiguousarray(points)


def half_sites(vectors: np.ndarray, radius: float) -> np.ndarray:
    d = len(vectors)
    reach = int(radius * np.linalg.norm(np.linalg.inv(vectors), axis=0).max()) + 1
    index = np.indices((2 * reach + 1,) * d).reshape(d, -1).T - reach
    index = index[len(index) // 2 + 1 :]
    r = np.linalg.norm(index @ vectors, axis=1)
    return index[np.argsort(r)[: (r < radius).sum()]]


def row_weights(x: np.ndarray, kernel: str, hs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights as [h][channel][site], and the sites that each h reaches."""
    d = x.shape[1]
    r = np.linalg.norm(x, axis=1)
    e = x / r[:, None]
    h = hs[:, None]
    f, slope, curve = profile(kernel, r / h)
    mass = 2 / (profile(kernel, np.zeros(1))[0] + 2 * f.sum(axis=1, keepdims=True))
    slope, curve = mass * slope / h, mass * curve / h**2
    odd = [slope * e[:, i] for i in range(d)]
    even = [(curve - slope / r) * e[:, i] * e[:, j] + (i == j) * slope / r for i in range(d) for j in range(i, d)]
    return np.stack(odd + even, axis=1), np.searchsorted(r, hs * support(kernel))


@njit(fastmath=True, inline="always", error_model="numpy")
def lowest_of_three(xx: float, xy: float, xz: float, yy: float, yz: float, zz: float) -> float:
    mean = (xx + yy + zz) / 3
    a, b, c = xx - mean, yy - mean, zz - mean
    p = np.sqrt((a * a + b * b + c * c + 2 * (xy * xy + xz * xz + yz * yz)) / 6) + 1e-100
    det = a * (b * c - yz * yz) - xy * (xy * c - yz * xz) + xz * (xy * yz - b * xz)
    return mean + 2 * p * np.cos(np.arccos(min(max(det / (2 * p * p * p), -1.0), 1.0)) / 3 + 2 * np.pi / 3)


@njit(fastmath=True, error_model="numpy")
def lower_line(a: np.ndarray, b: np.ndarray, s: float, worst: float) -> float:
    below = 0
    for k in range(BLOCK):
        below += a[0, k] + s * b[0, k] < worst
    if below:
        for k in range(BLOCK):
            worst = min(worst, a[0, k] + s * b[0, k])
    return worst


@njit(fastmath=True, error_model="numpy")
def lower_plane(a: np.ndarray, b: np.ndarray, s: float, worst: float) -> float:
    below = 0
    for k in range(BLOCK):
        xx, xy, yy = a[0, k] + s * b[0, k] - worst, a[1, k] + s * b[1, k], a[2, k] + s * b[2, k] - worst
        below += (xx < 0) | (xx * yy < xy * xy)
    if below:
        for k in range(BLOCK):
            xx, xy, yy = a[0, k] + s * b[0, k], a[1, k] + s * b[1, k], a[2, k] + s * b[2, k]
            worst = min(worst, (xx + yy) / 2 - np.sqrt((xx - yy) ** 2 / 4 + xy * xy))
    return worst


@njit(fastmath=True, error_model="numpy")
def lower_space(a: np.ndarray, b: np.ndarray, s: float, worst: float, below: np.ndarray) -> float:
    for k in range(BLOCK):
        xx, xy, xz = a[0, k] + s * b[0, k] - worst, a[1, k] + s * b[1, k], a[2, k] + s * b[2, k]
        yy, yz, zz = a[3, k] + s * b[3, k] - worst, a[4, k] + s * b[4, k], a[5, k] + s * b[5, k] - worst
        minor = xx * yy - xy * xy
        below[k] = min(min(xx, minor), minor * (xx * zz - xz * xz) - (xx * yz - xy * xz) ** 2)
    for k in range(BLOCK):
        if below[k] < 0:
            xx, xy, xz = a[0, k] + s * b[0, k], a[1, k] + s * b[1, k], a[2, k] + s * b[2, k]
            yy, yz, zz = a[3, k] + s * b[3, k], a[4, k] + s * b[4, k], a[5, k] + s * b[5, k]
            worst = min(worst, lowest_of_three(xx, xy, xz, yy, yz, zz))
    return worst


@njit(parallel=True, fastmath=True, error_model="numpy")
def lowest_omega2(
    points: np.ndarray,
    n: int,
    sites: np.ndarray,
    weights: np.ndarray,
    counts: np.ndarray,
    stresses: np.ndarray,
    threads: int,
) -> np.ndarray:
    d = sites.shape[1]
    angle = 2 * np.pi / n * np.arange(n)
    sines, versines = np.sin(angle), 2 * np.sin(angle / 2) ** 2
    worst = np.full((len(counts), len(stresses)), -1e-13)
    for thread in prange(threads):
        sine, versine = np.empty((len(sites), BLOCK)), np.empty((len(sites), BLOCK))
        a, b, below = np.empty((d * (d + 1) // 2, BLOCK)), np.empty((d * (d + 1) // 2, BLOCK)), np.empty(BLOCK)
        for first in range(0, len(points), BLOCK):
            for site in range(len(sites)):
                for k in range(BLOCK):
                    turn = 0
                    for axis in range(d):
                        turn += points[(first + k) % len(points), axis] * sites[site, axis]
                    sine[site, k], versine[site, k] = sines[turn % n], versines[turn % n]
            for row in range(thread, len(counts), threads):
                reach = counts[row]
                u = np.dot(np.ascontiguousarray(weights[row, :d, :reach]), sine[:reach])
                big_u = np.dot(np.ascontiguousarray(weights[row, d:, :reach]), versine[:reach])
                entry = 0
                for i in range(d):
                    for j in range(i, d):
                        for k in range(BLOCK):
                            a[entry, k] = u[i, k] * u[j, k]
                            b[entry, k] = 2 * (big_u[entry, k] - a[entry, k])
                        entry += 1
                for level, s in enumerate(stresses):
                    if d == 1:
                        worst[row, level] = lower_line(a, b, s, worst[row, level])
                    elif d == 2:
                        worst[row, level] = lower_plane(a, b, s, worst[row, level])
                    else:
                        worst[row, level] = lower_space(a, b, s, worst[row, level], below)
    return worst


def growth_maps(config: dict, vectors: np.ndarray, points: np.ndarray) -> np.ndarray:
    hs, stresses = (np.linspace(*(config[a][k] for k in ("from", "to", "points"))) for a in ("h_over_dx", "stress"))
    sites = half_sites(vectors, hs.max() * max(map(support, config["kernels"])))
    weights, counts = (
        np.concatenate(part)
        for part in zip(*(row_weights(sites @ vectors, k, hs) for k in config["kernels"]), strict=True)
    )
    worst = lowest_omega2(points, config["k"]["zone"], sites, weights, counts, stresses, get_num_threads())
    return np.sqrt(np.where(worst < -1e-13, -worst, 0)).reshape(len(config["kernels"]), len(hs), -1)


def main() -> None:
    with open(sys.argv[1]) as file:
        config = json.load(file)
    vectors = np.array(LATTICES[config["lattice"]], float)
    vectors /= abs(np.linalg.det(vectors)) ** (1 / len(vectors))
    points = distinct_points(vectors, config["k"]["zone"])
    points = points[np.random.default_rng(0).permutation(len(points))]  # the worst values then come early
    growth_maps(config, vectors, points[:1])
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        maps = growth_maps(config, vectors, points)
        seconds.append(time.perf_counter() - start)
    print(
        json.dumps({"seconds": min(seconds), "growth_rate": dict(zip(config["kernels"], maps.tolist(), strict=True))})
    )


if __name__ == "__main__":
    main()
