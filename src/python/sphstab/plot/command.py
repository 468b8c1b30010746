"""The `sphstab plot` command."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib
import numpy as np
import xarray as xr

from ..errors import BackendError, InputError
from ..files import whole_file
from ..loading import load
from . import page, planes, style
from .catalogue import KINDS, figure

FORMATS = ("png", "svg", "pdf", "html")


def _parser() -> argparse.ArgumentParser:
    kinds = "\n".join(f"  {name:<14} {draw.__doc__}" for name, draw in KINDS.items())
    examples = (
        "  sphstab plot map.json -o map.pdf\n  sphstab plot map.json -o map.html\n"
        "  sphstab plot map.h5 --kind polarisations --kernel cubic -o cubic.svg"
        "\n  sphstab plot cure.h5 --x h --y eps --at n=4"
    )
    parser = argparse.ArgumentParser(
        prog="sphstab plot",
        description="Draw a result.",
        epilog=f"kinds:\n{kinds}\n\nexamples:\n{examples}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("result", type=Path, help="a JSON or HDF5 result")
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


def write(data: xr.Dataset, file: BinaryIO, ending: str, kind: str | None = None, dpi: int = 200, **axes: Any) -> None:
    """Draws a figure or a page into an open file."""
    if ending != "html":
        with matplotlib.rc_context({**style.SETTINGS, "pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            figure(data, kind, **axes).savefig(file, format=ending, dpi=dpi)
    elif kind is not None:
        raise InputError(f"--kind: a page has no kind, since its controls choose what it shows. Leave {kind!r} out.")
    else:
        file.write(page.render(data, **axes).encode())


def save(data: xr.Dataset, output: Path, kind: str | None = None, dpi: int = 200, **axes: Any) -> None:
    """Draws a figure or a page into a file that appears whole or not at all."""
    with whole_file(output) as file:
        write(data, file, output.suffix.lower()[1:], kind, dpi, **axes)


def _draw(arguments: argparse.Namespace) -> Path:
    output = arguments.output or arguments.result.with_suffix(".png")
    if output.suffix.lower()[1:] not in FORMATS or output.resolve() == arguments.result.resolve():
        raise InputError(f"-o {output}: that is not a figure's name. End it in .png, .svg, .pdf or .html.")
    try:
        data = _select(load(arguments.result), arguments)
        with whole_file(output) if arguments.descriptor is None else os.fdopen(arguments.descriptor, "wb") as file:
            write(data, file, output.suffix.lower()[1:], arguments.kind, arguments.dpi, x=arguments.x, y=arguments.y)
    except (OSError, KeyError, AttributeError) as error:  # HDF5 arrays are read only as they are drawn
        raise InputError(f"{arguments.result} is damaged ({error}). Give a file that sphstab wrote.") from error
    return output


def main(argv: list[str] | None = None) -> int:
    try:
        arguments = _parser().parse_args(argv)
        output = _draw(arguments)
        if arguments.descriptor is None:
            print(f"Wrote {output}.", file=sys.stderr)
    except (InputError, BackendError) as error:
        print(f"sphstab: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    return 0
