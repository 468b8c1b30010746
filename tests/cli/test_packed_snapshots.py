"""The files of DualSPHysics, TrixiParticles and SPlisHSPlasH, and what inspect says of an arrangement."""

import gzip
import json

import numpy as np
import pytest
from conftest import run
from fixtures.packed_snapshots import FILES, POINTS, bgeo, bi4

pytestmark = pytest.mark.memory

NEAREST = np.sort(np.linalg.norm(POINTS[:, None].astype(float) - POINTS, axis=2), axis=1)[:, 1].min()


def inspected(path, *flags):
    return json.loads(run("inspect", "--json", path, *flags).stdout)


@pytest.mark.parametrize("name", FILES)
def test_each_encoding_gives_the_same_particles(name, tmp_path):
    (tmp_path / "file").write_bytes(FILES[name])
    done = run("inspect", "--json", tmp_path / "file", status=None)
    if "which this build lacks" in done.stderr:
        pytest.skip("built without that compressor")
    result = json.loads(done.stdout)
    assert result["particles"] == len(POINTS)
    assert np.linalg.norm(POINTS - result["closest_at"], axis=1).min() < 1e-6
    assert result["closest"] * result["dx"] == pytest.approx(NEAREST, rel=0.15)
    assert "bi4" not in name or result["h_over_dx"] == 1.25


@pytest.mark.parametrize(
    "name", ["bi4", "bgeo", "plain bgeo", "ascii vtu", "raw ZLib vtu", "base64 None vtu", "binary ZLib vtu"]
)
def test_a_cut_file_is_refused_and_a_damaged_one_does_no_harm(name, tmp_path):
    whole, path = FILES[name], tmp_path / "file"
    for share in (0.2, 0.6, 0.95):
        path.write_bytes(whole[: int(share * len(whole))])
        assert "cut" in run("inspect", path, status=2).stderr
    draw = np.random.default_rng(2)
    for _ in range(8):
        damaged = bytearray(whole)
        damaged[draw.integers(8, 600)] = draw.integers(256)
        path.write_bytes(damaged)
        assert run("inspect", path, status=None).returncode in (0, 2)


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(gzip.compress(bgeo() + bytes(100 << 20), 6))
    assert "which is the limit" in run("inspect", tmp_path / "file", status=2).stderr


def saved(tmp_path, points):
    np.savetxt(tmp_path / "points.csv", points, delimiter=",")
    return tmp_path / "points.csv"


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_chance_is_not_pairing(dim, tmp_path):
    result = inspected(saved(tmp_path, np.random.default_rng(3).random((4000, dim))), "--box", "1")
    assert result["arrangement"] == "random" and not result["clumps"] and "density" in result["verdict"]


def test_thin_walls_on_a_grid_are_not_pairs(tmp_path):
    cells = np.indices((400, 100)).reshape(2, -1).T
    kept = (cells[:, 0] % 399 == 0) | (cells[:, 1] == 0) | (np.hypot(*(cells - 50).T) < 15)
    result = inspected(saved(tmp_path, 0.01 * cells[kept]))
    assert (result["arrangement"], result["paired"]) == ("lattice", 0)


@pytest.mark.parametrize(("neighbours", "arrangement"), [(48, "glass"), (60, "paired"), (80, "paired")])
def test_glasses_are_told_from_chance(neighbours, arrangement, tmp_path):
    config = json.dumps({"kernels": "cubic", "neighbours": neighbours, "particles": 512, "steps": 400})
    run("relax", "-", "--particles", tmp_path / "glass.csv", input=config)
    assert inspected(tmp_path / "glass.csv", "--box", "8")["arrangement"] == arrangement


def test_each_flag_is_used_or_refused(tmp_path):
    path = saved(tmp_path, POINTS)
    assert inspected(path, "--box", "7")["arrangement"] == "disordered"
    assert inspected(path, "--code", "sphinxsys")["h_over_dx"] == 1.3
    for flags in (["--formulation", "difference"], ["--viscosity", "5"]):
        assert flags[0] in run("inspect", path, "--modes", *flags, status=2).stderr
    assert "too few" in run("inspect", saved(tmp_path, POINTS[:2]), "--modes", status=2).stderr
    assert inspected(saved(tmp_path, POINTS[:8, 2]), "--modes")["max_frequency"] > 0


def test_phantoms_hdf5_header_gives_the_resolution(tmp_path, hdf5):
    import h5py

    with h5py.File(tmp_path / "dump.h5", "w") as file:
        file["particles/xyz"], file["header/hfact"] = POINTS, 1.1
    assert inspected(tmp_path / "dump.h5")["h_over_dx"] == 1.1


def test_a_bi4_file_gives_its_periodic_axes(tmp_path):
    (tmp_path / "part.bi4").write_bytes(bi4(PeriMode=5, PeriXinc=[-100, 0, 0], PeriZinc=[0, 0, -200]))
    assert inspected(tmp_path / "part.bi4")["box"] == [100, None, 200]


@pytest.mark.parametrize("inside", [(24, 20), (12, 12, 12)])
def test_thin_walls_change_no_figure_of_the_grid_within_them(tmp_path, inside):
    room = np.indices([3 * side for side in inside]).reshape(len(inside), -1).T
    block = room[((room > 0) & (room <= inside)).all(axis=1)]
    errors = []
    for points in (block, np.vstack([block, room[(room == 0).any(axis=1)]])):
        np.savetxt(tmp_path / "set.csv", points, delimiter=",")
        errors.append(inspected(tmp_path / "set.csv", "--kernel", "cubic", "--h-over-dx", "1.1")["gradient_error"])
    assert errors[1] == pytest.approx(errors[0], rel=0.02)


def test_duplicates_are_counted_in_the_headline(tmp_path):
    points = np.random.default_rng(7).uniform(0, 1, (400, 3))
    np.savetxt(tmp_path / "set.csv", np.vstack([points, points[:16], points[:2]]), delimiter=",")
    result = inspected(tmp_path / "set.csv")
    assert result["duplicates"] == 18 and result["verdict"].startswith("DUPLICATES: 18 particles")
