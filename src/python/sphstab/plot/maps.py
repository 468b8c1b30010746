"""One quantity in colour over two axes, with the edges of stability where it is a growth rate."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..datasets import Array, below_rounding, effective_stress
from . import style
from .selections import critical_axis
from .sheet import Sheet

CURVE: dict[str, Any] = {"color": "black", "linestyle": "-", "linewidth": 0.9}
MOST_SAMPLES_AS_TICKS = 6


@dataclass
class Cut:
    """What one panel shows."""

    title: str
    data: xr.Dataset
    quantity: str

    @property
    def is_growth(self) -> bool:
        return self.quantity.startswith("growth_rate") and not (self.data[self.quantity] < 0).any()

    @property
    def suffix(self) -> str:
        """Of a growth rate's polarisation."""
        return self.quantity.removeprefix("growth_rate")


def faint_from(row: xr.Dataset, suffix: str) -> float:
    """The resolution from which on no growth means only that none is above rounding."""
    return float(np.min(row.h.values[below_rounding(row, suffix).values], initial=np.inf))


def _name_regions(panel: Axes, cut: Cut, stable: np.ndarray) -> None:
    """Writes on a map over h and the stress what its largest plain areas mean. `stable` is [stress][h]."""
    row = cut.data
    inches = panel.get_position().width * panel.figure.bbox.width / panel.figure.dpi
    if min(stable.shape) < 20 or panel.get_xscale() != "linear" or panel.get_yscale() != "linear":
        return
    letter = 0.0095 * style.font_size() / inches  # as a share of the panel's width
    clear = np.broadcast_to(row.h.values < faint_from(row, cut.suffix), stable.shape)
    tension = np.broadcast_to(effective_stress(row.attrs["config"], row.stress).values[:, None] < 0, stable.shape)
    regions = {
        "stable": stable & clear,
        "below\nrounding": stable & ~clear,
        "tension: unstable": ~stable & tension,
        "pressure: unstable": ~stable & ~tension,
    }
    shapes = [(words, 0, 1 / 8, letter * max(map(len, words.splitlines()))) for words in regions]
    for words, turn, height, width in [*shapes, ("stable", 90, 1 / 4, 2 * letter)]:  # upright in a narrow window
        region, box = regions[words], (int(stable.shape[0] * height), int(stable.shape[1] * width) + 1)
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
            look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": "small", "clip_on": True}
            panel.text(row.h.values[j], row.stress.values[i], words, rotation=turn, bbox=backing, **look)
            regions[words] = np.zeros_like(region)


def _draw_critical_stress(panel: Axes, cut: Cut) -> list[Artist]:
    """Over h, with a wall wherever an end jumps."""
    row = cut.data.isel(h=cut.data.h.values < faint_from(cut.data, cut.suffix))  # beyond, rounding would set it
    low, high = panel.get_ylim()
    beyond = 1e3 * (high - low)  # an unbounded end leaves the frame, so that its wall is drawn
    names = [name for end in ("lower", "upper") if (name := f"critical_stress{cut.suffix}_{end}") in row]
    for name in names:
        ends = np.clip(row[name].values, low - beyond, high + beyond)
        jumps = np.flatnonzero(np.abs(np.diff(ends)) > (high - low) / 2)
        h = row.h.values
        walls = np.repeat((h[jumps] + h[jumps + 1]) / 2, 2)
        places = np.repeat(jumps + 1, 2)
        panel.plot(
            np.insert(h, places, walls),
            np.insert(ends, places, np.column_stack([ends[jumps], ends[jumps + 1]]).ravel()),
            marker="_" if len(h) == 1 else "",
            scalex=False,
            scaley=False,
            **CURVE,
        )
    return [Line2D([], [], label=f"critical {style.STRESS}", **CURVE)] if names else []


def _stable_ranges(cut: Cut, along: str, across: str) -> list[Array]:
    """For each value across, the stable ranges along the other axis, as [range][2] within the frame."""
    data = cut.data
    ends = [f"critical_stress{cut.suffix}_{end}" for end in ("lower", "upper")]
    if along == "stress" and all(name in data for name in ends):
        ranges = np.stack([data[name].values for name in ends], axis=-1)[:, None]
    elif along != "stress" and "stable_ranges" in data and not cut.suffix:
        ranges = data.stable_ranges.transpose(across, "range", "bound").values
    else:
        ranges = np.empty((data.sizes[across], 0, 2))
    low, high = float(data[along].min()), float(data[along].max())
    return [np.clip(each[(each[:, 1] >= low) & (each[:, 0] <= high)], low, high) for each in ranges]


