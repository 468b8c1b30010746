"""Any part of a result, in the shape that figures expect."""

import xarray as xr

from ..datasets import MEASURES, parameters_of, restored
from ..errors import InputError

# The variables that have a value for each stress. Selecting one stress leaves no other sign of that.
PER_STRESS = ("growth_rate", "growth_bound", "fastest_k", "max_", "stable_ranges", "stable_windows_by", "critical_end")
PER_ROW = ("critical_stress", "below_rounding")
PER_WAVE = ("omega2", "growth_rate", "polarisation", "c2_num", "dc2_num", "damp", "frequency")


def critical_axis(data: xr.Dataset) -> str | None:
    wanted = data.attrs["config"].get("critical")
    return next((dimension for dimension, name in parameters_of(data).items() if name == wanted), None)


def _stand_in_attributes(data: xr.Dataset) -> dict[str, object]:
    """A variable alone, or the result of arithmetic, has lost its config."""
    measure = data.h.attrs.get("long_name") if "h" in data.coords else None
    config = {measure if measure in MEASURES else "h_over_dx": None, "stress": None, "growth_threshold": 0}
    return {"format": "sphstab-scan", "config": config, "below_rounding": [], "k_labels": []}


def _axes_of(name: str, data: xr.Dataset) -> list[str]:
    """Those that the variable had before any selection."""
    rows = ["kernel", *parameters_of(data), "h"]
    if name == "stable_windows" or (name == "wavevector" and "h" not in data[name].dims):
        return ["k"] * (name == "wavevector")
    if data.attrs["format"] == "sphstab-dispersion":
        return rows + ["stress", "k"] * name.startswith(PER_WAVE) + ["k"] * (name == "wavevector")
    per_stress = name.startswith(PER_STRESS) or name == "sound_speed" or "stress" in data[name].dims
    lacking = {"stable_ranges": critical_axis(data), "stable_windows_by_kernel": "h"}.get(name)
    return [axis for axis in rows + ["stress"] * per_stress if axis != lacking]


def _without_broadcasting(data: xr.Dataset) -> xr.Dataset:
    """`where` spreads every variable over the stresses, though the ends of the stable interval have one value."""
    spread = [name for name in data if str(name).startswith(PER_ROW) and "stress" in data[name].dims]
    return data.assign({name: data[name].max("stress") for name in spread})


def whole(given: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """With its attributes, and with the axes back that selecting one value has dropped."""
    if not isinstance(given, xr.Dataset | xr.DataArray):
        raise InputError(f"A {type(given).__name__} is not a result. Give what sphstab.scan or sphstab.load gave.")
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name=given.name or "value")
    data = restored(xr.Dataset(dict(given.variables), attrs=given.attrs).set_coords(list(given.coords)))
    if "format" not in data.attrs:
        data = data.assign_attrs(_stand_in_attributes(data))
    if empty := [name for name in ("kernel", *parameters_of(data), "h", "stress", "k") if data.sizes.get(name) == 0]:
        raise InputError(f"The selection has no value of {empty[0]}. Select at least one.")
    if data.attrs["format"] in ("sphstab-check", "sphstab-inspect", "sphstab-simulate", "sphstab-design"):
        return data
    data = _without_broadcasting(data) if data.attrs["format"] == "sphstab-scan" else data
    dropped = [
        name
        for name in ("kernel", *parameters_of(data), "h", "stress", "k")
        if name in data.coords and not data[name].ndim
    ]
    if not dropped:
        return data
    arrays = {}
    for name, array in data.drop_vars(dropped).items():
        own = _axes_of(str(name), data)
        arrays[name] = array.expand_dims([axis for axis in dropped if axis in own]).transpose(
            *own, ..., missing_dims="ignore"
        )
    return xr.Dataset(arrays, {name: (name, [data[name].item()], data[name].attrs) for name in dropped}, data.attrs)
