"""Designs for glasses, held to their claims by the other commands, and exported kernels."""

import ctypes
import json
import runpy
import shutil
import subprocess

import numpy as np
import pytest
import sphstab
from conftest import ROOT, run, validator
from sphstab.plot import figure, kinds_for

LANGUAGES = ("c", "h", "f90", "py", "csv")


def answer(command, **config):
    return json.loads(run(command, "-", input=json.dumps(config)).stdout)


def exports(folder):
    return [f"--export={folder}/kernel.{ending}" for ending in LANGUAGES]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    done = run("design", ROOT / "configs/design/glass.json", "-o", folder / "design.json", *exports(folder))
    (folder / "printed").write_text(done.stderr)
    return folder


@pytest.fixture(scope="module")
def design(folder):
    return json.loads((folder / "design.json").read_text())


def assert_beats_the_standard_kernels(design, spline):
    kernels = [design["kernel"], "wendland_c2", spline]
    glasses = answer("relax", dim=design["dim"], neighbours=design["neighbours"], kernels=kernels, seed=77, seeds=2)
    own, wendland, rival = glasses["kernels"]
    assert own["paired"] == [0] and own["eta"] <= wendland["eta"]
    for name, share in (("density_scatter", 4), ("gradient_error", 5)):
        assert own[name][0] < min(wendland[name][0] / share, rival[name][0])


def test_a_design_meets_its_marks_on_other_seeds(design):
    validator("result").validate(design)
    validator("config").validate(design["config"])
    assert design["best_bspline"] == "quartic"
    assert all(condition["met"] and condition["required"] for condition in design["conditions"])
    assert_beats_the_standard_kernels(design, "quartic")


def test_a_design_in_two_dimensions_meets_them_too():
    design = answer("design", dim=2, support_over_dx=3.5, seeds=2)
    assert design["neighbours"] == pytest.approx(np.pi * 3.5**2)
    assert_beats_the_standard_kernels(design, design["best_bspline"])


def test_the_other_commands_give_the_figures_that_it_reports(design, folder):
    shared = {"kernels": [design["kernel"]], "neighbours": 64, "stress": 0.6, "smoothing": "adaptive"}
    assert answer("relax", seeds=2, **shared)["kernels"][0]["gradient_error"] == [design["gradient_error"]]
    scan = answer("scan", lattice="fcc", k={"zone": 40}, **shared)
    assert scan["warnings"] == []
    assert scan["kernels"][0]["growth_rate"][0][0] == pytest.approx(design["lattice_growth_rate"]["fcc"], rel=0.01)
    assert 2 / scan["kernels"][0]["max_frequency"][0][0] == pytest.approx(design["max_time_step"], rel=0.01)
    verdict = json.loads(
        run("check", "--kernel", folder / "design.json", "--dim=3", "--neighbours=64", "--json").stdout
    )
    assert verdict["paired"] == 0 and verdict["eta"] == pytest.approx(design["eta"])


def test_the_costs_are_printed_and_stored(design, folder):
    printed = " ".join((folder / "printed").read_text().split())
    for words in ("leapfrog step", "closest particles", "fcc lattice", "At 0.05 dx", "accuracy of a flow"):
        assert words in printed
    low, high = design["unpaired_neighbours"]
    assert low < 64 < high
    assert all(count["paired"] == 0 for count in design["other_counts"] if low <= count["neighbours"] <= high)
    slightly, strongly = (each["density_scatter"] for each in design["shaken"])
    assert strongly == pytest.approx(5 * slightly, rel=0.1) and slightly > 10 * design["density_scatter"]


def test_a_family_for_disorder_says_whether_that_helps_and_is_drawn(tmp_path):
    request = {"dim": 2, "neighbours": [16, 20], "disorder": 0.03, "seeds": 1}
    done = run("design", "-", "-o", tmp_path / "family.json", input=json.dumps(request))
    assert done.stderr.count("Designing for 0.03 dx") == 2
    data = sphstab.load(tmp_path / "family.json")
    for member in json.loads((tmp_path / "family.json").read_text())["family"]:
        noise = (data.shaken_density_scatter * data.shaken_gradient_error).sel(
            disorder=0.03, neighbours=member["neighbours"]
        )
        for_rest = noise.reindex(kernel=["designed_for_rest"]).item()
        assert member["disorder_helps"] == (noise.sel(kernel="designed").item() <= 0.95**2 * for_rest)
    assert data.attrs["kernel"] == data.attrs["kernels"][0]
    assert kinds_for(data) == ["neighbours", "disorder"]
    for kind in kinds_for(data):
        assert all(panel.has_data() and panel.get_ylabel() for panel in figure(data, kind).axes)


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        (
            {"dim": 2, "neighbours": 8, "seeds": 1},
            1,
            "misses these conditions: density scatter below that of each B-spline",
        ),
        ({"dim": 3, "neighbours": 8}, 2, "neighbours: 8 gives 8 neighbours"),
        ({"dim": 3, "h_over_dx": 9}, 2, "at most 400"),
        ({"dim": 3, "neighbours": [64, 100]}, 2, "it holds one kernel, but there are 2"),
        ({"dim": 3, "neighbours": 64, "disorder": -1}, 2, "disorder: -1"),
        ({"dim": 3, "neighbours": 64, "terms": 5}, 2, '"terms"'),
        ({"dim": 4, "neighbours": 64}, 2, "dim: 4"),
        ({"neighbours": 64}, 2, 'Add "dim": 3'),
    ],
)
def test_a_request_that_cannot_be_met_writes_nothing(tmp_path, request_, status, words):
    arguments = ["design", "-", "-o", tmp_path / "out.json", *exports(tmp_path)]
    assert words in run(*arguments, input=json.dumps(request_), status=status).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(params=["designed", "m16", "hostile name"])
