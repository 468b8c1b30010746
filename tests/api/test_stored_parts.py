"""The parts and the journal that release 1.1 wrote for a job whose rows were cut, and 1.2 for one with parameters."""

import json
import shutil

import numpy as np
import pytest
from conftest import ROOT, numbers, run


@pytest.fixture(params=["release_1.1", "release_1.2"])
def stored(request):
    return ROOT / "tests/data" / request.param


@pytest.fixture
def job(stored, tmp_path):
    (tmp_path / "config.json").write_text(json.dumps(json.loads((stored / "result.json").read_text())["config"]))
    return tmp_path / "config.json"


def assert_as_released(path, stored):
    released = json.loads((stored / "result.json").read_text())
    for ours, theirs in zip(json.loads(path.read_text())["kernels"], released["kernels"], strict=True):
        for key in ("growth_rate", "growth_rate_longitudinal", "growth_rate_transverse"):
            np.testing.assert_allclose(ours[key], theirs[key], rtol=2e-3)


def test_its_parts_merge_also_with_new_ones(job, stored, tmp_path):
    run("merge", stored / "part-0.json", stored / "part-1.json", "-o", tmp_path / "old.json")
    assert_as_released(tmp_path / "old.json", stored)
    run("scan", job, "--shard", "1/2", "-o", tmp_path / "part-1.json")
    run("merge", stored / "part-0.json", tmp_path / "part-1.json", "-o", tmp_path / "mixed.json")
    assert_as_released(tmp_path / "mixed.json", stored)


def test_its_journal_resumes(job, stored, tmp_path):
    shutil.copy(stored / "result.json.journal", tmp_path / "out.json.journal")
    assert "resuming" in run("scan", job, "--resume", "-o", tmp_path / "out.json").stderr
    assert_as_released(tmp_path / "out.json", stored)


def test_its_result_opens_whole(stored, tmp_path):
    run("merge", stored / "result.json", "-o", tmp_path / "again.json")
    assert numbers(tmp_path / "again.json") == numbers(stored / "result.json")
