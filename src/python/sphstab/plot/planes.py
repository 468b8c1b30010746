"""Figures of a scan over any one or two of its axes: h, the stress and the parameters."""

import itertools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..datasets import Array, below_rounding, measure_of, parameter_key, parameters_of
from ..errors import InputError
from . import style

MOST_CELLS = 2000  # along an axis
MOST_CUTS = 6  # panels for the axes that are not drawn, unless the kernels alone need more
MOST_LINES = 4
STEP = r"largest step  $c\,\Delta t/h$"
CURVE: dict[str, Any] = {"color": "black", "linestyle": "-", "linewidth": 0.9}


def axis_named(data: xr.Dataset, name: str, flag: str) -> str:
    """The dimension that a user's word means. A parameter's own name comes first."""
    known = {"h": "h", measure_of(data.attrs["config"]): "h", "stress": "stress"}
    parameters = parameters_of(data)
    known |= {word.lower(): dimension for dimension, word in parameters.items() if word not in ("h", "stress")}
    known |= {dimension.lower(): dimension for dimension in parameters}
    if name.lower() not in known:
        raise InputError(f"{flag}: {name!r} is not an axis of this result. Choose from: {', '.join(known)}.")
    return known[name.lower()]


def critical_axis(data: xr.Dataset) -> str | None:
    wanted = data.attrs["config"].get("critical")
    return next((dimension for dimension, name in parameters_of(data).items() if name == wanted), None)


def varying_axes(data: xr.Dataset) -> list[str]:
    """The axes with several values, from the most telling: the critical parameter, and then the longest."""
    axes = [name for name in (*parameters_of(data), "h", "stress") if data.sizes[name] > 1]
    return sorted(axes, key=lambda name: (name != critical_axis(data), -data.sizes[name], name in ("h", "stress")))


def chosen_axes(data: xr.Dataset, x: str | None, y: str | None) -> tuple[str, str | None]:
    """By default, the second axis is mapped only if it is long. The stress or the critical axis is upright."""
    if x is not None and x == y:
        raise InputError(f"--x and --y are both {x!r}. Give two different axes.")
    others = [name for name in varying_axes(data) if name not in (x, y)]
    if y is not None:
        return (x or others[0], y) if x or others else (y, None)
    first = x or (others.pop(0) if others else "h")
    if not others or data.sizes[others[0]] <= MOST_LINES:
        return first, None
    upright = critical_axis(data) or ("stress" if "stress" in (first, others[0]) else others[0])
    return (others[0], first) if x is None and (first == upright or others[0] == "h") else (first, others[0])


