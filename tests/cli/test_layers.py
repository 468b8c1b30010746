"""The check that keeps the folders of the source in layers."""

import subprocess
import sys

import pytest
from conftest import ROOT


@pytest.mark.parametrize("text", ['#include "a/low.hpp"', ""])
def test_folders_that_use_each_other_are_noticed(text, tmp_path):
    for name, content in [("a/low.hpp", '#include "b/high.hpp"'), ("b/high.hpp", text)]:
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(content)
    done = subprocess.run([sys.executable, ROOT / "tools/dev/check_layers.py", tmp_path], capture_output=True)
    assert done.returncode == bool(text)
