"""Parts of a result's config, which are configs themselves."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ..datasets import Document, parameter_key
from ..errors import InputError

# Keys whose text is no formula.
NAMES = {"name", "description", "parameters", "parameter_order"}


def _words_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield from re.findall(r"[^\W\d]\w*", value.lower())
    elif isinstance(value, list):
        for item in value:
            yield from _words_in(item)
    elif isinstance(value, dict):
        yield from _words_in([item for key, item in value.items() if key not in NAMES])


def _members(entry: Any) -> list[Any]:
    """A family with several orders or cut-offs stands for a kernel with each."""
    key = next((key for key in ("order", "cutoff") if isinstance(entry, dict) and key in entry), None)
    if key is None or not isinstance(values := entry[key], list | dict):
        return [entry]
    if isinstance(values, dict):
        space = np.geomspace if values.get("scale") == "log" else np.linspace
        values = space(values["from"], values["to"], values["points"]).round(12).tolist()
    return [entry | {key: value} for value in values]


def kernel_entries(data: xr.Dataset) -> list[Any]:
    """The config's entry for each kernel that `data` has."""
    entries = [member for entry in data.attrs["config"]["kernels"] for member in _members(entry)]
    names, selected = data.attrs["kernel_names"], data.kernel.values.tolist()
    if selected == names:
        return entries
    if shared := [name for name in selected if names.count(name) > 1]:
        raise InputError(f"Several kernels are called {shared[0]!r}. Draw them all, or give each its own name.")
    return [entries[names.index(name)] for name in selected]


def config_with(data: xr.Dataset, kernels: list[Any]) -> Document:
    """A scan's config with only these kernels, and only the parameters that it then uses."""
    whole = data.attrs["config"]
    left_out = ("description", "critical", "poisson", "parameters", "parameter_order")
    config = {key: value for key, value in whole.items() if key not in left_out}
    config["kernels"] = kernels
    words = set(_words_in(config))
    given: Document = whole.get("parameters", {})
    used = dict(given) if "equations" in whole else {}  # whose names may be spelled in Greek
    while more := {key: value for key, value in given.items() if key not in used and key.lower() in words}:
        used |= more
        words |= set(_words_in(list(more.values())))  # a formula may use others
    if used:
        order = [name for name in whole.get("parameter_order", []) if parameter_key(whole, name) in used]
        config |= {"parameters": used, "parameter_order": order}

    return config


def stress_entries(data: xr.Dataset) -> list[Any]:
    """Each stress as a config gives it. A split stress also needs its γ."""
    config = data.attrs["config"]
    stresses = data.stress.values.tolist()
    if (
        config.get("formulation") != "split"
        or not isinstance(config["stress"], dict)
        or "plasma_beta" not in config["stress"]
    ):
        return stresses
    gamma = config["stress"]["gamma"]
    return [{"plasma_beta": 1 / max(1 - gamma * stress, 1e-100), "gamma": gamma} for stress in stresses]
