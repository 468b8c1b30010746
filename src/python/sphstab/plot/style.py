"""What all figures share: labels, panel grids and colours."""

import math
import re
from typing import Any

import numpy as np
import xarray as xr
from cycler import cycler
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, LogNorm
from matplotlib.figure import Figure

from ..datasets import Array, measure_of, parameters_of
from ..errors import InputError

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "font.family": "serif",
    "mathtext.fontset": "dejavuserif",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "figure.titlesize": 10,
    "hatch.linewidth": 0.5,
    # Each line has its own dashes, so that it can be told in grey.
    "axes.prop_cycle": cycler(
        color=["#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"],
        linestyle=["-", "--", "-.", ":", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 2.5)), (0, (4, 4))],
    ),
}
STABLE_COLOUR = "white"
FAINT: dict[str, Any] = {"facecolor": "white", "edgecolor": "grey", "hatch": "////", "linewidth": 0}
MARKERS = "os^Dv<>P"
STRESS = r"$\mathfrak{R}$"
GROWTH = r"growth rate  $(c/\Delta x)$"
WAVENUMBER = r"$k\,\Delta x$"
MOST_PANELS = 36
_MEASURES = {
    "h_over_dx": r"$h/\Delta x$",
    "support_over_dx": r"$H/\Delta x$",
    "neighbours": "neighbours",
    "eta": r"$\eta$",
}


def literal(text: object) -> str:
    """A user's text, safe from being read as mathematics."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text)).replace("$", r"\$")


def h_label(data: xr.Dataset) -> str:
    return _MEASURES[measure_of(data.attrs["config"])]


def axis_label(data: xr.Dataset, name: str) -> str:
    """Of h, the stress, the kernel or a parameter."""
    if name in (parameters := parameters_of(data)):
        return literal(parameters[name])
    return {"h": h_label(data), "stress": "stress  " + STRESS + r" $= p_0/\rho_0 c^2$"}.get(name, name)


def lattice_title(data: xr.Dataset) -> str:
    lattice = data.attrs["config"]["lattice"]
    return f"{lattice if isinstance(lattice, str) else 'custom'} lattice"


def wavevectors_title(data: xr.Dataset) -> str:
    """Which wavevectors a result covers."""
    config = data.attrs["config"]
    k = config["k"]
    if "zone" in k:
        is_refined = config["refine"] and data.attrs["format"] == "sphstab-scan"
        return "all wavevectors" if is_refined else f"wavevectors of a zone of {k['zone']}"
    if "direction" in k:
        along = ", ".join(f"{component:g}" for component in k["direction"])
        return f"only $k$ along ({along}), with {WAVENUMBER} from {k['from']:.3g} to {k['to']:.3g}"
    if "list" in k:
        return f"only the {len(k['list'])} listed wavevectors" if len(k["list"]) > 1 else "only the listed wavevector"
    return "only $k$ on the path " + "–".join(literal(label["label"]) for label in data.attrs["k_labels"])


def entitle(figure: Figure, title: str) -> None:
    """Each line of the title is wrapped to the figure's width."""
    width = int(14 * figure.get_figwidth())
    lines = []
    for line in title.splitlines():
        lines.append("")
        for word in re.findall(r"(?:\$[^$]*\$|\S)+", line):
            if len(re.sub(r"\\[a-zA-Z,]+|[${}]", "", lines[-1] + word)) > width:
                lines.append("")
            lines[-1] += f" {word}"
    figure.suptitle("\n".join(line.strip() for line in lines))


def caption(data: xr.Dataset, *names: str) -> str:
    """The values of some coordinates of a selection."""
    labels = {"stress": STRESS}
    return ", ".join(
        literal(data[name].item())
        if name == "kernel"
        else f"{labels.get(name) or axis_label(data, name)} = {data[name].item():.4g}"
        for name in names
    )


def panels(
    count: int, columns: int = 0, size: tuple[float, float] = (3.2, 2.5), share: bool = True
) -> tuple[Figure, list[Axes]]:
    if count > MOST_PANELS:
        raise InputError(
            f"That would be {count} panels, over the limit of {MOST_PANELS}. Choose some kernels with --kernel."
        )
    columns = columns or (count if count <= 3 else 2 if count == 4 else 3)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(size[0] * columns + 0.9, size[1] * rows + 0.7), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, sharex=share, sharey=share).flat)
    for index in range(count, len(axes)):
        axes[index].remove()
        axes[index - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def label_axes(axes: list[Axes], x: str, y: str) -> None:
    """Labels only the panels on the bottom and left edges."""
    spec = axes[0].get_subplotspec()
    columns = spec.get_gridspec().ncols if spec else 1
    for index, panel in enumerate(axes):
        panel.set(xlabel=x if index + columns >= len(axes) else "", ylabel="" if index % columns else y)


def growth_colours(values: Array, decades: int = 3) -> tuple[Colormap, LogNorm]:
    """A log scale over the fastest few decades. Masked cells, the stable ones, get a colour of their own."""
    positive = values[values > 0]
    top = float(positive.max()) if positive.size else 1.0
    bottom = min(max(float(positive.min()) if positive.size else 0, top / 10**decades), top / 10)
    darkening = ListedColormap(colormaps["magma_r"](np.linspace(0.13, 0.88, 256)))  # never as pale as stable
    return darkening.with_extremes(bad=STABLE_COLOUR), LogNorm(bottom, top)


def cell_edges(centres: Array) -> Array:
    if len(centres) == 1:
        return centres[0] + np.array([-0.05, 0.05]) * max(abs(centres[0]), 1)
    return np.concatenate(
        [centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]]
        if len(centres) > 12
        else [
            1.5 * centres[:1] - centres[1:2] / 2,
            (centres[1:] + centres[:-1]) / 2,
            1.5 * centres[-1:] - centres[-2:-1] / 2,
        ]
    )


def spread(size: int, most: int) -> list[int]:
    """At most so many indices, evenly spaced and with both ends."""
    return sorted({round(place) for place in np.linspace(0, size - 1, min(size, most))})


def nearest(data: xr.Dataset, name: str, value: float) -> xr.Dataset:
    return data.isel({name: int(np.abs(data[name].values - value).argmin())})


def is_log_axis(axis: Any) -> bool:
    return isinstance(axis, dict) and axis.get("scale") == "log" and axis["from"] > 0
