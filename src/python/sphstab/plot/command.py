"""The `sphstab plot` command."""

import argparse
import os
import re
import sys
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib
import numpy as np
import xarray as xr

from ..errors import BackendError, InputError
from ..files import whole_file
from ..loading import read
from . import page, planes, style
from .catalogue import KINDS, figure
from .selections import whole

FORMATS = ("png", "svg", "pdf", "html")


def _pair(text: str) -> tuple[float, float]:
    try:
        first, second = map(float, re.split("[,x]", text))
    except ValueError:
        first = second = np.nan
    if not np.isfinite(first + second):
        raise argparse.ArgumentTypeError(f"{text!r} is not two numbers. Give a pair, as in 3.4,2.6.")
    return first, second


# The flags that figure() takes as they are.
CHOICES: dict[str, dict[str, Any]] = {
    "quantity": {"metavar": "NAME", "help": "the variable to map, such as max_courant; default: growth_rate"},
    "cmap": {"metavar": "NAME", "help": "one of matplotlib's colour maps"},
    "vmin": {"type": float, "help": "the lowest value of the colours, or of the lines"},
    "vmax": {"type": float, "help": "the highest"},
    "size": {"type": _pair, "metavar": "W,H", "help": "of the whole figure, in inches"},
    "xlim": {"type": _pair, "metavar": "LOW,HIGH", "help": "the limits of the horizontal axis"},
    "ylim": {"type": _pair, "metavar": "LOW,HIGH", "help": "the limits of the vertical axis"},
    "xlabel": {"metavar": "TEXT", "help": "the label of the horizontal axis"},
    "ylabel": {"metavar": "TEXT", "help": "the label of the vertical axis"},
    "title": {"metavar": "TEXT", "help": "an empty one leaves it out"},
    "colorbar_label": {"metavar": "TEXT", "help": "the label of the colours"},
}


def _parser() -> argparse.ArgumentParser:
    kinds = "\n".join(f"  {name:<14} {draw.__doc__}" for name, draw in KINDS.items())
    examples = (
        "  sphstab plot map.json -o map.pdf\n  sphstab plot map.json -o map.html\n"
        "  sphstab plot map.h5 --kind polarisations --kernel cubic -o cubic.svg"
        "\n  sphstab plot cure.h5 --x h --y eps --at n=4"
        "\n  sphstab plot a.h5 b.h5 --quantity max_courant --size 7,2.6 --cmap Greys -o steps.pdf"
    )
    parser = argparse.ArgumentParser(
        prog="sphstab plot",
        description="Draw a result.",
        epilog=f"kinds:\n{kinds}\n\nexamples:\n{examples}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "result", type=Path, nargs="+", help="a JSON, HDF5 or netCDF result; several are set side by side"
    )
    parser.add_argument("--name", action="append", help="of each of several results; default: its scheme")
    parser.add_argument(
        "-o", "--output", type=Path, help="a .png, .svg or .pdf figure, or an .html page; default: RESULT as .png"
    )
    parser.add_argument("--kind", choices=KINDS, metavar="KIND", help="default: the one that suits the result best")
    parser.add_argument("--kernel", action="append", help="show this kernel; may be repeated")
    parser.add_argument("--h", type=float, help="show the resolution nearest this")
    parser.add_argument("--stress", type=float, help="show the stress nearest this")
    parser.add_argument("--x", metavar="AXIS", help="a map's horizontal axis: h, stress or a parameter")
    parser.add_argument("--y", metavar="AXIS", help="a map's vertical axis")
    parser.add_argument(
        "--at", action="append", default=[], metavar="AXIS=VALUE", help="show the value nearest this; may be repeated"
    )
    for name, options in CHOICES.items():
        parser.add_argument("--" + name.replace("_", "-"), **options)
    parser.add_argument("--dpi", type=int, default=200, choices=range(30, 1201), metavar="N", help="default: 200")
    parser.add_argument("--descriptor", type=int, help=argparse.SUPPRESS)  # the output, which the caller has opened
    return parser


