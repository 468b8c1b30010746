"""The schemes with dissipation beside bare SPH, in 2-D and in 3-D."""

import subprocess
import time

from measuring import BUILD, HERE, print_table

IN_3D = ["--set=lattice=cubic", "--set=k.zone=64", "--set=h_over_dx.points=64"]


def seconds(name: str, changes: list[str], repeats: int) -> float:
    """The best of some whole processes."""
    config = HERE / f"liquid_{name}.json"
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run([str(BUILD / "sphstab"), "scan", config, *changes, "-q", "-o", "/dev/null"], check=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    rows: dict[str, list[str]] = {f"liquid_{name}": [] for name in ("bare", "viscous", "tensile", "delta")}
    for changes in ([], IN_3D):
        bare = seconds("bare", changes, 5)
        for name, cells in rows.items():
            own = bare if name == "liquid_bare" else seconds(name.removeprefix("liquid_"), changes, 1)
            cells += [f"{own:.2f} s", f"{own / bare:.1f}×"]
    print_table(["workload", "2-D", "ratio", "3-D", "ratio"], rows)


if __name__ == "__main__":
    main()
