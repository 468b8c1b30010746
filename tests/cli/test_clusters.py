"""Ranks, shards, kills and full disks. SPHSTAB_KILLS=100 runs the long form of the kill test."""

import contextlib
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time

import pytest
from conftest import PROGRAM, numbers, run

JOBS = {
    "written": {"equations": "delta_plus", "k": {"zone": 12}, "keep": ["growth_rate", "stable_windows"]},
    "many_rows": {"h_over_dx": {"from": 0.9, "to": 2.0, "points": 300}, "k": {"zone": 300}},
    "huge_zone": {"h_over_dx": [1.1, 1.4], "k": {"zone": 3000}},
}
MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


@pytest.fixture(params=JOBS)
def job(request, config, tmp_path):
    """A config's path, and the text that one process gives for it."""
    path = config(**JOBS[request.param])
    run("scan", path, "--threads", 1, "-o", tmp_path / "one.json")
    return path, numbers(tmp_path / "one.json")


@pytest.fixture
def mpirun(info):
    if not info["mpi"] or not shutil.which("mpirun"):
        pytest.skip("built without MPI")
    return ["mpirun", "--oversubscribe", "-n"]


def test_three_ranks_give_the_same_bits(job, mpirun, tmp_path):
    run("scan", job[0], "-o", tmp_path / "out.json", "--resume", launcher=[*mpirun, "3"], env=MPI)
    assert numbers(tmp_path / "out.json") == job[1]
    assert json.loads((tmp_path / "out.json").read_text())["provenance"]["ranks"] == 3


