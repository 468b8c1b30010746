"""What other programs need of sphstab's files, and of its presence in their process."""

import json
import subprocess
import sys

import h5py
import numpy as np
import pytest
import sphstab
from conftest import BUILD, SMALL, numbers, run

FORKING = """
import multiprocessing, sphstab, sys
def scan(name):
    sphstab.scan({config}, output=name, threads=2)
scan(sys.argv[1])
with multiprocessing.get_context("fork").Pool(1) as pool:
    pool.apply_async(scan, [sys.argv[1]]).get(30)
"""


def test_a_forked_child_scans_after_its_parent_has(tmp_path):
    config = SMALL | {
        "h_over_dx": {"from": 0.9, "to": 2, "points": 400},
        "stress": {"from": -1, "to": 1, "points": 200},
    }
    command = [sys.executable, "-c", FORKING.format(config=config), tmp_path / "out.json"]
    assert subprocess.run(command, cwd=BUILD / "python", timeout=100).returncode == 0


def test_a_result_tracks_the_order_of_creation_as_netcdf_requires(config, hdf5, tmp_path):
    run("scan", config(), "-o", tmp_path / "a.nc")
    with h5py.File(tmp_path / "a.nc") as file:
        root = file["/"].id.get_create_plist()
        assert root.get_link_creation_order() & root.get_attr_creation_order() & h5py.h5p.CRT_ORDER_TRACKED


@pytest.mark.parametrize("size", [512, 4096, 65536])
def test_a_user_block_of_any_size_is_skipped(config, hdf5, tmp_path, size):
    with h5py.File(tmp_path / "snapshot.hdf5", "w", userblock_size=size) as file:
        file.create_group("Header").attrs["BoxSize"] = 1.0
        file["PartType0/Coordinates"] = np.random.default_rng(1).random((500, 3))
    report = run("inspect", tmp_path / "snapshot.hdf5", "--kernel", "cubic", "--neighbours", 40, "--json").stdout
    assert json.loads(report)["particles"] == 500

    run("scan", config(), "-o", tmp_path / "a.h5")
    (tmp_path / "b.h5").write_bytes(bytes(size) + (tmp_path / "a.h5").read_bytes())
    for name in "ab":
        run("merge", tmp_path / f"{name}.h5", "-o", tmp_path / f"{name}.json")
    assert numbers(tmp_path / "a.json") == numbers(tmp_path / "b.json")
    assert sphstab.load(tmp_path / "b.h5").growth_rate.equals(sphstab.load(tmp_path / "a.h5").growth_rate)


def test_an_exported_header_can_be_included_twice(config, tmp_path):
    run("kernel", config(kernels="cubic"), "--export", tmp_path / "kernel.h")
    source = '#include "kernel.h"\n#include "kernel.h"\n'
    assert subprocess.run(["cc", "-fsyntax-only", "-xc", "-"], input=source, text=True, cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    ("neighbours", "name", "swift", "renames"), [(100, "a.hdf5", False, False), (130, "a.h5", True, True)]
)
def test_a_glass_that_a_code_would_refuse_is_warned_of(hdf5, tmp_path, neighbours, name, swift, renames):
    glass = {"dim": 3, "kernels": "wendland_c2", "neighbours": neighbours, "particles": 1000, "seeds": 1, "steps": 50}
    said = run("relax", "-", "--particles", tmp_path / name, input=json.dumps(glass)).stderr
    assert ("NTYPES=6" in said, "relax 1331 particles" in said, "rename" in said) == (True, swift, renames)


@pytest.mark.parametrize(
    ("separator", "point", "encoding", "end"),
    [
        (",", ".", "utf-8", "\n"),
        (";", ",", "utf-8-sig", "\r\n"),
        ("\t", ",", "utf-16", "\r\n"),
        ("  ", ".", "utf-8", "\r"),
    ],
)
@pytest.mark.memory
def test_an_exported_table_is_read_however_it_was_saved(config, tmp_path, separator, point, encoding, end):
    table = tmp_path / "table.CSV"
    run("kernel", config(kernels="quintic"), "--export", table)
    text = table.read_text().replace(",", separator).replace(".", point).replace("\n", end)
    table.write_bytes(text.encode(encoding))
    result = json.loads(run("scan", config(kernels=["quintic", table.name], h_over_dx=1.2, stress=-0.5)).stdout)
    built_in, read = (kernel["growth_rate"][0][0] for kernel in result["kernels"])
    assert read == pytest.approx(built_in, rel=1e-4) and result["config"]["kernels"][1]["family"] == "table"
    assert "table kernel" in run("check", "--kernel", table, "--h-over-dx", "1.2", "--dim", "1").stdout


def test_a_bad_table_names_its_line_and_a_kernels_ending_has_any_case(tmp_path):
    (tmp_path / "k.txt").write_text("# q W\n0 1\n0.5 0.7\n1 O.25\n")
    assert "line 4" in run("check", "--kernel", tmp_path / "k.txt", "--h-over-dx", "1.2", status=2).stderr
    for first_row in ("0 N/A", "N/A 1"):
        (tmp_path / "k.txt").write_text(f"q W\n{first_row}\n0.5 0.7\n1 0.25\n")
        assert "line 2" in run("check", "--kernel", tmp_path / "k.txt", "--h-over-dx", "1.2", status=2).stderr
    (tmp_path / "k.JSON").write_text('{"family": "bspline", "order": 5}')
    run("check", "--kernel", tmp_path / "k.JSON", "--h-over-dx", "1.2", "--dim", "1")


def test_a_list_over_its_limit_is_refused_before_it_is_parsed():
    text = '{"k": {"list": [' + "[1,2,3], " * 4_000_001 + "] this is not JSON"
    assert "k.list has more entries than the limit of 4000000" in run("scan", "-", input=text, status=2).stderr
