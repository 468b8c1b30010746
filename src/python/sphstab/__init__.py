"""Linear stability of SPH kernels, from lattice sums. Every function gives an xarray Dataset."""

from .commands import check, design, dispersion, equations, inspect, kernel, relax, scan, simulate
from .errors import BackendError, Error, InputError
from .loading import load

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
    "relax",
    "scan",
    "simulate",
]
