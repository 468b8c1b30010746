"""Each code is judged by its own equations, solids included, and advice is such as a practitioner would give."""

import json

import numpy as np
import pytest
from conftest import ROOT, run

FAULTS = ROOT / "tests/data/faults"
TRIXI = "--code trixiparticles --dim 2 --kernel WendlandC2Kernel"
BED = "--kernel cubic --h-over-dx 1.2 --lattice square --density continuity --alpha 0.2 --shear-modulus 0.46"


def verdict(flags, *file):
    return json.loads(run("check", "--json", *file, *flags.split()).stdout)


def words(flags, *file):
    return " ".join(run("check", *file, *flags.split()).stdout.split())


def scanned(result, **changes):
    keys = ("lattice", "kernels", "h_over_dx", "stress", "k")
    config = {key: result["config"][key] for key in keys} | {"equations": result["equations"]} | changes
    return json.loads(run("scan", "-", input=json.dumps(config)).stdout)["kernels"][0]


def edited(tmp_path, name, *changes):
    text = (FAULTS / name).read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize(
    ("flags", "sign"),
    [
        ("--code swift --scheme gasoline", "Gasoline"),
        ("--code swift --scheme anarchy-pu", "Pressure-energy"),
        ("--code gizmo --gamma 1", "Meshless"),
        ("--code sphinxsys --transport-coefficient 0.2", "SPHinXsys"),
        ("--code splishsplash", "solve p"),
        ("--code pysph --hdx 1.2 --scheme edac", "EDAC"),
        ("--code dualsphysics --coefh 1 --kernel cubic --stress -0.02", "correction = 1"),
        (f"{TRIXI} --hdx 1.4 --stress -0.02 --stress-shift 0.01", "shifted_stress"),
        (f"{BED} --stress -0.1 --hourglass 0.1", "penalty = 0.1"),
        ("--code gadget --neighbours 18", "Omega"),
    ],
)
def test_the_lines_that_were_judged_give_the_verdicts_growth(flags, sign):
    result = verdict(flags + " --lattice square" * ("--lattice" not in flags))
    assert sign in "\n".join(result["equations"]) and not result["stand_in"]
    assert scanned(result)["growth_rate"][0][0] == pytest.approx(result["growth_rate"], abs=1e-4)
    again = json.loads(run("scan", "-", input=json.dumps(result)).stdout)["kernels"][0]
    assert again["growth_rate"][0][0] == pytest.approx(result["growth_rate"], abs=1e-4)


def test_the_lines_can_be_edited_and_judged(tmp_path):
    flags = f"{TRIXI} --hdx 1.5 --stress -0.01"
    text = run("check", *flags.split(), "--verbose").stdout.partition("scan them.\n")[2]
    (tmp_path / "mine.sph").write_text(text)
    assert verdict(f"{flags} --equations {tmp_path}/mine.sph")["growth_rate"] == verdict(flags)["growth_rate"]
    (tmp_path / "mine.sph").write_text(text.replace("kappa = 0", "kappa = 0.225"))
    assert verdict(f"{flags} --equations {tmp_path}/mine.sph")["growth_rate"] == pytest.approx(0.0333, abs=1e-4)
    assert "--xsph" in run("check", *flags.split(), "--equations", "standard", "--xsph", "1", status=2).stderr
    (tmp_path / "mine.sph").write_text("d/dt v = -sum(q * gradW)")
    assert "line 1" in run("check", *flags.split(), "--equations", tmp_path / "mine.sph", status=2).stderr


def test_a_users_scheme_gets_its_own_glass():
    flags = "--equations grad_h --dim 2 --kernel cubic --neighbours"
    assert [verdict(f"{flags} {count}")["clumps"] for count in (16, 30)] == [False, True]


@pytest.mark.parametrize(
    "flags", ["--code swift --scheme remix", "--code gizmo --scheme mfv", "--code swift --xsph 0.5"]
)
def test_a_stand_in_is_named_in_the_headline(flags):
    result = verdict(f"{flags} --dim 1")
    assert result["stand_in"] and "stand-in" in result["verdict"]


def test_a_file_that_fits_two_schemes_says_so(tmp_path):
    (tmp_path / "run.yml").write_text("SPH:\n resolution_eta: 1.487\nEoS:\n planetary_use_idg_def: 1\n")
    assert "--scheme remix" in verdict("--dim 1", tmp_path / "run.yml")["verdict"]
    assert "stand-in" not in verdict("--dim 1 --scheme planetary", tmp_path / "run.yml")["verdict"]


