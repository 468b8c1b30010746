"""`relax` from the command line."""

import json

import numpy as np
import pytest
from conftest import run, validator

pytestmark = [pytest.mark.memory, pytest.mark.races]
SMALL_GLASS = {"kernels": "cubic", "dim": 2, "particles": 144, "seeds": 2, "steps": 150, "refine": False}


def relaxed(*flags, status=0, **changes):
    return run("relax", "-", *flags, input=json.dumps(SMALL_GLASS | changes), status=status)


@pytest.mark.parametrize("scheme", [{}, {"smoothing": "fixed"}, {"gradient": "integral"}, {"formulation": "meshless"}])
def test_each_scheme_gives_the_same_glasses_on_any_threads(scheme):
    one, three = (json.loads(relaxed("--threads", count, neighbours=[15, 30], **scheme).stdout) for count in (1, 3))
    validator("result").validate(one)
    assert one["kernels"] == three["kernels"]
    few, many = one["kernels"][0]["paired"]
    assert few < 0.02 < many


@pytest.mark.parametrize(("dim", "neighbours"), [(1, 4), (2, 15), (3, 40)])
def test_a_written_glass_fills_the_unit_box(tmp_path, dim, neighbours):
    relaxed("--particles", tmp_path / "glass.csv", dim=dim, neighbours=neighbours, particles=216)
    table = np.loadtxt(tmp_path / "glass.csv", delimiter=",", skiprows=1)
    assert table.shape == (216, dim + 2) and 0 <= table[:, :dim].min() < 0.05 and 0.95 < table[:, :dim].max() <= 1
    assert table[:, dim].mean() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("key", "value"), [("particles", 0), ("stress", -1), ("dim", 4), ("neighbours", 0.1)])
def test_a_bad_value_is_named(key, value):
    assert key in relaxed(status=2, **{"neighbours": 15, key: value}).stderr
