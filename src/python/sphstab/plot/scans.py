"""Figures of scan results."""

import numpy as np
import xarray as xr

from . import planes, style
from .maps import draw_maps, faint_from
from .sheet import Sheet


def _thinned(data: xr.Dataset) -> xr.Dataset:
    """Sorted, and with no more h values than a figure can show, so a huge HDF5 result is not read whole."""
    data = data.isel(h=slice(None, None, data.sizes["h"] // planes.MOST_CELLS + 1))
    names = [name for name in data if str(name).startswith(("growth_rate", "below_rounding"))]
    return data[names].load().sortby(["h", "stress"])


def _heading(data: xr.Dataset, modes: str = "all modes") -> str:
    return f"Fastest growth on the {style.lattice_title(data)}\n{modes}, {style.wavevectors_title(data)}"


def growth_map(data: xr.Dataset, sheet: Sheet) -> None:
    """Growth, or any --quantity, over (h, stress) or any other axes, with the critical boundary."""
    planes.draw({"": data}, "growth_rate", None, None, sheet)


def polarisations(data: xr.Dataset, sheet: Sheet) -> None:
    """The longitudinal map beside the transverse one."""
    quantities = ["growth_rate_longitudinal", "growth_rate_transverse"]
    cuts, _ = planes.cuts_of("", data, quantities, dict.fromkeys(["h", "stress"], planes.MOST_CELLS), 1)
    for cut in cuts:
        cut.title += cut.suffix.replace("_", ", ")
    draw_maps(cuts, "h", "stress", sheet, columns=2)
    sheet.heading = _heading(data, "each polarisation alone")


def _telling_stresses(data: xr.Dataset) -> list[int]:
    """All if they are few; else the strongest tension and compression, and the ideal and isothermal gases."""
    stress = data.stress.values
    if len(stress) <= 4:
        return list(range(len(stress)))
    gases = [int(np.abs(stress - gas).argmin()) for gas in (0.6, 1) if stress[0] < gas < stress[-1]]
    return sorted({0, len(stress) - 1, *gases})


def curves(data: xr.Dataset, sheet: Sheet) -> None:
    """Growth against h: at the extreme stresses and those of gases, and along a direction also for sound."""
    data = _thinned(data)
    along = "direction" in data.attrs["config"]["k"] and "growth_rate_transverse" in data
    maps = {"_longitudinal": ", longitudinal modes", "": ", all modes"} if along else {"": ""}
    shown = [(stress, suffix) for stress in _telling_stresses(data) for suffix in maps]
    axes = sheet.panels(len(shown), 2 if along else 0, (4.6, 3) if len(shown) == 1 else (3.2, 2.5))
    for panel, (stress, suffix) in zip(axes, shown, strict=True):
        column = data.isel(stress=stress)
        lines = panel.plot(data.h, column["growth_rate" + suffix].T, markersize=4)
        for index, line in enumerate(lines if data.sizes["h"] < 12 else []):  # nothing is known between far samples
            line.set(marker=style.MARKERS[index % len(style.MARKERS)], linestyle="", fillstyle="none")
        panel.set_title(style.caption(column, "stress") + maps[suffix])
        style.scale_for_growth(panel, float(data.growth_rate.max()))
        if style.is_logarithmic(data, "h"):
            panel.set_xscale("log")
    sheet.label_axes(style.h_label(data), style.GROWTH)
    sheet.legend(lines, [style.literal(name) for name in data.kernel.values], columns=4)
    sheet.heading = _heading(data, "sound waves alone and all modes" if along else "all modes")


def order(data: xr.Dataset, sheet: Sheet) -> None:
    """The fastest and the mean growth over h, kernel by kernel, at the stress nearest 1."""
    column = style.nearest(_thinned(data), "stress", 1)
    (panel,) = sheet.panels(1, size=(4.2, 1.2 + 0.3 * data.sizes["kernel"]))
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
        faint = faint_from(column.isel(kernel=place), "") < np.inf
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
    sheet.legend(*sheet.axes[0].get_legend_handles_labels(), columns=2)
    sheet.heading = _heading(data)


def time_step(data: xr.Dataset, sheet: Sheet) -> None:
    """The largest Courant number at which the integrator adds no growth, at up to three stresses."""
    data = data.sortby("h").isel(stress=style.spread(data.sizes["stress"], 3))
    axes = sheet.panels(data.sizes["stress"])
    for index, panel in enumerate(axes):
        cut = data.isel(stress=index)
        lines = panel.plot(cut.h, cut.max_courant.T, marker="o" if data.sizes["h"] < 6 else "")
        panel.set_title(style.caption(cut, "stress"))
    axes[0].set_ylim(0, 1.1 * axes[0].get_ylim()[1])
    sheet.label_axes(style.h_label(data), r"largest step  $c\,\Delta t/h$")
    sheet.legend(lines, [style.literal(name) for name in data.kernel.values], columns=3)
    scheme = data.attrs["config"]["integrator"]["scheme"]
    sheet.heading = f"Largest step of {scheme} on the {style.lattice_title(data)}\n{style.wavevectors_title(data)}"
