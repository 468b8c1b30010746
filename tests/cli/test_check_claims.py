"""A verdict claims only what was computed, and says what it assumed and left out."""

import json
import random

import pytest
from conftest import ROOT, run, validator

CODES = ROOT / "configs/codes"


def verdict(*arguments):
    return json.loads(run("check", "--json", *arguments).stdout)


def of_text(tmp_path, text, *flags, name="input"):
    (tmp_path / name).write_text(text)
    return verdict(tmp_path / name, *flags)


def edited(name, old, new):
    text = (CODES / name).read_text()
    assert old in text
    return text.replace(old, new)


def suggestions(result):
    found = [result[key] for key in ("nearest_better", "best_nearby", "cheapest_kernel", "shorter_step")]
    return {tuple(each["arguments"]) for each in [*found, *result["cures"]] if each}


@pytest.mark.parametrize(
    ("flags", "unjudged"),
    [
        ("--code splishsplash --dim 2", {"walls", "free_surface", "pressure_solver", "time_step", "kernel"}),
        ("--code swift --dim 1 --kernel cubic --cfl 0.1", {"shocks"}),
        (
            "--code pysph --hdx 1.1 --kernel cubic --cfl 0.5 --lattice hcp",
            {"walls", "free_surface"},
        ),
        (
            "--code pysph --hdx 1.5 --kernel cubic --dim 2 --shifting 0.5 --artificial-stress 0.3 --cfl 0.05",
            {"walls", "free_surface", "shifting", "artificial_stress"},
        ),
    ],
)
def test_what_was_not_judged_is_listed(flags, unjudged):
    assert set(verdict(*flags.split())["not_judged"]) == unjudged


def test_an_alarm_for_an_assumed_kernel_is_conditional(tmp_path):
    text = edited("swift.yml", "1.2348", "1.7")
    assumed = of_text(tmp_path, text, "--dim", "2")
    assert assumed["conditional"] and assumed["verdict"].startswith("If the kernel is cubic")
    assert {"kernel": "wendland_c2", "fine": True, "clumps": False} in assumed["other_kernels"]
    assert of_text(tmp_path, text, "--dim", "2", "--kernel", "cubic")["verdict"].startswith("CLUMPS")


@pytest.mark.parametrize("neighbours", [21, 22])
def test_near_the_onset_is_marginal_on_either_side(neighbours):
    result = verdict("--code", "gadget-2", "--dim", "2", "--neighbours", neighbours)
    assert result["verdict"].startswith("Marginal") and result["fine"] == (neighbours == 21)


def test_meshless_schemes_are_judged_as_such(tmp_path):
    assert verdict("--code", "gizmo", "--dim", "2", "--neighbours", "24", "--scheme", "sph")["clumps"]
    assert verdict("--code", "gizmo", "--dim", "2", "--neighbours", "24")["fine"]
    result = of_text(tmp_path, "SPH:\n  resolution_eta: 1.2348\n  CFL_condition: 0.9\nGEARRT:\n  f: 1\n", "--dim", "1")
    assert result["fine"] and "time_step" in result["not_judged"]


def test_a_planetary_file_is_taken_to_have_its_examples_kernel_and_says_so(tmp_path):
    result = of_text(tmp_path, "SPH:\n resolution_eta: 1.487\n CFL_condition: 0.1\nEoS:\n planetary_use_Til_iron: 1\n")
    assert result["fine"] and result["config"]["kernels"] == ["wendland_c2"]
    assert any("wendland_c2" in assumption for assumption in result["assumptions"])


def test_a_step_that_adds_hardly_any_growth_is_marginal():
    flags = [
        "--code",
        "dualsphysics",
        "--kernel",
        "cubic",
        "--coefh",
        "1",
        "--alpha",
        "0.1",
        "--delta",
        "0.1",
        "--json",
    ]
    steps = [json.loads(run("check", *flags, "--cfl", cfl).stdout) for cfl in (0.232, 0.4)]
    assert [step["time_step"]["marginal"] for step in steps] == [True, False]
    assert ["UNSTABLE" in step["verdict"] for step in steps] == [False, True]


