"""Linear stability of SPH schemes, from lattice sums. Results are xarray Datasets, and `sphstab.plot` draws them."""

import importlib
from typing import TYPE_CHECKING, Any

from .commands import check, design, dispersion, equations, inspect, kernel, load, relax, scan, simulate
from .errors import BackendError, Error, InputError
from .solver import version

if TYPE_CHECKING:
    from . import plot

__version__: str = version()
__all__ = [
    "BackendError",
    "Error",
    "InputError",
    "check",
    "design",
    "dispersion",
    "equations",
    "inspect",
    "kernel",
    "load",
    "plot",
    "relax",
    "scan",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name == "plot":  # matplotlib is slow to load, so it waits until it is needed
        return importlib.import_module(".plot", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
