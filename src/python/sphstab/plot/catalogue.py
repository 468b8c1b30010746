"""Which figures a result can give."""

from collections.abc import Callable

import matplotlib
import xarray as xr
from matplotlib.figure import Figure

from ..errors import InputError
from . import dispersions, glasses, scans, studies, style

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


def kinds_for(data: xr.Dataset) -> list[str]:
    """The kinds of figure that suit a result, the most telling first."""
    command = data.attrs["format"].removeprefix("sphstab-")
    if command == "scan":
        first = ["curves", "map"] if data.sizes["stress"] < 4 and data.sizes["h"] > 1 else ["map", "curves"]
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


def figure(data: xr.Dataset, kind: str | None = None) -> Figure:
    """A matplotlib figure of a result. To show part of it, select first with lists: data.sel(kernel=["cubic"])."""
    suitable = kinds_for(data)
    if not suitable:
        raise InputError("A verdict of check has no figure. Run scan on its config, and plot that.")
    if kind is not None and kind not in suitable:
        raise InputError(f"--kind: {kind!r} does not suit this result. Choose from: {', '.join(suitable)}.")
    with matplotlib.rc_context(style.SETTINGS):
        drawn = KINDS[kind or suitable[0]](data)
        drawn.draw_without_rendering()  # ticks are made now, under these settings
    return drawn
