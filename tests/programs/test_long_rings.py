"""Rings that outlast a job."""

import os
import pty
import re
import subprocess
from pathlib import Path

from harness import ON_CPU, RONDO, assert_same_bits, columns, run, sweep, unbroken

# Two rings of about 1e9 car-steps each, with laps on record by the end.
SLOW = """\
[ring]
cars = 600
a = [1, 1.2]
headway = 2
[ov]
kind = "tanh"
[start]
kind = "kick"
[run]
t_max = 2e5
stop_early = false
"""
STATES = Path(".out.h5.rondo-rings")


def run_for_a_while():
    Path("spec.toml").write_text(SLOW)
    words = [RONDO, "sweep", "spec.toml", "-o", "out.h5", "--resume", "--max-time", "1"]
    return subprocess.run([*words, *ON_CPU], capture_output=True, text=True)


def stop_with_a_saved_ring():
    assert any(run_for_a_while().returncode == 3 and STATES.exists() for _ in range(5))


def test_a_ring_that_outlasts_every_job_ends_with_the_bits_of_an_unbroken_run():
    stop_with_a_saved_ring()
    assert any(run_for_a_while().returncode == 0 for _ in range(40))
    assert_same_bits("out.h5", unbroken(SLOW))
    assert sorted(os.listdir()) == ["out.h5", "spec.toml"]


def test_many_rings_that_share_a_short_job_are_saved_too():
    spec = "ring = { cars = 40, a = 1, headway = { from = 1, to = 3, count = 400 } }\n"
    spec += "ov.kind = 'tanh'\nrun = { stop_early = false, dt = 0.1, t_max = 4e4 }\n"
    for _ in range(5):
        sweep(spec, "--resume", "--max-time", 0.4, status=3)
        if STATES.exists():
            break
    assert len(list(STATES.iterdir())) > 1
    assert "starts again" not in sweep(spec, "--resume").stderr
    assert_same_bits("out.h5", unbroken(spec))


def test_a_state_that_is_damaged_or_from_another_spec_is_passed_over():
    stop_with_a_saved_ring()
    for state in STATES.iterdir():
        state.write_bytes(state.read_bytes()[:-1] + b"?!")
    assert "starts again" in sweep(SLOW, "--resume", "--max-time", "1", status=3).stderr
    other = SLOW.replace("2e5", "100")
    assert "starts again" in sweep(other, "--overwrite").stderr
    assert_same_bits("out.h5", unbroken(other))
    assert columns()["t_end"].max() < 101


def test_a_terminal_shows_how_far_a_long_ring_has_got():
    screen, terminal = pty.openpty()
    words = ["ring", "--a", "1", "--cars", "20000", "--headway", "2", "--start", "kick"]
    with subprocess.Popen([RONDO, *words], stderr=terminal) as process:
        shown = os.read(screen, 4000).decode()
        process.kill()
    assert re.search(r"The ring is at t = [\d.]+ of at most", shown)


def test_a_huge_ring_from_the_jam_start_has_the_delay_of_the_infinite_one():
    result = run("ring", "--a", 1, "--cars", 100_000, "--headway", 2).stdout
    assert abs(float(re.search(r"^T +(\S+)", result, re.MULTILINE)[1]) - 1.79865767) < 1e-5
