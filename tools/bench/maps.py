"""The scans that people run, with default settings. Rounds interleave, and times are medians."""

import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

import numpy as np
from measuring import HERE, MAPS, ROOT, print_table, read_json, run, seconds_side_by_side

ROUNDS = 5
ZONES = {
    "square": (128, 192, 256, 384, 512, 768, 1024),
    "fcc": (24, 48, 72, 96, 144, 192),
    "hcp": (24, 36, 48, 72, 96),
}
SLOWEST_COMPARED = 0.02  # c/dx. A rate that tends to 0 at a boundary is never met to 1% by any grid.


def rival(name: str, ours: dict, output: Path) -> tuple[int, float]:
    """The first zone on which the Numba scan is within 1% of our rates, and its seconds on all cores."""
    truth = np.array([kernel["growth_rate"] for kernel in ours["kernels"]])

    def is_close(rates: list) -> bool:
        return bool((np.array(rates) >= 0.99 * truth)[truth > SLOWEST_COMPARED].all())

    for zone in ZONES[name]:  # an unrefined scan finds the zone sooner than the rival would
        run(MAPS[name], output, f"--set=k.zone={zone}", "--set=refine=false")
        if is_close([kernel["growth_rate"] for kernel in json.loads(output.read_text())["kernels"]]):
            break
    output.write_text(json.dumps(json.loads(MAPS[name].read_text()) | {"k": {"zone": zone}}))
    theirs = read_json([sys.executable, HERE / ("numba_hcp.py" if name == "hcp" else "numba_scan.py"), output])
    rates = list(theirs["growth_rate"].values())
    if not is_close(rates) or (np.array(rates) > 1.01 * truth + 1e-3).any():
        sys.exit(f"Numba on a zone of {zone} is not within 1% of sphstab for {name}, so no ratio is given.")
    return zone, theirs["seconds"]


def measure(name: str, folder: Path) -> dict[str, str]:
    workload, output = MAPS[name], folder / "result.json"
    samples: dict[str, list[float]] = defaultdict(list)
    for _ in range(ROUNDS):
        samples["one"].append(run(workload, output, "--threads=1").seconds)
        samples["separate"].append(seconds_side_by_side(workload, output))
        both = run(workload, output, "--threads=2")
        samples["two"].append(both.seconds)
        samples["memory"].append(both.megabytes)
    found = {key: median(values) for key, values in samples.items()}
    ours = json.loads(output.read_text())
    column = {
        "one thread, s": f"{found['one']:.2f}",
        "two threads, s": f"{found['two']:.2f}",
        "two threads against one": f"{found['one'] / found['two']:.2f}×",
        "two separate processes against one": f"{found['one'] / found['separate']:.2f}×",
        "memory, MB": f"{found['memory']:.0f}",
        **tenfold(workload, folder / "result.h5"),
    }
    if name in ZONES:
        zone, seconds = rival(name, ours, output)
        column |= {"Numba's zone for 1%": str(zone), "against Numba": f"{seconds / found['two']:.1f}×"}
    return column


def tenfold(workload: Path, output: Path) -> dict[str, str]:
    config = json.loads(workload.read_text())
    key = "neighbours" if "neighbours" in config else "h_over_dx"
    more = f"--set={key}.points={10 * config[key]['points']}"
    pairs = [(run(workload, output), run(workload, output, more)) for _ in range(3)]
    return {
        "ten times the rows": f"{median(large.seconds / small.seconds for small, large in pairs):.1f}×",
        "its memory as HDF5, MB": f"{max(large.megabytes for _, large in pairs):.0f}",
    }


def serial_share(output: Path) -> float:
    """Of the scan of 10¹² cells: the work that only the calling thread can do, apart from start-up and writing."""
    run(ROOT / "configs" / "trillion.json", output)
    with output.open("rb") as file:
        file.seek(-4096, 2)
        stages = json.loads(b"{" + file.read().rpartition(b"],\n")[2])["provenance"]["timings"]["thread_seconds"]
    return stages["assemble"] / sum(stages.values())


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        columns = {name: measure(name, Path(folder)) for name in sys.argv[1:] or MAPS}
        labels = dict.fromkeys(label for column in columns.values() for label in column)
        print_table(["", *columns], {label: [each.get(label, "") for each in columns.values()] for label in labels})
        print(f"On trillion.json, {serial_share(Path(folder, 'result.json')):.2%} of the work is serial.")


if __name__ == "__main__":
    main()
