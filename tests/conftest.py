import json
import os
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).parents[1]
BUILD = Path(os.environ.get("SPHSTAB_BUILD", ROOT / "build"))
PROGRAM = BUILD / "sphstab"
# The build folder has the package with its extension.
sys.path.insert(0, str(BUILD / "python" if (BUILD / "python").is_dir() else ROOT / "src/python"))

SMALL = {
    "lattice": "hexagonal",
    "kernels": ["cubic", "quintic"],
    "h_over_dx": {"from": 0.9, "to": 2.0, "points": 12},
    "stress": [-0.5, 0, 0.5, 1],
    "k": {"zone": 24},
}


def run(*arguments, status=0, env=None, launcher=(), **options):
    command = [*launcher, PROGRAM, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=os.environ | (env or {}), **options)
    assert status is None or done.returncode == status, done.stderr
    return done


def validator(name):
    return jsonschema.Draft202012Validator(json.loads((ROOT / f"configs/schema/{name}.schema.json").read_text()))


def numbers(path):
    """A result's text up to its provenance, which is all that may differ between runs."""
    text, provenance, _ = Path(path).read_text().rpartition('"provenance"')
    assert provenance
    return text


@pytest.fixture(scope="session")
def info():
    return json.loads(run("info", "--json").stdout)


@pytest.fixture
def hdf5(info):
    if not info["hdf5"]:
        pytest.skip("built without HDF5")


@pytest.fixture
def config(tmp_path):
    """Writes SMALL, with some keys changed, and gives its path."""

    def write(name="config.json", **changes):
        (tmp_path / name).write_text(json.dumps(SMALL | changes))
        return tmp_path / name

    return write
