"""Runs the compiled device code in the emulator, and compares its results with the other back ends'."""

import json
import math
import os
import re
import subprocess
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
    assert len(kernels) == int(re.search(r"KERNELS = (\d+)", (ROOT / "tools/check_spills.py").read_text())[1])


def test_a_card_with_little_memory_gets_fewer_streams_and_then_none(tmp_path):
    case = {"config": CASES["square"]["config"] | {"kernels": "cubic", "h_over_dx": [1, 1.2], "k": {"zone": 200}}}
    for megabytes, backend, threads in ((100, "cuda", 2), (2.5, "cuda", 1), (0.5, "cpu", 2)):
        output, _ = compute(tmp_path, case, "auto", "--devices", 0, megabytes=megabytes, races=0)
        provenance = json.loads(output.read_text())["provenance"]
        assert (provenance["backend"], provenance["threads"]) == (backend, threads)


def test_launches_are_cut_only_for_a_card_with_a_watchdog(tmp_path):
    # So many stresses might take long, though few of them are searched.
    config = CASES["fcc_refined"]["config"] | {"kernels": "wendland_c2", "k": {"zone": 2}}
    config |= {"stress": {"from": -0.2, "to": -0.1, "points": 3000}}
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
