"""The formats that an ending chooses, what summaries claim, and damaged or oversized files."""

import csv
import json
import shutil
import signal
import subprocess

import numpy as np
import pytest
import sphstab
import xarray as xr
from conftest import PROGRAM, ROOT, run
from sphstab.plot.command import main as plot


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_csv_has_a_line_for_each_cell_and_names_stay_text(config, tmp_path):
    path = config(kernels=["cubic", {"family": "gaussian", "name": '=1+1,"x"'}], h_over_dx=[1, 1.2])
    run("scan", path, "-o", tmp_path / "a.csv")
    lines, data = table(tmp_path / "a.csv"), sphstab.scan(path)
    assert [float(line["growth_rate"]) for line in lines] == data.growth_rate.values.ravel().tolist()
    assert (lines[0]["kernel"], lines[-1]["kernel"]) == ("cubic", '\'=1+1,"x"')
    assert float(lines[0]["fastest_k_y"]) == data.fastest_k[0, 0, 0, 1] and lines[1]["fastest_k_y"] == ""
    run("dispersion", path, "--set", "k.zone=3", "-o", tmp_path / "b.csv")
    modes = sphstab.dispersion(path, k={"zone": 3})
    assert [float(line["omega2_2"]) for line in table(tmp_path / "b.csv")] == modes.omega2[
        ..., 1
    ].values.ravel().tolist()
    run("kernel", path, "-o", tmp_path / "c.csv")
    assert len(table(tmp_path / "c.csv")) == 802


@pytest.mark.parametrize(("name", "locking"), [("a.nc", "TRUE"), ("a.hdf5", "1"), ("a.H5", "BEST_EFFORT")])
def test_hdf5_endings_work_whatever_the_locking(config, hdf5, tmp_path, name, locking):
    run("scan", config(), "-o", tmp_path / name, env={"HDF5_USE_FILE_LOCKING": locking})
    assert xr.open_dataset(tmp_path / name, engine="h5netcdf").growth_rate.shape == (2, 12, 4)
    assert len(list(tmp_path.iterdir())) == 2


def test_an_image_ending_draws_the_figure(config, tmp_path):
    run("scan", config(), "-o", tmp_path / "a.png")
    sphstab.scan(config(), output=tmp_path / "b.pdf")
    assert (tmp_path / "a.png").read_bytes()[1:4] == b"PNG" and (tmp_path / "b.pdf").read_bytes()[1:4] == b"PDF"
    assert len(list(tmp_path.iterdir())) == 3
    assert "not a figure" in run("scan", config(), "--shard", "0/2", "-o", tmp_path / "c.png", status=2).stderr


def test_a_dispersion_in_slices_holds_the_same_numbers(config, hdf5, tmp_path):
    path = config(lattice="square", kernels="cubic", h_over_dx=1.2, stress=[-1, 1], k={"zone": 330})
    for shard in (0, 1):
        run("dispersion", path, "--shard", f"{shard}/2", "-o", tmp_path / f"{shard}.h5")
    run("merge", tmp_path / "0.h5", tmp_path / "1.h5", "-o", tmp_path / "all.h5")
    sliced = sphstab.load(tmp_path / "all.h5")
    xr.testing.assert_equal(sliced, sphstab.dispersion(path))
    some = sliced.isel(k=slice(None, None, 5003))
    listed = sphstab.dispersion(path, k={"list": some.wavevector.values})
    np.testing.assert_array_equal(some.omega2.values, listed.omega2.values)


def test_an_output_that_the_disk_cannot_hold_is_refused_at_once(config, hdf5, tmp_path):
    path = config(h_over_dx={"from": 1, "to": 2, "points": 1000000}, stress=1, k={"zone": 2000})
    if shutil.disk_usage(tmp_path).free > 5e14:
        pytest.skip("the disk is too large")
    assert "GB free" in run("dispersion", path, "-o", tmp_path / "a.h5", status=2).stderr
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("offset", [16, 24, 48])
def test_a_damaged_heap_gives_a_prompt_error(config, hdf5, tmp_path, capsys, offset):
    for name, flags in (("part.h5", ["--shard", "0/1"]), ("whole.h5", [])):
        run("scan", config(), *flags, "-o", tmp_path / name)
        content = bytearray((tmp_path / name).read_bytes())
        start = content.index(b"GCOL") + offset
        content[start : start + 96] = bytes(96)
        (tmp_path / name).write_bytes(content)
    assert "part.h5 is damaged" in run("merge", tmp_path / "part.h5", status=2).stderr
    assert plot([str(tmp_path / "whole.h5")]) == 2
    assert "whole.h5 is damaged" in capsys.readouterr().err


def test_sigterm_ends_a_process_that_is_stuck(config):
    with subprocess.Popen(
        [PROGRAM, "scan", config(h_over_dx={"from": 1, "to": 2, "points": 500})], stdout=subprocess.PIPE
    ) as process:
        process.stdout.read(1)  # and no more, so its writing blocks
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 143


def test_a_window_never_bridges_far_samples(config):
    gap = {"lattice": "square", "kernels": "cubic", "stress": [1], "k": {"zone": 64}}
    done = run("scan", config(**gap, h_over_dx=[0.9, 1.2]))
    assert json.loads(done.stdout)["kernels"][0]["stable_windows"] == [[[0.9, 0.9], [1.2, 1.2]]]
    assert " 0.9, 1.2\n" in done.stderr
    assert " 1.2-1.22\n" in run("scan", config(**gap, h_over_dx=[1.2, 1.21, 1.22])).stderr


def test_a_summary_names_its_wavevectors_and_measure():
    summary = run("scan", ROOT / "configs/pairing.json", "--set", "kernels=cubic").stderr
    assert "in neighbours" in summary and "along the direction (1, 1, 0)" in summary
    assert "longitudinal modes alone: 33-61" in summary


def test_growth_below_rounding_is_not_called_stable(config):
    done = run("scan", config(lattice="square", kernels=["cubic", "gaussian"], h_over_dx=[1.2, 2.5], stress=1))
    assert "none; any growth is below rounding at 2.5" in done.stderr and done.stderr.count("rounding") == 1
    assert {"kernel": "gaussian", "map": "growth_rate", "from": 2.5} in json.loads(done.stdout)["below_rounding"]


@pytest.mark.parametrize("flags", [["--qqq", "1"], ["--code", "chrono"], ["--kernel", "77"], ["--lattice", "glass"]])
def test_no_hint_is_given_unless_one_is_close(flags):
    message = run("check", "--h-over-dx", "1.2", *flags, status=2).stderr
    assert flags[0] in message and "Did you mean" not in message