def _cuts(data: xr.Dataset, names: list[str]) -> list[dict[str, int]]:
    """Each kernel, with as many values of the other axes as fit. An axis that gets one shows its middle."""
    room = max(MOST_CUTS // data.sizes["kernel"], 1)
    choices = {"kernel": list(range(data.sizes["kernel"]))}
    for name in sorted(names, key=lambda name: data.sizes[name]):
        count = min(data.sizes[name], room, MOST_LINES if data.sizes[name] <= MOST_LINES else 3)
        choices[name] = style.spread(data.sizes[name], count) if count > 1 else [data.sizes[name] // 2]
        room //= count
    return [dict(zip(choices, indices, strict=True)) for indices in itertools.product(*choices.values())]


def is_logarithmic(data: xr.Dataset, name: str) -> bool:
    """Whether to draw an axis on a log scale. One with few values never is."""
    config = data.attrs["config"]
    if name in (parameters := parameters_of(data)):
        axis = config["parameters"][parameter_key(config, parameters[name])]
    else:
        axis = config[measure_of(config) if name == "h" else name]
    return style.is_log_axis(axis) and data.sizes[name] > 12


def _stable_ranges(cut: xr.Dataset, along: str, across: str) -> list[Array]:
    """For each value across, the stable ranges along the other axis, as [range][2] within the frame."""
    if along == "stress":
        ranges = np.stack([cut.critical_stress_lower.values, cut.critical_stress_upper.values], axis=-1)[:, None]
    else:
        ranges = cut.stable_ranges.transpose(across, "range", "bound").values
    low, high = float(cut[along].min()), float(cut[along].max())
    return [np.clip(each[(each[:, 1] >= low) & (each[:, 0] <= high)], low, high) for each in ranges]


def _draw_critical(panel: Axes, cut: xr.Dataset, x: str, y: str) -> list[Artist]:
    """Joins the ends of ranges that overlap their neighbours'. An end of the axis is not a critical value."""
    along = next((name for name in (critical_axis(cut), "stress") if name in (x, y)), None)
    if along is None:
        return []
    across = x if along == y else y
    frame = (float(cut[along].min()), float(cut[along].max()))
    columns = zip(cut[across].values, _stable_ranges(cut, along, across), strict=True)
    segments = []
    for (here, ours), (there, theirs) in itertools.pairwise(columns):
        meet = (ours[:, None, 0] <= theirs[None, :, 1]) & (theirs[None, :, 0] <= ours[:, None, 1])
        for (i, j), bound in itertools.product(np.argwhere(meet), (0, 1)):
            is_outermost = np.flatnonzero(meet[i])[-bound] == j and np.flatnonzero(meet[:, j])[-bound] == i
            if is_outermost and frame[bound] not in (ours[i, bound], theirs[j, bound]):
                segments.append(np.array([[here, ours[i, bound]], [there, theirs[j, bound]]]))
    if not segments:
        return []
    panel.add_collection(LineCollection([each if along == y else each[:, ::-1] for each in segments], **CURVE), False)
    name = style.STRESS if along == "stress" else style.axis_label(cut, along)
    return [Line2D([], [], label=f"critical {name}", **CURVE)]


def _draw_maps(cuts: list[xr.Dataset], x: str, y: str, quantity: str) -> tuple[Figure, list[Axes]]:
    figure, axes = style.panels(len(cuts), size=(4.2, 3.1) if len(cuts) == 1 else (3.2, 2.5))
    values = np.stack([cut[quantity].transpose(y, x).values for cut in cuts])
    threshold = cuts[0].attrs["config"]["growth_threshold"]
    is_growth = quantity == "growth_rate"
    hidden = values <= threshold if is_growth else ~np.isfinite(values)
    colours, norm = (
        style.growth_colours(values[~hidden])
        if is_growth
        else (colormaps["viridis"], Normalize(values[~hidden].min(initial=1e9), values[~hidden].max(initial=0)))
    )
    blank = (f"growth up to {threshold:g}" if threshold else "stable") if is_growth else "no limit found"
    keys: dict[str, list[Artist]] = {"blank": [Patch(facecolor="white", edgecolor="grey", label=blank)]}
    for panel, cut, cells, mask in zip(axes, cuts, values, hidden, strict=True):
        edges = [style.cell_edges(cut[name].values) for name in (x, y)]
        colouring: dict[str, Any] = {"cmap": colours.with_extremes(bad=(0, 0, 0, 0)), "norm": norm}
        mesh = panel.pcolormesh(*edges, np.ma.array(cells, mask=mask), rasterized=True, **colouring)
        panel.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
        if not is_growth:
            continue
        if (faint := (below_rounding(cut) & (cut.growth_rate == 0)).transpose(y, x).values).any():
            panel.pcolor(*edges, np.ma.array(cells, mask=~faint), cmap=ListedColormap(["white"]), **style.FAINT)
            keys["faint"] = [Patch(label="any growth is below rounding", **style.FAINT)]
        keys["curve"] = _draw_critical(panel, cut, x, y) or keys.get("curve", [])
    if not hidden.any():
        del keys["blank"]
    figure.colorbar(mesh, ax=axes, label=style.GROWTH if is_growth else STEP, extend="min" if is_growth else "neither")
    if handles := [handle for group in keys.values() for handle in group]:
        figure.legend(handles=handles, loc="outside lower center", ncols=3)
    return figure, axes


def _draw_lines(cuts: list[xr.Dataset], x: str, beside: str | None, quantity: str) -> tuple[Figure, list[Axes]]:
    figure, axes = style.panels(len(cuts), size=(4.6, 3) if len(cuts) == 1 else (3.2, 2.5))
    top = max(float(cut.growth_rate.max()) for cut in cuts) or 1
    for panel, cut in zip(axes, cuts, strict=True):
        lines = []
        for line in [cut.isel({beside: i}) for i in range(cut.sizes[beside])] if beside else [cut]:
            label = style.caption(line, beside) if beside else ""
            lines += panel.plot(line[x], line[quantity], label=label, marker="o" * (cut.sizes[x] < 12), markersize=3)
            if quantity == "growth_rate" and x == critical_axis(cut):
                ends = line.stable_ranges.values
                for end in ends[(ends > float(cut[x].min())) & (ends < float(cut[x].max()))]:
                    panel.plot(end, 0, marker="|", markersize=12, linestyle="", color=lines[-1].get_color())
        if quantity == "growth_rate":
            linear_below = 10 ** np.floor(np.log10(top) - 3)
            panel.set_yscale("symlog", linthresh=linear_below, linscale=0.6)
            panel.set_ylim(-0.3 * linear_below, 1.5 * top)
    handles = lines if beside else []
    if quantity == "growth_rate" and x == critical_axis(cuts[0]):
        label = f"critical {style.axis_label(cuts[0], x)}"
        handles.append(Line2D([], [], marker="|", markersize=12, linestyle="", color="black", label=label))
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=3)
    return figure, axes


def _draw(data: xr.Dataset, asked_x: str | None, asked_y: str | None, quantity: str) -> Figure:
    x, y = chosen_axes(data, asked_x, asked_y)
    others = [name for name in varying_axes(data) if name not in (x, y)]
    beside = others.pop(0) if y is None and others else None
    kept = {name: style.spread(data.sizes[name], MOST_CELLS) for name in (x, y) if name}
    kept |= {beside: style.spread(data.sizes[beside], MOST_LINES)} if beside else {}
    fixed = [name for name in (*parameters_of(data), "h", "stress") if name not in (*kept, *others)]
    needed = [
        quantity,
        "growth_rate",
        "critical_stress_lower",
        "critical_stress_upper",
        "below_rounding",
        "stable_ranges",
    ]
    data = data[[name for name in dict.fromkeys(needed) if name in data]].isel(dict.fromkeys(fixed, 0))
    places = _cuts(data, others)
    cuts = [data.isel(place | kept).load().sortby(list(kept)) for place in places]
    figure, axes = _draw_maps(cuts, x, y, quantity) if y else _draw_lines(cuts, x, beside, quantity)
    for panel, cut in zip(axes, cuts, strict=True):
        panel.set_title(style.caption(cut, "kernel", *others))
        for name, scale in ((x, panel.set_xscale), (y, panel.set_yscale)):
            if name and is_logarithmic(data, name):
                scale("log")
    upright = style.axis_label(data, y) if y else style.GROWTH if quantity == "growth_rate" else STEP
    style.label_axes(axes, style.axis_label(data, x), upright)
    what = (
        "Fastest growth"
        if quantity == "growth_rate"
        else f"Largest step of {data.attrs['config']['integrator']['scheme']}"
    )
    setting = ", ".join(filter(None, [style.caption(data, *fixed), style.wavevectors_title(data)]))
    style.entitle(figure, f"{what} on the {style.lattice_title(data)}\n{setting}")
    return figure


def growth(data: xr.Dataset, x: str | None, y: str | None) -> Figure:
    """Growth over any two axes with the critical curve, or against one."""
    return _draw(data, x, y, "growth_rate")


def time_step(data: xr.Dataset, x: str | None, y: str | None) -> Figure:
    """The largest Courant number over any one or two axes."""
    return _draw(data, x, y, "max_courant")
