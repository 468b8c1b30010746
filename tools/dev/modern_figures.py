#!/usr/bin/env python3
"""tools/dev/modern_figures.py FOLDER: draws the figures of docs/modern.md. It needs the sphstab package."""

import sys
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import sphstab
from matplotlib.figure import Figure
from sphstab.plot import figure, style

CONFIGS = Path(__file__).parents[2] / "configs/modern"
SCHEMES: dict[str, dict[str, Any]] = {
    "standard": {},
    "integral gradients": {"gradient": "integral"},
    "meshless finite mass": {"formulation": "meshless"},
}


def schemes() -> Figure:
    drawn = Figure(figsize=(7.3, 3.2), layout="constrained")
    lattice, glass = drawn.subplots(1, 2)
    for (name, keys), marker in zip(SCHEMES.items(), style.MARKERS, strict=False):
        scan = sphstab.scan(CONFIGS / "schemes.json", **keys).squeeze()
        lattice.plot(scan.h, scan.growth_rate, label=name)
        relaxed = sphstab.relax(CONFIGS.parent / "relax/schemes.json", **keys).squeeze()
        glass.plot(relaxed.h, 100 * relaxed.paired, marker=marker, markersize=4, fillstyle="none")
    lattice.set(xlabel="neighbours", ylabel=style.GROWTH, title="fastest mode of the fcc lattice")
    glass.set(xlabel="neighbours", ylabel="particles in pairs (%)", title="relaxed glass")
    drawn.suptitle(f"The cubic spline in a gas, with adaptive $h$ and {style.STRESS} = 0.6")
    drawn.legend(loc="outside lower center", ncols=3)
    return drawn


def borve() -> Figure:
    scan = sphstab.scan(CONFIGS / "borve.json")
    drawn = figure(scan, x="beta", y="kappa")
    beta = scan.beta.values
    drawn.axes[0].plot(beta, np.clip((10 - beta) / 8, 0, 1), color="#0072b2", linestyle="--")
    drawn.axes[0].annotate("Phantom's ramp", (0.12, 1.03), color="#0072b2")
    return drawn


def main(folder: str) -> None:
    with matplotlib.rc_context(style.SETTINGS):
        field = figure(sphstab.scan(CONFIGS / "field.json"))
        for name, drawn in (("schemes", schemes()), ("field", field), ("borve", borve())):
            drawn.savefig(Path(folder, f"modern_{name}.png"), dpi=110)


if __name__ == "__main__":
    main(sys.argv[1])
