"""The box that `simulate` writes for another code to run."""

import json

import h5py
import numpy as np
import pytest
from conftest import run, validator

WAVE = {"kernels": "cubic", "h_over_dx": 1.1, "stress": 1}


def started(config, path, *flags, **changes):
    result = json.loads(run("simulate", config(**WAVE | changes), "--particles", path, *flags).stdout)
    validator("result").validate(result)
    return result


def cubic_forces(x, box, h):
    """Isothermal SPH in 2-D, summed plainly, with the densities."""
    apart = (x[:, None] - x + box / 2) % box - box / 2
    q = np.linalg.norm(apart, axis=-1) / h
    outer, inner, norm = np.maximum(2 - q, 0), np.maximum(1 - q, 0), 5 / (14 * np.pi * h**2)
    density = norm * (outer**3 - 4 * inner**3).sum(1)
    slope = norm * (12 * inner**2 - 3 * outer**2) / (h**2 * np.maximum(q, 1e-9))
    return -(((1 / density[:, None] + 1 / density) * slope)[..., None] * apart).sum(1), density


@pytest.mark.parametrize(
    ("lattice", "h", "k"), [("square", 1.1, [np.pi, 0]), ("square", 1.1, [2.36, 0.79]), ("hexagonal", 1.5, [2.9, 0.1])]
)
def test_the_box_holds_the_growing_mode(config, tmp_path, lattice, h, k):
    result = started(
        config, tmp_path / "wave.csv", "--start", lattice=lattice, h_over_dx=h, k={"list": [k]}, simulation={"cells": 8}
    )
    table = np.loadtxt(tmp_path / "wave.csv", delimiter=",", skiprows=1)
    box, growth = np.array(result["start"]["box"]), result["predicted"]["growth_rate"]
    assert len(table) == pytest.approx(box.prod()) and growth > 0.05
    assert np.linalg.norm(np.subtract(result["start"]["k"], k)) < 0.005 * np.linalg.norm(k)
    forces, density = cubic_forces(table[:, :2], box, h)
    np.testing.assert_allclose(forces, growth * table[:, 2:4], atol=1e-2 * 1e-4 * growth**2)
    np.testing.assert_allclose(table[:, 4], density, atol=2e-7)
    assert np.linalg.norm(table[:, 2:4], axis=1).max() == pytest.approx(1e-4 * growth, rel=1e-3)


@pytest.mark.parametrize(
    ("lattice", "k", "sides"), [("line", [2.0], 1), ("hexagonal", [2.9, 0], 3), ("fcc", [3.958, 0, 0], 1)]
)
@pytest.mark.memory
def test_an_hdf5_box_is_initial_conditions_that_inspect_reads(hdf5, config, tmp_path, lattice, k, sides):
    result = started(
        config, tmp_path / "wave.hdf5", lattice=lattice, stress=0.6, k={"list": [k]}, simulation={"amplitude": 1e-5}
    )
    with h5py.File(tmp_path / "wave.hdf5") as file:
        assert np.size(file["Header"].attrs["BoxSize"]) == sides
        assert file["PartType0/Masses"][0] == pytest.approx(1) and file["PartType0/InternalEnergy"][0] == pytest.approx(
            0.9
        )
    found = json.loads(run("inspect", tmp_path / "wave.hdf5", "--json").stdout)
    assert found["particles"] == result["start"]["particles"] and found["arrangement"] == "lattice"
    assert result["start"]["amplitude"] == 1e-5


def test_a_box_that_cannot_be_made_is_refused(config, tmp_path):
    skewed = config(**WAVE, lattice={"vectors": [[1, 0], [0.3183, 1]]}, k={"list": [[3, 0]]})
    assert (
        "does not repeat along y"
        in run("simulate", skewed, "--start", "--particles", tmp_path / "a.csv", status=2).stderr
    )
    assert "--particles" in run("simulate", skewed, "--start", status=2).stderr
    long = config(**WAVE, lattice="fcc", k={"list": [[0.11, 0, 0]]})
    assert "fits no box" in run("simulate", long, "--start", "--particles", tmp_path / "a.csv", status=2).stderr
    assert not list(tmp_path.glob("a.csv*"))


@pytest.mark.parametrize("flags", [[], ["--double-precision"]])
def test_a_gas_code_starts_with_the_modes_pressure_and_its_own_count(hdf5, config, tmp_path, flags):
    wave = {"lattice": "square", "stress": 0.6, "smoothing": "adaptive", "k": {"list": [[np.pi / 2, 0]]}}
    started(config, tmp_path / "wave.hdf5", *flags, **wave, simulation={"mode": "longitudinal"})
    with h5py.File(tmp_path / "wave.hdf5") as file:
        density, energy = (file["PartType0"][name][:] for name in ("Density", "InternalEnergy"))
        header = dict(file["Header"].attrs)
    assert np.polyfit(np.log(density), np.log(energy), 1)[0] == pytest.approx(2 / 3)
    assert header["Effective_Kernel_NeighborNumber"] == pytest.approx(np.pi * 2.2**2 * density.mean())
    assert header["Flag_DoublePrecision"] == len(flags)


@pytest.mark.parametrize(("number", "kernel"), [(1, "linear"), (2, "peaked_quadratic"), (8, "quadratic")])
def test_inspect_takes_the_kernel_of_a_gizmo_header(hdf5, config, tmp_path, number, kernel):
    started(config, tmp_path / "wave.hdf5", lattice="square", k={"list": [[np.pi, 0]]})
    with h5py.File(tmp_path / "wave.hdf5", "a") as file:
        del file.attrs["sphstab_kernel"]
        file["Header"].attrs["Kernel_Function_ID"] = number
    assert json.loads(run("inspect", tmp_path / "wave.hdf5", "--json").stdout)["kernel"] == kernel
