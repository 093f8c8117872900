"""Every long command is stopped at seeded moments, under every law, mostly inside the theory."""

import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from harness import ON_CPU, RONDO, assert_same_bits, run, run_json, unbroken

DRIVERS = {
    "plain": "delay = 0",
    "b": "b = 0.2",
    "ftl": 'law = "ftl", b = 0.3',
    "delay": "delay = 0.2",
    "ftl_and_delay": 'law = "ftl", b = 0.3, delay = 0.1',
}
SIGNALS = (signal.SIGTERM, signal.SIGINT)


def spec_for(law):
    """Small rings, and no master curve for any, so the time goes into the theory."""
    return f"""
        ring = {{ cars = 8, a = {{ from = 0.6, to = 1.1, count = 60 }}, headway = [2, 4.5] }}
        ov = {{ kind = "formula", V = "tanh(h - 2) + 1" }}
        driver = {{ {DRIVERS[law]} }}
    """


def stopped(words, after, number):
    process = subprocess.Popen([RONDO, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    time.sleep(after)
    process.send_signal(number)
    log = process.communicate(timeout=60)[1].decode()
    assert process.returncode in (0, 3, -number), log
    return process.returncode


@pytest.mark.parametrize(
    "command", [["sweep"], ["boundary", "--along", "headway"]], ids=lambda c: c[0]
)
@pytest.mark.parametrize("law", DRIVERS)
def test_a_run_that_is_stopped_saves_what_it_has(command, law):
    Path("spec.toml").write_text(spec_for(law))
    words = [*command, "spec.toml", "-o", "out.h5", "--threads", "1", *ON_CPU]
    moments = random.Random(law + command[0])
    statuses = []
    began = time.monotonic()
    run(*words)
    longest = min(time.monotonic() - began, 0.25)
    for turn in range(10):
        # Anew at first, so that even a short run is stopped often.
        again = [*words, "--overwrite" if turn < 6 else "--resume"]
        after = moments.uniform(0.12, 1) * longest
        if turn % 2:
            statuses.append(stopped(again, after, moments.choice(SIGNALS)))
        else:
            result = subprocess.run([RONDO, *again, "--max-time", str(after)], capture_output=True)
            assert result.returncode in (0, 3), result.stderr
            statuses.append(result.returncode)
    assert 3 in statuses
    assert sum(run_json("info", "out.h5")["status"].values()) == 120
    assert_same_bits("out.h5", unbroken(spec_for(law)), allow_pending=True)


@pytest.mark.parametrize("law", DRIVERS)
def test_a_signal_ends_the_other_commands_and_leaves_no_file(law):
    driver = DRIVERS[law].replace('"', "").replace(" ", "").replace("law=ftl,", "ftl:")
    model = ["--a", "1", "--driver", driver, "-o", "out.h5"]
    moments = random.Random(law)
    for words in (
        ["branch", *model, "--cars", "300", "--vary", "headway", "--from", "1", "--to", "4"],
        ["ring", *model, "--cars", "20000", "--headway", "2", "--start", "kick"],
    ):
        for number in SIGNALS:
            assert stopped(words, moments.uniform(0.03, 0.3), number) == -number
            assert not Path("out.h5").exists()


INTERRUPTED_CALLS = """
import os, random, signal, sys, threading, tomllib
import numpy as np, rondo

signal.signal(signal.SIGINT, signal.default_int_handler)
model = {"ov": "tanh(h-2)+1", "driver": tomllib.loads(sys.argv[1])["driver"]}
many = np.linspace(0.6, 1.1, 2000)
jams = rondo.sweep(**model, a=1, cars=20, headway=np.linspace(1.8, 2.2, 1500), tolerance=1e-3)
calls = [
    lambda: rondo.sweep(**model, a=many, cars=8, headway=2, backend="cpu"),
    lambda: rondo.boundary(**model, a=many, cars=8, headway=[2, 4], along="headway", backend="cpu"),
    lambda: rondo.branch(**model, a=1, cars=300, headway=(1, 4)),
    lambda: rondo.predict(**model, a=many, cars=20, headway=2),
    lambda: rondo.compare(jams, finite=True),
    lambda: rondo.ring(**model, a=1, cars=20000, headway=2, start="kick"),
]
moments = random.Random(sys.argv[1])
for call in 2 * calls:
    threading.Timer(moments.uniform(0.03, 0.2), os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        call()
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.parametrize("law", DRIVERS)
def test_python_outlives_ctrl_c_in_any_call(law):
    words = [sys.executable, "-c", INTERRUPTED_CALLS, spec_for(law)]
    result = subprocess.run(words, capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stdout.count("stopped")) == (0, 12), result.stderr
