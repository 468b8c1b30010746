"""The parts and the journal that release 1.1.0 wrote, for a job whose rows were cut."""

import json
import shutil

import numpy as np
import pytest
from conftest import ROOT, numbers, run

STORED = ROOT / "tests/data/release_1.1"
RESULT = json.loads((STORED / "result.json").read_text())


@pytest.fixture
def job(tmp_path):
    (tmp_path / "config.json").write_text(json.dumps(RESULT["config"]))
    return tmp_path / "config.json"


def assert_as_released(path):
    for ours, theirs in zip(json.loads(path.read_text())["kernels"], RESULT["kernels"], strict=True):
        for key in ("growth_rate", "growth_rate_longitudinal", "growth_rate_transverse"):
            np.testing.assert_allclose(ours[key], theirs[key], rtol=2e-3)


def test_its_parts_merge_also_with_new_ones(job, tmp_path):
    run("merge", STORED / "part-0.json", STORED / "part-1.json", "-o", tmp_path / "old.json")
    assert_as_released(tmp_path / "old.json")
    run("scan", job, "--shard", "1/2", "-o", tmp_path / "part-1.json")
    run("merge", STORED / "part-0.json", tmp_path / "part-1.json", "-o", tmp_path / "mixed.json")
    assert_as_released(tmp_path / "mixed.json")


def test_its_journal_resumes(job, tmp_path):
    shutil.copy(STORED / "result.json.journal", tmp_path / "out.json.journal")
    assert "resuming" in run("scan", job, "--resume", "-o", tmp_path / "out.json").stderr
    assert_as_released(tmp_path / "out.json")


def test_its_result_opens_whole(tmp_path):
    run("merge", STORED / "result.json", "-o", tmp_path / "again.json")
    assert numbers(tmp_path / "again.json") == numbers(STORED / "result.json")
