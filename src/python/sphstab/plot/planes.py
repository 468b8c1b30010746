"""Any quantity of one or more results, over any one or two of their axes: h, the stress and the parameters."""

import itertools

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from ..datasets import MEASURES, measure_of, parameters_of
from ..errors import InputError
from . import style
from .maps import Cut, draw_maps
from .selections import critical_axis
from .sheet import Sheet

MOST_CELLS = 4000  # along an axis
MOST_CUTS = 6  # panels for the axes that are not drawn, unless the kernels alone need more
MOST_LINES = 4
FOR_MARKS = ("critical_stress", "below_rounding", "stable_ranges")


def axis_named(data: xr.Dataset, name: str, flag: str) -> str:
    """The dimension that a user's word means. A parameter's own name comes first."""
    known = {"h": "h", measure_of(data.attrs["config"]): "h", "stress": "stress"}
    parameters = parameters_of(data)
    known |= {word.lower(): dimension for dimension, word in parameters.items() if word not in ("h", "stress")}
    known |= {dimension.lower(): dimension for dimension in parameters}
    known |= {str(own).lower(): str(own) for own in data.dims if str(own).lower() == name.lower() != "kernel"}
    if name.lower() not in known:
        raise InputError(f"{flag}: {name!r} is not an axis of this result. Choose from: {', '.join(known)}.")
    return known[name.lower()]


def varying_axes(data: xr.Dataset, names: list[str]) -> list[str]:
    """The axes with several values, from the most telling: the critical parameter, and then the longest."""
    axes = [name for name in names if data.sizes[name] > 1]
    return sorted(axes, key=lambda name: (name != critical_axis(data), -data.sizes[name], name in ("h", "stress")))


def chosen_axes(data: xr.Dataset, names: list[str], x: str | None, y: str | None) -> tuple[str, str | None]:
    """Among `names`. By default, the second is mapped only if it is long. The stress or critical axis is upright."""
    if x is not None and x == y:
        raise InputError(f"--x and --y are both {x!r}. Give two different axes.")
    others = [name for name in varying_axes(data, names) if name not in (x, y)]
    if y is not None:
        return (x or others[0], y) if x or others else (y, None)
    first = x or (others.pop(0) if others else "h" if "h" in names else names[0])
    if not others or data.sizes[others[0]] <= MOST_LINES:
        return first, None
    upright = critical_axis(data) or ("stress" if "stress" in (first, others[0]) else others[0])
    return (others[0], first) if x is None and (first == upright or others[0] == "h") else (first, others[0])