@pytest.mark.parametrize(("coefh", "unusual"), [(1.8, False), (2.1, True)])
def test_a_resolution_that_a_public_example_uses_is_not_unusual(coefh, unusual):
    assert ("UNUSUAL" in run("check", "--code", "dualsphysics", "--coefh", coefh).stdout) == unusual


def test_a_switched_viscosity_is_taken_at_its_floor(tmp_path):
    text = "SPH:\n resolution_eta: 1.2348\n CFL_condition: 0.3\n viscosity_alpha: 2\n viscosity_alpha_min: 0\n"
    assert of_text(tmp_path, text, "--dim", "2")["fine"]


@pytest.mark.memory
def test_config_sh_tells_gizmo_from_gadget_and_a_comment_does_not(tmp_path):
    text = edited("gadget.param", "0.15", "0.5  % as in my GIZMO runs, with HYDRO_MESHLESS_FINITE_MASS")
    result = of_text(tmp_path, text)
    assert result["max_courant"] == pytest.approx(0.392, abs=1e-3) and "gas" in result["conditions"]
    (tmp_path / "Config.sh").write_text("HYDRO_MESHLESS_FINITE_MASS\nBOX_SPATIAL_DIMENSION=1\n")
    result = of_text(tmp_path, text, "--neighbours", "5")
    assert (result["code"], result["dim"], result["time_step"]["courant"]) == ("gizmo", 1, 0.4)


def test_the_version_of_gadget_is_kept():
    assert verdict(CODES / "gadget.param", "--code", "gadget-2")["cheapest_kernel"]["kernel"] == "cubic"


@pytest.mark.parametrize(("flags", "bias"), [([], 0.012), (["--self-term", "false"], -0.18)])
def test_density_is_summed_with_its_own_kernel(flags, bias):
    result = verdict("--kernel", "poly6", "--force-kernel", "spiky", "--h-over-dx", "2", *flags)
    assert result["density"] - 1 == pytest.approx(bias, abs=0.006)
    assert result["glass"]["density_bias"] == pytest.approx(bias, abs=0.015)


def test_one_flow_has_one_verdict():
    flags = ["--code", "dualsphysics", "--coefh", "1", "--dim", "2"]
    assert verdict(*flags)["verdict"] == verdict(*flags, "--mach", "0.1")["verdict"]


@pytest.mark.memory
def test_phantoms_dust_builds_and_isothermal_states(tmp_path):
    result = of_text(tmp_path, "hfact = 1.0\nidrag = 1\nieos = 14\n")
    assert (result["kernel"], result["stress"]) == ("quintic", [1]) and "kernel" in result["not_judged"]


def dualsphysics_with(parameters):
    return edited("dualsphysics.xml", "</parameters>", parameters + "</parameters>")


@pytest.mark.parametrize(
    ("parameter", "topic"),
    [
        ('key="DtFixedFile" value="steps.txt"', "time_step"),
        ('key="ViscoTime"value="nu.txt"', "viscosity"),
        ('key="RheologyTreatment" value="2"', "phases"),
    ],
)
@pytest.mark.memory
def test_values_that_a_run_does_not_use_are_not_judged(parameter, topic, tmp_path):
    assert topic in of_text(tmp_path, dualsphysics_with(f"<parameter {parameter} />"))["not_judged"]


@pytest.mark.memory
def test_a_phase_has_its_own_values(tmp_path):
    values = {"FlowType": 2, "StepAlgorithm": 1, "VerletSteps": 10}
    steps = "".join(f'<parameter key="{key}" value="{value}"/>' for key, value in values.items())
    phase = '<properties><property name="water"><cs0 value="24"/><visco value="0.04"/></property></properties>'
    result = of_text(tmp_path, dualsphysics_with(steps).replace("</casedef>", phase + "</casedef>"))
    assert result["units"]["sound_speed"] == 24 and result["config"]["viscosity"]["alpha"] == 0.02
    assert result["config"]["integrator"]["reset"] == 10 and "phases" in result["not_judged"]


