"""Holds this build to all that release 1.0.0 offered. A later release adds a file; none is ever edited."""

import inspect
import json
import operator
import re

import pytest
import sphstab
import sphstab.plot
from conftest import ROOT, run
from sphstab.plot.catalogue import KINDS
from sphstab.plot.command import main as plot

STORED = ROOT / "tests/data/version1"
RELEASED = json.loads((STORED / "interface.json").read_text())


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in {prefix + key} | key_paths(item, f"{prefix}{key}/")}
    return {path for item in value for path in key_paths(item, prefix)} if isinstance(value, list) else set()


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags_stay(command, capsys):
    if command == "plot":
        with pytest.raises(SystemExit):
            plot(["--help"])
    text = capsys.readouterr().out or run(command, "--help").stdout
    assert set(RELEASED["flags"][command]) <= set(re.findall(r"--?[a-z][a-z-]*", text))


@pytest.mark.parametrize("case", RELEASED["runs"], ids=lambda case: case["arguments"][0])
def test_config_keys_and_result_keys_stay(case):
    result = json.loads(run(*case["arguments"], input=json.dumps(case.get("config"))).stdout)
    assert set(case["keys"]) - key_paths(result) == set()


def test_names_stay(info):
    assert set(RELEASED["figures"]) <= set(KINDS)
    for kind, names in RELEASED["names"].items():
        assert set(names) <= set(info[kind])


@pytest.mark.parametrize("name", [name for name, arguments in RELEASED["python"].items() if not arguments])
def test_python_errors_stay(name):
    assert issubclass(operator.attrgetter(name)(sphstab), sphstab.Error)


@pytest.mark.parametrize(("name", "released"), [item for item in RELEASED["python"].items() if item[1]])
def test_python_functions_stay(name, released):
    member = operator.attrgetter(name)(sphstab)
    now = {f"{each.name}:{each.kind.name}": each for each in inspect.signature(member).parameters.values()}
    assert [key for key in now if key in released] == released
    positional = [key for key in released if key.endswith("POSITIONAL_OR_KEYWORD")]
    assert list(now)[: len(positional)] == positional
    assert all(each.default is not each.empty for key, each in now.items() if key not in released)


@pytest.mark.parametrize("command", ["check", "design", "simulate"])
def test_stored_reports_load(command):
    assert sphstab.load(STORED / f"{command}.json").attrs["format"] == f"sphstab-{command}"