@pytest.mark.parametrize("scheme", ["sphenix", "gasoline", "pressure-energy-monaghan", "pressure-entropy"])
def test_swifts_usual_step_is_no_alarm(scheme):
    assert verdict(f"--code swift --scheme {scheme} --cfl 0.2 --dim 2")["fine"]


@pytest.mark.parametrize("flags", [f"{TRIXI} --hdx 1.2 --scheme tlsph", BED])
def test_the_least_penalty_restrains_a_solids_modes(flags):
    bare = verdict(flags)["solid"]
    assert bare["zero_energy_modes"] and bare["softest_frequency_share"] == 0
    shares = [
        verdict(f"{flags} --hourglass {factor * bare['least_hourglass_penalty']}")["solid"]["softest_frequency_share"]
        for factor in (0.95, 1)
    ]
    assert 0 < shares[0] < 0.1 <= shares[1]


def test_a_solids_wave_speeds_and_its_tension():
    total = verdict(f"{TRIXI} --hdx 1.2 --scheme tlsph --poisson-ratio 0.25 --stress -0.1")
    assert total["fine"] and total["solid"]["critical_tension"] is None
    assert max(abs(total["solid"][f"{kind}_speed_error"]) for kind in ("pressure", "shear")) < 1e-5
    updated = verdict(BED)
    wave = updated["config"] | {"k": {"list": [[0.001, 0]]}, "stress": 0}
    del wave["integrator"]
    omega2 = json.loads(run("dispersion", "-", input=json.dumps(wave)).stdout)["kernels"][0]["omega2"][0][0][0]
    errors = np.sqrt(np.divide(omega2, [0.46, 1 + 4 * 0.46 / 3])) / 0.001 - 1
    assert [updated["solid"][f"{kind}_speed_error"] for kind in ("shear", "pressure")] == pytest.approx(errors, 1e-3)
    assert updated["solid"]["critical_tension"] == 0 and updated["max_time_step"] > 0


def test_slow_growth_in_a_solid_is_an_alarm():
    result = verdict(f"{BED} --stress -0.0014")
    assert 0 < result["growth_rate"] < 0.05 and not result["fine"]
    assert all(cure["growth_rate"] == 0 for cure in result["cures"]) and result["cures"]


def test_a_field_in_tension_has_two_cures():
    result = verdict("--kernel quintic --h-over-dx 1.2 --dim 2 --smoothing adaptive --gamma 5/3 --plasma-beta 0.2")
    assert [cure["parameter"] for cure in result["cures"]] == ["borve", "formulation"]


def test_each_cure_has_a_margin_a_cost_and_the_codes_own_name():
    result = verdict(f"{TRIXI} --hdx 2 --stress -0.01")
    assert {cure["parameter"] for cure in result["cures"]} >= {"clamp", "stress_shift", "sound_speed_factor"}
    for cure in result["cures"]:
        assert cure["growth_rate"] < result["growth_rate"] / 2 and cure["cost"]
        assert not cure["line"].startswith("--") and verdict(" ".join(cure["arguments"]))["fine"]


def test_another_kernel_is_offered_beside_other_neighbours():
    offers = verdict(f"{TRIXI} --hdx 1 --scheme iisph")["alternatives"]
    assert [(offer["kernel"], offer["value"] > 1) for offer in offers] == [("wendland_c2", True), ("cubic", False)]
    noisy = verdict("--kernel cubic --h-over-dx 1.2 --smoothing adaptive --gamma 5/3 --alpha 1 --lattice square")
    assert noisy["fine"] and "quintic" in [offer["kernel"] for offer in noisy["alternatives"]]


def test_trixis_shifting_has_suns_factor_and_no_strangers_warning():
    for flag in ("--shifting 0.225", "--sound-speed-factor 0.1"):
        done = run("check", "--json", *f"{TRIXI} --hdx 1.5 --stress -0.01 {flag}".split())
        assert json.loads(done.stdout)["growth_rate"] == pytest.approx(0.0333, abs=1e-4)
        assert "warning" not in done.stderr


