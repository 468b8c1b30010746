import json
import re

import pytest
from conftest import ROOT, run

CODES = ROOT / "configs/codes"
SUGGESTIONS = ("nearest_better", "best_nearby", "cheapest_kernel", "shorter_step")


def verdict(*arguments):
    return json.loads(run("check", "--json", *arguments).stdout)


@pytest.mark.parametrize(
    ("flags", "share"),
    [
        ("--code phantom", 0.05),
        ("--code gadget --kernel quintic --neighbors 205", 0.14),
        ("--code phantom --kernel quartic", 0),
        ("--code gadget --neighbours 32", 0),
        ("--kernel cubic --h-over-dx 1.3 --dim 2 --smoothing adaptive --gamma 5/3", 0),
    ],
)
def test_pairing_comes_from_a_glass(flags, share):
    result = verdict(*flags.split())
    assert result["paired"] == pytest.approx(share, abs=0.05)
    assert result["clumps"] == (share > 0)


@pytest.mark.parametrize(
    "flags",
    [
        "--code gizmo --scheme sph --neighbours 64",
        "--kernel cubic --neighbours 25 --dim 2",
        "--code lammps --hdx 3",
        "--code pysph --hdx 1.3 --dim 2 --stress -0.05",
        "--code dualsphysics --coefh 2.1",
        "--code splishsplash --h-over-dx 2",
        "--code gizmo --dim 2 --neighbours 10",
        "--code pysph --hdx 1.5 --dim 2 --cfl 0.5",
        "--lattice square --h-over-dx 1.05",
    ],
)
def test_advice_comes_true_when_pasted_back(flags):
    first = verdict(*flags.split())
    assert first["nearest_better"] and not first["fine"]
    for key in ("nearest_better", "cheapest_kernel"):
        second = verdict(*first[key]["arguments"])
        assert second["fine"] and not second["warnings"] and second["neighbours"] <= 300
        assert second["kernel"] == first[key]["kernel"]
        assert second["growth_rate"] == pytest.approx(first[key]["growth_rate"], abs=1e-3)
    if first["shorter_step"]:
        assert not first["time_step"]["stable"]
        assert verdict(*first["shorter_step"]["arguments"])["time_step"]["stable"]


@pytest.mark.parametrize(
    "flags", ["--code sphinxsys --dim 2", "--code dualsphysics --coefh 1 --gamma 7 --dp 0.01 --dim 2"]
)
def test_an_ordinary_liquid_is_no_alarm(flags):
    result = verdict(*flags.split())
    assert result["fine"] and result["severity"] == "weak" and not any(result[key] for key in SUGGESTIONS)
    assert result["states"]["rest"]["growth_rate"] == 0 < result["states"]["tension"]["growth_rate"]


@pytest.mark.parametrize(
    "flags",
    [
        "--code pysph --hdx 1.2 --dim 2 --artificial-stress 0.3 --stress -0.01 --shifting 0.01",
        "--kernel poly6 --force-kernel spiky --h-over-dx 2.2 --dim 2",
        "--eta 1.3 --dim 1 --plasma-beta 0.2",
        "--lattice hcp --h-over-dx 1.05",
        '--kernel {"formula":"(2-q)^4*(1+2*q)","support":2} --h-over-dx 1.3 --dim 2',
    ],
)
def test_scan_gives_the_same_growth_from_the_verdict(flags):
    result = verdict(*flags.split())
    scan = json.loads(run("scan", "-", input=json.dumps(result)).stdout)
    assert scan["kernels"][0]["growth_rate"][0][0] == pytest.approx(result["growth_rate"], abs=1e-4)


