"""Figures of dispersion results. Each shows the stress nearest 1 unless one is chosen."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.tri import Triangulation

from ..datasets import Array
from . import style

UNSTABLE: dict[str, Any] = {"facecolor": "white", "edgecolor": "#d55e00", "hatch": "xxxx", "linewidth": 0}


def _distances(data: xr.Dataset) -> tuple[xr.Dataset, Array]:
    """The wavevectors in drawing order, with their places along the axis."""
    k = data.wavevector.values
    if "path" in data.attrs["config"]["k"]:
        return data, np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(k, axis=0), axis=1))])
    sizes, first = np.unique(np.linalg.norm(k, axis=1), return_index=True)
    return data.isel(k=first), sizes


def _longitudinal(data: xr.Dataset, name: str) -> Array:
    """A variable of the mode that is most nearly along k."""
    along = np.abs(np.einsum("...kmc,kc->...km", data.polarisation.values, data.wavevector.values))
    return np.take_along_axis(data[name].values, along.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def sound_speed(data: xr.Dataset) -> Figure:
    """The squared numerical sound speed over (k, h)."""
    data, distance = _distances(style.nearest(data, "stress", 1).load().sortby("h"))
    figure, axes = style.panels(data.sizes["kernel"])
    values = _longitudinal(data, "c2_num")
    top = max(1.25, min(float(np.nanmax(values)), 3))
    for index, panel in enumerate(axes):
        edges = style.cell_edges(distance), style.cell_edges(data.h.values)
        panel.axvspan(edges[0][0], edges[0][-1], zorder=0, **UNSTABLE)  # it shows through the masked cells
        mesh = panel.pcolormesh(
            *edges, np.ma.masked_less(values[index], 0), cmap="viridis", vmin=0, vmax=top, rasterized=True
        )
        if min(values[index].shape) > 3:
            panel.contour(distance, data.h.values, values[index], [0.95, 1.05], colors="black", linewidths=0.7)
        panel.set_title(style.caption(data.isel(kernel=index), "kernel"))
    style.label_axes(axes, style.WAVENUMBER, style.h_label(data))
    figure.colorbar(mesh, ax=axes, label=r"squared sound speed  $\omega^2/c^2k^2$", extend="max", aspect=30)
    exact = Line2D([], [], color="black", linewidth=0.7, label="5% from the true value of 1")
    figure.legend(handles=[Patch(label="unstable", **UNSTABLE), exact], loc="outside lower center", ncols=2)
    style.entitle(
        figure,
        f"Longitudinal waves on the {style.lattice_title(data)}, {style.caption(data, 'stress')}\n"
        + style.wavevectors_title(data),
    )
    return figure


def bands(data: xr.Dataset) -> Figure:
    """The frequency of every mode along a path or direction, with unstable modes below zero."""
    data, distance = _distances(style.nearest(data, "stress", 1).isel(h=style.spread(data.sizes["h"], 3)))
    figure, axes = style.panels(
        data.sizes["kernel"] * data.sizes["h"], data.sizes["h"] if data.sizes["h"] > 1 else 0, (3.6, 2.4)
    )
    labels = data.attrs["k_labels"]
    for index, panel in enumerate(axes):
        row = data.isel(kernel=index // data.sizes["h"], h=index % data.sizes["h"])
        omega = np.sign(row.omega2.values) * np.sqrt(np.abs(row.omega2.values))
        panel.plot(
            distance,
            omega,
            color="C0",
            linestyle="-" if len(distance) >= 12 else "",
            marker="o" if len(distance) < 12 else "",
        )
        panel.fill_between(distance, np.minimum(omega[:, 0], 0), color="C1", alpha=0.35, linewidth=0)
        panel.axhline(0, color="grey", linestyle="-", linewidth=0.6)
        panel.margins(x=0 if len(distance) >= 12 else 0.05)
        panel.set_title(style.caption(row, "kernel", "h"))
        if labels:
            names = [r"$\Gamma$" if label["label"] == "G" else style.literal(label["label"]) for label in labels]
            panel.set_xticks([distance[label["index"]] for label in labels], names)
            panel.grid(axis="x", linewidth=0.5)
    style.label_axes(axes, "" if labels else style.WAVENUMBER, r"$\omega$, or $-$growth  $(c/\Delta x)$")
    undamped = "Undamped modes" if "damping_rate" in data else "Modes"
    style.entitle(
        figure,
        f"{undamped} of the {style.lattice_title(data)}, {style.caption(data, 'stress')}\n"
        + style.wavevectors_title(data),
    )
    return figure


def zone(data: xr.Dataset) -> Figure:
    """Growth over the Brillouin zone at the middle h; in 3-D, over its plane k_z = 0."""
    data = style.nearest(data, "stress", 1).isel(h=data.sizes["h"] // 2)
    in_space = data.sizes["component"] == 3
    k, growth = data.wavevector.values, data.growth_rate.values
    in_plane = np.abs(k[:, 2]) < 1e-9 if in_space else np.full(len(k), True)
    projected = in_plane.sum() < 8  # an oblique lattice may have no grid plane there
    if not projected:
        k, growth = k[in_plane], growth[:, in_plane]
    # Modes are even in k, which fills the far faces; nothing grows at k = 0.
    points, owner = np.unique(np.concatenate([k, -k, 0 * k[:1]])[:, :2].round(9), axis=0, return_inverse=True)
    grid = Triangulation(*points.T)
    figure, axes = style.panels(data.sizes["kernel"], size=(3.1, 2.9))
    colours, norm = style.growth_colours(growth, decades=2)
    for index, panel in enumerate(axes):
        fastest = np.zeros(len(points))
        np.maximum.at(fastest, owner.ravel()[:-1], np.tile(growth[index], 2))
        faces = fastest[grid.triangles].mean(axis=1)
        mesh = panel.tripcolor(grid, facecolors=faces, cmap=colours, norm=norm, rasterized=True)
        panel.set(aspect="equal", title=style.caption(data.isel(kernel=index), "kernel"))
    style.label_axes(axes, r"$k_x\,\Delta x$", r"$k_y\,\Delta x$")
    figure.colorbar(mesh, ax=axes, label=style.GROWTH, extend="min", aspect=30)
    figure.legend(
        handles=[Patch(facecolor=style.STABLE_COLOUR, edgecolor="grey", label="no growth above rounding")],
        loc="outside lower center",
    )
    cut = ", fastest over $k_z$" if projected and in_space else ", $k_z = 0$" if in_space else ""
    style.entitle(
        figure, f"Fastest of all modes on the {style.lattice_title(data)}\n{style.caption(data, 'h', 'stress')}{cut}"
    )
    return figure
