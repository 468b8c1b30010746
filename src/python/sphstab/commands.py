"""The program's commands as functions. They release the GIL, and stop on Ctrl-C.

A config is a mapping, a file's path, or JSON text. Keyword arguments set its keys, and None removes one.
"""

import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .datasets import Array, rows_dataset
from .errors import InputError
from .keys import CheckKeys, RelaxKeys, ScanKeys, ShapeKeys, SimulateKeys, Unpack, listing_keys
from .loading import read
from .progress import Progress, reporter
from .reports import report_dataset
from .results import as_result
from .solver import extension

Config = Mapping[str, Any] | str | os.PathLike[str] | None
OptionalPath = str | os.PathLike[str] | None


def _plain(value: Any) -> Any:
    """What JSON makes of NumPy and xarray values, ranges and other mappings."""
    if isinstance(value, xr.DataArray):
        return value.values.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise InputError(f"A config cannot hold {value!r}. Give numbers, text, lists and dicts.")


def _source(config: Config, keys: Mapping[str, Any]) -> tuple[bytes, list[str]]:
    overrides = [f"{key}={json.dumps(value, default=_plain)}" for key, value in keys.items()]
    if config is None or isinstance(config, Mapping):
        return json.dumps(config or {}, default=_plain).encode(), overrides
    if isinstance(config, str) and ("\n" in config or config.lstrip().startswith("{")):
        return config.encode(), overrides
    try:
        return Path(config).read_bytes(), overrides
    except OSError as error:
        raise InputError(f"Cannot read the config {config}: {error.strerror}. Check the path.") from error


def _rows(
    is_scan: bool,
    source: tuple[bytes, list[str]],
    output: OptionalPath,
    backend: str,
    threads: int,
    progress: Progress,
) -> xr.Dataset:
    if output is not None and not os.access(Path(output).absolute().parent, os.W_OK):
        raise InputError(f"Cannot write the output {output}. Choose a folder that exists and that you may write to.")
    with reporter(progress) as report:
        outcome = extension().run(is_scan, *source, backend, threads, report)
    is_image = output is not None and Path(output).suffix.lower() in (".png", ".svg", ".pdf", ".html")
    if output is not None and not is_image:
        outcome.save(os.fspath(output))
    header = outcome.header()
    for warning in header["warnings"]:
        warnings.warn(warning, stacklevel=3)
    data = as_result(rows_dataset(header, outcome.rows()))
    if output is not None and is_image:
        from .plot.command import save  # matplotlib is slow to load

        save([data], Path(output))
    return data


def _report(
    command: str, source: tuple[bytes, list[str]], file: OptionalPath, threads: int = 0, progress: Progress = None
) -> xr.Dataset:
    with reporter(progress) as report:
        document = getattr(extension(), command)(*source, os.fspath(file or ""), threads, report)
    return as_result(report_dataset(document))


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """The result of any command, from JSON, HDF5 or `to_netcdf`. HDF5 arrays are read only when they are used."""
    return as_result(read(path))


@listing_keys
def scan(
    config: Config = None,
    *,
    output: OptionalPath = None,
    backend: str = "",
    threads: int = 0,
    progress: Progress = None,
    **keys: Unpack[ScanKeys],
) -> xr.Dataset:
    """Instability maps and critical stresses over (kernel, h, stress). `output` also saves them.

    A long scan shows a bar in a terminal or a notebook. `progress` may be False, True, or a function of the share done.
    """
    return _rows(True, _source(config, keys), output, backend, threads, progress)


@listing_keys
def dispersion(
    config: Config = None,
    *,
    output: OptionalPath = None,
    backend: str = "",
    threads: int = 0,
    progress: Progress = None,
    **keys: Unpack[ScanKeys],
) -> xr.Dataset:
    """Every mode over (kernel, h, stress, k, mode). The other arguments are those of scan()."""
    return _rows(False, _source(config, keys), output, backend, threads, progress)