@pytest.mark.memory
def test_keys_that_contradict_each_other_are_an_alarm(tmp_path):
    result = of_text(tmp_path, dualsphysics_with('<parameter key="DeltaSPH" value="0.1" />'))
    assert not result["fine"] and result["verdict"].startswith("CONFLICT")


@pytest.mark.memory
def test_a_lammps_formula_is_evaluated_when_it_is_used(tmp_path):
    deck = """dimension 2
        units si
        lattice sq 0.01
        variable h equal 0.002
        variable rc equal 2.5*v_h
        variable h equal 0.01
        include absent.in
        pair_style sph/taitwater
        pair_coeff * * 1000 10 1 ${rc}
        """
    result = of_text(tmp_path, deck)
    assert result["support_over_dx"] == pytest.approx(2.5) and "include" in result["not_judged"]


@pytest.mark.parametrize("text", ["InternalUnitSystem:\n  UnitMass_in_cgs: 1\n", "InitCondFile a\nDesLinkNgb 20\n"])
@pytest.mark.memory
def test_a_file_without_gas_has_nothing_to_judge(text, tmp_path):
    result = of_text(tmp_path, text)
    assert result["verdict"].startswith("Nothing to judge") and result["fine"]
    validator("result").validate(result)


@pytest.mark.memory
def test_a_solid_without_pressure_is_read(tmp_path):
    scene = {
        "Configuration": {"sim2D": True, "simulationMethod": 0, "WCSPH": {"stiffness": 0}},
        "Materials": [{"elasticityMethod": 3}],
    }
    assert "solid" in of_text(tmp_path, json.dumps(scene))["not_judged"]


@pytest.mark.parametrize(
    ("flags", "key"),
    [
        ("--code splishsplash --dim 2 --stress -0.05", "clamp"),
        ("--code dualsphysics --coefh 1 --dim 2 --stress -0.05", "shift_coef"),
        ("--code phantom --kernel quintic --plasma-beta 0.2 --borve 0", "borve"),
    ],
)
def test_tension_gets_the_codes_own_cure(flags, key):
    cure = verdict(*flags.split())["cures"][0]
    assert cure["parameter"] == key and verdict(*cure["arguments"])["fine"]


def test_phantoms_own_correction_is_enough():
    result = verdict("--code", "phantom", "--kernel", "quintic", "--plasma-beta", "0.2")
    assert result["fine"] and result["needed_correction"] == pytest.approx((1 - 0.2) / 2, abs=0.02)


def test_the_limit_that_binds_is_named(tmp_path):
    flags = "--kernel cubic --h 0.01 --dp 0.01 --sound-speed 18.7 --stress 0.01 --dt 4e-4 --nu 0.1"
    causes = [limit["cause"] for limit in verdict(*flags.split())["step_limits"]]
    assert causes == ["viscosity", "sound", "flow", "gravity"]
    result = of_text(tmp_path, json.dumps({"Configuration": {"particleRadius": 0.001}}))
    assert result["step_limits"][0]["cause"] == "viscosity" and not result["time_step"]["stable"]
    mended = json.loads("{" + ", ".join(result["shorter_step"]["lines"]) + "}") | {"particleRadius": 0.001}
    assert of_text(tmp_path, json.dumps({"Configuration": mended}))["fine"]


def test_a_codes_own_flag_names_the_code():
    assert verdict("--DesNumNgb", "18", "--dim", "2")["code"] == "gadget"


