"""Which figures a result can give."""

from collections.abc import Callable

import matplotlib
import xarray as xr
from matplotlib.figure import Figure

from ..datasets import parameters_of
from ..errors import InputError
from . import dispersions, glasses, planes, scans, studies, style

KINDS: dict[str, Callable[[xr.Dataset], Figure]] = {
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

# The kinds that can be drawn over any axes.
OVER_ANY_AXES = {"map": planes.growth, "time-step": planes.time_step}


def _varies_parameters(data: xr.Dataset) -> bool:
    return any(data.sizes.get(name, 1) > 1 for name in parameters_of(data))


def kinds_for(data: xr.Dataset) -> list[str]:
    """The kinds of figure that suit a result, the most telling first."""
    command = data.attrs["format"].removeprefix("sphstab-")
    if command == "scan":
        first = ["curves", "map"] if data.sizes["stress"] < 4 and data.sizes["h"] > 1 else ["map", "curves"]
        first = ["map", "curves"] if _varies_parameters(data) else first
        first = ["time-step"] * ("max_courant" in data) + first
        return [*first, *(["polarisations"] if "growth_rate_transverse" in data else []), "order"]
    if command == "dispersion":
        if "zone" in data.attrs["config"]["k"] and data.sizes["component"] > 1:
            return ["zone"]
        if "polarisation" not in data:
            return ["bands"]
        return (
            ["sound-speed", "bands"] if data.sizes["h"] > 3 and not data.attrs["k_labels"] else ["bands", "sound-speed"]
        )
    if command in ("relax", "inspect"):
        kinds = [*(["slice"] if "slice" in data else []), "pairs"]
        if command == "inspect":
            return kinds
        return ["errors", *kinds] if data.sizes["h"] > 1 else [*kinds, "errors"]
    if command == "design" and "disorder" in data.dims:
        return ["neighbours", "disorder"] if data.sizes["neighbours"] > 1 else ["disorder", "neighbours"]
    return {"simulate": ["growth"], "design": ["design"], "kernel": ["kernels"]}.get(command, [])


def _draw_fixed(data: xr.Dataset, kind: str) -> Figure:
    """A figure that has no axis for parameters shows the middle value of each, and says so."""
    parameters = list(parameters_of(data))
    data = data.isel({name: data.sizes[name] // 2 for name in parameters if name in data.dims})
    if "wavevector" in data:  # a lattice's own wavevectors are the same for each kernel and h
        data = data.assign(wavevector=data.wavevector.isel(kernel=0, h=0, drop=True, missing_dims="ignore"))
    drawn = KINDS[kind](data)
    if parameters:
        drawn.suptitle(f"{drawn.get_suptitle()}\n{style.caption(data, *parameters)}")
    return drawn


def figure(data: xr.Dataset, kind: str | None = None, x: str | None = None, y: str | None = None) -> Figure:
    """A matplotlib figure of a result. `x` and `y` choose the axes of a map.

    To show part of a result, select first with lists: data.sel(kernel=["cubic"]).
    """
    suitable = kinds_for(data)
    if not suitable:
        raise InputError("A verdict of check has no figure. Run scan on its config, and plot that.")
    if kind is not None and kind not in suitable:
        raise InputError(f"--kind: {kind!r} does not suit this result. Choose from: {', '.join(suitable)}.")
    kind = kind or next((each for each in suitable if each in OVER_ANY_AXES and (x or y)), suitable[0])
    if (x or y) and kind not in OVER_ANY_AXES:
        raise InputError(f"--x, --y: the figure {kind!r} has fixed axes. Leave them out, or draw a scan's map.")
    with matplotlib.rc_context(style.SETTINGS):
        if kind in OVER_ANY_AXES and (x or y or _varies_parameters(data)):
            whole = data.expand_dims(
                [name for name in ("kernel", *parameters_of(data), "h", "stress") if name not in data.dims]
            )
            axes = [name and planes.axis_named(data, name, flag) for name, flag in ((x, "--x"), (y, "--y"))]
            drawn = OVER_ANY_AXES[kind](whole, *axes)
        else:
            drawn = _draw_fixed(data, kind)
        drawn.draw_without_rendering()  # ticks are made now, under these settings
    return drawn
