"""Parameters in each format and front, and in figures."""

import csv
import json
import shutil

import numpy as np
import pytest
import sphstab
import xarray as xr
from conftest import ROOT, numbers, run, validator
from sphstab.plot import figure

CURE = json.loads((ROOT / "configs/parameters/cure.json").read_text()) | {
    "kernels": ["cubic", "quartic"],
    "h_over_dx": [1.1, 1.15],
    "stress": [-0.05, -0.03, 0.1],
    "k": {"zone": 12},
    "parameters": {"n": [4, 6, 8], "eps": {"from": 0, "to": 0.4, "points": 9}, "eta": [0.1, 0.2]},
    "viscosity": {"alpha": 1, "eta": "eta"},
}
SQUEEZED = {
    "lattice": {"vectors": [["s", 0], [0, "1/s"]]},
    "kernels": ["cubic", "quintic"],
    "h_over_dx": [1.1, 1.3],
    "stress": [0, 0.5],
    "k": {"path": "G-X-Y", "points": 5},
    "viscosity": {"alpha": [0, 0.1]},
    "parameters": {"s": [1, 1.2, 1.4]},
}


@pytest.fixture
def saved(tmp_path):
    def save(config):
        (tmp_path / "config.json").write_text(json.dumps(config))
        return tmp_path / "config.json"

    return save


@pytest.fixture(scope="module")
def cure():
    return sphstab.scan(CURE)


@pytest.mark.parametrize(("command", "config"), [("scan", CURE), ("dispersion", SQUEEZED)])
def test_every_format_holds_the_same_dataset(command, config, saved, tmp_path, hdf5):
    computed = getattr(sphstab, command)(config, output=tmp_path / "python.h5")
    for name in ("a.json", "a.h5"):
        run(command, saved(config), "-o", tmp_path / name)
    run("merge", tmp_path / "a.h5", "-o", tmp_path / "b.json")
    run("merge", tmp_path / "a.json", "-o", tmp_path / "b.h5")
    assert numbers(tmp_path / "a.json") == numbers(tmp_path / "b.json")
    for name in ("a.json", "a.h5", "b.h5", "python.h5"):
        xr.testing.assert_equal(sphstab.load(tmp_path / name), computed)
    result = json.loads((tmp_path / "a.json").read_text())
    validator("result").validate(result)
    for each in (config, result["config"]):
        validator("config").validate(each)


def test_json_and_csv_name_the_values(saved, tmp_path, cure):
    result = json.loads(run("scan", saved(CURE)).stdout)
    assert list(result["parameters"]) == ["n", "eps", "eta"]
    entry = result["kernels"][54 + 18 + 4 * 2 + 1]
    assert (entry["name"], list(entry["parameters"].items())) == ("quartic", [("n", 6), ("eps", 0.2), ("eta", 0.2)])
    assert (
        entry["growth_rate"] == cure.growth_rate.sel(kernel="quartic", n=6, eps=0.2, parameter_eta=0.2).values.tolist()
    )
    assert result["stable_ranges"][2]["parameters"] == {"n": 6, "eta": 0.1}
    assert result["stable_ranges"][2]["ranges"][0][0] == [pytest.approx([0.124, 0.19], abs=1e-3)]
    run("scan", saved(CURE), "-o", tmp_path / "a.csv")
    for line in list(csv.DictReader((tmp_path / "a.csv").open()))[::37]:
        place = {key: float(line[key]) for key in ("n", "eps", "parameter_eta", "stress")}
        assert float(line["growth_rate"]) == cure.growth_rate.sel(
            kernel=line["kernel"], h=float(line["h_over_dx"]), **place
        )


def test_the_ranges_hold_just_the_stable_samples(cure):
    low, high = (cure.stable_ranges.isel(bound=i) for i in (0, 1))
    inside = ((low <= cure.eps) & (cure.eps <= high)).any("range")
    assert inside.any() and (inside == (cure.growth_rate == 0)).all()


def test_a_lattice_takes_its_wavevectors_along():
    bands = sphstab.dispersion(SQUEEZED).isel(kernel=0, h=0)
    np.testing.assert_allclose(bands.wavevector.isel(k=4, component=0, alpha=0), np.pi / bands.s)
    undamped = bands.sel(alpha=0, stress=0)
    np.testing.assert_allclose(undamped.damped_frequency**2, undamped.omega2, atol=1e-12)


@pytest.mark.parametrize("config", [CURE, SQUEEZED | {"k": {"zone": 700}, "h_over_dx": 1.1, "kernels": "cubic"}])
def test_shards_and_ranks_give_the_same_bits(config, saved, tmp_path, info):
    run("scan", saved(config), "-o", tmp_path / "whole.json")
    parts = [tmp_path / f"{i}.json" for i in range(3)]
    for i, part in enumerate(parts):
        run("scan", saved(config), "--shard", f"{i}/3", "--resume", "-o", part)
    run("merge", *parts, "-o", tmp_path / "merged.json")
    assert numbers(tmp_path / "merged.json") == numbers(tmp_path / "whole.json")
    assert "parameters" in run("scan", saved(config), "--dry-run").stdout
    if not (info["mpi"] and shutil.which("mpirun")):
        pytest.skip("no MPI")
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "3"]
    run("scan", saved(config), "-o", tmp_path / "ranks.json", launcher=launcher)
    assert numbers(tmp_path / "ranks.json") == numbers(tmp_path / "whole.json")


def test_the_summary_answers_in_words(tmp_path):
    flags = ["--set", "parameters.n=[2, 6]", "--set", "k.zone=12", "-o", tmp_path / "a.json"]
    said = run("scan", ROOT / "configs/parameters/cure.json", *flags).stderr
    assert "n = 2, h/dx = 1.1, stress -0.05: unstable at each eps (slowest growth 0.0035 c/dx, at eps = 0.3)" in said
    assert "n = 6, h/dx = 1.1, stress -0.05: stable for eps from 0.1241 to 0.1903" in said


def test_any_two_axes_are_drawn_with_their_critical_curve(cure):
    chosen = cure.sel(kernel=["cubic"], h=[1.1], stress=[-0.05], parameter_eta=[0.1])
    panel = figure(chosen, x="eps", y="n").axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("eps", "n")
    mesh, curve = panel.collections
    np.testing.assert_array_equal(mesh.get_array().filled(0), chosen.growth_rate.squeeze().transpose("n", "eps"))
    ends = chosen.stable_ranges.squeeze().sel(n=[6, 8]).values.ravel()
    assert set(ends[np.isfinite(ends)]) <= {point[0] for segment in curve.get_segments() for point in segment}
    assert figure(chosen).axes[0].get_xlabel() == "eps"  # three exponents are three lines
    assert "eps = 0.2" in figure(cure, "polarisations").get_suptitle()
    assert "alpha = 0.1" in figure(sphstab.dispersion(SQUEEZED)).get_suptitle()


def test_plot_names_the_axes_that_it_has(saved, tmp_path):
    run("scan", saved(CURE), "-o", tmp_path / "a.json")
    run("plot", tmp_path / "a.json", "--x", "stress", "--y", "eta", "--at", "eps=0.2", "--at", "n=6")
    assert (tmp_path / "a.png").stat().st_size > 10_000
    assert "n, eps, eta" in run("plot", tmp_path / "a.json", "--x", "zeta", status=2).stderr
    assert "eps=0.2" in run("plot", tmp_path / "a.json", "--at", "eps", status=2).stderr
