"""Reading stored results. It needs no compiled part."""

import io
import json
import os
import subprocess
import sys

import xarray as xr

from .datasets import Document, json_dataset, restored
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


# Damage can make the HDF5 library spin where no signal reaches it, so another process reads the file's
# descriptions and texts first, with a limit on its processor time.
_TRIAL_READ = """
import signal, sys, h5py
signal.setitimer(signal.ITIMER_PROF, 2)
with h5py.File(sys.argv[1]) as file:
    for item in (file, *file.values()):
        dict(item.attrs)
        if item is not file and item.dtype.kind == "O":
            item[()]
"""


def _load_hdf5(path: str) -> xr.Dataset:
    trial = subprocess.run([sys.executable, "-c", _TRIAL_READ, path], capture_output=True, text=True)
    if trial.returncode < 0:
        raise ValueError("the HDF5 library hangs or crashes on it")
    data = xr.open_dataset(path, engine="h5netcdf", phony_dims="sort")
    header = {"format": data.attrs["format"], "format_version": int(data.attrs["format_version"])}
    _require_result(header, path)
    return restored(data)


def _has_user_block(file: io.BufferedReader) -> bool:
    """Whether HDF5's signature follows a block of 512 bytes, or of any double of that."""
    offset = 512
    while file.seekable() and (start := os.pread(file.fileno(), 4, offset)):
        if start == b"\x89HDF":
            return True
        offset *= 2
    return False


def read(path: str | os.PathLike[str]) -> xr.Dataset:
    """The result of any command, from JSON or HDF5. HDF5 arrays are read only when they are used."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            if file.peek(1).startswith(b"\x89") or _has_user_block(file):
                return _load_hdf5(name)
            document = json.load(file)
        _require_result(document, name)
        return report_dataset(document) if document["format"] in READERS else json_dataset(document)
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError, StopIteration) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{name} is damaged or is not a sphstab result ({cause}). Give a file that sphstab wrote."
        ) from error
