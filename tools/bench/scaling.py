"""How time and memory grow with ranks, wavevectors and rows."""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from measuring import HERE, print_table, run


def main() -> None:
    square = HERE / "square.json"
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.h5")

        def compare(label: str, first: list[str], second: list[str], launcher: tuple[str, ...] = ()) -> None:
            pairs = [(run(square, output, *first), run(square, output, *second, launcher=launcher)) for _ in range(3)]
            before, after = (median(pair[i].seconds for pair in pairs) for i in (0, 1))
            ratio = f"{before / after:.2f}× as fast" if launcher else f"{after / before:.1f}× the time"
            rows[label] = [
                f"{before:.2f} s",
                f"{after:.2f} s",
                ratio,
                "" if launcher else f"{pairs[0][1].megabytes:.0f} MB",
            ]

        compare("zone 512 to 1619: ten times the k", [], ["--set=k.zone=1619"])
        coarse = ["--set=k.zone=64", "--set=stress.points=128"]
        compare(
            "2,560 to 25,600 h, as HDF5",
            [*coarse, "--set=h_over_dx.points=2560"],
            [*coarse, "--set=h_over_dx.points=25600"],
        )
        if shutil.which("mpirun"):
            for label, flags in (
                ("1,024 rows", ["--set=k.zone=2048"]),
                ("4 rows, a huge zone", ["--set=k.zone=12288", "--set=h_over_dx=1.5"]),
            ):
                compare(
                    f"one rank to two, {label}", [*flags, "--threads=1"], [*flags, "--threads=1"], ("mpirun", "-n", "2")
                )
    print_table(["change", "before", "after", "ratio", "memory after"], rows)


if __name__ == "__main__":
    main()
