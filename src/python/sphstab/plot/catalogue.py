"""Which figures a result can give, and the one function that draws them."""

from collections.abc import Callable, Mapping, Sequence

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from ..datasets import parameters_of
from ..errors import InputError
from . import dispersions, glasses, planes, scans, studies, style
from .selections import whole
from .sheet import Sheet

Result = xr.Dataset | xr.DataArray

KINDS: dict[str, Callable[[xr.Dataset, Sheet], None]] = {
    "map": scans.growth_map,
    "polarisations": scans.polarisations,
    "curves": scans.curves,
    "order": scans.order,
    "time-step": scans.time_step,
    "sound-speed": dispersions.sound_speed,
    "bands": dispersions.bands,
    "zone": dispersions.zone,
    "growth": studies.growth,
    "design": studies.design,
    "kernels": studies.kernels,
    "errors": glasses.errors,
    "neighbours": glasses.by_neighbours,
    "disorder": glasses.by_disorder,
    "slice": glasses.particle_slice,
    "pairs": glasses.pair_distribution,
}

# The kinds that can be drawn over any axes, with what they show.
OVER_ANY_AXES = {"map": "growth_rate", "time-step": "max_courant"}

# What a selection must still have.
NEEDED = {
    "curves": ["growth_rate"],
    "order": ["growth_rate"],
    "time-step": ["max_courant"],
    "polarisations": ["growth_rate_longitudinal", "growth_rate_transverse"],
    "sound-speed": ["c2_num", "polarisation", "wavevector"],
    "bands": ["omega2", "wavevector"],
    "zone": ["growth_rate", "wavevector"],
}


def _varies_parameters(data: xr.Dataset) -> bool:
    return any(data.sizes.get(name, 1) > 1 for name in parameters_of(data))


def _kinds_of_command(data: xr.Dataset) -> list[str]:
    command = data.attrs["format"].removeprefix("sphstab-")
    if command == "scan":
        has_few_stresses = data.sizes["stress"] < 4 and data.sizes["h"] > 1 and not _varies_parameters(data)
        return ["time-step", *(["curves", "map"] if has_few_stresses else ["map", "curves"]), "polarisations", "order"]
    if command == "dispersion":
        if "zone" in data.attrs["config"]["k"] and data.sizes.get("component", 1) > 1:
            return ["zone"]
        is_map = data.sizes["h"] > 3 and not data.attrs["k_labels"]
        return ["sound-speed", "bands"] if is_map else ["bands", "sound-speed"]
    if command in ("relax", "inspect"):
        kinds = [*(["slice"] if "slice" in data else []), "pairs"]
        if command == "inspect":
            return kinds
        return ["errors", *kinds] if data.sizes["h"] > 1 else [*kinds, "errors"]
    if command == "design" and "disorder" in data.dims:
        return ["neighbours", "disorder"] if data.sizes["neighbours"] > 1 else ["disorder", "neighbours"]
    return {"simulate": ["growth"], "design": ["design"], "kernel": ["kernels"]}.get(command, [])


def kinds_for(data: Result) -> list[str]:
    """The kinds of figure that suit a result, the most telling first."""
    data = whole(data)
    if data.attrs["format"] not in ("sphstab-scan", "sphstab-dispersion"):
        return _kinds_of_command(data)
    if not {"kernel", "h", "stress"} <= set(data.dims) or "k" not in data.attrs["config"]:
        return ["map"]
    kinds = [kind for kind in _kinds_of_command(data) if all(name in data for name in NEEDED.get(kind, []))]
    return kinds or ["map"]


