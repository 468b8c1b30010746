"""Figures of scan results."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..datasets import measure_of
from . import style

MOST_COLUMNS = 4000


def _thinned(data: xr.Dataset) -> xr.Dataset:
    """Sorted, and with no more h values than a figure can show, so a huge HDF5 result is not read whole."""
    data = data.isel(h=slice(None, None, data.sizes["h"] // MOST_COLUMNS + 1))
    return (
        data[[name for name in data if str(name).startswith(("growth_rate", "critical_stress"))]]
        .load()
        .sortby(["h", "stress"])
    )


def _scale_axes(panel: Axes, data: xr.Dataset, with_stress: bool) -> None:
    config = data.attrs["config"]
    if style.is_log_axis(config[measure_of(config)]):
        panel.set_xscale("log")
    if with_stress and style.is_log_axis(config["stress"]):
        panel.set_yscale("log")


def _draw_boundary(panel: Axes, row: xr.Dataset, suffix: str) -> None:
    low, high = panel.get_ylim()
    beyond = 1e3 * (high - low)  # an unbounded end leaves the frame, so that its wall is drawn
    for end in ("lower", "upper"):
        ends = np.clip(row[f"critical_stress{suffix}_{end}"].values, low - beyond, high + beyond)
        jumps = np.flatnonzero(np.abs(np.diff(ends)) > (high - low) / 2)
        h = row.h.values
        walls = np.repeat((h[jumps] + h[jumps + 1]) / 2, 2)
        places = np.repeat(jumps + 1, 2)
        panel.plot(
            np.insert(h, places, walls),
            np.insert(ends, places, np.column_stack([ends[jumps], ends[jumps + 1]]).ravel()),
            color="black",
            linewidth=0.9,
            marker="_" if len(h) == 1 else "",
            scalex=False,
            scaley=False,
        )


def _maps(data: xr.Dataset, titles: dict[str, str]) -> Figure:
    data = _thinned(data)
    count = data.sizes["kernel"]
    figure, axes = style.panels(count * len(titles), len(titles) if len(titles) > 1 else 0)
    colours, norm = style.growth_colours(np.stack([data["growth_rate" + suffix].values for suffix in titles]))
    threshold = data.attrs["config"]["growth_threshold"]
    for panel, (index, suffix) in zip(axes, ((i, s) for i in range(count) for s in titles), strict=True):
        row = data.isel(kernel=index)
        growth = np.ma.masked_less_equal(row["growth_rate" + suffix].values.T, threshold)
        mesh = panel.pcolormesh(
            style.cell_edges(row.h.values),
            style.cell_edges(row.stress.values),
            growth,
            cmap=colours,
            norm=norm,
            rasterized=True,
        )
        _scale_axes(panel, data, with_stress=True)
        panel.set(xlim=style.cell_edges(row.h.values)[[0, -1]], ylim=style.cell_edges(row.stress.values)[[0, -1]])
        _draw_boundary(panel, row, suffix)
        panel.set_title(style.caption(row, "kernel") + titles[suffix])
    style.label_axes(axes, style.h_label(data), "background stress  " + style.STRESS)
    figure.colorbar(mesh, ax=axes, label=style.GROWTH, extend="min", aspect=30)
    stable = Patch(
        facecolor=style.STABLE_COLOUR, edgecolor="grey", label=f"growth up to {threshold:g}" if threshold else "stable"
    )
    figure.legend(
        handles=[stable, Line2D([], [], color="black", linewidth=0.9, label="critical " + style.STRESS)],
        loc="outside lower center",
        ncols=2,
    )
    figure.suptitle(f"Fastest growth on the {style.lattice_title(data)}")
    return figure


def growth_map(data: xr.Dataset) -> Figure:
    """Growth over (h, stress), with the critical boundary."""
    return _maps(data, {"": ""})


def polarisations(data: xr.Dataset) -> Figure:
    """The longitudinal map beside the transverse one."""
    return _maps(data, {"_longitudinal": ", longitudinal", "_transverse": ", transverse"})


def curves(data: xr.Dataset) -> Figure:
    """Growth against h, for a few stresses."""
    data = _thinned(data)
    shown = style.spread(data.sizes["stress"], 6)
    figure, axes = style.panels(len(shown), size=(4.6, 3) if len(shown) == 1 else (3.2, 2.5))
    top = float(data.growth_rate.max())
    for panel, stress in zip(axes, shown, strict=True):
        column = data.isel(stress=stress)
        lines = panel.plot(data.h, column.growth_rate.T, marker="o" if data.sizes["h"] < 12 else "")
        panel.set_title(style.caption(column, "stress"))
        panel.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(top or 1) - 3), linscale=0.4)
        panel.set_ylim(0, 1.5 * (top or 1))
        _scale_axes(panel, data, with_stress=False)
    style.label_axes(axes, style.h_label(data), style.GROWTH)
    figure.legend(lines, [style.literal(name) for name in data.kernel.values], loc="outside lower center", ncols=4)
    figure.suptitle(f"Fastest growth on the {style.lattice_title(data)}")
    return figure


def order(data: xr.Dataset) -> Figure:
    """The fastest and the mean growth over h, kernel by kernel, at the stress nearest 1."""
    column = style.nearest(_thinned(data), "stress", 1)
    figure, (panel,) = style.panels(1, size=(4.2, 2.7))
    places = np.arange(data.sizes["kernel"])
    growth = column.growth_rate
    for values, label, marker in ((growth.max("h"), "fastest over $h$", "o"), (growth.mean("h"), "mean over $h$", "s")):
        panel.semilogy(
            places,
            values.where(values > 0, 1 if not growth.any() else np.nan),
            marker=marker,
            label=label,
            visible=bool(growth.any()),
        )
    for place in places[growth.max("h").values == 0]:
        panel.text(place, 0.04, "stable", ha="center", transform=panel.get_xaxis_transform())
    panel.set_xticks(
        places, [style.literal(name) for name in data.kernel.values], rotation=30 if len(places) > 6 else 0
    )
    panel.set(xlabel="kernel", ylabel=style.GROWTH, xlim=(-0.5, len(places) - 0.5))
    span = f"{style.h_label(data)} from {float(data.h.min()):.3g} to {float(data.h.max()):.3g}"
    panel.set_title(f"{style.lattice_title(data)}, {style.caption(column, 'stress')}, {span}")
    panel.legend()
    return figure