@pytest.mark.parametrize(
    ("changes", "fine"),
    [
        ([], False),
        ([("RhopOutM", "Other")], False),
        ([('"700"', '"1300"')], True),
        ([('"700"', '"2000"')], True),
        ([('"1300"', '"1950"')], True),
    ],
)
def test_a_density_outside_dualsphysics_limits_is_an_alarm(tmp_path, changes, fine):
    assert verdict("", edited(tmp_path, "density_limits.xml", *changes))["fine"] == fine


@pytest.mark.memory
def test_dualsphysics_advanced_shifting_and_empty_values(tmp_path):
    advanced = verdict("--stress -0.02", FAULTS / "shifting4.xml")
    assert "--shift-adv-coef" in advanced["arguments"] and "--shift-coef" not in advanced["arguments"]
    assert all("--shift-adv-coef" in cure["arguments"] for cure in advanced["cures"])
    corrected = verdict("--stress -0.02", FAULTS / "advanced_shifting.xml")
    assert corrected["fine"] and corrected["glass"] is None and "difference = 1" in corrected["equations"]
    for change in (('"Shifting" value="4"', '"Shifting" value="7"'), ('rithm" value="2"', 'rithm" value="1"')):
        assert "refuses" in verdict("", edited(tmp_path, "shifting4.xml", change))["verdict"]
    assert (
        verdict("", FAULTS / "empty_value.xml")["arguments"] == verdict("", FAULTS / "empty_shifting.xml")["arguments"]
    )


@pytest.mark.memory
def test_phantoms_discs_and_limits(tmp_path):
    for name, flags in (("phantom_disc.in", ""), ("phantom_old_disc.in", ""), ("phantom_disc.in", "--alpha 0.8")):
        assert verdict(flags, FAULTS / name)["config"]["viscosity"]["alpha"] == 0.8
    switched = edited(tmp_path, "phantom_old_disc.in", ("ieos = 3", "ieos = 21\nalphamax = 1"))
    assert [verdict("", switched)["config"][key] for key in ("stress", "viscosity")] == [
        [1],
        {"alpha": 0.4, "eta": 0, "form": "signal"},
    ]
    assert "OUT OF RANGE" in verdict("--code phantom --kernel quintic --C_cour 1.1")["verdict"]


@pytest.mark.memory
def test_shamrocks_polytrope_and_godunov_solver():
    assert verdict("", FAULTS / "shamrock_polytrope.py")["stress"] == [pytest.approx(1 / 3)]
    godunov = verdict("--kernel M6", FAULTS / "shamrock_godunov.py")
    assert godunov["scheme"] == "gsph" and abs(godunov["sound_speed_error"]) < 0.05


def test_gizmos_umbrella_options_and_its_highest_factor():
    result = verdict("--dim 1 --neighbours 4", FAULTS / "gizmo_umbrella/run.params")
    assert result["time_step"]["courant"] == pytest.approx(0.2) and "magnetic" in result["not_judged"]
    assert "up to CourantFac 0.5, which is the most" in words("--code gizmo --scheme sph --dim 1")


def test_comments_that_disagree_are_in_the_headline(tmp_path):
    (tmp_path / "run.params").write_text("%  BOX_SPATIAL_DIMENSION=2\n%  KERNEL_FUNCTION=5\nDesNumNgb 40\n")
    assert "comments disagree" in verdict("", tmp_path / "run.params")["verdict"]
    assert "comments" not in verdict("--dim 2 --kernel 5", tmp_path / "run.params")["verdict"]


def test_a_glass_has_no_lattice_and_needs_a_force_that_orders():
    shares = [verdict(f"--code phantom --kernel cubic --lattice {name}")["paired"] for name in ("hcp", "fcc")]
    assert shares[0] == pytest.approx(shares[1], abs=0.002)
    result = verdict("--h-over-dx 1.6 --dim 2 --formulation difference")
    assert result["glass"] is None and not result["clumps"]


def test_sphexas_std_takes_half_the_step():
    assert verdict("--code sphexa --scheme std")["max_courant"] == pytest.approx(1, abs=0.015)


def test_beta_is_explained_and_a_summary_counts_its_stresses(tmp_path):
    for arguments in (["scan", FAULTS / "beta.json"], ["check", "--beta", "2"]):
        message = run(*arguments, status=2).stderr
        assert "quadratic viscosity" in message and "plasma" in message and "Did you mean" not in message
    assert "4 of the 7 stresses" in run("scan", FAULTS / "windows.json", "-o", tmp_path / "out.json").stderr
