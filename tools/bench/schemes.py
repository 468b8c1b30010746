"""The schemes with dissipation beside bare SPH, and the modern ones beside standard SPH."""

import tempfile
from pathlib import Path
from statistics import median

from measuring import CONFIGS, MAPS, print_table, run

ROUNDS = 5
IN_3D = ["--set=lattice=cubic", "--set=k.zone=64", "--set=h_over_dx.points=64"]
MODERN = {
    "integral gradients": ["--set=gradient=integral"],
    "meshless": ["--set=formulation=meshless"],
    "meshless with a Riemann flux": ["--set=formulation=meshless", '--set=riemann={"strength": 1}'],
    "a field along x": ['--set=magnetic={"alfven_speed": 1, "direction": [1, 0, 0]}'],
}


def ratio(plain: list[str], other: list[str], output: Path) -> str:
    """Each is a workload and its flags."""
    pairs = [[run(Path(each[0]), output, *each[1:]).seconds for each in (plain, other)] for _ in range(ROUNDS)]
    return f"{median(b / a for a, b in pairs):.1f}×"


def main() -> None:
    liquid, gas = str(CONFIGS / "liquid_{}.json"), str(MAPS["gas"])
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        rows = {
            name: [
                ratio([liquid.format("bare"), *flags], [liquid.format(name), *flags], output) for flags in ([], IN_3D)
            ]
            for name in ("viscous", "tensile", "delta")
        }
        print_table(["liquid, over the bare one", "2-D", "3-D"], rows)
        print_table(
            ["gas", "over standard SPH"],
            {name: [ratio([gas], [gas, *flags], output)] for name, flags in MODERN.items()},
        )


if __name__ == "__main__":
    main()
