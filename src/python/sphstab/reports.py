"""Datasets of the small results: check, design, simulate and kernel."""

from typing import Any

import numpy as np
import xarray as xr

from .datasets import Document


def _ends(interval: Document) -> list[float]:
    lower, upper = interval["lower"], interval["upper"]
    return [-np.inf if lower is None else lower, np.inf if upper is None else upper]


def _columns(entries: list[Document], dims: list[str], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: (dims, np.array([entry[key] for entry in entries], float)) for key in keys if key in entries[0]}


def _check(document: Document) -> xr.Dataset:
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
    variables |= {key: ("end", _ends(value)) for key, value in document.items() if key.startswith("critical_stress")}
    return xr.Dataset(variables, {"end": ["lower", "upper"]})


def _design(document: Document) -> xr.Dataset:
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


READERS = {"sphstab-check": _check, "sphstab-design": _design, "sphstab-simulate": _simulate, "sphstab-kernel": _kernel}


def report_dataset(document: Document) -> xr.Dataset:
    """Numbers become variables, and the rest of the document attributes."""
    data = READERS[document["format"]](document)
    return data.assign_attrs(
        {
            key: value
            for key, value in document.items()
            if key not in data.variables and key not in ("family", "kernels")
        }
    )