def test_a_failing_rank_ends_the_job_with_its_cause(config, mpirun, tmp_path):
    scan = ["scan", config(k={"zone": 60000}), "-o", tmp_path / "out.json"]
    second = [":", "-n", "1", PROGRAM, *scan, "--backend", "cuda", "--devices", "999"]
    assert "rank 1: " in run(*scan, *second, launcher=[*mpirun, "1"], env=MPI, status=3).stderr
    assert "Did you mean" in run(*scan, "--set", "latice=1", launcher=[*mpirun, "2"], env=MPI, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["config.json"]


def test_many_ranks_without_mpi_are_refused(config, tmp_path):
    alone = shutil.copy(PROGRAM, tmp_path / "sphstab")  # away from its modules
    ranks = os.environ | {"SLURM_STEP_NUM_TASKS": "4"}
    done = subprocess.run([alone, "scan", config()], capture_output=True, text=True, env=ranks)
    assert (done.returncode, done.stdout) == (3, "") and "Started on 4 ranks" in done.stderr
    assert subprocess.run([alone, "scan", config(), "--no-mpi"], capture_output=True, env=ranks).returncode == 0


def test_a_lone_process_loads_neither_mpi_nor_hdf5(config):
    loaded = run("scan", config(), env={"LD_DEBUG": "files"}).stderr
    assert "libc.so" in loaded and "libmpi" not in loaded and "libhdf5" not in loaded


def test_seven_shards_merge_to_the_same_bits(job, info, tmp_path):
    parts = [tmp_path / f"part{i}.{'h5' if i % 2 and info['hdf5'] else 'json'}" for i in range(7)]
    for i, part in enumerate(parts):
        array = {
            f"SLURM_ARRAY_TASK_{key}": str(value)
            for key, value in {"ID": 2 * i + 1, "MIN": 1, "MAX": 13, "STEP": 2, "COUNT": 7}.items()
        }
        run("scan", job[0], "--shard", "slurm" if i < 3 else f"{i}/7", "-o", part, env=array)
    random.Random(1).shuffle(parts)
    run("merge", *parts, "-o", tmp_path / "out.json")
    assert numbers(tmp_path / "out.json") == job[1]


def test_cut_rows_are_finished_on_the_back_end_that_made_their_parts(config, tmp_path):
    scan = ["scan", config(h_over_dx=1.3, k={"zone": 1500}, growth_threshold=0.01), "--backend", "cuda-host"]
    if run(*scan, "-o", tmp_path / "whole.json", status=None).returncode == 3:
        pytest.skip("built without Thrust")
    assert "merge:" in run(*scan, "--shard", "0/2", "--dry-run").stdout
    for shard in range(2):
        run(*scan, "--shard", f"{shard}/2", "-o", tmp_path / f"part{shard}")
    run("merge", tmp_path / "part0", tmp_path / "part1", "-o", tmp_path / "out.json")
    assert numbers(tmp_path / "out.json") == numbers(tmp_path / "whole.json")


def test_a_rank_that_mpirun_bound_says_so(config):
    if len(cpus := os.sched_getaffinity(0)) < 2:
        pytest.skip("there is one CPU")
    options = {"env": {"OMPI_COMM_WORLD_SIZE": "1"}}
    assert "--bind-to none" not in run("scan", config(), **options).stderr
    options["preexec_fn"] = lambda: os.sched_setaffinity(0, [min(cpus)])
    assert "--bind-to none" in run("scan", config(), **options).stderr


def test_modules_are_loaded_only_from_the_installation(hdf5, tmp_path):
    (tmp_path / "bin").mkdir()
    shutil.copy(PROGRAM.with_name("sphstab_hdf5.so"), tmp_path)
    moved = shutil.copy(PROGRAM, tmp_path / "bin")
    assert not json.loads(subprocess.run([moved, "info", "--json"], capture_output=True, check=True).stdout)["hdf5"]


@pytest.mark.memory
def test_merge_names_every_problem(config, tmp_path):
    for i in (0, 1, 2, 3):
        run("scan", config(**JOBS["many_rows"]), "--shard", f"{i}/6", "-o", tmp_path / f"p{i}")
    run("scan", config(**JOBS["many_rows"], stress=2), "--shard", "4/6", "-o", tmp_path / "foreign")
    shutil.copy(tmp_path / "p0", tmp_path / "copy")
    (tmp_path / "p1").write_text((tmp_path / "p1").read_text().replace("AAAA", "AAAB", 1))
    (tmp_path / "p2").write_text((tmp_path / "p2").read_text()[:-500])
    message = run("merge", "foreign", "p0", "copy", "p1", "p2", "p3", "-o", "out.json", cwd=tmp_path, status=2).stderr
    for part in (
        "foreign is from another config",
        "differs in stress",
        "0/6 is repeated",
        "p1 is damaged",
        "p2 is damaged",
        "missing: shard 1/6, 2/6, 4/6, 5/6",
    ):
        assert part in message
    assert not (tmp_path / "out.json").exists()


def test_hdf5_holds_the_same_bits(job, hdf5, tmp_path):
    run("scan", job[0], "-o", tmp_path / "out.h5")
    run("merge", tmp_path / "out.h5", "-o", tmp_path / "out.json")
    assert numbers(tmp_path / "out.json") == job[1]


LONG_ROWS = {"k": {"zone": 60000}}
SHORT_ROWS = {"k": {"zone": 300}, "h_over_dx": {"from": 0.9, "to": 2.0, "points": 20000}}


@pytest.mark.parametrize(
    ("number", "rows"),
    [
        *((number, LONG_ROWS) for number in [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1]),
        pytest.param(signal.SIGTERM, SHORT_ROWS, marks=pytest.mark.races),
    ],
)
def test_a_signal_saves_and_exits(config, tmp_path, number, rows):
    journal = tmp_path / "out.json.journal"
    command = [PROGRAM, "scan", config(**rows), "--resume", "-o", tmp_path / "out.json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and (not journal.exists() or journal.stat().st_size < 1000):
            time.sleep(0.01)
        process.send_signal(number)
        assert "same command" in process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    assert sorted(path.name for path in tmp_path.iterdir()) == ["config.json", "out.json.journal"]


def test_kills_at_random_moments_lose_nothing(job, tmp_path):
    chance = random.Random(2)
    output = tmp_path / "out.json"
    scan = ["scan", job[0], "-q", "--resume", "-o", output]
    start = time.monotonic()
    run(*scan)
    patience = time.monotonic() - start
    kills = 0
    while kills < int(os.environ.get("SPHSTAB_KILLS", "6")):
        with subprocess.Popen([PROGRAM, *scan, "--threads", str(chance.randint(1, 3))]) as process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(chance.uniform(0, patience))
            process.kill()
        assert process.returncode in (0, -signal.SIGKILL)
        kills += process.returncode != 0
        assert numbers(output) == job[1]
    run(*scan)
    assert numbers(output) == job[1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["config.json", "one.json", "out.json"]


@pytest.mark.parametrize("name", ["out.json", "out.h5"])
@pytest.mark.parametrize("room", [0, 3000, 250000])
def test_a_full_disk_is_a_clear_error(config, tmp_path, request, name, room):
    if name.endswith(".h5"):
        request.getfixturevalue("hdf5")
    output = tmp_path / name
    run("scan", config(), "-o", output)
    earlier = output.read_bytes()
    for flags in ([], ["--resume"]):
        done = run(
            "scan",
            config(**JOBS["many_rows"]),
            "-o",
            output,
            *flags,
            status=1,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        )
        assert "Free some space" in done.stderr
        assert output.read_bytes() == earlier and not output.with_name(name + ".partial").exists()
    run("scan", config(**JOBS["many_rows"]), "-o", output, "--resume")
    assert output.read_bytes() != earlier


def test_ranks_finish_with_long_requests_and_unbuffered_messages(config, mpirun, tmp_path):
    rows = {"from": 0.9, "to": 2, "points": 200000}
    path = config(lattice="line", kernels="cubic", h_over_dx=rows, stress=[1], k={"zone": 8}, refine=False)
    run("scan", path, "-o", tmp_path / "one.json")
    run("scan", path, "--threads", 384, "-o", tmp_path / "two.json", launcher=[*mpirun, "2"], env=MPI)
    assert numbers(tmp_path / "two.json") == numbers(tmp_path / "one.json")


@pytest.mark.parametrize("variable", ["PMIX_RANK", "PMI_RANK", "PMI_PORT", "PALS_RANKID"])
def test_a_launcher_that_gives_no_size_is_seen(config, tmp_path, variable):
    alone = shutil.copy(PROGRAM, tmp_path / "sphstab")
    done = subprocess.run([alone, "scan", config()], capture_output=True, text=True, env=os.environ | {variable: "1"})
    assert done.returncode == 3 and "--no-mpi" in done.stderr


def test_commands_for_one_process_run_in_an_srun_shell(config):
    assert "transform" in run("kernel", config(), env={"SLURM_STEP_NUM_TASKS": "8"}).stderr


def test_one_task_of_an_array_repeats_its_own_shard(config):
    array = {f"SLURM_ARRAY_TASK_{key}": "1" if key == "COUNT" else "3" for key in ("ID", "MIN", "MAX", "COUNT")}
    assert "--shard slurm/N" in run("scan", config(), "--shard", "slurm", env=array, status=2).stderr
    assert json.loads(run("scan", config(), "--shard", "slurm/8", env=array).stdout)["job"]["shard"] == [3, 8]


@pytest.mark.races
@pytest.mark.parametrize("zone", [24, 700])
def test_many_threads_write_journal_and_merge_the_same_bits(config, tmp_path, zone):
    """The first job has whole rows in its tiles, and the second has cut ones."""
    path = config(k={"zone": zone}, h_over_dx={"from": 0.9, "to": 2.0, "points": 300 if zone == 24 else 2})
    run("scan", path, "--threads", 1, "-o", tmp_path / "one.json")
    run("scan", path, "--threads", 4, "--resume", "-o", tmp_path / "four.json")
    for shard in range(2):
        run("scan", path, "--threads", 3, "--shard", f"{shard}/2", "-o", tmp_path / f"part{shard}.json")
    run("merge", *tmp_path.glob("part*.json"), "--threads", 3, "-o", tmp_path / "merged.json")
    assert numbers(tmp_path / "one.json") == numbers(tmp_path / "four.json") == numbers(tmp_path / "merged.json")
