import json
import os
import pty
import subprocess
import sys

import pytest
from conftest import PROGRAM, ROOT, SMALL, numbers, run, validator

CONFIGS = sorted(path for path in (ROOT / "configs").rglob("*.json") if path.parent.name not in ("schema", "codes"))


def available(info, name):
    return next(entry["available"] for entry in info["backends"] if entry["name"] == name)


@pytest.mark.parametrize("backend", ["cpu", "cuda-host", "cuda"])
def test_reference_values(info, backend):
    if not available(info, backend):
        pytest.skip(f"{backend} is not available")
    folder = ROOT / "tests/reference"
    names = ["core", "schemes", "flow", *(["basis"] if backend == "cpu" else [])]
    command = [sys.executable, folder / "check.py", PROGRAM, *(folder / f"{name}.json" for name in names)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"SPHSTAB_BACKEND": backend})
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_config_and_its_result_fit_the_schemas(path):
    given = json.loads(path.read_text())
    validator("config").validate(given)
    command = path.parent.name if path.parent.name in ("design", "simulate", "relax") else "scan"
    if command == "design" and "dim" in given:
        return  # these take minutes, so test_design.py holds their results to the schema
    if "Run with dispersion" in given["description"]:
        command = "dispersion"
    axes = [key for key, value in given.items() if isinstance(value, dict) and "points" in value]
    smaller = [f"--set={key}.points=2" for key in axes] + ["--set=k.zone=8"] * ("zone" in given.get("k", {}))
    if path.parent.name == "large":
        smaller += [f"--set=parameters.{key}.points=2" for key in given["parameters"]]
    smaller += ["--set=particles=64", "--set=steps=10"] * (command == "relax")
    result = json.loads(run(command, path, *smaller).stdout)
    validator("result").validate(result)
    validator("config").validate(result["config"])


def test_the_schemas_cover_the_rest_and_reject_faults(config, info):
    for arguments in (
        ["check", "--code", "gizmo", "--json"],
        ["kernel", config()],
        ["dispersion", config("xsph.json", xsph=0.5, k={"zone": 4})],
        ["scan", config("hcp.json", lattice="hcp", k={"zone": 4})],
        ["dispersion", config("hcp.json", lattice="hcp", k={"zone": 4})],
        ["dispersion", config(viscosity={"alpha": 1}, k={"path": "GM", "points": 3})],
    ):
        validator("result").validate(json.loads(run(*arguments).stdout))
    assert validator("config").schema["$defs"]["kernel"]["anyOf"][0]["enum"] == info["kernels"]
    assert not validator("config").is_valid(SMALL | {"eta": 1.2})
    result = json.loads(run("scan", config()).stdout)
    result["kernels"][0]["growth_rate"][0][0] = None
    assert not validator("result").is_valid(result)


def test_standard_streams(config, tmp_path):
    done = run("scan", "-", "--set", "k.zone=12", input=json.dumps(SMALL))
    assert "Stable windows" in done.stderr and "\r" not in done.stderr
    assert run("scan", config(k={"zone": 12}), "-q", "-o", tmp_path / "out.json").stderr == ""
    assert done.stdout.startswith(numbers(tmp_path / "out.json"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["config.json", "out.json"]


def test_a_terminal_gets_a_progress_bar(config):
    ours, theirs = pty.openpty()
    command = [PROGRAM, "scan", config(k={"zone": 60000}), "-o", os.devnull]
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        shown = b""
        while b"\r[" not in shown:
            shown += os.read(ours, 4096)
        process.terminate()
    os.close(ours)
    assert process.returncode == 143


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "kernels=qubic"], 'Did you mean "cubic"'),
        (["--backend", "gpu"], "Choose from: auto, cpu, cuda, cuda-host"),
        (["--threads", "0"], "--threads"),
        (["--resum"], 'Did you mean "--resume"'),
        (["--shard", "3/3"], "I from 0 to N-1"),
        (["--shard", "slurm"], "SLURM_ARRAY_TASK_ID"),
        (["--set", "h_over_dx.points=4000000", "--set", "stress={from: 0, to: 1, points: 99}"], "-o result.h5"),
    ],
)
def test_bad_input_exits_2_and_keeps_the_old_result(config, tmp_path, arguments, message):
    output = tmp_path / "out.json"
    output.write_text("earlier")
    assert message in run("scan", config(), "-o", output, *arguments, status=2).stderr
    assert output.read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


def test_bad_paths_are_found_before_the_work(config, tmp_path):
    endless = config(k={"zone": 200000})
    for output in (tmp_path / "absent/out.json", tmp_path, endless):
        assert str(output) in run("scan", endless, "-o", output, status=2).stderr
    assert "Check the path" in run("scan", tmp_path / "absent.json", status=2).stderr
    assert "Add -o" in run("scan", endless, "--resume", status=2).stderr


def test_a_linked_output_stays_a_link(config, tmp_path):
    (tmp_path / "link.json").symlink_to("real.json")
    run("scan", config(), "-o", tmp_path / "link.json")
    assert (tmp_path / "link.json").is_symlink() and numbers(tmp_path / "real.json")


def test_an_explicit_back_end_never_falls_back(config):
    no_gpu = {"CUDA_VISIBLE_DEVICES": ""}
    assert "--backend cpu" in run("scan", config(), "--backend", "cuda", status=3, env=no_gpu).stderr
    assert "CUDA" not in run("scan", config(), "--backend", "auto", env=no_gpu).stderr
    run("scan", config(), status=3, env=no_gpu | {"SPHSTAB_BACKEND": "cuda"})
    run("scan", config(), "--backend", "cpu", status=3, env={"SPHSTAB_VECTOR_TARGET": "abacus"})


def test_dry_run_predicts_the_size_and_writes_nothing(config, tmp_path):
    output = tmp_path / "out.json"
    path = config(h_over_dx={"from": 0.9, "to": 2.0, "points": 100})
    lines = dict(line.split(":", 1) for line in run("scan", path, "-o", output, "--dry-run").stdout.splitlines())
    assert float(lines["cells"].split()[0]) == 2 * 100 * 4 * (24**2 - 1)
    assert {"memory", "estimated time"} < set(lines) and not output.exists()
    run("scan", path, "-o", output)
    assert float(lines["output size"].split()[1]) * 1e3 == pytest.approx(output.stat().st_size, rel=0.2)


def test_help_has_examples():
    for command in ("scan", "dispersion", "check", "design", "simulate", "merge", "kernel", "info", "selftest"):
        assert f"sphstab {command}" in run(command, "--help").stdout.split("Examples:")[1]


def test_selftest_vouches_for_the_cpu():
    assert "All back ends agree" in run("selftest", "--backend", "cpu").stdout
