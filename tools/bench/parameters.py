"""What a row costs along a parameter, beside a row of a plain scan along h. Each combination has one h."""

import json
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from measuring import print_table, run

ROUNDS = 5
ROWS = 512
BASE = {"lattice": "square", "kernels": "cubic", "stress": {"from": -0.2, "to": 1, "points": 16}, "k": {"zone": 64}}
LIQUID = {"density": "continuity"}

# Each has the middle of its parameter's axis, which the plain scan takes.
CASES: dict[str, tuple[dict[str, Any], float]] = {
    "viscosity, which scales a term": (LIQUID | {"viscosity": {"alpha": "p"}}, 0.1),
    "artificial stress's exponent": ({"artificial_stress": {"epsilon": 0.2, "exponent": "p"}}, 4),
    "time step": (LIQUID | {"viscosity": {"alpha": 0.1}, "integrator": {"scheme": "midpoint", "dt": "p"}}, 0.3),
    "order of sinc": ({"kernels": {"family": "sinc", "order": "p"}}, 5.5),
    "weight of a mix": ({"kernels": {"family": "mix", "of": ["sinc4", "sinc9"], "weight": "p"}}, 0.5),
    "kernel's formula": ({"kernels": {"formula": "(1-q/2)^4*(1+2*q)*exp(-p*q^2)", "support": 2}}, 0.1),
    "2-D lattice": ({"lattice": {"vectors": [["p", 0], [0, 1]]}}, 1.3),
    "3-D lattice": ({"lattice": {"vectors": [["p", 0, 0], [0, 1, 0], [0, 0, 1]]}, "k": {"zone": 24}}, 1.3),
}


def near(value: float, points: int) -> dict[str, float]:
    """So narrow an axis that all its rows do the same work."""
    return {"from": 0.999 * value, "to": 1.001 * value, "points": points}


def written(path: Path, config: dict[str, Any]) -> Path:
    path.write_text(json.dumps(config))
    return path


def row_costs(folder: Path) -> None:
    rows = {}
    for name, (keys, value) in CASES.items():
        along = written(folder / "along.json", BASE | keys | {"h_over_dx": 1.3, "parameters": {"p": near(value, ROWS)}})
        fixed = json.dumps(BASE | keys).replace('"p"', str(value)).replace("-p*", f"-{value}*")
        plain = written(folder / "plain.json", json.loads(fixed) | {"h_over_dx": near(1.3, ROWS)})
        pairs = [
            [run(config, folder / "result.json", "--threads=1").seconds for config in (plain, along)]
            for _ in range(ROUNDS)
        ]
        rows[name] = [f"{1e3 * median(a for a, _ in pairs) / ROWS:.2f}", f"{median(b / a for a, b in pairs):.2f}×"]
    print_table(["parameter", "a plain row, ms", "a row along the parameter"], rows)


def memory(folder: Path) -> None:
    rows = {}
    for points in (10, 100, 1000):
        axes = {"alpha": {"from": 0.01, "to": 1, "points": 100}, "eta": {"from": 0, "to": 0.2, "points": points}}
        config = written(folder / "many.json", BASE | {"h_over_dx": 1.3, "k": {"zone": 16}, "viscosity": axes})
        done = run(config, folder / "result.h5")
        rows[f"{100 * points:,}"] = [f"{done.seconds:.1f}", f"{done.megabytes:.0f}"]
    print_table(["combinations", "time, s", "memory as HDF5, MB"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        row_costs(Path(scratch))
        memory(Path(scratch))