def _select(data: xr.Dataset, arguments: argparse.Namespace) -> xr.Dataset:
    for name in ("kernel", "h", "stress"):
        wanted = getattr(arguments, name)
        if wanted is None:
            continue
        if name not in data.dims:
            raise InputError(f"--{name}: this result has no {name} to choose from. Leave the flag out.")
        known = data[name].values.tolist()
        if name == "kernel" and (unknown := [kernel for kernel in wanted if kernel not in known]):
            raise InputError(f"--kernel: {unknown[0]!r} is not in this result. Choose from: {', '.join(known)}.")
        data = data.isel(
            {
                name: [known.index(kernel) for kernel in wanted]
                if name == "kernel"
                else [np.abs(data[name].values - wanted).argmin()]
            }
        )
    return _at_values(data, arguments.at)


def _at_values(data: xr.Dataset, choices: list[str]) -> xr.Dataset:
    chosen: dict[str, list[int]] = {}
    for choice in choices:
        name, _, text = choice.partition("=")
        try:
            value = float(text)
        except ValueError:
            value = np.nan
        if not np.isfinite(value) or data.attrs["format"] not in ("sphstab-scan", "sphstab-dispersion"):
            raise InputError(f"--at {choice}: expected an axis of a scan or a dispersion and a number, as in eps=0.2.")
        axis = planes.axis_named(data, name.strip(), "--at")
        chosen.setdefault(axis, []).append(int(np.abs(data[axis].values - value).argmin()))
    return data.isel({axis: sorted(set(places)) for axis, places in chosen.items()})


def write(
    results: list[xr.Dataset],
    file: BinaryIO,
    ending: str,
    dpi: int = 200,
    names: list[str] | None = None,
    **choices: Any,
) -> None:
    """Draws a figure or a page into an open file. `choices` are those of figure()."""
    choices = {name: value for name, value in choices.items() if value is not None}
    if ending != "html":
        drawn = figure(dict(zip(names, results, strict=True)) if names else results, **choices)
        with matplotlib.rc_context({**style.settings(), "pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            drawn.savefig(file, format=ending, dpi=dpi)
    elif foreign := sorted(choices.keys() - {"x", "y", "quantity"}):
        flag = "--" + foreign[0].replace("_", "-")
        raise InputError(f"{flag}: a page has controls of its own for what it shows. Leave the flag out.")
    elif len(results) > 1:
        raise InputError("A page holds one result. Give one, or end the output in .png, .svg or .pdf.")
    else:
        file.write(page.render(results[0], **choices).encode())


def save(results: list[xr.Dataset], output: Path) -> None:
    """Draws a figure or a page into a file that appears whole or not at all."""
    with whole_file(output) as file:
        write(results, file, output.suffix.lower()[1:])


def _draw(arguments: argparse.Namespace) -> Path:
    paths = arguments.result
    output: Path = arguments.output or paths[0].with_suffix(".png")
    if output.suffix.lower()[1:] not in FORMATS or output.resolve() in [path.resolve() for path in paths]:
        raise InputError(f"-o {output}: that is not a figure's name. End it in .png, .svg, .pdf or .html.")
    names = arguments.name or []
    if len(set(names)) != len(names) or len(names) not in (0, len(paths)):
        raise InputError(f"--name: there are {len(paths)} results. Give each a name of its own, or give none.")
    choices = {name: getattr(arguments, name) for name in ("kind", "x", "y", *CHOICES)}
    try:
        results = [_select(whole(read(path)), arguments) for path in paths]
        with whole_file(output) if arguments.descriptor is None else os.fdopen(arguments.descriptor, "wb") as file:
            write(results, file, output.suffix.lower()[1:], arguments.dpi, names, **choices)
    except (OSError, KeyError, AttributeError) as error:  # HDF5 arrays are read only as they are drawn
        raise InputError(f"{paths[0]} is damaged ({error}). Give a file that sphstab wrote.") from error
    return output


def _with_pairs_joined(words: list[str]) -> list[str]:
    """A pair may also be typed as two words, and may start with a minus."""
    joined = []
    while words:
        word, *words = words
        if word.removeprefix("--") in ("size", "xlim", "ylim") and word.startswith("--") and words:
            count = 1 if re.search("[,x]", words[0]) else 2
            word, words = f"{word}={','.join(words[:count])}", words[count:]
        joined.append(word)
    return joined


def main(argv: list[str] | None = None) -> int:
    try:
        arguments = _parser().parse_args(_with_pairs_joined(sys.argv[1:] if argv is None else argv))
        output = _draw(arguments)
        if arguments.descriptor is None:
            print(f"Wrote {output}.", file=sys.stderr)
    except (InputError, BackendError) as error:
        print(f"sphstab: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    return 0
