"""The choices that the build makes for a machine."""

import os
import subprocess

import pytest
from conftest import ROOT


@pytest.mark.parametrize(
    ("cards", "chosen"), [("8.6\n8.9\n8.6", "86;89"), ("No devices were found", "75"), ("7.0\n12.0", "120")]
)
def test_cuda_is_built_for_the_machines_own_cards(tmp_path, cards, chosen):
    for name, answer in {"nvidia-smi": cards, "nvcc": "sm_75\nsm_86\nsm_89\nsm_120"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\necho '{answer}'\n")
        (tmp_path / name).chmod(0o755)
    command = ["cmake", f"-DNVCC={tmp_path / 'nvcc'}", "-P", ROOT / "tools/cmake/architectures.cmake"]
    path = f"{tmp_path}:{os.environ['PATH']}"
    said = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True, check=True).stderr
    assert said.split()[-1] == chosen
    assert ("sm_70" in said) == ("7.0" in cards)


@pytest.mark.parametrize(("accepted", "said"), [("g++-13", "g++-13"), ("none", "unsupported GNU version")])
def test_nvcc_gets_a_compiler_that_it_accepts_or_its_words_are_passed_on(tmp_path, accepted, said):
    refusing = f'case "$2" in */{accepted}) ;; *) echo "unsupported GNU version" >&2; exit 1;; esac'
    for name, script in {"nvcc": refusing, "g++": "", "g++-16": "", "g++-13": ""}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    command = ["cmake", f"-DNVCC={tmp_path / 'nvcc'}", "-P", ROOT / "tools/cmake/host_compiler.cmake"]
    variables = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(command, env=variables, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stderr.strip().endswith(said)
