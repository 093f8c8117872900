"""How CMake finds CUDA, with stand-ins for nvidia-smi and for an nvcc that does not work; and
how it checks a library's sources."""

import hashlib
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
    script("nvidia-smi", "echo 9.7")  # newer than the toolkit
    assert "with machine code for sm_90 and PTX" in configure()
    script("nvidia-smi", "exit 9")
    if not os.environ.get("RONDO_REQUIRE_GPU"):  # the toolkit would find that one by itself
        assert "with PTX for sm_7" in configure()
    script("nvidia-smi", "echo 8.0")  # as on a compute node, after a build on the login node
    assert "with machine code for sm_80 and PTX" in configure()


def test_a_download_with_other_sources_is_refused_and_a_given_copy_is_only_warned_of():
    Path("library/include").mkdir(parents=True)
    Path("library/include/a.h").write_text("int a;\n")
    listing = hashlib.sha256(b"int a;\n").hexdigest() + "  include/a.h\n"
    right = hashlib.sha256(listing.encode()).hexdigest()

    def check(*options):
        call = f"check_source(library-1 {Path.cwd()}/library {right} include)"
        Path("check.cmake").write_text(f"include({ROOT}/cmake/Checksum.cmake)\n{call}\n")
        words = ["cmake", *options, "-P", "check.cmake"]
        result = subprocess.run(words, capture_output=True, text=True)
        return result.returncode, "checksum" in result.stderr

    assert check() == (0, False)
    Path("library/include/a.h").write_text("int b;\n")
    assert check("-DRONDO_SOURCES=.") == (0, True)
    assert check() == (1, True) and not Path("library").exists()
