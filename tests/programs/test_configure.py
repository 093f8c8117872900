"""How CMake finds CUDA, with stand-ins for nvidia-smi and for an nvcc that does not work."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import ROOT

NVCC = shutil.which("nvcc")


def script(name, text):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)


def configure():
    """Only the part of the project that looks for CUDA."""
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(trial CXX)\nset(RONDO_CUDA ON)\n"
        f'include({ROOT}/cmake/Cuda.cmake)\nmessage("${{RONDO_HAS_CUDA}}, ${{RONDO_CUDA_NOTE}}")\n'
    )
    env = {name: value for name, value in os.environ.items() if not name.startswith("CUDA")}
    env["PATH"] = f"{Path.cwd()}:{env['PATH']}"
    return subprocess.run(
        ["cmake", "-B", "out"], env=env, capture_output=True, text=True, check=True
    ).stderr


@pytest.mark.skipif(not NVCC, reason="needs nvcc")
def test_a_failing_nvcc_is_named_and_not_remembered_and_the_present_gpus_are_chosen():
    script("nvcc", '[ "$1" = --version ] && echo "release 12.4" || ! echo "error: cospi clashes"')
    assert "cannot compile a trivial program: error: cospi clashes" in configure()
    Path("nvcc").unlink()
    script("nvidia-smi", "echo 8.6; echo 8.6")
    assert "with machine code for sm_86 and PTX" in configure()
    script("nvidia-smi", "exit 9")
    assert "with PTX for sm_7" in configure()
