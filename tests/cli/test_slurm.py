"""The Slurm scripts, with stand-ins for sbatch and srun that run each job at once."""

import json
import os
import subprocess

import pytest
from conftest import PROGRAM, ROOT, numbers, run

SCRIPTS = ROOT / "tools/slurm"
SBATCH = """#!/bin/bash
tasks=0
while [[ $1 == -* ]]; do [[ $1 != --array=* ]] || tasks=${1##*-}; shift; done
for ((id = 0; id <= tasks; ++id)); do
  [[ $1 == */array_scan.sbatch && -n ${TASKS_DIE:-} ]] || SLURM_ARRAY_TASK_ID=$id bash "$@" || exit
done
echo 1
"""


@pytest.fixture
def slurm(tmp_path):
    """Runs a script with some variables set."""
    for name, text in {"sbatch": SBATCH, "srun": '#!/bin/sh\necho "$@"\n'}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)

    def call(script, *arguments, **variables):
        env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SPHSTAB": str(PROGRAM)} | variables
        return subprocess.run(["bash", SCRIPTS / script, *arguments], env=env, capture_output=True, text=True)

    return call


def test_parts_of_another_config_are_never_used(slurm, config, tmp_path):
    output = tmp_path / "it's a $map.json"
    assert slurm("submit_array", config(), output, "3").returncode == 0
    assert slurm("submit_array", config(), output, "3").stderr.count("already holds") == 3
    old = numbers(output)

    edited = config(stress=[-1, 2])
    failed = slurm("submit_array", edited, output, "3", TASKS_DIE="yes")
    assert failed.returncode == 2 and "another config than --config: it differs in stress" in failed.stderr
    assert numbers(output) == old

    done = slurm("submit_array", edited, output, "2")
    assert done.returncode == 0 and "differs in stress. It will be replaced" in done.stderr
    run("scan", edited, "-o", tmp_path / "whole.json")
    assert numbers(output) == numbers(tmp_path / "whole.json") != old


def test_a_damaged_part_is_computed_again_with_the_nodes_cpus(slurm, config, tmp_path):
    arguments, part = (config(), tmp_path / "out.json", "1"), tmp_path / "out.json.parts/0.json"
    slurm("array_scan.sbatch", *arguments, SLURM_ARRAY_TASK_ID="0")
    part.write_text(part.read_text()[:-500])
    assert (
        "is damaged" in slurm("array_scan.sbatch", *arguments, SLURM_ARRAY_TASK_ID="0", SLURM_CPUS_ON_NODE="5").stderr
    )
    assert json.loads(part.read_text())["provenance"]["threads"] == 5


@pytest.mark.parametrize(
    ("variables", "first"),
    [
        ({"SLURM_CPUS_PER_TASK": "4"}, "--cpus-per-task=4"),
        ({"SLURM_JOB_CPUS_PER_NODE": "72(x2),36", "SLURM_TASKS_PER_NODE": "2(x2),1"}, "--cpus-per-task=18"),
        ({"SLURM_CPUS_PER_GPU": "8", "SLURM_JOB_CPUS_PER_NODE": "16"}, "--kill-on-bad-exit"),
    ],
)
def test_ranks_get_the_cpus_that_were_granted(slurm, variables, first):
    assert slurm("mpi_scan.sbatch", "config.json", "out.h5", **variables).stdout.split()[0] == first