@listing_keys
def equations(config: Config | xr.Dataset = None, **keys: Unpack[ScanKeys]) -> str:
    """The scheme of a config or a result as text, or an entry of the library. With nothing, it lists the library."""
    if isinstance(config, xr.Dataset):
        config = config.attrs["config"]
    elif isinstance(config, str | os.PathLike):
        is_name = str(config).isidentifier() and not Path(config).exists()
        config = {"equations": config} if is_name or str(config).lower().endswith(".sph") else config
    text: str = extension().equations(*_source(config, keys)) if config or keys else extension().library()
    return text


def _flags(settings: Mapping[str, Any]) -> dict[str, str]:
    return {
        key: os.fspath(value) if isinstance(value, str | os.PathLike) else json.dumps(value, default=_plain)
        for key, value in settings.items()
        if value is not None
    }


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.array(values, float, order="C", ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}. Give an array of numbers.") from error


@listing_keys
def relax(
    config: Config = None,
    *,
    output_particles: OptionalPath = None,
    threads: int = 0,
    progress: Progress = None,
    **keys: Unpack[RelaxKeys],
) -> xr.Dataset:
    """Pairing and noise of relaxed glasses over (kernel, h). `output_particles` writes one glass as CSV or HDF5."""
    return _report("relax", _source(config, keys), output_particles, threads, progress)


@listing_keys
def inspect(
    snapshot: str | os.PathLike[str] | ArrayLike,
    *,
    masses: ArrayLike | None = None,
    box: ArrayLike | None = None,
    modes: bool = False,
    type: int | None = None,
    threads: int = 0,
    **settings: Unpack[CheckKeys],
) -> xr.Dataset:
    """Pairing and noise of a file, or of positions as [particle, axis]. `settings` are those of check()."""
    path, positions, weights = "", np.empty((0, 3)), np.empty(0)
    if isinstance(snapshot, str | os.PathLike):
        path = os.fsdecode(snapshot) or "."
    else:
        positions = _numbers("positions", snapshot)
        positions = positions[:, None] if positions.ndim == 1 else positions
    if positions.ndim != 2 or not 1 <= positions.shape[1] <= 3:
        raise InputError(
            f"positions: the shape is {positions.shape}. Give one row of 1 to 3 numbers for each particle."
        )
    if masses is not None:
        weights = _numbers("masses", masses)
        if weights.shape != (len(positions),):
            raise InputError(f"masses: the shape is {weights.shape}. Give one for each row of an array of positions.")
    sides = [] if box is None else _numbers("box", box).ravel().tolist()
    document, text = extension().inspect(path, positions, weights, type, _flags(settings), sides, modes, threads)
    return as_result(report_dataset(document).assign_attrs(text=text))


@listing_keys
def check(file: OptionalPath = None, *, verbose: bool = False, **settings: Unpack[CheckKeys]) -> xr.Dataset:
    """The verdict, as in check("run.in") or check(code="phantom", hfact=1.2). attrs["text"] has it in words."""
    document, text = extension().check(_flags(settings), os.fspath(file or ""), verbose)
    return as_result(report_dataset(document).assign_attrs(text=text))


def design(config: Config = None, *, export: OptionalPath = None, progress: Progress = None, **keys: Any) -> xr.Dataset:
    """A kernel, or a family. attrs["kernel"] is an entry for "kernels", and `export` writes it as source code."""
    return _report("design", _source(config, keys), export, progress=progress)


@listing_keys
def simulate(config: Config = None, *, particles: OptionalPath = None, **keys: Unpack[SimulateKeys]) -> xr.Dataset:
    """Measured rates beside the predicted ones. `particles` is a file for a box of them, as in docs/simulate.md."""
    return _report("simulate", _source(config, keys), particles)


@listing_keys
def kernel(config: Config = None, *, export: OptionalPath = None, **keys: Unpack[ShapeKeys]) -> xr.Dataset:
    """The shapes and Fourier transforms of a config's kernels. `export` writes one as source code."""
    return _report("kernel", _source(config, keys), export)
