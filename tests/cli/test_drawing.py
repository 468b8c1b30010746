"""A figure or a page is an output like any other."""

import json
import os
import signal
import stat
import subprocess
import time
from pathlib import Path

import pytest
from conftest import PROGRAM, run


def children_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_lock_and_the_journal_last_until_the_page_is_drawn(config, tmp_path, number):
    command = ["scan", config(), "--resume", "-o", tmp_path / "out.html"]
    with subprocess.Popen([PROGRAM, *command], stderr=subprocess.DEVNULL) as first:
        while not children_of(first):
            time.sleep(0.005)
        plotter = int(children_of(first)[0])
        os.kill(plotter, signal.SIGSTOP)
        assert "Another run" in run(*command, status=2).stderr
        first.send_signal(number)
        assert first.wait(timeout=7) in (128 + number, -number)
    while not has_ended(plotter):
        time.sleep(0.005)
    assert not (tmp_path / "out.html").exists()
    assert "resuming" in run(*command).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["config.json", "out.html"]


@pytest.mark.parametrize("command", ["scan", "plot"])
def test_a_link_stays_a_link_and_a_file_keeps_its_mode(config, tmp_path, command):
    run("scan", config(), "-o", tmp_path / "result.json")
    page, link = tmp_path / "page.html", tmp_path / "link.html"
    page.write_text("old")
    page.chmod(0o640)
    link.symlink_to(page.name)
    run(command, config() if command == "scan" else tmp_path / "result.json", "-o", link)
    assert link.is_symlink() and stat.S_IMODE(page.stat().st_mode) == 0o640 and "<html" in page.read_text()


def test_a_shard_sets_aside_the_journal_of_an_edited_config(config, tmp_path):
    journal = tmp_path / "part.json.journal"
    flags = ["--shard", "0/2", "--resume", "-o", tmp_path / "part.json"]
    with subprocess.Popen([PROGRAM, "scan", config(k={"zone": 60000}), *flags], stderr=subprocess.DEVNULL) as first:
        while not journal.exists() or journal.stat().st_size < 1000:
            time.sleep(0.01)
        first.terminate()
    old = journal.read_bytes()
    assert "set aside" in run("scan", config(), *flags).stderr
    assert journal.with_suffix(".journal.old").read_bytes() == old
    assert json.loads((tmp_path / "part.json").read_text())["format"] == "sphstab-part"
    run("scan", config(), "--shard", "0/2", "--dry-run", "-o", tmp_path / "map.html")
