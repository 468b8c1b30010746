"""Figures of dispersion results. Each shows the stress nearest 1 unless one is chosen."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.tri import Triangulation

from ..datasets import Array
from ..errors import BackendError
from . import modes, style
from .sheet import Sheet

UNSTABLE: dict[str, Any] = {"facecolor": "white", "edgecolor": "#d55e00", "hatch": "xxxx", "linewidth": 0}
RATES = r"growth, $-$damping"
FEWEST_POINTS_IN_A_LINE = 12

# With none of these keys, each mode only swings or only grows.
BEYOND_UNDAMPED = (
    *("equations", "viscosity", "laminar_viscosity", "density_diffusion", "xsph", "shifting"),
    *("riemann", "gradient", "magnetic", "force_kernel", "artificial_stress"),
)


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


def sound_speed(data: xr.Dataset, sheet: Sheet) -> None:
    """The squared numerical sound speed over (k, h)."""
    data, distance = _distances(style.nearest(data, "stress", 1).load().sortby("h"))
    axes = sheet.panels(data.sizes["kernel"])
    values = _longitudinal(data, "c2_num")
    colours, norm = sheet.colours(np.array([0, np.clip(np.nanmax(values, initial=0), 1.25, 3)]), is_growth=False)
    for index, panel in enumerate(axes):
        edges = style.cell_edges(distance), style.cell_edges(data.h.values)
        panel.axvspan(edges[0][0], edges[0][-1], zorder=0, **UNSTABLE)  # it shows through the masked cells
        mesh = panel.pcolormesh(*edges, np.ma.masked_less(values[index], 0), cmap=colours, norm=norm, rasterized=True)
        if min(values[index].shape) > 3:
            panel.contour(distance, data.h.values, values[index], [0.95, 1.05], colors="black", linewidths=0.7)
        panel.set_title(style.caption(data.isel(kernel=index), "kernel"))
    sheet.label_axes(style.WAVENUMBER, style.h_label(data))
    sheet.colour_bar(mesh, r"squared sound speed  $\omega^2/c^2k^2$", values[values >= 0])
    exact = Line2D([], [], color="black", linewidth=0.7, label="5% from the true value of 1")
    sheet.legend([Patch(label="unstable", **UNSTABLE), exact], columns=2)
    sheet.heading = (
        f"Longitudinal waves on the {style.lattice_title(data)}, {style.caption(data, 'stress')}\n"
        + style.wavevectors_title(data)
    )


def _exponents(data: xr.Dataset) -> tuple[Array, Array] | None:
    """The frequencies and the growth rates of the damped modes, as [kernel][h][k][mode]. Damping is negative.

    It is None where the undamped modes say it all. Where a result does not hold them, the solver is asked.
    """
    if "damping_rate" in data and "damped_frequency" in data:
        return data.damped_frequency.values, -data.damping_rate.values
    if not any(key in data.attrs["config"] for key in BEYOND_UNDAMPED):
        return None
    shape = data.omega2.shape
    k = np.pad(data.wavevector.values, ((0, 0), (0, 3 - data.sizes["component"])))
    rows = np.repeat(np.arange(shape[0] * shape[1]), len(k))
    asked = np.broadcast_to([float(data.stress), 0, modes.ROOTS], (len(rows), 3))
    try:
        solved = modes.solve(data, np.column_stack([rows, asked, np.tile(k, (shape[0] * shape[1], 1))]))
    except BackendError:
        return None
    roots = solved.shapes[:, 3:].reshape(*shape, 2)
    return roots[..., 1], np.where(np.abs(roots[..., 0]) < 1e-7, 0, roots[..., 0])


def _draw_band_lines(panel: Axes, distance: Array, values: Array, joined: bool = True) -> None:
    if len(distance) < FEWEST_POINTS_IN_A_LINE:
        panel.plot(distance, values, color="black", linestyle="", marker="o", markersize=3)
    else:
        panel.plot(distance, values if joined else np.sort(values, axis=1), color="black", linestyle="-")
        panel.margins(x=0)
    panel.axhline(0, color="grey", linestyle="-", linewidth=0.6)


def bands(data: xr.Dataset, sheet: Sheet) -> None:
    """The frequency of every mode along a path or direction, above its growth or damping."""
    data, distance = _distances(style.nearest(data, "stress", 1).isel(h=style.spread(data.sizes["h"], 3)))
    count, labels = data.sizes["kernel"] * data.sizes["h"], data.attrs["k_labels"]
    is_joint = sheet.given_axes is not None and len(sheet.given_axes) == count  # one panel then has both
    columns = data.sizes["h"] if data.sizes["h"] > 1 else min(count, 3)
    spare = 0 if sheet.given_axes is not None else -count % columns
    axes = sheet.panels((count + spare) * (1 if is_joint else 2), columns, (3.6, 1.6), share="grid")
    damped = _exponents(data)
    frequency, growth = damped or (np.sqrt(data.omega2.clip(0).values), np.sqrt((-data.omega2).clip(0).values))
    has_steps = "dt" in data.attrs["config"].get("integrator", {}) and "growth_rate" in data
    handles: dict[str, Any] = {}
    for index in range(count + spare):
        first = index if is_joint else index + index // columns * columns
        upper, lower = (
            axes[first],
            axes[first + min(columns, count - index // columns * columns + spare) * (not is_joint)],
        )
        if index >= count:
            upper.set_visible(False)
            lower.set_visible(False)
            continue
        place = divmod(index, data.sizes["h"])
        row = data.isel(kernel=place[0], h=place[1])
        _draw_band_lines(upper, distance, frequency[place])
        if is_joint:
            handles["rates"] = lower.plot(distance, np.sort(growth[place]), "--", color="#d55e00", label=RATES)[0]
        else:
            _draw_band_lines(lower, distance, growth[place], joined=False)
        if (fastest := growth[place].max(axis=1)).max() > 0:
            handles["growth"] = lower.fill_between(distance, fastest.clip(0), label="grows", **UNSTABLE)
        if not growth.any() and not has_steps and not is_joint:
            lower.set_ylim(-0.1, 0.1)
        if has_steps:
            (handles["steps"],) = lower.plot(
                distance, row.growth_rate, ":", color="#0072b2", label="growth with time steps"
            )
        upper.set_title(style.caption(row, "kernel", "h"))
        if index % columns == 0 or sheet.given_axes is not None:
            lower.set_ylabel(f"{RATES}\n" + r"$(c/\Delta x)$")
            upper.set_ylabel(r"frequency  $(c/\Delta x)$")
        lower.set_xlabel("" if labels or index + columns < count else style.WAVENUMBER)
        for panel in (upper, lower) if labels else ():
            _mark_path(panel, data, distance)
    sheet.legend(list(handles.values()))
    is_partial = damped is None and any(key in data.attrs["config"] for key in BEYOND_UNDAMPED)
    sheet.heading = (
        f"{'Undamped modes' if is_partial else 'Modes'} of the {style.lattice_title(data)}, "
        f"{style.caption(data, 'stress')}\n{style.wavevectors_title(data)}"
    )


def _mark_path(panel: Axes, data: xr.Dataset, distance: Array) -> None:
    places = dict(zip(data.k.values.tolist(), distance, strict=True))
    labels = [label for label in data.attrs["k_labels"] if label["index"] in places]
    names = [r"$\Gamma$" if label["label"] == "G" else style.literal(label["label"]) for label in labels]
    panel.set_xticks([places[label["index"]] for label in labels], names)
    panel.grid(axis="x", linewidth=0.5)


def zone(data: xr.Dataset, sheet: Sheet) -> None:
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
    axes = sheet.panels(data.sizes["kernel"], size=(3.1, 2.9))
    colours, norm = sheet.colours(growth, is_growth=True, decades=2)
    for index, panel in enumerate(axes):
        fastest = np.zeros(len(points))
        np.maximum.at(fastest, owner.ravel()[:-1], np.tile(growth[index], 2))
        faces = fastest[grid.triangles].mean(axis=1)
        mesh = panel.tripcolor(grid, facecolors=np.ma.masked_equal(faces, 0), cmap=colours, norm=norm, rasterized=True)
        panel.set(aspect="equal", title=style.caption(data.isel(kernel=index), "kernel"))
    sheet.label_axes(r"$k_x\,\Delta x$", r"$k_y\,\Delta x$")
    sheet.colour_bar(mesh, style.GROWTH, growth[growth > 0])
    sheet.legend([Patch(facecolor=style.STABLE_COLOUR, edgecolor="grey", label="no growth above rounding")], columns=1)
    cut = ", fastest over $k_z$" if projected and in_space else ", $k_z = 0$" if in_space else ""
    sheet.heading = (
        f"Fastest of all modes on the {style.lattice_title(data)}\n{style.caption(data, 'h', 'stress')}{cut}"
    )
