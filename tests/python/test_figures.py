import os
import subprocess
import sys

import numpy as np
import pytest
import sphstab
from conftest import ROOT, run
from sphstab.plot import figure, kinds_for
from sphstab.plot.command import main

ALONG_X = {"direction": [1, 0], "from": 0, "to": 3, "points": 9}


@pytest.mark.parametrize(
    ("command", "changes", "kinds"),
    [
        ("scan", {}, ["map", "curves", "polarisations", "order"]),
        ("scan", {"lattice": "line", "kernels": "cubic", "h_over_dx": 1.2, "stress": 1}, ["map", "curves", "order"]),
        ("scan", {"integrator": {"scheme": "pec"}}, ["time-step", "map", "curves", "polarisations", "order"]),
        ("dispersion", {"k": ALONG_X}, ["sound-speed", "bands"]),
        ("dispersion", {"k": {"path": "standard", "points": 5}, "h_over_dx": 1.2}, ["bands", "sound-speed"]),
        ("dispersion", {"h_over_dx": 1.3}, ["zone"]),
        ("dispersion", {"lattice": "fcc", "k": {"zone": 6}, "h_over_dx": 1.3}, ["zone"]),
        (
            "simulate",
            {"kernels": "cubic", "h_over_dx": 1.2, "stress": -1, "lattice": "line", "k": {"list": [np.pi]}},
            ["growth"],
        ),
        ("kernel", {}, ["kernels"]),
    ],
)
def test_every_kind_is_drawn_with_labels(config, tmp_path, command, changes, kinds):
    run(command, config(**changes), "-o", tmp_path / "result.json")
    data = sphstab.load(tmp_path / "result.json")
    assert kinds_for(data) == kinds
    for kind in kinds:
        panel = figure(data, kind).axes[0]
        assert panel.has_data() and panel.get_ylabel()


def test_the_map_masks_exactly_the_stable_cells(config, tmp_path):
    run("scan", config(), "-o", tmp_path / "result.json")
    data = sphstab.load(tmp_path / "result.json")
    mesh = figure(data, "map").axes[0].collections[0]
    np.testing.assert_array_equal(mesh.get_array().mask, data.growth_rate[0].T == 0)
    assert mesh.axes.get_ylim() == (-0.75, 1.25)
    assert type(mesh.norm).__name__ == "LogNorm"


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_formats_and_names_that_look_like_mathematics(config, tmp_path, suffix, mark):
    run("scan", config(kernels={"family": "gaussian", "name": "_$\\bad{$ <b>"}), "-o", tmp_path / "result.json")
    assert main([str(tmp_path / "result.json"), "-o", str(tmp_path / f"figure.{suffix}")]) == 0
    assert mark in (tmp_path / f"figure.{suffix}").read_bytes()[:400]


def test_plotting_needs_no_extension(tmp_path):
    run("design", ROOT / "configs/design/tension.json", "-o", tmp_path / "design.json")
    command = [sys.executable, "-m", "sphstab.plot", tmp_path / "design.json"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONPATH": str(ROOT / "src/python")})
    assert (tmp_path / "design.png").stat().st_size > 10000


def test_bad_requests_exit_2(tmp_path, capsys):
    result = str(ROOT / "tests/data/version1/result.h5")
    for flags, message in (
        (["--kind", "bands"], "Choose from: curves"),
        (["--kernel", "m9"], "Choose from: cubic"),
        (["-o", str(tmp_path / "a.gif")], ".png"),
    ):
        assert main([result, "-o", str(tmp_path / "a.png"), *flags]) == 2
        assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
