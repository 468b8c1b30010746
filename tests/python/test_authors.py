"""From equations to a journal's figure, with no workaround."""

import inspect
import os
import pty
import subprocess
import sys

import matplotlib
import nbclient
import nbformat
import numpy as np
import pytest
import sphstab
import xarray as xr
from conftest import BUILD, ROOT, SMALL
from matplotlib.figure import Figure
from sphstab.descriptions import DESCRIPTIONS, description_of
from sphstab.plot import figure, kinds_for
from sphstab.plot.command import main

pytest.importorskip("sphstab._native", reason="built without SPHSTAB_PYTHON")

STEPPED = SMALL | {"integrator": {"scheme": "leapfrog"}}
PATH = {"lattice": "square", "kernels": "cubic", "h_over_dx": 1.2, "stress": 1, "k": {"path": "standard", "points": 8}}
RESULTS = {
    "scan": lambda: sphstab.scan(STEPPED, xsph=0.1),
    "parameters": lambda: sphstab.scan(SMALL, parameters={"a": [0, 0.5, 1]}, critical="a", viscosity={"alpha": "a"}),
    "dispersion": lambda: sphstab.dispersion(PATH, equations="delta"),
    "relax": lambda: sphstab.relax(kernels="cubic", dim=2, neighbours=[14, 16], particles=64, steps=5),
    "inspect": lambda: sphstab.inspect(np.random.default_rng(1).random((200, 2)), box=1, modes=True),
    "kernel": lambda: sphstab.kernel(SMALL),
    "design": lambda: sphstab.design(ROOT / "configs/design/tension.json"),
    "simulate": lambda: sphstab.simulate(ROOT / "configs/simulate/tension.json"),
    "check": lambda: sphstab.check(code="swift", dim=1),
}
LONG_SCAN = f"import sphstab; sphstab.scan({SMALL | {'k': {'zone': 2000}}!r}, threads=1, progress=True)"


@pytest.fixture(scope="module")
def scan():
    return sphstab.scan(STEPPED)


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_is_described_saved_and_drawn_again(name, tmp_path):
    data = RESULTS[name]()
    for key, variable in data.variables.items():
        assert variable.attrs["units"] and variable.attrs["long_name"]
        is_explained = key in DESCRIPTIONS or description_of(key)[0] != key.replace("_", " ")
        assert is_explained or key in ("h", "a"), key
    data.to_netcdf(tmp_path / "saved.nc")
    again = sphstab.load(tmp_path / "saved.nc")
    xr.testing.assert_equal(again, data)
    assert again.attrs["config"] == data.attrs["config"] and isinstance(data.attrs["config"], dict)
    with xr.open_dataset(tmp_path / "saved.nc") as plain:
        assert name == "check" or all(figure(each).axes[0].has_data() for each in (again, plain))


def test_a_stored_result_and_its_selections_are_saved_too(tmp_path, hdf5):
    sphstab.scan(SMALL, output=tmp_path / "result.h5")
    sphstab.load(tmp_path / "result.h5").sel(kernel="cubic", stress=1).to_netcdf(tmp_path / "part.nc")
    assert main([str(tmp_path / "part.nc"), "-o", str(tmp_path / "part.png")]) == 0
    with xr.open_dataset(tmp_path / "result.h5") as plain:
        assert figure(plain).axes[0].has_data()


def test_h_is_selected_as_it_is_written():
    data = sphstab.scan(SMALL, h_over_dx={"from": 0.9, "to": 2, "points": 111}, k={"zone": 4})
    assert data.growth_rate.sel(h=[0.94, 1.13]).sizes["h"] == 2
    assert data.sel(h_over_dx=0.9400000000000001).h == 0.94


def test_windows_are_given_for_each_kernel():
    data = sphstab.scan(SMALL, h_over_dx={"from": 0.9, "to": 2, "points": 56})
    for index, kernel in enumerate(SMALL["kernels"]):
        table = data.sel(kernel=kernel).stable_windows.values
        np.testing.assert_array_equal(table, data.stable_windows.sel(kernel=kernel))
        assert set(table[:, 0]) == {index}
        windows = data.stable_windows_by_kernel.sel(kernel=kernel, stress=1).dropna("interval").values
        np.testing.assert_allclose(windows, table[(table[:, 1] == 0) & (table[:, 2] == 3), 3:])
        assert len(windows) and data.growth_rate.sel(kernel=kernel, stress=1, h=slice(*windows[0])).max() == 0


def test_a_plain_import_has_all_and_signatures_list_the_keys():
    script = (
        "import sphstab, sys; assert 'matplotlib' not in sys.modules; print(sphstab.__version__, sphstab.plot.figure)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], env={"PYTHONPATH": str(BUILD / "python")}, capture_output=True
    )
    assert f"sphstab VERSION {done.stdout.split()[0].decode()}" in (ROOT / "CMakeLists.txt").read_text()
    with pytest.raises(sphstab.InputError) as refusal:
        sphstab.scan(SMALL, zzz=1)
    known = set(str(refusal.value).rstrip(".").partition("Choose from: ")[2].split(", "))
    assert known - {"parameter_order"} <= inspect.signature(sphstab.scan).parameters.keys()


def test_a_long_scan_shows_its_progress_in_a_terminal_and_stops_if_the_callback_fails():
    ours, theirs = pty.openpty()
    subprocess.run(
        [sys.executable, "-c", LONG_SCAN], env={"PYTHONPATH": str(BUILD / "python")}, stderr=theirs, check=True
    )
    assert b"#] 100% after" in os.read(ours, 1 << 16)
    with pytest.raises(ZeroDivisionError):
        sphstab.scan(SMALL, k={"zone": 60000}, progress=lambda _: 1 / 0)


