"""What all figures share: settings, labels and colours."""

import re
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from cycler import cycler
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, LogNorm

from ..datasets import Array, Document, measure_of, parameter_key, parameters_of

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": "medium",
    "font.family": "serif",
    "mathtext.fontset": "dejavuserif",
    "legend.frameon": False,
    "legend.fontsize": "small",
    "lines.linewidth": 1.3,
    "figure.titlesize": "medium",
    "hatch.linewidth": 0.5,
    # Each line has its own dashes, so that it can be told in grey.
    "axes.prop_cycle": cycler(
        color=["#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"],
        linestyle=["-", "--", "-.", ":", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 2.5)), (0, (4, 4))],
    ),
}
STABLE_COLOUR = "white"
FAINT: dict[str, Any] = {"facecolor": "white", "edgecolor": "grey", "hatch": "////", "linewidth": 0}
MARKERS = "os^Dv<>P"
STRESS = r"$\mathfrak{R}$"
GROWTH = r"growth rate  $(c/\Delta x)$"
WAVENUMBER = r"$k\,\Delta x$"
_QUANTITIES = {
    "growth_rate": GROWTH,
    "max_courant": r"largest step  $c\,\Delta t/h$",
    "max_time_step": r"largest step  $c\,\Delta t/\Delta x$",
}
_UNITS = {"Δx": r"\Delta x", "²": "^2", "ρ": r"\rho "}

# The keys that make a built-in scheme other than standard SPH, with their words.
_SCHEME_WORDS = {
    ("formulation", "difference"): "pressure differences",
    ("formulation", "split"): "a split stress",
    ("formulation", "meshless"): "meshless finite mass",
    ("gradient", "corrected"): "corrected gradients",
    ("gradient", "integral"): "integral gradients",
    ("density", "continuity"): "the continuity equation",
    ("smoothing", "adaptive"): "adaptive h",
    ("pressure", "energy"): "an evolved energy",
}
_TERM_WORDS = {
    "viscosity": "artificial viscosity",
    "laminar_viscosity": "laminar viscosity",
    "density_diffusion": "density diffusion",
    "xsph": "XSPH",
    "shifting": "shifting",
    "artificial_stress": "artificial stress",
    "shear_modulus": "a shear modulus",
    "magnetic": "a magnetic field",
}
_MEASURES = {
    "h_over_dx": r"$h/\Delta x$",
    "support_over_dx": r"$H/\Delta x$",
    "neighbours": "neighbours",
    "eta": r"$\eta$",
}


def is_changed(key: Any) -> bool:
    """Whether the caller has set one of matplotlib's rcParams."""
    return bool(matplotlib.rcParams[key] != matplotlib.rcParamsDefault[key])


def settings() -> dict[Any, Any]:
    """Ours, wherever the caller has none."""
    own = {key: value for key, value in SETTINGS.items() if not is_changed(key)}
    if is_changed("font.family") or is_changed("font.sans-serif"):
        own = {key: value for key, value in own.items() if key not in ("font.family", "mathtext.fontset")}
    return own


def line_settings() -> dict[Any, Any]:
    """In the caller's own axes, only what tells lines apart in grey."""
    return {key: value for key, value in settings().items() if key in ("axes.prop_cycle", "hatch.linewidth")}


def callers_size() -> list[float] | None:
    """A notebook sets a size of its own, which is not the caller's choice."""
    size = list(matplotlib.rcParams["figure.figsize"])
    return size if is_changed("figure.figsize") and size != [6, 4] else None


def font_size() -> float:
    return float(matplotlib.rcParams["font.size"])


def scheme_name(config: Document) -> str:
    """Written equations go by the first clause of the comment that they start with."""
    if "equations" in config:
        first = next((line.strip() for line in config["equations"] if line.strip()), "")
        clause = re.split(r"[:,;]|\.(?: |$)", first.lstrip("# "))[0][:60] if first.startswith("#") else ""
        return clause or "written equations"
    words = [text for (key, value), text in _SCHEME_WORDS.items() if config.get(key) == value]
    words += [text for key, text in _TERM_WORDS.items() if config.get(key)]
    if len(words) > 1:
        words[-2:] = [" and ".join(words[-2:])]
    return f"SPH with {', '.join(words)}" if words else "standard SPH"


def quantity_label(data: xr.Dataset, name: str) -> str:
    attrs = data[name].attrs
    if (usual := "growth_rate" if name.startswith("growth_rate") else name) in _QUANTITIES:
        return _QUANTITIES[usual]
    units = attrs.get("units", "1")
    if not re.fullmatch(r"[\w/]+", units) or units == "1":
        return literal(attrs.get("long_name", name))
    for letters, form in _UNITS.items():
        units = units.replace(letters, form)
    return f"{literal(attrs.get('long_name', name))}  $({units})$"