def _places(data: xr.Dataset, names: list[str], room: int) -> list[dict[str, int]]:
    """Each kernel, with as many values of the other axes as fit. An axis that gets one shows its middle."""
    choices = {"kernel": list(range(data.sizes["kernel"]))} if "kernel" in data.dims else {}
    room = max(room // data.sizes.get("kernel", 1), 1)
    for name in sorted(names, key=lambda name: data.sizes[name]):
        count = min(data.sizes[name], room, MOST_LINES if data.sizes[name] <= MOST_LINES else 3)
        choices[name] = style.spread(data.sizes[name], count) if count > 1 else [data.sizes[name] // 2]
        room //= count
    return [dict(zip(choices, indices, strict=True)) for indices in itertools.product(*choices.values())]


def _draw_lines(cuts: list[Cut], x: str, beside: str | None, sheet: Sheet) -> None:
    """In one given axis, all cuts are lines beside each other."""
    is_joint = sheet.given_axes is not None and len(sheet.given_axes) == 1 < len(cuts)
    axes = sheet.panels(1 if is_joint else len(cuts), size=(4.6, 3) if len(cuts) == 1 else (3.2, 2.5))
    top = max(float(cut.data[cut.quantity].max()) for cut in cuts)
    marks_ends = (
        cuts[0].quantity == "growth_rate" and x == critical_axis(cuts[0].data) and "stable_ranges" in cuts[0].data
    )
    handles: list[Line2D] = []
    for panel, cut in zip(itertools.cycle(axes), cuts, strict=False):
        data, lines = cut.data, []
        for line in [data.isel({beside: i}) for i in range(data.sizes[beside])] if beside else [data]:
            label = ", ".join(filter(None, [cut.title * is_joint, beside and style.caption(line, beside)]))
            lines += panel.plot(line[x], line[cut.quantity], label=label, marker="o" * (data.sizes[x] < 12), ms=3)
            ends = line.stable_ranges.values if marks_ends else np.empty(0)
            for end in ends[(ends > float(data[x].min())) & (ends < float(data[x].max()))]:
                panel.plot(end, 0, marker="|", markersize=12, linestyle="", color=lines[-1].get_color())
        handles = handles * is_joint + [line for line in lines if beside or is_joint]
        if cut.is_growth:
            style.scale_for_growth(panel, top)
        if style.is_logarithmic(data, x):
            panel.set_xscale("log")
        panel.set_title("" if is_joint else cut.title)
    if marks_ends:
        label = f"critical {style.axis_label(data, x)}"
        handles.append(Line2D([], [], marker="|", markersize=12, linestyle="", color="black", label=label))
    sheet.label_axes(style.axis_label(data, x), style.quantity_label(data, cuts[0].quantity))
    sheet.legend(handles)


def quantities_of(data: xr.Dataset) -> list[str]:
    """The variables that have one number in a cell, with the measures of resolution last."""
    axes = {"kernel", *parameters_of(data), "h", "stress"}
    names = [str(name) for name, array in data.data_vars.items() if set(array.dims) <= axes]
    return sorted(names, key=lambda name: (name in MEASURES, "stress" not in data[name].dims, name == "density"))


def cuts_of(
    name: str, data: xr.Dataset, quantities: list[str], drawn: dict[str, int], room: int
) -> tuple[list[Cut], list[str]]:
    """`drawn` has the most values for each axis within a panel. It also gives the axes that have one value."""
    names = [str(axis) for axis in data[quantities[0]].dims if axis != "kernel" and axis not in drawn]
    others = varying_axes(data, names)
    fixed = [axis for axis in names if axis not in others]
    kept = {axis: style.spread(data.sizes[axis], most) for axis, most in drawn.items()}
    needed = [str(each) for each in data.data_vars if each in quantities or str(each).startswith(FOR_MARKS)]
    data = data[[each for each in needed if each in quantities or "component" not in data[each].dims]]
    data = data.assign_coords({axis: data[axis] for axis in data[quantities[0]].dims}).isel(dict.fromkeys(fixed, 0))
    cuts = []
    for place in _places(data, others, room):
        part = data.isel(place | kept).load().sortby(list(kept))
        title = ", ".join(filter(None, [style.literal(name), style.caption(part, *place)]))
        cuts += [Cut(title, part, quantity) for quantity in quantities]
    return cuts, fixed


def _heading(data: xr.Dataset, quantity: str, fixed: str) -> str:
    config = data.attrs["config"]
    if "lattice" not in config:
        return fixed
    what = style.literal(data[quantity].attrs.get("long_name", quantity))
    if quantity.startswith("growth_rate"):
        what = what.replace("growth rate", "fastest growth")
    elif quantity in ("max_courant", "max_time_step"):
        what += f" of {config['integrator']['scheme']}"
    setting = [fixed, "all modes" * (quantity == "growth_rate"), style.wavevectors_title(data) if "k" in config else ""]
    return f"{what[0].upper()}{what[1:]} on the {style.lattice_title(data)}\n{', '.join(filter(None, setting))}"


def draw(results: dict[str, xr.Dataset], quantity: str | None, x: str | None, y: str | None, sheet: Sheet) -> None:
    first = next(iter(results.values()))
    quantity = quantity or next(iter(quantities_of(first) or map(str, first.data_vars)), "growth_rate")
    for data in results.values():
        if quantity not in data.data_vars or quantity == "stable_windows":
            hint = ' A scan has it if its config has an "integrator".' * (quantity in ("max_courant", "max_time_step"))
            raise InputError(
                f"--quantity: {quantity!r} is not in this result.{hint} Choose from: {', '.join(quantities_of(data))}."
            )
    names = [str(axis) for axis in first[quantity].dims if axis != "kernel"]
    asked = [name and axis_named(first, name, flag) for name, flag in ((x, "--x"), (y, "--y"))]
    if not names or any(axis and axis not in names for axis in asked):
        raise InputError(
            f"{quantity} has only these axes: {', '.join(names) or 'none'}. Choose others, or select less."
        )
    x, y = chosen_axes(first, names, *asked)
    is_plain = not any(asked) and set(varying_axes(first, names)) <= {"h", "stress"} <= set(names)
    is_one_cut = min(first.sizes.get(axis, 1) for axis in ("h", "stress")) == 1 < first[quantity].size
    if is_plain and (not is_one_cut or sheet.cmap is not None or (quantity == "growth_rate" and len(results) == 1)):
        x, y = "h", "stress"
    beside = next((axis for axis in varying_axes(first, names) if axis != x), None) if y is None else None
    drawn = {axis: MOST_LINES if axis == beside else MOST_CELLS for axis in (x, y, beside) if axis}
    if lacking := [axis for data in results.values() for axis in drawn if axis not in data[quantity].dims]:
        raise InputError(f"Not all of these results have the axis {lacking[0]!r}. Choose --x and --y that they share.")
    if "h" in drawn and len({measure_of(data.attrs["config"]) for data in results.values()}) > 1:
        raise InputError("These results give their resolution in different measures. Scan them all in the same one.")
    room = (MOST_CUTS if sheet.given_axes is None else len(sheet.given_axes)) // len(results)
    cuts, captions = [], set()
    for name, data in results.items():
        own, fixed = cuts_of(name, data, [quantity], drawn, room)
        cuts += own
        captions.add(style.caption(own[0].data, *fixed))
    if y is None:
        _draw_lines(cuts, x, beside, sheet)
    else:
        draw_maps(cuts, x, y, sheet)
    headings = {_heading(data, quantity, next(iter(captions)) * (len(captions) == 1)) for data in results.values()}
    sheet.heading = headings.pop() if len(headings) == 1 else ""
