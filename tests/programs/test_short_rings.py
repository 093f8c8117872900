"""The short cut can be seen and switched off, and changes no verdict."""

import csv
import shutil

import h5py
import numpy as np
import pytest

import rondo
from harness import ROOT, TANH_DELAY, columns, run, run_json, sweep

LONG_RINGS = "# mine\nring = { cars = 100, a = 1, headway = [2, 4.5] }\nov.kind = 'tanh'\n"


def test_the_example_diagram_is_the_same_with_whole_rings():
    spec = (ROOT / "examples/phase-diagram.toml").read_text()
    sweep(spec, output="short.h5")
    sweep(spec, "--no-short-ring", output="whole.h5")
    short, whole = columns("short.h5"), columns("whole.h5")
    for name in ("status", "jams", "collided"):
        np.testing.assert_array_equal(short[name], whole[name])
    is_jam = whole["status"] == 2
    for name in ("T", "v_B"):
        allowed = short[f"{name}_error"] + whole[f"{name}_error"]
        assert (abs(short[name] - whole[name]) <= allowed)[is_jam].all()
    assert (whole["cars_run"] == 100).all() and (short["cars_run"][~is_jam] == 100).all()
    assert (short["cars_run"][is_jam] < 100).mean() > 0.5


@pytest.mark.parametrize("more", ["", "run.tolerance = 1e-4\n", "[run]\nshort_ring = true\n"])
def test_the_flag_is_kept_in_the_file_and_holds_for_a_resume(more):
    sweep(LONG_RINGS + more, "--no-short-ring")
    data = rondo.open("out.h5")
    assert list(data["cars_run"]) == [100, 100] and not data["short_ring"]
    assert data.attrs["format_version"] == 3
    assert "run.short_ring is true here" in sweep(LONG_RINGS + more, "--resume", status=2).stderr
    sweep(LONG_RINGS + more, "--resume", "--no-short-ring")
    assert run_json("ring", "--from", "out.h5", "--select", "headway=2")["cars_run"] == 100
    assert list(rondo.sweep(data)["cars_run"]) == [100, 100]


def test_one_ring_says_how_many_cars_ran():
    ring = ["ring", "--a", 1, "--cars", 100, "--headway", 2]
    assert run_json(*ring)["cars_run"] < 50
    for words in (["--no-short-ring"], ["-o", "ring.h5"]):
        result = run_json(*ring, *words)
        assert result["cars_run"] == 100 and result["T"] == pytest.approx(TANH_DELAY[100], 1e-5)


def test_whole_rings_are_not_taken_over_from_short_ones():
    sweep(LONG_RINGS, output="short.h5")
    assert "Took over 1 ring " in sweep(LONG_RINGS, "--reuse", "short.h5", "--no-short-ring").stderr
    assert list(columns()["cars_run"]) == [100, 100]
    assert list(rondo.sweep(LONG_RINGS, short_ring=False)["cars_run"]) == [100, 100]


def test_an_older_file_gains_the_variable_when_it_resumes_with_0_for_its_own_rings():
    shutil.copyfile(ROOT / "tests/data/format-2.h5", "old.h5")
    before = rondo.open("old.h5")
    assert "cars_run" not in before
    assert next(csv.DictReader(run("export", "old.h5").stdout.splitlines()))["cars_run"] == "0"
    with h5py.File("old.h5", "r+") as file:
        file["status"][(0,) * file["status"].ndim] = 0
    sweep(before.attrs["spec"], "--resume", output="old.h5")
    after = rondo.open("old.h5")
    assert np.flatnonzero(after["cars_run"]).tolist() == [0]
    np.testing.assert_array_equal(after["T"].values.flat[1:], before["T"].values.flat[1:])
