"""Runs the built programs as a user would."""

import functools
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("RONDO_BUILD", ROOT / "build"))
RONDO = BUILD / "rondo"
EMULATED = BUILD / "tests/rondo-emulated"

needs_mpi = pytest.mark.skipif(
    not list(BUILD.glob("host/**/mpi_cluster.cpp.o")), reason="built without MPI"
)

# For a run that is to be interrupted, or compared with one that was: a GPU would finish too soon.
ON_CPU = ("--backend", "cpu")

TANH_DELAY = {10: 1.79733774, 20: 1.79865721, 100: 1.79865767}  # at a = 1: data/rings.csv

SMALL = """\
[ring]
cars = [10, 20]
a = [1.0, 1.4, 2.5]
headway = [2.0, 4.5]
[[ov]]
kind = "tanh"
"""

# Some seconds of work, with rings finishing all the while.
LONG = """\
[ring]
cars = [40, 90, 140]
a = { from = 0.6, to = 1.5, count = 30 }
headway = { from = 1, to = 3, count = 30 }
[[ov]]
kind = "tanh"
[run]
tolerance = 1e-7
"""


def run(*words, status=0, program=RONDO, before=(), env=None, **options):
    if program == EMULATED and not EMULATED.exists():
        pytest.skip("built without the emulator")
    result = subprocess.run(
        [*map(str, before), program, *map(str, words)],
        capture_output=True,
        text=True,
        timeout=300,
        env={**os.environ, **(env or {})},
        **options,
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result


def run_json(*words, **options):
    return json.loads(run(*words, "--json", **options).stdout)


def sweep(spec, *words, output="out.h5", **options):
    Path("spec.toml").write_text(spec)
    chooses = {"--backend", "--devices"} & set(words) or options.get("program") == EMULATED
    backend = () if chooses or spec == SMALL else ON_CPU
    return run("sweep", "spec.toml", "-o", output, *backend, *words, **options)


def start_sweep(spec, *words, before=(), env=None, command="sweep"):
    Path("spec.toml").write_text(spec)
    return subprocess.Popen(
        [*map(str, before), RONDO, command, "spec.toml", "-o", "out.h5", *ON_CPU, *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, **(env or {})},
    )


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def columns(path="out.h5"):
    with h5py.File(path) as file:
        return {
            name: item[()]
            for name, item in file.items()
            if isinstance(item, h5py.Dataset) and not item.is_scale
        }


def finished(path="out.h5"):
    return int(np.count_nonzero(columns(path)["status"])) if Path(path).exists() else 0


@functools.cache
def unbroken(spec):
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "spec.toml").write_text(spec)
        run("sweep", "spec.toml", "-o", "whole.h5", *ON_CPU, cwd=directory)
        return columns(Path(directory, "whole.h5"))


def assert_same_bits(path, expected, allow_pending=False):
    actual = columns(path)
    done = actual["status"] != 0
    assert allow_pending or done.all()
    for name, values in expected.items():
        assert actual[name][done].tobytes() == values[done].tobytes(), name
