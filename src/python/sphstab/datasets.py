"""Datasets of scan and dispersion results. They are alike whether computed, or read from JSON or HDF5."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .descriptions import describe

Document = dict[str, Any]
Array = NDArray[np.float64]

MEASURES = ("h_over_dx", "support_over_dx", "neighbours", "eta")
POLARISATIONS = ("", "_longitudinal", "_transverse")
JSON_ATTRIBUTES = ("config", "provenance", "warnings", "k_labels", "below_rounding")
WINDOW_COLUMNS = ["kernel", "polarisation", "stress", "from", "to"]
MOST_SPREAD_NUMBERS = 50_000_000


def measure_of(config: Document) -> str:
    """The measure in which the config gives its resolution, and so of the coordinate h."""
    return next(measure for measure in MEASURES if measure in config)


def parameter_key(config: Document, name: str) -> str:
    """A parameter's key under "parameters". Only written equations tell its cases apart."""
    return name if "equations" in config else name.lower()


def dimension_of(config: Document) -> int:
    lattice = config["lattice"]
    return (
        len(lattice["vectors"])
        if isinstance(lattice, dict)
        else {"line": 1, "square": 2, "hexagonal": 2}.get(lattice, 3)
    )


def parameters_of(data: xr.Dataset) -> dict[str, str]:
    """Each parameter's dimension, with its name in the config. They differ if an array has that name."""
    names = (data.attrs["config"] or {}).get("parameter_order", []) if "parameter_dimensions" in data.attrs else []
    return dict(zip(data.attrs.get("parameter_dimensions", []), names, strict=True))


def with_text_attributes(data: xr.Dataset) -> xr.Dataset:
    """As netCDF can hold it: each attribute that is not text or a number becomes JSON."""
    plain = (str, int, float, np.number, np.ndarray)
    names = [key for key, value in data.attrs.items() if isinstance(value, bool) or not isinstance(value, plain)]
    texts = {key: json.dumps(data.attrs[key], default=lambda value: value.tolist()) for key in names}
    copy = xr.Dataset(dict(data.variables), attrs=data.attrs | texts | {"json_attributes": json.dumps(names)})
    copy = copy.set_coords(list(data.coords)).copy()
    for variable in copy.variables.values():  # that of a stored file need not fit a selection, or another engine
        variable.encoding = {}
    return copy


def restored(data: xr.Dataset) -> xr.Dataset:
    """What xarray has opened, as it was before `to_netcdf` or the program stored it."""
    attrs = {key: value.item() if isinstance(value, np.generic) else value for key, value in data.attrs.items()}
    if "json_attributes" in attrs:
        names = json.loads(attrs.pop("json_attributes"))
        data.attrs = attrs | {key: json.loads(attrs[key]) for key in names}
    elif isinstance(attrs.get("config"), str):
        names = (*JSON_ATTRIBUTES, "parameter_dimensions")
        return finish(data, attrs | {key: json.loads(attrs.get(key, "[]")) for key in names})
    return data


def below_rounding(data: xr.Dataset, suffix: str = "") -> xr.DataArray:
    """For each kernel, parameter and h, whether no growth means only that none is above rounding."""
    if "below_rounding" + suffix in data:
        faint = data["below_rounding" + suffix] > 0
    elif "h" not in data.coords or "kernel" not in data.coords:
        faint = xr.DataArray(False).broadcast_like(data.coords.get("h", xr.DataArray(0)))
    else:
        starts = {
            each["kernel"]: each["from"]
            for each in data.attrs["below_rounding"]
            if each["map"] == "growth_rate" + suffix
        }
        faint = data.h >= data.kernel.copy(data=np.vectorize(starts.get, [float])(data.kernel.values, math.inf))
    return faint & (data.attrs["config"]["growth_threshold"] == 0)


def _round_spaced_axes(data: xr.Dataset) -> None:
    """Even spacing gives values such as 0.9400000000000001, which nobody could select."""
    config = data.attrs["config"]
    given = {"h": config[measure_of(config)], "stress": config["stress"]}
    given |= {axis: config["parameters"][parameter_key(config, name)] for axis, name in parameters_of(data).items()}
    for axis, entry in given.items():
        if isinstance(entry, dict) and "points" in entry:
            values = data[axis].values
            rounded = values.round(11 - math.floor(math.log10(np.abs(values).max() or 1)))
            data.coords[axis] = np.where(np.abs(rounded - values) < 1e-14 * np.abs(values), rounded, values)


