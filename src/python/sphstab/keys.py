"""The keyword arguments of the commands, for editors and type checkers. docs/config.md says what they mean."""

import inspect
import os
import sys
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar

from numpy.typing import ArrayLike

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack

Number = float | str | None  # text is a formula in the parameters, and None removes a key
Axis = ArrayLike | Mapping[str, Any] | None
Table = Mapping[str, Any] | None
Kernel = str | Mapping[str, Any]
Equations = str | os.PathLike[str] | Sequence[str] | None
Function = TypeVar("Function", bound=Callable[..., Any])


class ResolutionKeys(TypedDict, total=False):
    h_over_dx: Axis
    support_over_dx: Axis
    neighbours: Axis
    eta: Axis
    stress: Axis
    equations: Equations
    smoothing: Literal["fixed", "adaptive"] | None
    gradient: Literal["standard", "corrected", "integral"] | None
    formulation: Literal["conservative", "difference", "split", "meshless"] | None


class KernelKeys(ResolutionKeys, total=False):
    kernels: Kernel | Sequence[Kernel] | None
    parameters: Table
    description: str | None
    grad_h: bool | None
    refine: bool | None


class ScanKeys(KernelKeys, total=False):
    lattice: str | Table
    k: Table
    integrator: Table
    density: Literal["summation", "continuity"] | None
    pressure: Literal["barotropic", "energy"] | None
    force_kernel: Kernel | None
    self_term: bool | None
    viscosity: Table
    laminar_viscosity: Table
    density_diffusion: Table
    artificial_stress: Table
    riemann: Table
    magnetic: Table
    xsph: Number
    shifting: Number
    shear_modulus: Number
    stress_shift: Number
    critical: str | None
    growth_threshold: float | None
    symmetry: bool | None
    prove: bool | None
    poisson: bool | None
    keep: Sequence[str] | None


class SimulateKeys(ScanKeys, total=False):
    simulation: Table


class ShapeKeys(ScanKeys, total=False):
    dim: int | None


class RelaxKeys(KernelKeys, total=False):
    dim: int | None
    exponent: float | None
    particles: int | None
    seeds: int | None
    seed: int | None
    steps: int | None
    tolerance: float | None
    double_precision: bool | None


class CheckKeys(ResolutionKeys, total=False):
    """`sphstab check --help` lists the rest, and each code's own names."""

    code: str
    scheme: str
    kernel: Kernel | int
    dim: int
    lattice: str
    hfact: float
    hdx: float
    coefh: float
    h: float
    dp: float
    sound_speed: float
    rho0: float
    pressure: ArrayLike
    mach: float
    gamma: float | str
    plasma_beta: float
    alpha: float
    nu: float
    density_diffusion: float
    shifting: float
    poisson_ratio: float
    hourglass: float
    integrator: str
    cfl: float
    dt: float


def listing_keys(function: Function) -> Function:
    """Spells out the keys of **keys in the signature, where help() and a notebook's completion look."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    (keys,) = typing.get_args(rest.annotation)
    spelled = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=..., annotation=kind)
        for name, kind in keys.__annotations__.items()
    ]
    function.__dict__["__signature__"] = signature.replace(parameters=[*named, *spelled, rest])
    return function
