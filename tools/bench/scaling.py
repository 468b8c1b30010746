"""How time and memory grow with ranks, wavevectors and rows. The runs interleave, and each figure is a median."""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from measuring import CONFIGS, print_table, run, seconds_side_by_side

SQUARE = CONFIGS / "square.json"
ROUNDS = 3


def tenfold(output: Path, small: list[str], large: list[str]) -> list[str]:
    pairs = [(run(SQUARE, output, *small), run(SQUARE, output, *large)) for _ in range(ROUNDS)]
    before, after = (median(pair[i].seconds for pair in pairs) for i in (0, 1))
    memory = max(pair[1].megabytes for pair in pairs)
    return [f"{before:.2f} s", f"{after:.2f} s", f"{after / before:.1f}×", f"{memory:.0f} MB"]


def two_ranks(output: Path, flags: list[str]) -> list[str]:
    rounds = [
        (
            run(SQUARE, output, *flags, "--threads=1").seconds,
            run(SQUARE, output, *flags, "--threads=1", launcher=("mpirun", "-n", "2")).seconds,
            seconds_side_by_side(SQUARE, output, *flags),
        )
        for _ in range(ROUNDS)
    ]
    one, two, separate = (median(column) for column in zip(*rounds, strict=True))
    return [f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}×", f"{one / separate:.2f}×"]


def main() -> None:
    coarse = ["--set=k.zone=64", "--set=stress.points=128"]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.h5")
        growth = {
            "k: zone 512 to 1619": tenfold(output, [], ["--set=k.zone=1619"]),
            "h: 2,560 to 25,600": tenfold(
                output, [*coarse, "--set=h_over_dx.points=2560"], [*coarse, "--set=h_over_dx.points=25600"]
            ),
        }
        print_table(["ten times the", "before", "after", "ratio", "memory after"], growth)
        if not shutil.which("mpirun"):
            print("SKIPPED: no mpirun, so ranks are not measured.")
            return
        ranks = {
            "1,024 rows, zone 2,560": two_ranks(output, ["--set=k.zone=2560"]),
            "4 rows, zone 24,576": two_ranks(output, ["--set=k.zone=24576", "--set=h_over_dx=1.5"]),
        }
        print_table(["job", "one rank", "two ranks", "ratio", "two separate processes over one"], ranks)


if __name__ == "__main__":
    main()