@pytest.mark.parametrize(
    "flags",
    [
        "--code sphinxsys --kernel LaguerreGauss",
        "--code pysph --kernel SuperGaussian --hdx 1",
        "--code pysph --kernel Gaussian --hdx 1",
    ],
)
def test_a_codes_own_kernels_draw_no_warning(flags):
    assert verdict(*flags.split(), "--dim", "1")["warnings"] == []


@pytest.mark.parametrize("name", sorted(path.name for path in CODES.iterdir() if path.is_file()))
def test_a_verdict_fits_one_screen(name):
    lines = run("check", CODES / name).stdout.splitlines()
    assert len(lines) <= 36 and "support H = " in " ".join(" ".join(lines).split())


def random_flags(draw):
    code = draw.choice(
        [
            "",
            "swift",
            "gadget",
            "gizmo",
            "pysph",
            "dualsphysics",
            "sphinxsys",
            "splishsplash",
            "trixiparticles",
            "lammps",
        ]
    )
    flags = {"--dim": draw.choice([1, 2, 2, 2, 3]), "--eta": round(draw.uniform(0.95, 1.8), 2)} | (
        {"--code": code} if code else {}
    )
    if code == "gizmo":
        flags["--dim"] = min(flags["--dim"], 2)  # its glasses take longer
    choices = {
        "--kernel": ["cubic", "quintic", "wendland_c2", "quartic"],
        "--stress": [-0.05, -0.3, 0.01, 0.6],
        "--cfl": [0.1, 0.5, 1.5],
        "--alpha": [0, 0.1, 2],
        "--xsph": [0.3],
        "--density": ["summation", "continuity"],
        "--integrator": ["leapfrog", "verlet", "rk4", "symplectic"],
    }
    flags |= {
        flag: draw.choice(values)
        for flag, values in choices.items()
        if draw.random() < (0.6 if flag in ("--kernel", "--cfl") else 0.25)
    }
    return [str(word) for pair in flags.items() for word in pair]


@pytest.mark.parametrize("seed", range(16))
def test_any_flags_give_a_verdict_or_a_refusal_and_all_advice_is_fine(seed):
    done = run("check", "--json", *random_flags(random.Random(seed)), status=None)
    assert done.returncode in (0, 2), done.stderr
    for arguments in suggestions(json.loads(done.stdout)) if done.returncode == 0 else ():
        assert verdict(*arguments)["fine"], arguments


@pytest.mark.parametrize(
    ("name", "mark", "flags"),
    [
        ("gadget.param", "%", "--dim 1 --neighbours 5"),
        ("gizmo.params", "%", "--neighbours 14"),
        ("phantom.in", "#", "--dim 1"),
        ("swift.yml", "#", "--dim 1"),
        ("lammps.in", "#", ""),
        ("shamrock.py", "#", "--dim 1"),
    ],
)
def test_comments_and_the_order_of_keys_change_no_verdict(name, mark, flags, tmp_path):
    draw = random.Random(name)
    remarks = [
        "GIZMO",
        "BOX_SPATIAL_DIMENSION=1",
        "KERNEL_FUNCTION=6",
        "HYDRO_DENSITY_SPH",
        "hfact = 2",
        "SPH:",
        "GEARRT:",
        '"Configuration"',
        "<case></case>",
        "import shamrock",
        "Runtime options file for Phantom",
        "pair_style sph/taitwater",
        "Wendland C2",
        "DesNumNgb 9",
    ]
    lines = (CODES / name).read_text().splitlines()
    if name in ("gadget.param", "gizmo.params", "phantom.in"):
        draw.shuffle(lines)
    for remark in remarks:
        lines.insert(draw.randrange(len(lines) + 1), f"{mark} {remark}")
    first, second = verdict(CODES / name, *flags.split()), of_text(tmp_path, "\n".join(lines), *flags.split())
    for result in (first, second):
        result["verdict"] = result["verdict"].partition(" The file's comments disagree")[0]
    assert [first[key] for key in ("verdict", "arguments", "not_judged")] == [
        second[key] for key in ("verdict", "arguments", "not_judged")
    ]
