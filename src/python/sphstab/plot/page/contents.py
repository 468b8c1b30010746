"""What a page holds of a result. result.js has the same types."""

import base64
import math
import zlib
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ...datasets import POLARISATIONS, Array, Document, below_rounding, dimension_of, measure_of, parameters_of
from ...descriptions import description_of
from ...errors import InputError
from ...solver import equations_of
from .. import modes, planes, selections, style
from ..configs import config_with, kernel_entries, stress_entries

MOST_BYTES = 20_000_000  # of the cells' numbers, which usually pack to about a fifth of that
MOST_VALUES = 2000  # along an axis
MEASURES = {"h_over_dx": "h/Δx", "support_over_dx": "H/Δx", "neighbours": "neighbours", "eta": "η"}
WAVES = ("all modes", "longitudinal", "transverse")


def _table(values: Array, axes: list[int], kind: str = "f8") -> Document:
    """`values` runs over those axes of the page, and then over the numbers of a cell."""
    numbers = np.ascontiguousarray(values, "<" + kind)
    like_bytes_together = numbers.reshape(-1, 1).view(np.uint8).T  # which packs far better
    packed = base64.b64encode(zlib.compress(like_bytes_together.tobytes())).decode()
    return {"axes": axes, "width": math.prod(values.shape[len(axes) :]), "bytes": numbers.itemsize, "packed": packed}