def _draw_fixed(data: xr.Dataset, kind: str, sheet: Sheet) -> None:
    """A figure that has no axis for parameters shows the middle value of each, and says so."""
    parameters = [name for name in parameters_of(data) if name in data.dims]
    data = data.isel({name: data.sizes[name] // 2 for name in parameters})
    if "wavevector" in data:  # a lattice's own wavevectors are the same for each kernel and h
        data = data.assign(wavevector=data.wavevector.isel(kernel=0, h=0, drop=True, missing_dims="ignore"))
    KINDS[kind](data, sheet)
    if parameters:
        sheet.heading += f"\n{style.caption(data, *parameters)}"


def _named(data: Result | Sequence[Result] | Mapping[str, Result]) -> dict[str, xr.Dataset]:
    """Several results go by their keys, or else by their schemes. One alone needs no name."""
    if isinstance(data, Mapping) and not isinstance(data, xr.Dataset):
        return {str(name): whole(each) for name, each in data.items()}
    results = [whole(each) for each in data] if isinstance(data, Sequence) else [whole(data)]
    if len(results) == 1:
        return {"": results[0]}
    names = [style.scheme_name(each.attrs["config"]) for each in results]
    if len(set(names)) < len(names):
        names = [f"({index + 1}) {name}" for index, name in enumerate(names)]
    return dict(zip(names, results, strict=True))


def _check_choices(sheet: Sheet) -> None:
    for name, pair in (("size", sheet.size), ("xlim", sheet.xlim), ("ylim", sheet.ylim)):
        if pair is not None and np.shape(pair) != (2,):
            raise InputError(f"{name}: {pair!r} is not two numbers. Give a pair, as in (3.4, 2.6).")
    if sheet.size is not None and not all(0.5 <= side <= 100 for side in sheet.size):
        raise InputError(f"size: {sheet.size!r} is not a figure's. Give a width and a height of 0.5 to 100 inches.")
    if isinstance(sheet.cmap, str) and sheet.cmap not in matplotlib.colormaps:
        raise InputError(f"cmap: {sheet.cmap!r} is not a colour map. Give one of matplotlib's, as in viridis or Greys.")
    low, high = -1e300 if sheet.vmin is None else sheet.vmin, 1e300 if sheet.vmax is None else sheet.vmax
    if not -np.inf < low < high < np.inf:
        raise InputError(f"vmin, vmax: {sheet.vmin} to {sheet.vmax} is no range. Give finite numbers, the lower first.")


def figure(
    data: Result | Sequence[Result] | Mapping[str, Result],
    kind: str | None = None,
    x: str | None = None,
    y: str | None = None,
    *,
    quantity: str | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    cmap: str | Colormap | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    size: tuple[float, float] | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    title: str | None = None,
    colorbar_label: str | None = None,
) -> Figure:
    """A matplotlib figure of a result, or of any selection of one. It obeys the rcParams that you have changed.

    data: a list or a dict of results sets them side by side, on one scale.
    kind: one of kinds_for(data); by default the first that suits.
    x, y: the axes of a map, which are h, stress or parameters.
    quantity: the variable to map, such as "max_courant".
    ax: your own axes to draw in, one for each panel.
    vmin, vmax: the limits of the colours, or of the values in a figure of lines.
    size: the width and height of the whole figure, in inches.
    title: an empty one leaves it out.
    """
    given_axes = None if ax is None else list(np.ravel(np.array(ax, object)))
    sheet = Sheet(given_axes, size, cmap, vmin, vmax, xlim, ylim, xlabel, ylabel, title, colorbar_label)
    _check_choices(sheet)
    results = _named(data)
    if not results:
        raise InputError("There is no result to draw. Give at least one.")
    first = next(iter(results.values()))
    suitable = kinds_for(first)
    if not suitable:
        raise InputError("A verdict of check has no figure. Run scan on its config, and plot that.")
    if kind is not None and kind not in suitable and not (kind == "map" and quantity):
        raise InputError(f"--kind: {kind!r} does not suit this result. Choose from: {', '.join(suitable)}.")
    is_free = bool(x or y or quantity or len(results) > 1)
    if kind is None and (quantity or (cmap is not None and "map" in suitable)):
        kind = "map"
    kind = kind or next((each for each in suitable if each in OVER_ANY_AXES and is_free), suitable[0])
    if is_free and kind not in OVER_ANY_AXES:
        raise InputError(
            f"The figure {kind!r} has fixed axes, and shows one result. "
            "Leave out --x, --y and --quantity, or draw a map."
        )
    with matplotlib.rc_context(style.settings() if ax is None else style.line_settings()):
        if kind == "map" or (kind in OVER_ANY_AXES and (is_free or _varies_parameters(first))):
            usual = OVER_ANY_AXES[kind] if OVER_ANY_AXES[kind] in first else None
            planes.draw(results, quantity or usual, x, y, sheet)
        else:
            _draw_fixed(first, kind, sheet)
        try:
            return sheet.finish()
        except ValueError as error:  # matplotlib reads what stands between two $ as mathematics
            if not any("$" in (text or "") for text in (xlabel, ylabel, title, colorbar_label)):
                raise
            raise InputError(f"A label cannot be typeset: {str(error).strip()}. Correct it, or write \\$.") from error