def test_the_notebook_runs_and_a_notebook_shows_progress(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(BUILD / "python"))
    notebook = nbformat.read(ROOT / "docs/paper_figure.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell(LONG_SCAN + "\nNone"))
    nbclient.execute(notebook, cwd=tmp_path)
    assert "<progress" in notebook.cells[-1].outputs[0].data["text/html"]
    assert (tmp_path / "figure.pdf").stat().st_size > 10_000 and sphstab.load(tmp_path / "scan.nc").growth_rate.any()


@pytest.mark.parametrize(
    "select",
    [
        lambda data: data.sel(kernel="cubic"),
        lambda data: data.sel(h=1.2),
        lambda data: data.sel(stress=1),
        lambda data: data.sel(kernel="quintic", h=1.2, stress=1),
        lambda data: data.sel(kernel="cubic", drop=True),
        lambda data: data.sel(h=slice(1, 1.5), stress=[1, -0.5]),
        lambda data: data[["max_frequency"]],
        lambda data: data.growth_rate.sel(kernel="cubic"),
        lambda data: data.growth_rate.isel(kernel=1) - data.growth_rate.isel(kernel=0),
        lambda data: data[["growth_rate"]].max("stress"),
        lambda data: data.where(data.stress > 0),
    ],
)
def test_any_selection_of_a_scan_is_drawn(scan, select):
    part = select(scan)
    for kind in kinds_for(part):
        assert figure(part, kind).axes[0].has_data(), kind


@pytest.mark.parametrize("name", ["dispersion", "relax", "kernel", "parameters"])
def test_one_value_of_any_axis_is_drawn(name):
    data = RESULTS[name]()
    for axis in {"kernel", "h", "stress", "k", "a"} & set(data.dims):
        assert figure(data.isel({axis: 0})).axes[0].has_data(), axis


def test_the_callers_axis_colours_limits_size_and_labels_are_taken(scan):
    own = Figure()
    left, right = own.subplots(1, 2)
    look = {"cmap": "Greys", "vmin": 0.2, "vmax": 0.9, "xlabel": "across", "title": "mine", "xlim": (1, 1.5)}
    assert figure(scan.sel(kernel="cubic"), quantity="max_courant", ax=right, **look) is own
    mesh = right.collections[0]
    np.testing.assert_array_equal(mesh.get_array(), scan.max_courant[0].T)
    assert (mesh.cmap.name, mesh.get_clim(), right.get_xlim()) == ("Greys", (0.2, 0.9), (1, 1.5))
    assert (right.get_xlabel(), right.get_title()) == ("across", "mine") and not left.has_data()
    assert tuple(figure(scan, size=(3.4, 2.6)).get_size_inches()) == (3.4, 2.6)
    for wrong in ({"ax": left, "kind": "map"}, {"cmap": "gray-ish"}, {"vmin": 2, "vmax": 1}, {"quantity": "speed"}):
        with pytest.raises(sphstab.InputError):
            figure(scan, **wrong)


def test_the_callers_rcparams_are_obeyed_and_left_alone(scan):
    with matplotlib.rc_context({"font.size": 14, "font.family": "monospace", "image.cmap": "cividis"}):
        before = dict(matplotlib.rcParams)
        panel = figure(scan, "map").axes[0]
        assert dict(matplotlib.rcParams) == before
    assert (panel.xaxis.label.get_fontsize(), panel.title.get_fontfamily()) == (14, ["monospace"])
    assert panel.collections[0].cmap.name == "cividis"


def test_schemes_stand_side_by_side_on_one_scale(tmp_path):
    results = [
        sphstab.scan(SMALL, kernels="cubic", equations=name, output=tmp_path / f"{name}.json")
        for name in ("standard", "delta")
    ]
    first, second = figure(results).axes[:2]
    assert first.collections[0].norm is second.collections[0].norm
    assert first.get_title() == "Standard SPH, cubic" and second.get_title().startswith("Delta-SPH")
    flags = "--quantity max_frequency --size 7 2.5 --cmap Greys --vmin 0 --ylim -0.5,1 --name a --name b --dpi 100"
    paths = [str(tmp_path / f"{name}.json") for name in ("standard", "delta")]
    assert main([*paths, *flags.split(), "-o", str(tmp_path / "both.png")]) == 0
    assert matplotlib.image.imread(tmp_path / "both.png").shape[:2] == (250, 700)


@pytest.mark.parametrize(
    "keys",
    [
        {"equations": "delta"},
        {"density": "continuity", "density_diffusion": {"delta": 0.1}},
        {"lattice": {"vectors": [[2, 0], [0, 1]], "basis": [[0, 0], [0.5, 0]]}, "viscosity": {"alpha": 0.2}},
    ],
)
def test_bands_show_damping_and_growth(keys):
    data = sphstab.dispersion(PATH, stress=-0.1, k={"direction": [1, 0], "from": 0.1, "to": 1.5, "points": 15}, **keys)
    frequency, rates = figure(data, "bands").axes
    drawn = np.array([line.get_ydata() for line in rates.lines[: data.sizes["mode"]]])
    assert drawn.min() < -1e-3 and max(line.get_ydata()[-1] for line in frequency.lines) > 0.1
    np.testing.assert_allclose(drawn.max(axis=0).clip(0), data.growth_rate.squeeze(), atol=1e-6)
