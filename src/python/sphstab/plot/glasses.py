"""Figures of glasses: the results of relax and inspect, and of design in 2-D and 3-D."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from . import style
from .sheet import Sheet

ERRORS = {
    "density_scatter": "density scatter",
    "force_error": r"force error  $(1/\Delta x)$",
    "gradient_error": "gradient error",
}


def _rows(data: xr.Dataset, most: int) -> list[tuple[str, xr.Dataset]]:
    """Each set of particles to draw, with its caption, kernel by kernel."""
    if "kernel" not in data.dims:
        return [(f"{int(data.particles):,} particles", data)]
    picked = [
        data.isel(kernel=i, h=j) for i in range(data.sizes["kernel"]) for j in style.spread(data.sizes["h"], most)
    ]
    return [(style.caption(row, "kernel", "h"), row) for row in picked]


def _noise_line(panel: Axes, x: xr.DataArray, noise: xr.DataArray, paired: xr.DataArray, index: int) -> Line2D:
    """Its symbols are open where the glass clumps."""
    marker = style.MARKERS[index % len(style.MARKERS)]
    (line,) = panel.semilogy(x, noise, marker=marker, markersize=4, markerfacecolor="white")
    panel.scatter(x, noise.where(paired <= 0.02), 16, line.get_color(), marker=marker, zorder=3)
    return line


def _compare(data: xr.Dataset, x: str, label: str, names: dict[str, str], title: str, sheet: Sheet) -> None:
    axes = sheet.panels(len(names), share=False)
    for panel, name in zip(axes, names, strict=True):
        rows = (data.isel(kernel=index) for index in range(data.sizes["kernel"]))
        lines = [_noise_line(panel, row[x], row[name], row.paired, index) for index, row in enumerate(rows)]
        panel.set(xlabel=label, ylabel=names[name])
    sheet.legend(lines, [style.literal(name) for name in data.kernel.values], columns=5)
    sheet.heading = f"{title} in {data.attrs['dim']}-D; an open symbol has over 2% in pairs"


def by_neighbours(data: xr.Dataset, sheet: Sheet) -> None:
    """Errors against neighbours for designed and standard kernels, at rest and shaken."""
    names = {name: ERRORS[name] for name in ("density_scatter", "gradient_error")}
    names |= {f"shaken_{name}": rf"{label}, shaken by $0.01\,\Delta x$" for name, label in names.items()}
    shown = data.sel(disorder=0.01).sortby("neighbours")
    _compare(shown, "neighbours", "neighbours", names, "Each kernel on its own glasses", sheet)


def by_disorder(data: xr.Dataset, sheet: Sheet) -> None:
    """Errors of a designed kernel and the standard ones as their glasses are shaken."""
    first = data.isel(neighbours=0).dropna("kernel", subset=["paired"])
    names = {name: ERRORS[name] for name in ("density_scatter", "gradient_error")}
    joined = {
        name: xr.concat([first[name].expand_dims(disorder=[0.0]), first[f"shaken_{name}"]], "disorder")
        for name in names
    }
    shown = xr.Dataset(joined, attrs=data.attrs).assign(paired=first.paired).sortby("disorder")
    # Evenly spaced, since a straight line on a true axis would suggest values between the measured ones.
    ticks = [f"{disorder:g}" if disorder else "at rest" for disorder in shown.disorder.values]
    shown["disorder"] = np.arange(len(ticks))
    title = f"Shaken glasses with {float(first.neighbours):.4g} neighbours"
    _compare(shown, "disorder", r"shaking  $(\Delta x)$", names, title, sheet)
    for panel in sheet.axes:
        panel.set_xticks(shown.disorder, ticks)


def errors(data: xr.Dataset, sheet: Sheet) -> None:
    """Pairing and noise of glasses against the resolution, for each kernel."""
    axes = sheet.panels(4, share=False)
    data = data.sortby("h")
    lines = []
    for index in range(data.sizes["kernel"]):
        row = data.isel(kernel=index)
        marker = style.MARKERS[index % len(style.MARKERS)]
        lines += axes[0].plot(row.h, 100 * row.paired, marker=marker, markersize=4)
        colour = lines[-1].get_color()
        axes[0].errorbar(row.h, 100 * row.paired, 100 * row.paired_spread.fillna(0), fmt="none", ecolor=colour, ls="-")
        for panel, name in zip(axes[1:], ERRORS, strict=True):
            _noise_line(panel, row.h, row[name], row.paired, index)
    for panel, label in zip(axes, ["particles in pairs  (%)", *ERRORS.values()], strict=True):
        panel.set(xlabel=style.h_label(data), ylabel=label)
    sheet.legend(lines, [style.literal(name) for name in data.kernel.values], columns=4)
    sheet.heading = f"Relaxed glasses in {data.attrs['config']['dim']}-D; an open symbol has over 2% in pairs"


def particle_slice(data: xr.Dataset, sheet: Sheet) -> None:
    """A layer of particles, with the pairs marked."""
    rows = _rows(data, 3)
    columns = min(data.sizes.get("h", 1), 3)
    size = (4.2, 4.0) if len(rows) == 1 else (2.7, 2.8)
    axes = sheet.panels(len(rows), columns if columns > 1 else 0, size, share=False)
    for panel, (caption, row) in zip(axes, rows, strict=True):
        x, y, paired = row["slice"].values.T
        area = float(np.clip(2500 / len(x) * (4 if len(rows) == 1 else 1), 1.5, 22))
        panel.scatter(x[paired == 0], y[paired == 0], area, "0.55", linewidths=0, label="alone")
        panel.scatter(
            x[paired == 1], y[paired == 1], 1.6 * area, "#b2182b", marker="D", linewidths=0, label="in a pair"
        )
        panel.set(
            title=f"{caption}\n{100 * float(row.paired):.3g}% in pairs", aspect="equal" if np.nanstd(y) else "auto"
        )
    names = (data.attrs.get("axes", "xy") + " ")[:2]
    unit = r"$/\Delta x$" if "kernel" in data.dims else "  (units of the file)"
    sheet.label_axes(*(f"${name}${unit}" if name != " " else " " for name in names))
    sheet.legend(*axes[0].get_legend_handles_labels(), columns=2)


def pair_distribution(data: xr.Dataset, sheet: Sheet) -> None:
    """How many neighbours lie at each distance, against a random set."""
    rows = _rows(data, 4)
    count = data.sizes.get("kernel", 1)
    axes = sheet.panels(count)
    for index, (caption, row) in enumerate(rows):
        panel = axes[index * count // len(rows)]
        label = style.caption(row, "h") if "h" in row.coords else None
        panel.plot(row.pair_distance, row.pair_distribution, label=label)
        panel.set_title(style.caption(row, "kernel") if label else caption)
    for panel in axes:
        panel.axvspan(0, 0.3, color="0.9", zorder=0, label="pairs")
        panel.set_yscale("symlog", linthresh=2, linscale=2)
        panel.set(xlim=(0, None))
    axes[0].set_ylim(0, None)
    sheet.label_axes(r"$r/\Delta x$", "pair distribution  $g(r)$")
    sheet.legend(*axes[0].get_legend_handles_labels(), columns=3)
