"""Runs the compiled device code in the emulator, and compares its results with the other back ends'."""

import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import BUILD, ROOT

EMULATED = BUILD / "sphstab_emulated"
CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
ORDERS = ["together", "forward", "reverse", "shuffled"]

# The bugs that selfcheck.cu can commit, and what the emulator must say of each.
BUGS = {
    "overrun": "out of bounds",
    "misaligned": "misaligned",
    "freed": "no allocation",
    "card": "another card",
    "blank": "uninitialised",
    "blank_shared": "uninitialised",
    "overrun_shared": "out of bounds",
    "syncwarp": "by another lane",
    "syncthreads": "by another warp",
    "overwrite": "by another lane",
    "unatomic": "by another warp",
    "divergent": "not all its lanes reach",
    "unnamed": "does not name its own lane",
    "absent": "uninitialised",
    "approximate": "unknown instruction",
    "trap": "a trap",
    "reuse": "copy was pending",
}

# One process runs them all, since the last test counts the kernels that the others have reached.
pytestmark = [
    pytest.mark.skipif(not EMULATED.exists(), reason="built without nvcc"),
    pytest.mark.xdist_group("emulator"),
]


def emulate(command, status=0, **settings):
    variables = {f"GPU_EMULATOR_{name.upper()}": str(value) for name, value in settings.items()}
    done = subprocess.run(list(map(str, command)), env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == status, (done.stdout + done.stderr)[-600:]
    return done


def compute(folder, case, backend, *flags, status=0, **settings):
    """The path of the result, and what was said."""
    config, output = folder / "config.json", folder / f"{backend}.json"
    config.write_text(json.dumps(case["config"]))
    options = case.get("options", []) if backend != "cpu" else []
    command = [EMULATED, case.get("command", "scan"), config, "-o", output, "--backend", backend, "--threads", 2]
    return output, emulate([*command, *options, *flags], status, no_trace=int(status != 1), **settings).stderr


def gaps(ours, theirs, path=""):
    """How far apart each pair of numbers is. The provenance may differ, and so may the winners of ties."""
    if isinstance(ours, dict) and isinstance(theirs, dict) and ours.keys() == theirs.keys():
        for key in ours.keys() - {"provenance"}:
            if not {"k", "wavevector", "polarisation"} & set(key.split("_")):
                yield from gaps(ours[key], theirs[key], f"{path}.{key}")
    elif isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        for a, b in zip(ours, theirs, strict=True):
            yield from gaps(a, b, path)
    elif isinstance(ours, int | float) and isinstance(theirs, int | float):
        power = 2 if "growth_rate" in path or "frequency" in path else 1  # a root magnifies rounding
        a, b = ours**power, theirs**power
        yield abs(a - b) / max(abs(a), abs(b), 1), path
    elif ours != theirs:
        yield math.inf, path


@pytest.fixture(scope="module")
def launched():
    """The kernels that each case has launched."""
    return {}


@pytest.mark.parametrize("order", ORDERS)
def test_the_emulator_knows_its_answers_and_catches_planted_bugs(order):
    emulate([BUILD / "emulator_selfcheck"], order=order, cards=2)
    for bug, words in BUGS.items():
        assert words in emulate([BUILD / "emulator_selfcheck", bug], 70, order=order, cards=2).stderr


@pytest.mark.parametrize("name", CASES)
def test_the_device_code_agrees_with_the_cpu_and_its_twin(name, tmp_path, launched):
    case, counts = CASES[name], tmp_path / "counts.jsonl"
    settings = {"order": os.environ.get("GPU_EMULATOR_ORDER", "together")} | case.get("emulator", {})
    ours = json.loads(compute(tmp_path, case, "cuda", forget=1, counts=counts, **settings)[0].read_text())
    for backend in ("cpu", "cuda-host"):
        gap, path = max(gaps(ours, json.loads(compute(tmp_path, case, backend)[0].read_text())))
        assert gap <= case.get("tolerance", 1e-9), f"{path} differs from {backend}"
    launches = [record for line in counts.read_text().splitlines() if "launch" in (record := json.loads(line))]
    launched[name] = {launch["launch"] for launch in launches}
    assert {launch["card"] for launch in launches if "run_tasks" in launch["launch"]} <= set(
        range(settings.get("cards", 1))
    )
    assert ours["provenance"]["hardware"].count("PTX emulator") == settings.get("cards", 1)


def test_the_cases_reach_every_kernel(launched):
    if launched.keys() != CASES.keys():
        pytest.skip("not every case has run")
    kernels = {name for names in launched.values() for name in names if "run_tasks" in name}
    assert len(kernels) == int(re.search(r"KERNELS = (\d+)", (ROOT / "tools/dev/check_spills.py").read_text())[1])


def test_a_card_with_little_memory_gets_fewer_streams_and_then_none(tmp_path):
    case = {"config": CASES["square"]["config"] | {"kernels": "cubic", "h_over_dx": [1, 1.2], "k": {"zone": 200}}}
    for megabytes, backend, threads in ((100, "cuda", 2), (2.5, "cuda", 1), (0.5, "cpu", 2)):
        output, _ = compute(tmp_path, case, "auto", "--devices", 0, megabytes=megabytes, races=0)
        provenance = json.loads(output.read_text())["provenance"]
        assert (provenance["backend"], provenance["threads"]) == (backend, threads)


def test_launches_are_cut_only_for_a_card_with_a_watchdog(tmp_path):
    # So many stresses might take long, though few of them are solved.
    config = CASES["fcc"]["config"] | {"kernels": "cubic", "h_over_dx": 1.2, "k": {"zone": 90}}
    config |= {"stress": {"from": -0.2, "to": -0.1, "points": 10000}}
    launches = []
    for watchdog in (0, 1):
        output, _ = compute(tmp_path, {"config": config}, "cuda", watchdog=watchdog, races=0)
        launches.append(json.loads(output.read_text())["provenance"]["device"]["launches"])
    assert launches[0] < launches[1]


def test_a_card_that_is_taken_or_fails_is_named_and_nothing_is_written(tmp_path):
    case = CASES["one_wavevector"]
    assert "exclusive mode" in compute(tmp_path, case, "cuda", status=3, fail="cudaLaunchKernel:1:46")[1]
    output, said = compute(tmp_path, case, "cuda", status=1, fail="cudaEventSynchronize:1:999")
    assert "CUDA failed" in said and not output.exists()


def test_a_launch_that_lacks_memory_is_tried_again_and_stacks_count_against_the_budget(tmp_path):
    case = CASES["diffusion_refined"]
    sound = json.loads(compute(tmp_path, case, "cuda", races=0)[0].read_text())
    retried = json.loads(compute(tmp_path, case, "cuda", races=0, fail="cudaLaunchKernel:40:2")[0].read_text())
    assert retried["kernels"] == sound["kernels"]
    for resident, backend in ((0, "cuda"), (2048, "cpu")):
        output, _ = compute(tmp_path, case, "auto", "--devices", 0, megabytes=400, resident=resident, races=0)
        assert json.loads(output.read_text())["provenance"]["backend"] == backend


def test_auto_leaves_a_card_alone_if_its_rates_lose_to_the_cores(tmp_path):
    config = {"lattice": "hcp", "kernels": "cubic", "h_over_dx": {"from": 1, "to": 1.5, "points": 4000}}
    path = tmp_path / "config.json"
    path.write_text(json.dumps(config | {"stress": [0.3, 0.6], "k": {"zone": 6}}))
    command = [EMULATED, "scan", path, "--dry-run", "--threads", 2, "--set", "keep=max_frequency"]
    for ratio, is_used in ((2, True), (2048, False)):
        done = emulate(command, fp64_ratio=ratio, races=0)
        assert ("PTX emulator" in done.stdout + done.stderr) == is_used


def test_the_counts_that_selftest_prints_are_those_of_the_kernels(tmp_path):
    sys.path.append(str(ROOT / "tools/bench"))
    from device_counts import count, stored_scans

    for scan in stored_scans():
        counted = count(scan["config"], tmp_path, EMULATED).kernels
        assert counted.keys() == scan["kernels"].keys()
        for name, (issues, *_) in scan["kernels"].items():
            assert counted[name]["issues"] == pytest.approx(issues, rel=0.25), (
                "run tools/benchmark device_model --store"
            )
