"""A scan or a dispersion as one HTML file, which needs no network."""

import html
import json
import re
from importlib import resources

import xarray as xr

from ...errors import Error, InputError
from ..selections import whole
from .contents import contents

# In the order in which they need each other. The page holds them as one module.
SCRIPTS = (
    "result",
    "view",
    "words",
    "config",
    "chart",
    "map",
    "bands",
    "drawing",
    "lattice",
    "zone",
    "controls",
    "main",
)
MODULE_SYNTAX = re.compile(r"^import\b[^;]*;\n|^export ", re.MULTILINE)


def _source(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def render(data: xr.Dataset, x: str | None = None, y: str | None = None, quantity: str | None = None) -> str:
    """The page's text. `x` and `y` are the axes that a map starts with, and `quantity` is what it shows."""
    data = whole(data)
    if data.attrs["format"] not in ("sphstab-scan", "sphstab-dispersion"):
        raise InputError("Only a scan or a dispersion has a page. End the output in .png, .svg or .pdf for a figure.")
    parts = {
        "style": _source("page.css"),
        "script": "".join(MODULE_SYNTAX.sub("", _source(f"{name}.js")) for name in SCRIPTS),
        # With no "<", a user's text cannot end the element that holds it.
        "result": json.dumps(contents(data, x, y, quantity), allow_nan=False).replace("<", "\\u003c"),
    }
    return re.sub(r"/\* (style|script|result) \*/", lambda mark: parts[mark[1]], _source("page.html"))


def notebook_frame(data: xr.Dataset) -> str:
    """The page in a frame of its own, or nothing if a selection has dropped what it needs."""
    try:
        text = html.escape(render(data))
    except (Error, LookupError, AttributeError, ValueError):
        return ""
    frame = 'title="sphstab" sandbox="allow-scripts" allow="clipboard-write" style="width:100%;height:800px;border:0"'
    return f'<iframe {frame} srcdoc="{text}"></iframe>'
