"""Datasets of the small results, which are those of every command but scan and dispersion."""

from typing import Any

import numpy as np
import xarray as xr

from .datasets import MEASURES, Array, Document, measure_of
from .descriptions import describe

FIGURES = ("paired", "closest", "median_nearest", "density_bias", "density_scatter", "force_error", "gradient_error")


def _ends(interval: Document) -> list[float]:
    lower, upper = interval["lower"], interval["upper"]
    return [-np.inf if lower is None else lower, np.inf if upper is None else upper]


def _columns(entries: list[Document], dims: list[str], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: (dims, np.array([entry[key] for entry in entries], float)) for key in keys if key in entries[0]}


def _check(document: Document) -> xr.Dataset:
    if document["config"] is None:  # the file has no fluid
        return xr.Dataset()
    numbers = (
        "growth_rate",
        "growth_resolution",
        "wavelength",
        "h_over_dx",
        "support_over_dx",
        "neighbours",
        "eta",
        "density",
        "max_frequency",
        "sound_speed_error",
    )
    variables: dict[str, Any] = {key: np.array(document[key], float) for key in numbers}
    variables["e_folding_time"] = document["e_folding_time"] or np.inf
    variables["stable"] = document["stable"]
    later = ("paired", "max_time_step", "max_courant", "code_h_over_dx", "sound_viscosity", "shear_viscosity")
    variables |= {key: np.array(document[key], float) for key in later if key in document}
    variables |= {key: ("end", _ends(value)) for key, value in document.items() if key.startswith("critical_stress")}
    return xr.Dataset(variables, {"end": ["lower", "upper"]})


def _glass_design(document: Document) -> xr.Dataset:
    """Each member's own kernel is called "designed". A kernel that was not tried at a count is NaN there."""
    members = []
    for member in document["family"]:
        trials = member["comparison"]
        variables = _columns(trials, ["kernel"], (*FIGURES, "eta", "max_time_step"))
        for name in ("density_scatter", "gradient_error"):
            shaken = [[each[name] for each in trial["shaken"]] for trial in trials]
            variables[f"shaken_{name}"] = (["kernel", "disorder"], shaken)
        growth = [[trial["lattice_growth_rate"][name] for name in member["lattice_growth_rate"]] for trial in trials]
        variables["lattice_growth_rate"] = (["kernel", "lattice"], growth)
        labels = {
            "kernel": ["designed", *(trial["name"] for trial in trials[1:])],
            "disorder": [each["disorder"] for each in member["shaken"]],
            "lattice": list(member["lattice_growth_rate"]),
            "neighbours": member["neighbours"],
        }
        members.append(xr.Dataset(variables, labels))
    names = list(dict.fromkeys(name for member in members for name in member.kernel.values))
    data = xr.concat([member.reindex(kernel=names) for member in members], "neighbours")
    return data.assign_attrs(kernel=document["kernel"], kernels=[member["kernel"] for member in document["family"]])


def _design(document: Document) -> xr.Dataset:
    if "comparison" in document:
        return _glass_design(document)
    family = document["family"]
    variables = _columns(
        family, ["member"], ("sound_speed_error", "sound_speed_error_if_frozen", "density", "max_frequency")
    )
    variables |= _columns(family, ["member", "k"], ("omega2",))
    variables |= _columns([member["kernel"] for member in family], ["member", "term"], ("coefficients", "volume_slope"))
    variables["critical_stress"] = (["member", "end"], [_ends(member["critical_stress"]) for member in family])
    labels = _columns(family, ["member"], ("stress", "h_over_dx", "volume")) | {
        "k": document["k"],
        "end": ["lower", "upper"],
    }
    return xr.Dataset(variables, labels, {"kernels": [member["kernel"] for member in family]})


def _simulate(document: Document) -> xr.Dataset:
    variables = _columns(
        [document["measured"], document["predicted"]], ["source"], ("growth_rate", "damping_rate", "frequency")
    )
    variables["amplitude"] = ("time", document["amplitude"])
    variables |= {key: ("component", document[key]) for key in ("k", "polarisation")}
    return xr.Dataset(variables, {"source": ["measured", "predicted"], "time": document["time"]})


def _kernel(document: Document) -> xr.Dataset:
    kernels = document["kernels"]
    variables = _columns(kernels, ["kernel", "point"], ("q", "w", "dw_dq", "d2w_dq2", "kh", "fourier_transform"))
    for key in ("onset_kh", "kh", "value"):
        variables["first_negative_" + key] = (
            "kernel",
            [(entry["first_negative"] or {}).get(key, np.nan) for entry in kernels],
        )
    return xr.Dataset(variables, {"kernel": [entry["name"] for entry in kernels]})


def _slices(slices: list[Document]) -> Array:
    """As [slice, particle, (x, y, paired)], padded with NaN."""
    table = np.full((len(slices), max(len(each["x"]) for each in slices), 3), np.nan)
    for rows, each in zip(table, slices, strict=True):
        rows[: len(each["x"])] = np.transpose([each["x"], each["y"], each["paired"]])
    return table


def _relax(document: Document) -> xr.Dataset:
    kernels = document["kernels"]
    names = (*MEASURES, *FIGURES, *(f"{name}_spread" for name in FIGURES), "residual_force", "steps")
    variables = _columns(kernels, ["kernel", "h"], names)
    variables["converged"] = (["kernel", "h"], [entry["converged"] for entry in kernels])
    variables |= _columns(kernels, ["kernel"], ("pairing_onset",))
    variables |= _columns(kernels, ["kernel", "h", "pair_distance"], ("pair_distribution",))
    if "slice" in kernels[0]:
        table = _slices([each for entry in kernels for each in entry["slice"]])
        variables["slice"] = (["kernel", "h", "particle", "column"], table.reshape(len(kernels), -1, *table.shape[1:]))
    labels = {
        "kernel": [entry["name"] for entry in kernels],
        "h": kernels[0][measure_of(document["config"])],
        "pair_distance": document["pair_distance"],
        "column": ["x", "y", "paired"],
    }
    return xr.Dataset(variables, labels)


def _inspect(document: Document) -> xr.Dataset:
    names = (*FIGURES, *MEASURES, "dx", "growth_rate", "max_frequency", "omega2_lowest", "omega2_highest")
    variables: dict[str, Any] = {key: np.array(document[key], float) for key in names if key in document}
    variables |= {key: document[key] for key in ("particles", "dim", "clumps")}
    variables["pair_distribution"] = ("pair_distance", np.array(document["pair_distribution"], float))
    variables["slice"] = (["particle", "column"], _slices([document["slice"]])[0])
    return xr.Dataset(variables, {"pair_distance": document["pair_distance"], "column": ["x", "y", "paired"]})


READERS = {
    "sphstab-check": _check,
    "sphstab-design": _design,
    "sphstab-simulate": _simulate,
    "sphstab-kernel": _kernel,
    "sphstab-relax": _relax,
    "sphstab-inspect": _inspect,
}


def report_dataset(document: Document) -> xr.Dataset:
    """Numbers become variables, and the rest of the document attributes."""
    data = READERS[document["format"]](document)
    describe(data, measure_of(document["config"]) if "h" in data.coords else None, {})
    return data.assign_attrs(
        {
            key: value
            for key, value in document.items()
            if key not in data.variables and key not in ("family", "kernels")
        }
    )