def _spread_windows(data: xr.Dataset) -> None:
    """Gives the windows of all modes an axis for the kernel, each parameter and the stress. NaN pads them."""
    axes = ["kernel", *parameters_of(data), "stress"]
    table = data["stable_windows"].values
    table = table[table[:, 1] == 0]
    cells = (table[:, 0] * data.sizes["stress"] + table[:, 2]).astype(int)
    places = np.arange(len(cells)) - np.searchsorted(cells, cells)
    shape = [*(data.sizes[axis] for axis in axes), places.max(initial=0) + 1, 2]
    if math.prod(shape) > MOST_SPREAD_NUMBERS:
        return
    h = np.sort(data.h.values)
    ends = np.full((math.prod(shape[:-2]), *shape[-2:]), np.nan)
    ends[cells, places] = h[np.searchsorted(h, table[:, 3:] * (1 - 1e-13)).clip(max=len(h) - 1)]
    data["stable_windows_by_kernel"] = ([*axes, "interval", "bound"], ends.reshape(shape))
    data.coords["bound"] = [0, 1]


def finish(data: xr.Dataset, header: Document) -> xr.Dataset:
    """Sets the attributes, and spreads the long-wave sound speed over the stresses."""
    data.attrs = {key: header.get(key, []) for key in ("format", "format_version", *JSON_ATTRIBUTES)}
    if header.get("parameter_dimensions"):
        data.attrs["parameter_dimensions"] = header["parameter_dimensions"]
    data.attrs["kernel_names"] = data.kernel.values.tolist()  # a selection can then find its kernels in the config
    data.attrs["entries_per_kernel"] = math.prod(data.sizes[name] for name in parameters_of(data))
    _round_spaced_axes(data)
    if "stable_windows" in data and "stable_windows" in header["config"].get("keep", ["stable_windows"]):
        _spread_windows(data)
    if {"sound_speed_squared_constant", "sound_speed_squared_slope"} <= data.keys():
        squared = data.sound_speed_squared_constant + data.sound_speed_squared_slope * data.stress
        if {"sound_speed_squared_tension_constant", "sound_speed_squared_tension_slope"} <= data.keys():
            in_tension = (
                data.sound_speed_squared_tension_constant + data.sound_speed_squared_tension_slope * data.stress
            )
            background = effective_stress(header["config"], data.stress.broadcast_like(squared))
            squared = squared.where(background >= 0, in_tension).where(background.notnull())
        data["sound_speed"] = squared.where(squared >= 0) ** 0.5
    describe(data, measure_of(header["config"]), parameters_of(data))
    return data


def effective_stress(config: Document, stress: xr.DataArray) -> xr.DataArray:
    shift = config.get("stress_shift", 0)
    if isinstance(shift, str):  # a formula in the parameters, whose value the result does not hold
        shift = stress[shift] if shift in stress.coords else math.nan
    if config.get("formulation") != "split":
        return stress + shift
    gamma = config["stress"].get("gamma", 1) if isinstance(config["stress"], dict) else 1
    return 2 / gamma - stress + shift


