"""Reading stored results. It needs no compiled part."""

import json
import os

import xarray as xr

from .datasets import Document, finish, json_dataset
from .errors import InputError
from .reports import READERS, report_dataset

FORMAT_VERSION = 1


def _require_result(header: Document, path: str) -> None:
    if header["format"] == "sphstab-part":
        raise InputError(f"{path} is one shard's part. Join the parts with `sphstab merge`, and load that.")
    if header["format"] not in ("sphstab-scan", "sphstab-dispersion", *READERS):
        raise ValueError(f"its format is {header['format']!r}")
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {header['format_version']}, from a later release. Upgrade sphstab."
        )


def _load_hdf5(path: str) -> xr.Dataset:
    data = xr.open_dataset(path, engine="h5netcdf", phony_dims="sort")
    header = {"format": data.attrs["format"], "format_version": int(data.attrs["format_version"])}
    _require_result(header, path)
    return finish(
        data, header | {key: json.loads(data.attrs[key]) for key in ("config", "provenance", "warnings", "k_labels")}
    )


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """The result of any command, from JSON or HDF5. HDF5 arrays are read only when they are used."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            if file.peek(1).startswith(b"\x89"):
                return _load_hdf5(name)
            document = json.load(file)
        _require_result(document, name)
        return report_dataset(document) if document["format"] in READERS else json_dataset(document)
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, StopIteration) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{name} is damaged or is not a sphstab result ({cause}). Give a file that sphstab wrote."
        ) from error