@pytest.mark.parametrize(("kernel", "dim", "eta"), [("quartic", 1, 2.4), ("cubic", 2, 1.5), ("cubic", 3, 1.4)])
def test_stored_onsets_are_those_of_a_new_search(kernel, dim, eta):
    table = (ROOT / "src/commands/check/onsets.inc").read_text()
    stored = re.search(rf'"{kernel}", {dim}, \{{([\d.]+), ([\d.]+)', table)
    unlisted = json.dumps({"family": "series", "base": kernel, "coefficients": [1]})
    flags = ["--kernel", unlisted, "--dim", dim, "--eta", eta, "--smoothing", "adaptive", "--gamma", "5/3"]
    found = verdict(*flags)["glass"]["pairing_onset"]
    # Each bracket is up to 3% wide.
    assert found["lower"] + found["upper"] == pytest.approx(float(stored[1]) + float(stored[2]), rel=0.04)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--code pysph --kernel QuinticSpline --hdx 1 --dim 2", "lasts about 1160 dx/c"),
        ("--code phantom --dim 1", "the sound speed is right to 0.01%"),
        ("--code swift --dim 1 --dt 1e-3", "that --dt is in dx/c, not in seconds"),
    ],
)
def test_figures_and_their_units_are_plain(flags, words):
    assert words in " ".join(run("check", *flags.split()).stdout.split())


def test_a_mach_number_leaves_a_gas_as_it_is():
    result = verdict("--code", "swift", "--dim", "1", "--mach", "10")
    assert result["stress"] == [0.6] and "--mach 10 changes nothing" in result["warnings"][0]


def test_the_edited_line_mends_the_file(tmp_path):
    text = (CODES / "lammps.in").read_text().replace("0.1*v_h", "2*v_h")
    (tmp_path / "in.deck").write_text(text)
    first = verdict(tmp_path / "in.deck")
    (tmp_path / "in.deck").write_text(re.sub("timestep.*", first["shorter_step"]["line"], text))
    assert not first["fine"] and verdict(tmp_path / "in.deck")["fine"]
    assert "sph/heatconduction (line 18)" in first["file"]["not_modelled"]


@pytest.mark.parametrize(
    "name", ["gizmo.params", "shamrock.py", "swift.yml", "phantom.in", "dualsphysics.xml", "lammps.in"]
)
@pytest.mark.memory
def test_a_file_is_read_however_it_was_saved(name, tmp_path):
    flags = ["--dim", "1"] + ["--neighbours", "5"] * (name == "gizmo.params")
    (tmp_path / "saved").write_bytes((CODES / name).read_text().replace("\n", "\r\n").encode("utf-16"))
    assert verdict(tmp_path / "saved", *flags)["arguments"] == verdict(CODES / name, *flags)["arguments"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("swift.yml", "1.2348", "1,2348", 'line 9: SPH:resolution_eta is "1,2348", which is not a number'),
        ("gadget.param", "64 ", "4 ", "line 6 (--neighbours): at 4"),
        ("gadget.param", "BoxSize", "DesNumNgb 32\nBoxSize", "Keep one"),
        ("dualsphysics.xml", '"false" width', '"wavelength(1,2)" width', "give --dim"),
        ("dualsphysics.xml", "</geometry>", "", "the XML cannot be read"),
        ("lammps.in", "equal 0.0025", "equal c_reach", "give --h"),
        ("lammps.in", "lattice  ", "# ", "give --dp"),
        ("lammps.in", "units ", "include lammps.in\nunits ", "includes itself"),
        ("splishsplash.json", "Configuration", "Settings", "is not a parameter file"),
    ],
)
@pytest.mark.memory
def test_what_cannot_be_worked_out_is_named(name, old, new, message, tmp_path):
    (tmp_path / name).write_text((CODES / name).read_text().replace(old, new))
    assert message in run("check", tmp_path / name, status=2).stderr


@pytest.mark.memory
def test_files_beside_it_give_build_options_and_the_spacing(tmp_path):
    (tmp_path / "param.txt").write_text((CODES / "gadget.param").read_text())
    (tmp_path / "Config.sh").write_text("TWODIMS\n#WENDLAND_C6_KERNEL\nWENDLAND_C4_KERNEL  # smooth\nGAMMA=2\n")
    result = verdict(tmp_path / "param.txt", "--DesNumNgb", "30")
    assert (result["dim"], result["kernel"], result["stress"]) == (2, "wendland_c4", [0.5])
    (tmp_path / "in").write_text("dimension 2\nread_data d\npair_style sph/taitwater\npair_coeff * * 1000 10 1 0.025\n")
    (tmp_path / "d").write_text("title\n\n1 atoms\n\nMasses\n\n1 0.1\n\nAtoms\n\n1 1 600 0 1 0 0 0\n")
    assert verdict(tmp_path / "in")["support_over_dx"] == pytest.approx(2.5)