def _thinned(data: xr.Dataset, names: list[str], cells_in_each: int, components: int) -> xr.Dataset:
    """Sorted, and with the longest axes thinned evenly until the page is small enough."""
    most_cells = (
        MOST_BYTES // (8 * (1 + dimension_of(data.attrs["config"])) + 4 * (3 + 2 * components)) // cells_in_each
    )
    places = {
        name: np.arange(data.sizes[name])
        if name in ("kernel", "k")
        else np.unique(data[name].values, return_index=True)[1]
        for name in names
    }
    counts = {name: min(len(kept), MOST_VALUES) for name, kept in places.items()}
    while math.prod(counts.values()) > most_cells:
        longest = max(counts, key=counts.__getitem__)
        counts[longest] -= max(counts[longest] // 50, 1)
    return data.isel({name: kept[style.spread(len(kept), counts[name])] for name, kept in places.items()})


def _label(data: xr.Dataset, name: str) -> str:
    fixed = {"h": MEASURES[measure_of(data.attrs["config"])], "stress": "stress ℜ", "k": "wavevector"}
    return parameters_of(data).get(name) or fixed.get(name, name)


def _named_axis(label: str, names: list[str]) -> Document:
    return {
        "label": label,
        "names": names,
        "values": list(range(len(names))),
        "edges": (np.arange(len(names) + 1) - 0.5).tolist(),
        "logarithmic": False,
    }


def _axis(data: xr.Dataset, name: str) -> Document:
    if name in ("kernel", "k"):
        return _named_axis(_label(data, name), [str(each) for each in data[name].values])
    values = data[name].values
    return {
        "label": _label(data, name),
        "names": None,
        "values": values.tolist(),
        "edges": style.cell_edges(values).tolist(),
        "logarithmic": style.is_logarithmic(data, name),
    }


def _mode_tables(data: xr.Dataset, rows: int, wanted: Any, columns: list[Any], k: Array) -> Document:
    """Solves the `wanted` cells. `columns` has their stress, polarisation and mode, which broadcast as `k` does."""
    shape = wanted.shape
    places = np.arange(math.prod(shape[:rows])).reshape(shape[:rows] + (1,) * (len(shape) - rows))
    padded = [k[..., axis] if axis < k.shape[-1] else 0 for axis in range(3)]
    solved = modes.solve(
        data,
        np.column_stack([np.broadcast_to(each, shape)[wanted] for each in (places, *columns, *padded)]).astype(float),
    )
    shapes = np.zeros((*shape, solved.shapes.shape[1]), np.float32)
    shapes[wanted] = np.round(solved.shapes * 2**20) / 2**20  # rounding noise would not pack
    return {
        "mode": _table(shapes, list(range(len(shape))), "f4"),
        "lattice": _table(solved.lattices.reshape(*shape[:rows], -1), list(range(rows))),
    }


def _scan(data: xr.Dataset, names: list[str], suffixes: list[str], asked: list[str | None]) -> Document:
    rows, every = len(names) - 1, list(range(len(names) + 1))
    growth = np.stack([data["growth_rate" + suffix].transpose(*names).values for suffix in suffixes], -1)
    k = np.stack([data["fastest_k" + suffix].transpose(*names, ...).values for suffix in suffixes], -2)

    def ends(suffix: str) -> Array:
        pair = [data[f"critical_stress{suffix}_{end}"].transpose(*names[:-1]).values for end in ("lower", "upper")]
        if (bracket := data.get(f"critical_stress{suffix}_lower_bracket")) is None:
            return np.stack(pair, -1)
        has_no_interval = np.diff(bracket.transpose(*names[:-1], ...).values) == 0
        return np.where(has_no_interval, np.nan, np.stack(pair, -1))

    by_row = [*range(rows), len(names)]
    faint = [below_rounding(data, suffix).transpose(*names[:-1]).values for suffix in suffixes]
    tables = {
        "value": _table(growth, every),
        "k": _table(k, every),
        "faint": _table(np.stack(faint, -1), by_row, "f4"),
        "stableStresses": _table(np.stack([ends(suffix) for suffix in suffixes], -2), by_row),
        **_mode_tables(
            data, rows, growth > 0, [data.stress.values[:, None], np.arange(len(suffixes)), modes.FASTEST], k
        ),
    }
    critical = selections.critical_axis(data) if "stable_ranges" in data else None
    if critical:
        others = [name for name in names if name != critical]
        tables["stableRanges"] = _table(
            data.stable_ranges.transpose(*others, ...).values, [names.index(name) for name in others]
        )
    x, y = planes.chosen_axes(data, names[1:], *asked) if any(asked) or len(names) > 3 else ("h", "stress")
    y = y or next(name for name in (*planes.varying_axes(data, names[1:]), "stress", "h") if name != x)
    gas = int(np.abs(data.stress.values - 0.6).argmin())
    first = growth[0, ..., 0] * (1 + 1e9 * (np.arange(growth.shape[-2]) == gas))  # it opens on a gas's fastest cell
    return {
        "tables": tables,
        "start": {
            "at": [0, *map(int, np.unravel_index(first.argmax(), first.shape)), 0],
            "x": names.index(x),
            "y": names.index(y),
        },
        "critical": names.index(critical) if critical else -1,
    }


def _add_quantities(data: xr.Dataset, names: list[str], tables: Document) -> list[Document]:
    """What a map can show, with the colours of each. The first is the growth rate, whose table is "value"."""
    growth = np.stack([data[name].values for name in data.data_vars if str(name).startswith("growth_rate")])
    colours, norm = style.growth_colours(growth[growth > data.attrs["config"]["growth_threshold"]])
    ramp = [to_hex(colours(i)) for i in range(colours.N)]
    quantities = [
        {"name": "growth_rate", "label": "growth rate (c/Δx)", "ramp": ramp, "low": norm.vmin, "high": norm.vmax}
    ]
    ramp = [to_hex(colormaps["viridis"](i)) for i in range(256)]
    for name in planes.quantities_of(data):
        own = [axis for axis in names if axis in data[name].dims]
        values = data[name].transpose(*own).values
        finite = values[np.isfinite(values)]
        if name.startswith(("growth_rate", "omega2_error", "below_rounding")) or not finite.size:
            continue
        tables[name] = _table(values, [names.index(axis) for axis in own], "f4")
        words, units = description_of(name)
        low, high = float(finite.min()), float(finite.max())
        high = max(high, low + 1e-6 * max(abs(low), 1))
        label = words if units == "1" else f"{words} ({units})"
        quantities.append({"name": name, "label": label, "ramp": ramp, "low": low, "high": high})
    return quantities


def _places_along_axis(data: xr.Dataset) -> xr.DataArray:
    k, sampling = data.wavevector, data.attrs["config"]["k"]
    if "path" in sampling:
        return ((k - k.shift(k=1)) ** 2).sum("component").pipe(np.sqrt).cumsum("k")
    if "direction" in sampling:
        direction = np.array(sampling["direction"], float)
        return (k * xr.DataArray(direction / np.linalg.norm(direction), dims="component")).sum("component")
    return (k**2).sum("component") ** 0.5


def _dispersion(data: xr.Dataset, names: list[str], places: xr.DataArray) -> Document:
    rows = len(names) - 2
    omega2 = data.omega2.transpose(*names, "mode").values
    own = [name for name in names if name in data.wavevector.dims]
    k = data.wavevector.transpose(*own, "component").values
    spread_k = k.reshape(*(data.sizes[name] if name in own else 1 for name in names), 1, -1)
    columns = [data.stress.values[:, None, None], 0, np.arange(omega2.shape[-1])]
    axes = [names.index(name) for name in own]
    labels = [label for label in data.attrs["k_labels"] if label["index"] in places.k]
    start = [0, *(data.sizes[name] // 2 for name in names[1:-2]), int(np.abs(data.stress.values - 1).argmin())]
    lowest = omega2[(*start, slice(None), 0)]
    return {
        "tables": {
            "value": _table(omega2, list(range(len(names) + 1))),
            "k": _table(k, axes),
            "growth": _table(data.growth_rate.transpose(*names).values, list(range(len(names)))),
            "place": _table(places.sel(k=data.k).transpose(*own).values, axes),
            "labelPlaces": _table(places.sel(k=[label["index"] for label in labels]).transpose(*own).values, axes[:-1]),
            **_mode_tables(data, rows, np.full(omega2.shape, True), columns, spread_k),
        },
        "start": {
            "at": [*start, int(lowest.argmin()) if lowest.min() < 0 else len(lowest) // 2, 0],
            "x": len(names) - 1,
            "y": len(names),
        },
        "labels": ["Γ" if label["label"] == "G" else label["label"] for label in labels],
        "joined": "path" in data.attrs["config"]["k"] or "direction" in data.attrs["config"]["k"],
        "undamped": "damping_rate" in data or "frequency" in data,
    }


def contents(data: xr.Dataset, x: str | None, y: str | None, quantity: str | None = None) -> Document:
    config = data.attrs["config"]
    is_scan = data.attrs["format"] == "sphstab-scan"
    if (x or y or quantity) and not is_scan:
        raise InputError(
            "--x, --y, --quantity: the bands of a dispersion have fixed axes. Leave them out, or draw a scan's map."
        )
    names = ["kernel", *parameters_of(data), "h", "stress", *["k"] * (not is_scan)]
    if missing := [name for name in names if name not in data.coords]:
        raise InputError(f"A page needs the coordinate {missing[0]!r}. Select with lists, which keep it.")
    whole = data
    needed = [
        "growth_rate",
        *(["fastest_k", "critical_stress_lower", "critical_stress_upper"] if is_scan else ["omega2"]),
    ]
    if missing := [name for name in needed if name not in data]:
        raise InputError(f'A page needs {missing[0]}, which "keep" or a selection has left out. Draw a figure.')
    suffixes = [
        suffix
        for suffix in POLARISATIONS
        if all(name + suffix in whole for name in ("growth_rate", "fastest_k"))
        and f"critical_stress{suffix}_lower" in whole
    ][: 3 if dimension_of(config) > 1 else 1]
    components = dimension_of(config) * modes.particles_in_cell(config)
    data = _thinned(whole, names, len(suffixes) if is_scan else components, components)
    asked = [name and planes.axis_named(data, name, flag) for name, flag in ((x, "--x"), (y, "--y"))]
    own = _scan(data, names, suffixes, asked) if is_scan else _dispersion(data, names, _places_along_axis(whole))
    last = (
        _named_axis("polarisation", list(WAVES[: len(suffixes)]))
        if is_scan
        else _named_axis("band", [str(i + 1) for i in range(components)])
    )
    rows = names[: names.index("stress")]
    resolution = np.stack(
        [data[name].transpose(*rows).values for name in ("h_over_dx", "support_over_dx", "neighbours")], -1
    )
    own["tables"]["resolution"] = _table(resolution, list(range(len(rows))))
    own["quantities"] = _add_quantities(data, names, own["tables"]) if is_scan else []
    known = [each["name"] for each in own["quantities"]]
    if quantity is not None and quantity not in known:
        raise InputError(f"--quantity: {quantity!r} is not one that a page maps. Choose from: {', '.join(known)}.")
    own["start"]["quantity"] = known.index(quantity) if quantity else 0
    return own | {
        "scheme": style.scheme_name(config),
        "equations": "\n".join(config["equations"]) if "equations" in config else equations_of(config),
        "integrator": config.get("integrator", {}).get("scheme", ""),
        "isScan": is_scan,
        "dim": dimension_of(config),
        "lattice": style.lattice_title(data),
        "wavevectors": style.wavevectors_title(data)
        .replace(style.WAVENUMBER, "kΔx")
        .replace("$k$", "k")
        .replace("\\$", "$"),
        "description": config.get("description", ""),
        "warnings": data.attrs["warnings"],
        "threshold": config["growth_threshold"],
        "axes": [*(_axis(data, name) for name in names), last],
        "h": names.index("h"),
        "thinned": [
            {"label": _label(data, name), "kept": data.sizes[name], "of": whole.sizes[name]}
            for name in names
            if data.sizes[name] < len(set(whole[name].values))
        ],
        "configs": [config_with(data, [entry]) for entry in kernel_entries(data)],
        "measure": measure_of(config),
        "stresses": stress_entries(data),
    }