def _assemble(
    header: Document, arrays: dict[str, Array], windows: list[float] | None, ranges: Array | None
) -> xr.Dataset:
    """`arrays` are [entry][h]…, and `ranges` is [entry without the critical parameter][h][stress][range][2]."""
    names = header["config"].get("parameter_order", [])
    parameters = {
        dimension: np.array(header["parameters"][name], float)
        for dimension, name in zip(header.get("parameter_dimensions", []), names, strict=True)
    }

    def spread(values: Array, axes: dict[str, Array], dims: list[str]) -> tuple[list[str], Array]:
        return ["kernel", *axes, "h", *dims], values.reshape(-1, *map(len, axes.values()), *values.shape[1:])

    variables = {
        "wavevector" if name == "k" else name.replace(".", "_"): spread(values, parameters, header["dimensions"][name])
        for name, values in arrays.items()
    }
    if ranges is not None:
        critical = list(parameters)[names.index(header["config"]["critical"])]
        others = {name: values for name, values in parameters.items() if name != critical}
        variables["stable_ranges"] = spread(ranges, others, ["stress", "range", "bound"])
    if windows is not None:
        variables["stable_windows"] = (
            ["window", "window_column"],
            np.array(windows, float).reshape(-1, len(WINDOW_COLUMNS)),
        )
    if header["format"] == "sphstab-dispersion" and "k" not in arrays:
        variables["wavevector"] = (
            ["k", "component"],
            np.array(header["k"], float).reshape(-1, dimension_of(header["config"])),
        )
    data = xr.Dataset(variables)
    labels: dict[Any, Any] = {name: np.arange(size) for name, size in data.sizes.items()}
    labels["kernel"] = [
        kernel["name"] for kernel in header["kernels"][:: len(header["kernels"]) // data.sizes["kernel"]]
    ]
    labels["h"] = arrays[measure_of(header["config"])][0]
    labels["stress"] = np.array(header["stress"], float)
    labels["component"] = np.arange(dimension_of(header["config"]))
    if "window_column" in labels:
        labels["window_column"] = WINDOW_COLUMNS
    return finish(data.assign_coords(labels | parameters), header)


def rows_dataset(header: Document, rows: Array) -> xr.Dataset:
    """From the extension's rows, as views of them."""
    entries = len(header["kernels"]) * math.prod(map(len, header.get("parameters", {}).values()))
    arrays = {
        name: rows[:, offset : offset + math.prod(shape)].reshape(entries, -1, *shape)
        for name, (offset, shape) in header["places"].items()
    }
    shape, ends = header.get("stable_ranges", ([], []))
    ranges = np.array(ends, float).reshape(-1, *shape[-4:]) if shape else None
    return _assemble(header, arrays, header.get("stable_windows"), ranges)


def _padded_ranges(entries: list[Document]) -> Array:
    cells = [cell for entry in entries for at_h in entry["ranges"] for cell in at_h]
    most = max(1, *map(len, cells))
    padded = np.array([cell + [[None, None]] * (most - len(cell)) for cell in cells], float)
    return padded.reshape(len(entries), len(entries[0]["ranges"]), -1, most, 2)


def _filled(values: Any, depth: int, blank: list[None]) -> Any:
    """`values` with each null that stands `depth` lists deep replaced by `blank`."""
    if depth == 1:
        return [blank if value is None else value for value in values]
    return [_filled(value, depth - 1, blank) for value in values]


def json_dataset(document: Document) -> xr.Dataset:
    """From a parsed JSON result."""
    arrays = {}
    for name, dims in document["dimensions"].items():
        group, _, member = name.partition(".")
        values = [kernel[group][member] if member else kernel[group] for kernel in document["kernels"]]
        if dims[-1:] in (["component"], ["bound"]):
            values = _filled(
                values, len(dims) + 1, [None] * (2 if dims[-1] == "bound" else dimension_of(document["config"]))
            )
        arrays[name] = np.array(values, float)
        if member in ("lower", "upper") or name in ("max_time_step", "max_courant"):
            arrays[name][np.isnan(arrays[name])] = -np.inf if member == "lower" else np.inf
    computed: tuple[str, ...] = POLARISATIONS
    if dimension_of(document["config"]) == 1:  # where all modes are longitudinal
        computed = ("" if "stable_windows" in document["kernels"][0] else "_longitudinal",)
    windows = [
        number
        for index, kernel in enumerate(document["kernels"])
        for polarisation, suffix in enumerate(computed)
        for stress, ends in enumerate(kernel.get("stable_windows" + suffix, []))
        for window in ends
        for number in (index, polarisation, stress, *window)
    ]
    ranges = _padded_ranges(document["stable_ranges"]) if "stable_ranges" in document else None
    has_windows = any(key.startswith("stable_windows") for key in document["kernels"][0])
    return _assemble(document, arrays, windows if has_windows else None, ranges)