def literal(text: object) -> str:
    """A user's text, safe from being read as mathematics."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text)).replace("$", r"\$")


def h_label(data: xr.Dataset) -> str:
    return _MEASURES[measure_of(data.attrs["config"])]


def axis_label(data: xr.Dataset, name: str) -> str:
    """Of h, the stress, the kernel or a parameter."""
    if name in (parameters := parameters_of(data)):
        return literal(parameters[name])
    return {"h": h_label(data), "stress": "stress  " + STRESS + r" $= p_0/\rho_0 c^2$"}.get(name, literal(name))


def lattice_title(data: xr.Dataset) -> str:
    lattice = data.attrs["config"]["lattice"]
    return f"{lattice if isinstance(lattice, str) else 'custom'} lattice"


def wavevectors_title(data: xr.Dataset) -> str:
    """Which wavevectors a result covers."""
    config = data.attrs["config"]
    k = config["k"]
    if "zone" in k:
        is_refined = config["refine"] and data.attrs["format"] == "sphstab-scan"
        return "all wavevectors" if is_refined else f"wavevectors of a zone of {k['zone']}"
    if "direction" in k:
        along = ", ".join(f"{component:g}" for component in k["direction"])
        return f"only $k$ along ({along}), with {WAVENUMBER} from {k['from']:.3g} to {k['to']:.3g}"
    if "list" in k:
        return f"only the {len(k['list'])} listed wavevectors" if len(k["list"]) > 1 else "only the listed wavevector"
    return "only $k$ on the path " + "–".join(literal(label["label"]) for label in data.attrs["k_labels"])


def caption(data: xr.Dataset, *names: str) -> str:
    """The values of some coordinates of a selection."""
    labels = {"stress": STRESS}
    return ", ".join(
        literal(data[name].item())
        if not np.issubdtype(data[name].dtype, np.number)
        else f"{labels.get(name) or axis_label(data, name)} = {data[name].item():.4g}"
        for name in names
    )


def scale_for_growth(panel: Axes, top: float) -> None:
    """Logarithmic over three decades, and linear from there down to 0."""
    top = top if top > 0 else 1
    linear_below = 10 ** np.floor(np.log10(top) - 3)
    panel.set_yscale("symlog", linthresh=linear_below, linscale=0.6)
    panel.set_ylim(-0.3 * linear_below, 1.5 * top)


def growth_colours(values: Array, decades: int = 3) -> tuple[Colormap, LogNorm]:
    """A log scale over the fastest few decades. Masked cells, the stable ones, get a colour of their own."""
    positive = values[values > 0]
    top = float(positive.max()) if positive.size else 1.0
    bottom = min(max(float(positive.min()) if positive.size else 0, top / 10**decades), top / 10)
    darkening = ListedColormap(colormaps["magma_r"](np.linspace(0.13, 0.88, 256)))  # never as pale as stable
    return darkening.with_extremes(bad=STABLE_COLOUR), LogNorm(bottom, top)


def cell_edges(centres: Array) -> Array:
    if len(centres) == 1:
        return centres[0] + np.array([-0.05, 0.05]) * max(abs(centres[0]), 1)
    return np.concatenate(
        [centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]]
        if len(centres) > 12
        else [
            1.5 * centres[:1] - centres[1:2] / 2,
            (centres[1:] + centres[:-1]) / 2,
            1.5 * centres[-1:] - centres[-2:-1] / 2,
        ]
    )


def spread(size: int, most: int) -> list[int]:
    """At most so many indices, evenly spaced and with both ends."""
    return sorted({round(place) for place in np.linspace(0, size - 1, min(size, most))})


def nearest(data: xr.Dataset, name: str, value: float) -> xr.Dataset:
    return data.isel({name: int(np.abs(data[name].values - value).argmin())})


def is_logarithmic(data: xr.Dataset, name: str) -> bool:
    """Whether to draw an axis on a log scale. One with few values never is."""
    config = data.attrs["config"]
    if name in (parameters := parameters_of(data)):
        axis = config["parameters"][parameter_key(config, parameters[name])]
    else:
        axis = config.get(measure_of(config) if name == "h" else name)
    is_spaced = isinstance(axis, dict) and axis.get("scale") == "log" and axis["from"] > 0
    return is_spaced and name != "k" and data.sizes[name] > 12
