"""How far refined growth rates fall below those of a very fine zone, on seeded random configs."""

import json
import subprocess
import sys
from typing import Any

import numpy as np
from measuring import BUILD, print_table

KERNELS = ["cubic", "quartic", "quintic", "m8", "wendland_c2", "wendland_c4", "sinc5", "gaussian"]
FINE_ZONES = {
    "line": 65536,
    "square": 1200,
    "hexagonal": 1200,
    "oblique": 1200,
    "cubic": 144,
    "fcc": 144,
    "bcc": 144,
    "triclinic": 96,
}


def maps(config: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Growth as [polarisation][h][stress], and the least that is resolved."""
    done = subprocess.run(
        [BUILD / "sphstab", "scan", "-", "-q"], input=json.dumps(config).encode(), capture_output=True, check=True
    )
    entry = json.loads(done.stdout)["kernels"][0]
    growth = [entry[key] for key in entry if key.startswith("growth_rate")]
    return np.array(growth), np.array(entry["growth_resolution"])[:, None]


def main(trials: int = 16) -> None:
    chance = np.random.default_rng(1)
    rows = {}
    for name, fine_zone in FINE_ZONES.items():
        shortfalls = []
        for trial in range(trials):
            dim = {"oblique": 2, "triclinic": 3}.get(name)
            config = {
                "lattice": {"vectors": (np.eye(dim) + chance.uniform(-0.25, 0.25, (dim, dim))).tolist()}
                if dim
                else name,
                "kernels": KERNELS[trial % len(KERNELS)],
                "h_over_dx": chance.uniform(0.9, 2, 6).tolist(),
                "stress": (
                    chance.choice([-1, 1], size := int(chance.choice([1, 4, 16]))) * 10 ** chance.uniform(-2.5, 1, size)
                ).tolist(),
                "smoothing": str(chance.choice(["fixed", "adaptive"])),
            }
            truth, floor = maps(config | {"k": {"zone": fine_zone}})
            found, _ = maps(config | {"k": {"zone": int(chance.choice([6, 9, 10, 13, 16, 48]))}})
            shortfalls.append((1 - found / np.maximum(truth, 1e-300))[truth > 10 * floor])
        every = np.concatenate(shortfalls)
        rows[name] = [str(every.size), str((every > 0.01).sum()), f"{every.max():.2%}"]
    print_table(["lattice", "growing cells", "more than 1% low", "worst"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
