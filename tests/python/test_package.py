import json
import signal
import threading

import h5py
import numpy as np
import pytest
import sphstab
import xarray as xr
from conftest import ROOT, SMALL, run

pytest.importorskip("sphstab._native", reason="built without SPHSTAB_PYTHON")


def test_a_scan_is_labelled():
    data = sphstab.scan(
        lattice="line", kernels=["cubic"], h_over_dx=np.array([1.0, 1.5]), stress=range(-1, 4), k={"zone": 64}
    )
    assert data.growth_rate.dims == ("kernel", "h", "stress")
    assert data.growth_rate.sel(kernel="cubic", h=1.0, stress=-1) == pytest.approx(8**0.5)
    assert data.critical_stress_upper.sel(h=1.0) == np.inf
    np.testing.assert_allclose(data.sound_speed.sel(h=1.0), 1)
    assert data.stable_windows.values.tolist()[-1] == [0, 0, 4, 1, 1]


@pytest.mark.parametrize(
    ("command", "changes"),
    [
        ("scan", {}),
        ("scan", {"lattice": "line", "stress": -1, "h_over_dx": None, "neighbours": [4.5, 5]}),
        ("scan", {"artificial_stress": {"epsilon": 0.2, "exponent": 4}, "h_over_dx": 1.2, "refine": False}),
        ("scan", {"equations": "sphenix", "h_over_dx": 1.2, "stress": [0.6, 1]}),
        ("scan", {"keep": ["growth_rate", "critical_stress.upper"]}),
        ("scan", {"keep": ["stable_windows_transverse", "sound_speed"]}),
        ("dispersion", {"k": {"zone": 4}, "keep": ["omega2"]}),
        ("dispersion", {"k": {"path": "standard", "points": 4}, "viscosity": {"alpha": 1}}),
    ],
)
@pytest.mark.parametrize("name", ["out.json", "out.h5"])
def test_stored_results_load_as_computed(tmp_path, request, command, changes, name):
    if name.endswith(".h5"):
        request.getfixturevalue("hdf5")
    computed = getattr(sphstab, command)(SMALL, output=tmp_path / name, **changes)
    xr.testing.assert_identical(sphstab.load(tmp_path / name), computed)


def test_hdf5_opens_in_other_tools(config, hdf5, tmp_path):
    run("scan", config(), "-o", tmp_path / "out.h5")
    with h5py.File(tmp_path / "out.h5") as file:
        assert file["growth_rate"].chunks
        assert [list(dim.keys()) for dim in file["growth_rate"].dims] == [["kernel"], ["h"], ["stress"]]
    with xr.open_dataset(tmp_path / "out.h5", engine="h5netcdf") as data:
        assert data.growth_rate.sel(kernel="quintic", stress=0).max() == 0


def test_check_design_and_simulate_work_together(tmp_path):
    verdict = sphstab.check(kernel="gaussian", h_over_dx=1.2, dim=1, stress=[-1, 1])
    assert not verdict.stable and verdict.attrs["instability"] == "tensile" and "tensile" in verdict.attrs["text"]
    designed = sphstab.design(ROOT / "configs/design/tension.json")
    assert designed.coefficients.sum() == pytest.approx(1)
    wave = sphstab.simulate(
        lattice="line", kernels=[designed.attrs["kernel"]], h_over_dx=1.2, stress=-1, k={"list": [np.pi / 4]}
    )
    np.testing.assert_allclose(wave.frequency, np.pi / 4, rtol=0.01)
    run("design", ROOT / "configs/design/tension.json", "-o", tmp_path / "design.json")
    xr.testing.assert_equal(sphstab.load(tmp_path / "design.json"), designed)


def test_errors_are_exceptions(config, tmp_path):
    with pytest.raises(ValueError, match='Did you mean "stress"'):
        sphstab.scan(json.dumps(SMALL), stres=1)
    with pytest.raises(sphstab.InputError, match="stress.*finite"):
        sphstab.scan(SMALL | {"stress": np.nan})
    with pytest.raises(sphstab.InputError, match="Check the path"):
        sphstab.scan("absent.json")
    run("scan", config(), "--shard", "0/2", "-o", tmp_path / "part.json")
    (tmp_path / "cut.h5").write_bytes((ROOT / "tests/data/version1/result.h5").read_bytes()[:5000])
    for path, message in (
        (tmp_path / "part.json", "sphstab merge"),
        (config(), "not a sphstab result"),
        (tmp_path / "cut.h5", "damaged"),
    ):
        with pytest.raises(sphstab.InputError, match=message):
            sphstab.load(path)


def test_other_threads_run_and_ctrl_c_stops_a_scan():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])  # it needs the GIL to fire
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        sphstab.scan(SMALL, k={"zone": 100000})
    timer.join()


def test_version_1_results_load():
    stored = sphstab.load(ROOT / "tests/data/version1/result.json")
    xr.testing.assert_equal(stored, sphstab.load(ROOT / "tests/data/version1/result.h5"))
    xr.testing.assert_allclose(stored.growth_rate, sphstab.scan(stored.attrs["config"]).growth_rate)
