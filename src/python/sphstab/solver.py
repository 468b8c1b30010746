"""The compiled solver: the extension module, or the program where only that is installed."""

import importlib
import importlib.metadata
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from .errors import BackendError, InputError


def extension() -> Any:
    try:
        return importlib.import_module("sphstab._native")
    except ImportError as error:
        remedy = "Install it with a compiler and without SPHSTAB_PLOT_ONLY."
        raise BackendError(f"This sphstab can only load and plot ({error}). {remedy}") from error


def version() -> str:
    try:
        return str(extension().version)
    except BackendError:
        return next((each.version for each in importlib.metadata.distributions(name="sphstab")), "unknown")


def _ask_program(command: str, config: bytes, given: bytes = b"") -> bytes:
    program = shutil.which(os.environ.get("SPHSTAB_PROGRAM", "sphstab"))
    if program is None:
        raise BackendError(
            "A page gets its modes from the solver, and this installation can only load and plot. "
            "Put the program `sphstab` on the PATH, or draw a .png."
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "config.json")
        path.write_bytes(config)
        done = subprocess.run([program, command, path], input=given, capture_output=True)
    if done.returncode != 0:
        raise InputError(f"The modes of this result cannot be found. {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def solve_modes(config: dict[str, Any], choices: np.ndarray) -> bytes:
    text = json.dumps(config).encode()
    try:
        return bytes(extension().solve_modes(text, choices))
    except BackendError:
        return _ask_program("solve-modes", text, choices.tobytes())


def equations_of(config: dict[str, Any]) -> str:
    text = json.dumps(config).encode()
    try:
        return str(extension().equations(text, []))
    except BackendError:
        return _ask_program("equations", text).decode()
