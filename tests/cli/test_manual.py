"""Runs the commands that the manual's first pages show, and holds them to the output that they show."""

import os
import re
import subprocess

import pytest
from conftest import BUILD, ROOT

BLOCK = re.compile(r"```(sh|text)\n(.*?)```", re.DOTALL)
SETS_UP = ("tools/", "pip ", "export ")


def without_figures(text):
    """A glass's last digits depend on the processor."""
    return re.sub(r"\d+(\.\d+)?", "#", " ".join(text.split()))


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/concepts.md", "docs/parameters.md"])
def test_the_commands_run_and_print_what_is_shown(page, tmp_path):
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    (tmp_path / "build").symlink_to(BUILD)
    env = os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}"}
    printed = None
    for kind, text in BLOCK.findall((ROOT / page).read_text()):
        if kind == "text":
            assert without_figures(text) in without_figures(printed)
        elif not text.startswith(SETS_UP):
            done = subprocess.run(["bash", "-ec", text], cwd=tmp_path, env=env, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            printed = done.stdout + done.stderr
    assert printed is not None
