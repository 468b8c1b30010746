"""One thread's time for the maps and for some rows of the large scans, over that of release 1.2. Rounds interleave."""

import json
import tempfile
from pathlib import Path
from statistics import median

from device_counts import thinned
from measuring import LARGE, MAPS, built_release, print_table, run

RELEASE = "c9433cf"
ROUNDS = 7
RESOLUTIONS = 6


def main() -> None:
    release = built_release(RELEASE)
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        output, workloads = Path(folder, "result.json"), dict(MAPS)
        for name, workload in LARGE.items():
            workloads[name] = Path(folder, f"{name}.json")
            workloads[name].write_text(json.dumps(thinned(workload, RESOLUTIONS)))
        for name, workload in workloads.items():
            pairs = [
                (
                    run(workload, output, "--threads=1").seconds,
                    run(workload, output, "--threads=1", program=release).seconds,
                )
                for _ in range(ROUNDS)
            ]
            rows[name] = [f"{median(new for new, _ in pairs):.2f}", f"{median(new / old for new, old in pairs):.2f}"]
    print_table(["scan", "seconds", "over release 1.2"], rows)


if __name__ == "__main__":
    main()