def _draw_critical_curve(panel: Axes, cut: Cut, x: str, y: str) -> list[Artist]:
    """Joins the ends of ranges that overlap their neighbours'. An end of the axis is not a critical value."""
    data = cut.data
    along = next((name for name in (critical_axis(data), "stress") if name in (x, y)), None)
    if along is None:
        return []
    across = x if along == y else y
    frame = (float(data[along].min()), float(data[along].max()))
    columns = zip(data[across].values, _stable_ranges(cut, along, across), strict=True)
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
    name = style.STRESS if along == "stress" else style.axis_label(data, along)
    return [Line2D([], [], label=f"critical {name}", **CURVE)]


def _mark_stability(panel: Axes, cut: Cut, x: str, y: str, cells: np.ma.MaskedArray) -> dict[str, list[Artist]]:
    data, keys = cut.data, {}
    faint = (below_rounding(data, cut.suffix) & (data[cut.quantity] == 0)).transpose(y, x).values
    edges = [style.cell_edges(data[name].values) for name in (x, y)]
    if (x, y) == ("h", "stress"):
        keys["curve"] = _draw_critical_stress(panel, cut)
        _name_regions(panel, cut, np.ma.getmaskarray(cells))
        if faint.any():  # it shows through the masked cells
            panel.axvspan(*edges[0][[int(faint.any(axis=0).argmax()), -1]], zorder=0, **style.FAINT)
    else:
        if faint.any():
            panel.pcolor(*edges, np.ma.array(cells.data, mask=~faint), cmap=ListedColormap(["white"]), **style.FAINT)
        keys["curve"] = _draw_critical_curve(panel, cut, x, y)
    keys["faint"] = [Patch(label="any growth is below rounding", **style.FAINT)] * bool(faint.any())
    return {name: handles for name, handles in keys.items() if handles}


def _cells_of(cut: Cut, x: str, y: str) -> np.ma.MaskedArray:
    values = cut.data[cut.quantity].transpose(y, x).values.astype(float)
    threshold = cut.data.attrs["config"]["growth_threshold"]
    return np.ma.array(values, mask=~(values > threshold) if cut.is_growth else ~np.isfinite(values))


def _blank_key(cut: Cut) -> Patch:
    threshold = cut.data.attrs["config"]["growth_threshold"]
    label = "no limit found" if cut.quantity in ("max_courant", "max_time_step") else "no finite value"
    if cut.is_growth:
        label = f"growth up to {threshold:g}" if threshold else "stable"
    return Patch(facecolor=style.STABLE_COLOUR, edgecolor="grey", label=label)


def draw_maps(cuts: list[Cut], x: str, y: str, sheet: Sheet, columns: int = 0) -> None:
    frames = {tuple(float(end) for name in (x, y) for end in cut.data[name][[0, -1]]) for cut in cuts}
    axes = sheet.panels(len(cuts), columns, (4.2, 3.1) if len(cuts) == 1 else (3.2, 2.5), share=len(frames) == 1)
    all_cells = [_cells_of(cut, x, y) for cut in cuts]
    shown = np.concatenate([cells.compressed() for cells in all_cells])
    colours, norm = sheet.colours(shown, all(cut.is_growth for cut in cuts))
    keys: dict[str, list[Artist]] = {}
    for panel, cut, cells in zip(axes, cuts, all_cells, strict=True):
        edges = [style.cell_edges(cut.data[name].values) for name in (x, y)]
        mesh = panel.pcolormesh(*edges, cells, cmap=colours.with_extremes(bad=(0, 0, 0, 0)), norm=norm, rasterized=True)
        for name, axis, set_scale in ((x, panel.xaxis, panel.set_xscale), (y, panel.yaxis, panel.set_yscale)):
            if style.is_logarithmic(cut.data, name):
                set_scale("log")
            elif len(samples := cut.data[name].values) <= MOST_SAMPLES_AS_TICKS:  # the cells stand for these alone
                axis.set_ticks(samples, [f"{value:.4g}" for value in samples])
        panel.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]], title=cut.title)
        if np.ma.is_masked(cells):
            keys["blank"] = [_blank_key(cut)]
        if cut.is_growth and "k" not in cut.data.coords:
            keys |= _mark_stability(panel, cut, x, y, cells)
    data = cuts[0].data
    sheet.label_axes(style.axis_label(data, x), style.axis_label(data, y))
    sheet.colour_bar(mesh, style.quantity_label(data, cuts[0].quantity), shown)
    sheet.legend([handle for group in keys.values() for handle in group])
