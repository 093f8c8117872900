"""Sweeps that are really killed, and disks that really fill."""

import os
import random
import re
import resource
import shlex
import signal
import subprocess
import time
from pathlib import Path

import h5py
import pytest

from harness import (
    LONG,
    RONDO,
    SMALL,
    assert_same_bits,
    finished,
    run,
    run_json,
    start_sweep,
    sweep,
    unbroken,
    wait_until,
)


def test_a_kill_at_any_moment_leaves_a_file_that_opens_is_right_and_resumes():
    expected = unbroken(LONG)
    moments = random.Random(1)
    for attempt in range(12):
        process = start_sweep(LONG, "--resume", "--threads", "1")
        # Early kills meet the making of the file; later ones come about when it is saved.
        time.sleep(moments.uniform(0.01, 0.08) if attempt < 7 else moments.uniform(1.0, 1.15))
        process.kill()
        process.communicate()
        if Path("out.h5").exists():
            assert_same_bits("out.h5", expected, allow_pending=True)
    sweep(LONG, "--resume")
    assert_same_bits("out.h5", expected)
    assert sorted(os.listdir()) == ["out.h5", "spec.toml"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_names_the_command_that_continues(number):
    process = start_sweep(LONG, "--threads", "1", "--overwrite")
    wait_until(finished)
    saved = finished()
    process.send_signal(number)
    message = process.communicate()[1]
    assert process.returncode == 3
    assert saved <= finished() < 2700
    command = shlex.split(message.split("To continue:")[1])
    assert command[-1] == "--resume" and "--overwrite" not in command
    assert subprocess.run([*command, "--max-time", "0.3"], capture_output=True).returncode == 3
    assert_same_bits("out.h5", unbroken(LONG), allow_pending=True)


def test_an_overwrite_that_finishes_no_ring_leaves_the_old_file():
    sweep(SMALL)
    huge = '[ring]\ncars = 100000\na = 1\nheadway = 2\n[ov]\nkind = "tanh"\n'
    huge += '[start]\nkind = "kick"\n'
    assert "old file is untouched" in sweep(huge, "--overwrite", "--max-time", 0.2, status=3).stderr
    assert_same_bits("out.h5", unbroken(SMALL))


def test_resume_names_what_differs():
    Path("v.csv").write_text("1,0\n3,2\n")
    spec = SMALL.replace('"tanh"', '"table"\nfile = "v.csv"')
    sweep(spec)
    before = Path("out.h5").read_bytes()
    assert (
        "value 2 of ring.a is 1.5 here and 1.4 there"
        in sweep(spec.replace("1.4", "1.5"), "--resume", status=2).stderr
    )
    assert "shard 0/1" in sweep(spec, "--resume", "--shard", "0/2", status=2).stderr
    sweep("# a new comment\n" + spec, "--resume")
    Path("v.csv").write_text("1,0\n3,2.1\n")
    assert "other points" in sweep(spec, "--resume", status=2).stderr
    assert Path("out.h5").read_bytes() == before


def without_locks():
    Path("nolock.c").write_text(
        "#include <errno.h>\nint flock(int f, int o) { errno = ENOLCK; return -1; }"
    )
    subprocess.run(["cc", "-shared", "-fPIC", "nolock.c", "-o", "nolock.so"], check=True)
    return {"LD_PRELOAD": str(Path("nolock.so").resolve())}


@pytest.mark.parametrize("locks", [True, False])
def test_readers_are_welcome_during_a_run_and_writers_are_not(locks):
    env = {} if locks else without_locks()
    process = start_sweep(LONG, "--threads", "1", env=env)
    wait_until(Path("out.h5").exists)
    with h5py.File("out.h5") as notebook:
        for option in ("--resume", "--overwrite"):
            assert "another rondo is writing" in sweep(LONG, option, status=2, env=env).stderr
        wait_until(lambda: run_json("info", "out.h5", env=env)["status"]["jam"] > 0)
        process.kill()
        process.communicate()
        sweep(LONG, "--resume", env=env)
        assert notebook["a"].shape == (30,)
    assert_same_bits("out.h5", unbroken(LONG))


def on_small_disk(script):
    """Runs a shell script in a file system of 1 MB."""
    Path("disk").mkdir()
    namespace = ["unshare", "--map-root-user", "--mount"]
    mount = "mount -t tmpfs -o size=1m none disk"
    if subprocess.run([*namespace, "sh", "-c", mount], capture_output=True).returncode != 0:
        pytest.skip("this machine allows no private mount")
    return subprocess.run(
        [*namespace, "sh", "-c", f"{mount} && cd disk && {script}"], capture_output=True, text=True
    )


def test_a_disk_that_fills_during_a_run_costs_nothing():
    Path("spec.toml").write_text(LONG)
    result = on_small_disk(
        f"({RONDO} sweep ../spec.toml -o out.h5 --backend cpu & "
        "until [ -e out.h5 ]; do sleep 0.01; done; "
        "cat /dev/zero > filler; wait $!) && cp out.h5 .."
    )
    assert result.returncode == 0 and "No space left" in result.stderr
    assert_same_bits("out.h5", unbroken(LONG))


def test_a_full_disk_refuses_a_new_file_and_keeps_the_old():
    sweep(SMALL)
    result = on_small_disk(
        f"cp ../out.h5 . && cat /dev/zero > filler; "
        f"{RONDO} sweep ../spec.toml -o out.h5 --overwrite; "
        "echo status $?; cp out.h5 ../after.h5; ls -A"
    )
    assert re.search("error: out.h5: .*space", result.stderr)
    assert result.stdout.split() == ["status", "1", "filler", "out.h5"]
    assert Path("after.h5").read_bytes() == Path("out.h5").read_bytes()


@pytest.mark.parametrize("limit", [1000, 12_000, 200_000])
def test_a_write_that_fails_midway_leaves_no_file(limit):
    error = sweep(
        LONG, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    ).stderr
    assert "out.h5: cannot write it" in error
    assert os.listdir() == ["spec.toml"]


def test_a_write_that_fails_during_a_run_leaves_a_file_that_resumes():
    process = start_sweep(LONG, "--threads", "1")
    wait_until(finished)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (200_000, 200_000))
    assert "cannot write it" in process.communicate()[1]
    assert process.returncode == 1
    assert_same_bits("out.h5", unbroken(LONG), allow_pending=True)
    run("sweep", "spec.toml", "-o", "out.h5", "--resume", "--backend", "cpu")
    assert_same_bits("out.h5", unbroken(LONG))
