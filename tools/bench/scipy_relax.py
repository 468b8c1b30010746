"""The rival for `relax`: SciPy's L-BFGS-B over a compiled scalar force loop, for the quartic with adaptive h in 3-D."""

import json
import sys
import time

import numba
import numpy as np
from scipy.optimize import OptimizeResult, minimize
from scipy.spatial import cKDTree

GAMMA = 5 / 3
SKIN = 0.4


@numba.njit(fastmath=True)
def quartic(s: float) -> tuple[float, float]:
    """W H³ and its slope in s = r/H."""
    value = slope = 0.0
    for knot, weight in ((1.0, 1.0), (0.6, -5.0), (0.2, 10.0)):
        if s < knot:
            value += weight * (knot - s) ** 4
            slope -= 4 * weight * (knot - s) ** 3
    return 15625 / (512 * np.pi) * value, 15625 / (512 * np.pi) * slope


@numba.njit(fastmath=True)
def energy(
    x: np.ndarray, side: float, pairs: np.ndarray, support: np.ndarray, wanted: float
) -> tuple[float, np.ndarray]:
    apart = np.empty((len(pairs), 4))
    for n, (a, b) in enumerate(pairs):
        for i in range(3):
            apart[n, i] = x[a, i] - x[b, i] - side * np.rint((x[a, i] - x[b, i]) / side)
        apart[n, 3] = np.sqrt(apart[n, 0] ** 2 + apart[n, 1] ** 2 + apart[n, 2] ** 2)
    for _ in range(50):
        mass, response = np.full(len(x), quartic(0.0)[0]), np.zeros(len(x))
        for n in range(len(pairs)):
            for end in pairs[n]:
                s = apart[n, 3] / support[end]
                value, slope = quartic(s)
                mass[end] += value
                response[end] -= s * slope
        change = np.clip((wanted - mass) / response, -0.2, 0.2)
        support *= 1 + change
        if np.abs(change).max() < 1e-7:
            break
    heat = (wanted / support**3) ** (GAMMA - 1)
    factor = 3 * heat / (GAMMA * response * support)
    gradient = np.zeros_like(x)
    for n, (a, b) in enumerate(pairs):
        r = apart[n, 3]
        size = (factor[a] * quartic(r / support[a])[1] + factor[b] * quartic(r / support[b])[1]) / r
        for i in range(3):
            gradient[a, i] += size * apart[n, i]
            gradient[b, i] -= size * apart[n, i]
    return (heat - 1).sum() / (GAMMA * (GAMMA - 1)), gradient


def relax(side: int, neighbours: float, tolerance: float, seed: int) -> dict[str, float]:
    wanted = neighbours / (4 * np.pi / 3)
    x = np.indices([side] * 3).reshape(3, -1).T + np.random.default_rng(seed).normal(0, 0.5, (side**3, 3))
    support = np.full(len(x), wanted ** (1 / 3))
    listed_at, pairs, residual = x + side, np.empty((0, 2), np.int64), np.inf

    def objective(flat: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal listed_at, pairs, residual
        x = flat.reshape(-1, 3)
        if ((x - listed_at) ** 2).sum(axis=1).max() > (SKIN / 2) ** 2:
            tree = cKDTree(x % side % side, boxsize=side)
            listed_at, pairs = x.copy(), tree.query_pairs(support.max() + SKIN, output_type="ndarray")
        value, gradient = energy(x, float(side), pairs, support, wanted)
        residual = GAMMA * np.sqrt((gradient**2).sum() / len(x))
        return value, gradient.ravel()

    def stop_when_calm(intermediate_result: OptimizeResult) -> None:
        if residual <= tolerance:
            raise StopIteration

    objective(x.ravel())  # compiles it
    start = time.perf_counter()
    options = {"maxiter": 20000, "maxfun": 40000, "ftol": 0, "gtol": 0}
    found = minimize(objective, x.ravel(), jac=True, method="L-BFGS-B", callback=stop_when_calm, options=options)
    return {"seconds": time.perf_counter() - start, "steps": found.nit, "residual_force": residual}


if __name__ == "__main__":
    print(json.dumps(relax(10, 90, float(sys.argv[1]), int(sys.argv[2]))))
