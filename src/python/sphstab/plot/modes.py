"""Asks the C++ solver what modes do to the particles. commands/plot/modes.hpp describes the tables."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..datasets import Array, Document, dimension_of, measure_of, parameter_key, parameters_of
from ..solver import solve_modes
from .configs import config_with, kernel_entries

FASTEST = -1
ROOTS = -2


@dataclass
class Modes:
    shapes: Array  # [choice][kind, frequency, from the step, and then each displacement's real and imaginary part]
    lattices: Array  # [row][the vectors, and then the places of a cell's particles]


def particles_in_cell(config: Document) -> int:
    lattice = config["lattice"]
    return len(lattice.get("basis", [0])) if isinstance(lattice, dict) else {"hcp": 2}.get(lattice, 1)


def solve(data: xr.Dataset, choices: Array) -> Modes:
    """Each choice is a row of `data`, a stress, a polarisation, a mode and three components of k."""
    whole = data.attrs["config"]
    dim = dimension_of(whole)
    config = config_with(data, kernel_entries(data))
    used = config.get("parameters", {})
    parameters = {
        parameter_key(whole, name): np.atleast_1d(data[axis]).tolist() for axis, name in parameters_of(data).items()
    }
    config |= {measure_of(whole): data.h.values.tolist(), "k": {"list": [[1] * dim]}}
    if used:
        config["parameters"] = used | {name: values for name, values in parameters.items() if name in used}
    # The solver has no rows for a parameter that only other kernels use.
    shape = [data.sizes["kernel"], *map(len, parameters.values()), data.sizes["h"]]
    kept = [shape[0], *(len(values) if name in used else 1 for name, values in parameters.items()), shape[-1]]
    places = np.broadcast_to(np.arange(np.prod(kept)).reshape(kept), shape).ravel()
    choices = np.column_stack([places[choices[:, 0].astype(int)], choices[:, 1:]])
    order = np.argsort(choices[:, 0], kind="stable")
    answer = np.frombuffer(solve_modes(config, np.ascontiguousarray(choices[order])))
    components = dim * particles_in_cell(whole)
    shapes, lattices = np.split(answer, [len(choices) * (3 + 2 * components)])
    return Modes(shapes.reshape(-1, 3 + 2 * components)[np.argsort(order)], lattices.reshape(np.prod(kept), -1)[places])