def exported(request, folder, tmp_path):
    """The folder of a kernel's sources, its dimension, and what `sphstab kernel` says of it."""
    if request.param == "designed":
        return folder, 3, json.loads(run("kernel", folder / "design.json").stdout)["kernels"][0]
    name = '*/ """ \\\n! é'
    cone = {"family": "piecewise", "name": name, "pieces": [{"to": 1, "coefficients": [1, -2, 1]}]}
    dim, kernel = (2, "m16") if request.param == "m16" else (1, cone)
    done = run("kernel", "-", *exports(tmp_path), input=json.dumps({"dim": dim, "kernels": [kernel]}))
    return tmp_path, dim, json.loads(done.stdout)["kernels"][0]


H = 0.37


def radii(kernel):
    return H * np.array([*kernel["q"][:-1], 1.001 * kernel["support_over_h"], 1e30])


def assert_is_the_kernel(w, dw_dr, dim, kernel):
    assert np.multiply(w, H**dim) == pytest.approx([*kernel["w"][:-1], 0, 0], abs=1e-13)
    assert np.multiply(dw_dr, H ** (dim + 1)) == pytest.approx([*kernel["dw_dq"][:-1], 0, 0], abs=1e-13)


def test_exported_c_is_the_kernel(exported, tmp_path):
    folder, dim, kernel = exported
    strict = ["cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([*strict, "-shared", "-fPIC", "-o", tmp_path / "kernel.so", folder / "kernel.c"], check=True)
    user = f'#include "{folder}/kernel.h"\nint main() {{ return kernel_w(KERNEL_SUPPORT, 1) != 0; }}'
    subprocess.run(["c++", "-Wall", "-Werror", "-fsyntax-only", "-xc++", "-"], input=user, text=True, check=True)
    library = ctypes.CDLL(tmp_path / "kernel.so")
    prototype = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_double)
    found = [[prototype((name, library))(r, H) for r in radii(kernel)] for name in ("kernel_w", "kernel_dw_dr")]
    assert_is_the_kernel(*found, dim, kernel)


def test_exported_fortran_is_the_kernel(exported, tmp_path):
    if shutil.which("gfortran") is None:
        pytest.skip("gfortran is not installed")
    folder, dim, kernel = exported
    (tmp_path / "main.f90").write_text(f"""use sph_kernel
        double precision :: r({len(radii(kernel))})
        read *, r
        print *, kernel_w(r, {H}d0), kernel_dw_dr(r, {H}d0)
        end
        """)
    compiler = ["gfortran", "-std=f2008", "-Wall", "-Werror", folder / "kernel.f90", "main.f90"]
    subprocess.run(compiler, cwd=tmp_path, check=True)
    printed = subprocess.check_output(tmp_path / "a.out", input="\n".join(map(str, radii(kernel))) + "\n", text=True)
    assert_is_the_kernel(*np.array(printed.split(), float).reshape(2, -1), dim, kernel)


def test_exported_python_and_table_are_the_kernel(exported):
    folder, dim, kernel = exported
    module = runpy.run_path(str(folder / "kernel.py"))
    assert_is_the_kernel(module["kernel_w"](radii(kernel), H), module["kernel_dw_dr"](radii(kernel), H), dim, kernel)
    table = np.genfromtxt(folder / "kernel.csv", delimiter=",", names=True)
    assert table["w"] == pytest.approx(module["kernel_w"](table["q"], 1), abs=1e-13)
    assert table["dw_dq"] == pytest.approx(module["kernel_dw_dr"](table["q"], 1), abs=1e-13)
    assert table["support_over_h"][0] == module["KERNEL_SUPPORT"] == kernel["support_over_h"]
    assert table["normalisation"][0] == module["KERNEL_NORMALISATION"]


def test_what_cannot_be_exported_leaves_no_file(tmp_path):
    gaussian = json.dumps({"dim": 3, "kernels": "gaussian"})
    table, source = f"--export={tmp_path}/a.csv", f"--export={tmp_path}/a.c"
    assert "as a .csv table" in run("kernel", "-", table, source, input=gaussian, status=2).stderr
    assert "End it in .c" in run("kernel", "-", table, f"--export={tmp_path}/a.rs", input=gaussian, status=2).stderr
    assert "twice" in run("kernel", "-", table, "-o", tmp_path / "a.csv", input=gaussian, status=2).stderr
    assert list(tmp_path.iterdir()) == []
