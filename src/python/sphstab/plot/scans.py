"""Figures of scan results."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..datasets import below_rounding, effective_stress, measure_of
from . import style

MOST_COLUMNS = 4000


def _thinned(data: xr.Dataset) -> xr.Dataset:
    """Sorted, and with no more h values than a figure can show, so a huge HDF5 result is not read whole."""
    data = data.isel(h=slice(None, None, data.sizes["h"] // MOST_COLUMNS + 1))
    return (
        data[[name for name in data if str(name).startswith(("growth_rate", "critical_stress", "below_rounding"))]]
        .load()
        .sortby(["h", "stress"])
    )


def _scale_axes(panel: Axes, data: xr.Dataset, with_stress: bool) -> None:
    config = data.attrs["config"]
    if style.is_log_axis(config[measure_of(config)]):
        panel.set_xscale("log")
    if with_stress and style.is_log_axis(config["stress"]):
        panel.set_yscale("log")


def _faint_from(row: xr.Dataset, suffix: str) -> float:
    """The resolution from which on no growth means only that none is above rounding."""
    return float(np.min(row.h.values[below_rounding(row, suffix).values], initial=np.inf))


def _title(figure: Figure, data: xr.Dataset, modes: str = "all modes") -> None:
    style.entitle(
        figure, f"Fastest growth on the {style.lattice_title(data)}\n{modes}, {style.wavevectors_title(data)}"
    )


def _name_regions(panel: Axes, row: xr.Dataset, stable: np.ndarray, faint_from: float) -> None:
    """Writes on the map what its largest plain areas mean. `stable` is [stress][h]."""
    if min(stable.shape) < 20 or panel.get_xscale() != "linear" or panel.get_yscale() != "linear":
        return
    clear = np.broadcast_to(row.h.values < faint_from, stable.shape)
    tension = np.broadcast_to(effective_stress(row.attrs["config"], row.stress).values[:, None] < 0, stable.shape)
    regions = {
        "stable": stable & clear,
        "below\nrounding": stable & ~clear,
        "tension: unstable": ~stable & tension,
        "pressure: unstable": ~stable & ~tension,
    }
    shapes = [(words, 0, 1 / 8, 0.028 * max(map(len, words.splitlines()))) for words in regions]
    for words, turn, height, width in [*shapes, ("stable", 90, 1 / 4, 0.045)]:  # upright in a narrow window
        region, box = regions[words], (int(stable.shape[0] * height), max(int(stable.shape[1] * width), 1))
        sums = np.pad(region, ((1, 0), (1, 0))).cumsum(0).cumsum(1)
        filled = (
            sums[box[0] :, box[1] :]
            - sums[: -box[0], box[1] :]
            - sums[box[0] :, : -box[1]]
            + sums[: -box[0], : -box[1]]
        )
        if len(places := np.argwhere(filled == box[0] * box[1])):
            i, j = places[np.abs(places - np.median(places, axis=0)).sum(axis=1).argmin()] + np.array(box) // 2
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 0 if turn else 1.5}
            panel.text(
                row.h.values[j],
                row.stress.values[i],
                words,
                ha="center",
                va="center",
                fontsize=8,
                rotation=turn,
                bbox=backing,
            )
            regions[words] = np.zeros_like(region)


def _draw_boundary(panel: Axes, row: xr.Dataset, suffix: str) -> None:
    row = row.isel(h=row.h.values < _faint_from(row, suffix))  # beyond, rounding would set the boundary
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
            linestyle="-",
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
    any_faint = False
    for panel, (index, suffix) in zip(axes, ((i, s) for i in range(count) for s in titles), strict=True):
        row = data.isel(kernel=index)
        growth = np.ma.masked_less_equal(row["growth_rate" + suffix].values.T, threshold)
        mesh = panel.pcolormesh(
            style.cell_edges(row.h.values),
            style.cell_edges(row.stress.values),
            growth,
            cmap=colours.with_extremes(bad=(0, 0, 0, 0)),
            norm=norm,
            rasterized=True,
        )
        _scale_axes(panel, data, with_stress=True)
        panel.set(xlim=style.cell_edges(row.h.values)[[0, -1]], ylim=style.cell_edges(row.stress.values)[[0, -1]])
        for axis, samples in ((panel.xaxis, row.h.values), (panel.yaxis, row.stress.values)):
            if len(samples) < 7:  # the cells stand for these values alone
                axis.set_ticks(samples, [f"{value:.4g}" for value in samples])
        _draw_boundary(panel, row, suffix)
        faint_from = _faint_from(row, suffix)
        if (faint := row.h.values >= faint_from).any():  # it shows through the masked cells
            panel.axvspan(*style.cell_edges(row.h.values)[[faint.argmax(), -1]], zorder=0, **style.FAINT)
            any_faint = True
        _name_regions(panel, row, np.ma.getmaskarray(growth), faint_from)
        panel.set_title(style.caption(row, "kernel") + titles[suffix])
    style.label_axes(axes, style.h_label(data), style.axis_label(data, "stress"))
    figure.colorbar(mesh, ax=axes, label=style.GROWTH, extend="min", aspect=30)
    stable = Patch(
        facecolor=style.STABLE_COLOUR, edgecolor="grey", label=f"growth up to {threshold:g}" if threshold else "stable"
    )
    figure.legend(
        handles=[
            stable,
            *[Patch(label="any growth is below rounding", **style.FAINT)] * any_faint,
            Line2D([], [], color="black", linewidth=0.9, label="critical " + style.STRESS),
        ],
        loc="outside lower center",
        ncols=3,
    )
    _title(figure, data, "all modes" if len(titles) == 1 else "each polarisation alone")
    return figure


def growth_map(data: xr.Dataset) -> Figure:
    """Growth over (h, stress), with the critical boundary."""
    return _maps(data, {"": ""})


def polarisations(data: xr.Dataset) -> Figure:
    """The longitudinal map beside the transverse one."""
    return _maps(data, {"_longitudinal": ", longitudinal", "_transverse": ", transverse"})


def _telling_stresses(data: xr.Dataset) -> list[int]:
    """All if they are few; else the strongest tension and compression, and the ideal and isothermal gases."""
    stress = data.stress.values
    if len(stress) <= 4:
        return list(range(len(stress)))
    gases = [int(np.abs(stress - gas).argmin()) for gas in (0.6, 1) if stress[0] < gas < stress[-1]]
    return sorted({0, len(stress) - 1, *gases})


def curves(data: xr.Dataset) -> Figure:
    """Growth against h: at the extreme stresses and those of gases, and along a direction also for sound."""
    data = _thinned(data)
    along = "direction" in data.attrs["config"]["k"] and "growth_rate_transverse" in data
    maps = {"_longitudinal": ", longitudinal modes", "": ", all modes"} if along else {"": ""}
    shown = [(stress, suffix) for stress in _telling_stresses(data) for suffix in maps]
    figure, axes = style.panels(len(shown), 2 if along else 0, (4.6, 3) if len(shown) == 1 else (3.2, 2.5))
    top = float(data.growth_rate.max()) or 1
    linear_below = 10 ** np.floor(np.log10(top) - 3)
    for panel, (stress, suffix) in zip(axes, shown, strict=True):
        column = data.isel(stress=stress)
        lines = panel.plot(data.h, column["growth_rate" + suffix].T, markersize=4)
        for index, line in enumerate(lines if data.sizes["h"] < 12 else []):  # nothing is known between far samples
            line.set(marker=style.MARKERS[index % len(style.MARKERS)], linestyle="", fillstyle="none")
        panel.set_title(style.caption(column, "stress") + maps[suffix])
        panel.set_yscale("symlog", linthresh=linear_below, linscale=0.6)
        panel.set_ylim(-0.15 * linear_below, 1.5 * top)
        _scale_axes(panel, data, with_stress=False)
    style.label_axes(axes, style.h_label(data), style.GROWTH)
    figure.legend(lines, [style.literal(name) for name in data.kernel.values], loc="outside lower center", ncols=4)
    _title(figure, data, "sound waves alone and all modes" if along else "all modes")
    return figure


def order(data: xr.Dataset) -> Figure:
    """The fastest and the mean growth over h, kernel by kernel, at the stress nearest 1."""
    column = style.nearest(_thinned(data), "stress", 1)
    figure, (panel,) = style.panels(1, size=(4.2, 1.2 + 0.3 * data.sizes["kernel"]))
    places = np.arange(data.sizes["kernel"])
    growth = column.growth_rate
    for values, label, marker in ((growth.max("h"), "fastest", "o"), (growth.mean("h"), "mean", "|")):
        panel.plot(
            values.where(values > 0), places, marker=marker, linestyle="", label=f"{label} over the sampled resolutions"
        )
    if growth.any():
        panel.set(
            xscale="log", xlim=(float(growth.mean("h").where(growth.any("h")).min()) / 10, 3 * float(growth.max()))
        )
    else:
        panel.set(xlim=(0, 1), xticks=[0])
    for place in places[growth.max("h").values == 0]:
        faint = _faint_from(column.isel(kernel=place), "") < np.inf
        panel.text(
            0.02,
            place,
            "none above rounding" if faint else "stable",
            va="center",
            transform=panel.get_yaxis_transform(),
        )
    panel.set_yticks(places, [style.literal(name) for name in data.kernel.values])
    panel.set(ylabel="kernel", xlabel=style.GROWTH, ylim=(len(places) - 0.5, -0.5))
    panel.grid(axis="y", linewidth=0.4)
    span = f"{style.h_label(data)} from {float(data.h.min()):.3g} to {float(data.h.max()):.3g}"
    panel.set_title(f"{style.caption(column, 'stress')}, {span}")
    figure.legend(loc="outside lower center", ncols=2)
    _title(figure, data)
    return figure


def time_step(data: xr.Dataset) -> Figure:
    """The largest Courant number at which the integrator adds no growth, at up to three stresses."""
    data = data.sortby("h").isel(stress=style.spread(data.sizes["stress"], 3))
    figure, axes = style.panels(data.sizes["stress"])
    for index, panel in enumerate(axes):
        cut = data.isel(stress=index)
        lines = panel.plot(cut.h, cut.max_courant.T, marker="o" if data.sizes["h"] < 6 else "")
        panel.set_title(style.caption(cut, "stress"))
    axes[0].set_ylim(0, 1.1 * axes[0].get_ylim()[1])
    style.label_axes(axes, style.h_label(data), r"largest step  $c\,\Delta t/h$")
    figure.legend(lines, [style.literal(name) for name in data.kernel.values], loc="outside lower center", ncols=3)
    scheme = data.attrs["config"]["integrator"]["scheme"]
    style.entitle(
        figure, f"Largest step of {scheme} on the {style.lattice_title(data)}\n{style.wavevectors_title(data)}"
    )
    return figure
