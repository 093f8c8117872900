"""From one result to the next: a sweep's ring, a larger sweep, and a start from given cars."""

import csv
import io
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import rondo
from harness import (
    ROOT,
    SMALL,
    TANH_DELAY,
    assert_same_bits,
    columns,
    run,
    run_json,
    sweep,
    unbroken,
)
from textbook import plain_motion

BIGGER = SMALL.replace("[1.0, 1.4, 2.5]", "[2.5, 1.2, 1.0, 1.4]").replace("[10, 20]", "[20, 14]")


def test_a_ring_of_a_sweep_runs_again_with_all_its_parameters():
    Path("ramp.csv").write_text("1,0\n3,2\n")
    spec = "ring = { cars = 28, a = [0.9, 1.15], density = [0.5, 0.45] }\ndriver.b = 0\n"
    sweep(spec + "[[ov]]\nkind = 'tanh'\nw = [1, 0.5]\n[[ov]]\nkind = 'table'\nfile = 'ramp.csv'")
    Path("ramp.csv").unlink()
    data = rondo.open("out.h5")
    point = data.sel(ov="tanh:w=0.5", a=1.15, density=0.5)
    names = ("cars", "headway", "w", "h_c", "c", "start", "tolerance", "delay")
    assert [point[name].item() for name in names] == [28, 2, 0.5, 2, np.tanh(4), "jam", 1e-5, 0]
    assert rondo.ring(point)["T"] == pytest.approx(point["T"].item(), rel=2e-5)
    table = ["ring", "--from", "out.h5", "--select", "ov=table:file=ramp.csv", "--select", "a=0.9"]
    assert "--select density=0.45" in run(*table, status=2).stderr
    found = run_json(*table, "--select", "density=0.5", "-o", "ring.h5")
    for delay in (found["T"], rondo.ring(data.isel(ov=2, a=0, density=0))["T"]):
        assert delay == pytest.approx(1.88839587, rel=1e-5)  # the single slope's
    assert run_json("ring", "--from", "ring.h5", "--a", 3)["status"] == "uniform"
    with pytest.raises(rondo.InputError, match=r"\.sel\(density=0.5\)"):
        rondo.ring(data.isel(ov=0, a=0))


def test_a_changed_parameter_takes_the_default_that_follows_from_it_along():
    ring = rondo.ring(rondo.sweep(a=1, cars=10, headway=2), w=0.5, start="kick")
    assert (ring["c"], ring["start"]) == (np.tanh(4), "kick")


def test_a_range_passes_through_the_numbers_that_people_type():
    ranges = {"a": (0.5, 2.5, 41), "h_c": (-0.1, 0.2, 4)}
    keys = {
        key: dict(zip(("from", "to", "count"), ends, strict=True)) for key, ends in ranges.items()
    }
    data = rondo.sweep(**keys, cars=2, headway=2, t_max=1)
    assert data["a"].values.tolist() == [float(f"{0.5 + i / 20:.2f}") for i in range(41)]
    assert data["h_c"].values.tolist() == [-0.1, 0, 0.1, 0.2]


def test_a_file_with_the_older_rounding_resumes():
    spec = SMALL.replace("[1.0, 1.4, 2.5]", "{ from = 0.7, to = 1.6, count = 7 }")
    sweep(spec)
    with h5py.File("out.h5", "r+") as file:
        file["a"][3], file["status"][3] = 1.1500000000000001, 0
    assert "4 rings left" in sweep(spec, "--resume").stderr
    assert_same_bits("out.h5", unbroken(spec))


def test_a_grown_sweep_runs_only_what_is_new_and_has_the_bits_of_a_whole_run():
    sweep(SMALL.replace("headway = [2.0, 4.5]", "length = [40, 90]"), output="old.h5")
    assert "to reuse          6" in sweep(BIGGER, "--reuse", "old.h5", "--dry-run").stdout
    log = sweep(BIGGER, "--reuse", "old.h5").stderr
    assert "Took over 6 rings" in log and "Running 10 rings" in log
    assert_same_bits("out.h5", unbroken(BIGGER))
    assert "is also an input" in sweep(BIGGER, "--reuse", "out.h5", "--overwrite", status=2).stderr


@pytest.mark.parametrize(
    ("change", "taken"),
    [
        ("w = [0.9, 1]", 12),
        ("w = 0.9", 0),
        ("[driver]\nb = [0, 0.1]", 12),
        ("[start]\nkind = ['kick', 'jam']\namplitude = [0.1, 0.2]", 24),
        ("[[ov]]\nkind = 'cubic'", 12),
        ("[run]\ntolerance = 1e-6", 0),
        ("[run]\ntolerance = 1e-4", 12),
        ("[run]\ndt = 0.1", 0),
    ],
)
def test_only_the_same_rings_are_taken_over(change, taken):
    sweep(SMALL, output="old.h5")
    assert f"ook over {taken} rings" in sweep(SMALL + change, "--reuse", "old.h5").stderr
    if "1e-4" not in change:
        assert_same_bits("out.h5", unbroken(SMALL + change))


def test_an_unsettled_ring_runs_again_only_under_a_longer_t_max():
    short = SMALL + "[run]\nt_max = 60\n"
    sweep(short, output="old.h5")
    settled = np.count_nonzero(columns("old.h5")["status"] != 4)
    assert 0 < settled < 12
    assert "Took over 12 rings" in sweep(short, "--reuse", "old.h5").stderr
    assert f"Took over {settled} rings" in sweep(SMALL, "--reuse", "old.h5", "--overwrite").stderr
    assert (columns()["status"] != 4).all()


def test_rings_of_format_1_and_of_a_sliced_dataset_are_taken_over(capfd):
    shutil.copyfile(ROOT / "tests/data/format-1.h5", "old.h5")
    rondo.sweep(cars=20, a=[1, 1.05], headway=2, reuse="old.h5")
    assert "Took over 1 ring from old.h5" in capfd.readouterr().err
    old = rondo.sweep(SMALL).sel(cars=20).sortby("a", ascending=False)
    np.testing.assert_array_equal(rondo.sweep(BIGGER, reuse=old)["T"], unbroken(BIGGER)["T"])
    assert "Took over 6 rings" in capfd.readouterr().err


def test_given_cars_are_the_first_frame_and_move_as_a_plain_integrator_has_it():
    random = np.random.default_rng(1)
    cars = pd.DataFrame({"speed": random.uniform(0, 2, 20), "headway": random.uniform(1, 3, 20)})
    cars.to_csv("cars.csv", sep=";", decimal=",")
    run(
        "ring",
        "--a",
        1,
        "--start",
        "file",
        "--start-file",
        "cars.csv",
        "--every",
        0.3,
        "-o",
        "r.h5",
    )
    Path("cars.csv").unlink()
    start = cars[["headway", "speed"]].values.T
    for ring in (rondo.open("r.h5"), rondo.ring(a=1, start=cars, every=0.3)):
        np.testing.assert_array_equal([ring["h"][0], ring["v"][0]], start)
        np.testing.assert_allclose(np.diff(ring["t"]), 0.3)
        frame = ring.sel(t=6.9)
        np.testing.assert_allclose(
            [frame["h"], frame["v"]], plain_motion("tanh", start, 6.9, 0.01), atol=1e-4
        )
    assert run_json("ring", "--from", "r.h5")["T"] == ring["T"]


def test_a_ring_goes_on_from_a_trajectory_at_another_length():
    run("ring", "--a", 1, "--cars", 20, "--density", 0.4, "-o", "first.h5")
    start = ["ring", "--a", 1, "--start-file", "first.h5"]
    assert run_json(*start, "--length", 40, "-o", "next.h5")["T"] == pytest.approx(
        TANH_DELAY[20], rel=1e-5
    )
    np.testing.assert_allclose(rondo.open("next.h5")["h"][0], rondo.open("first.h5")["h"][-1] * 0.8)
    assert "has 20 cars, not 21" in run(*start, "--cars", 21, status=2).stderr
    Path("all.csv").write_text(run("export", "first.h5").stdout[:9000].rpartition("\n")[0])
    assert "several times" in run("ring", "--a", 1, "--start-file", "all.csv", status=2).stderr


def test_given_cars_with_a_symmetry_keep_their_equal_jams():
    h = np.tile([0.5, 0.5, 0.5, 1, 3, 3.5, 3.5, 3.5, 3, 1], 2)
    ring = rondo.ring(a=1, start=(h, np.tanh(h - 2) + np.tanh(2)))
    assert (ring["status"], ring["jams"]) == (2, 2)
    assert ring["T"] == pytest.approx(TANH_DELAY[10], rel=1e-5)


def test_the_hysteresis_example_loses_its_jam_at_the_fold_and_finds_it_at_the_hopf_point():
    text = subprocess.check_output([sys.executable, ROOT / "examples/hysteresis.py"], text=True)
    out, back = ([float(word) > 1 for word in line.split()[1:]] for line in text.splitlines())
    headways = np.linspace(2.6, 3.4, 9)
    assert out == list(headways < 3.20979888) and back[::-1] == list(headways < 2.86374339)


@pytest.mark.parametrize(
    "keys", [{"ov": "step"}, {"delay": 0.25}, {"dt": 0.07, "precision": "float32"}]
)
def test_even_frames_are_those_of_the_same_motion(keys):
    ring = {"a": 1, "cars": 10, "headway": 2, "t_max": 30, "stop_early": False, **keys}
    even, usual = rondo.ring(**ring, every=0.01), rondo.ring(**ring)
    assert even["t"].values[:3001].tolist() == [i / 100 for i in range(3001)]
    for name in "hvx":
        between = np.interp(usual["t"][:-1], even["t"], even[name][:, 3])
        np.testing.assert_allclose(
            between, usual[name][:-1, 3], atol=5e-3 if "ov" in keys else 1e-4
        )


def test_info_and_export_take_a_trajectory():
    run("ring", "--a", 1, "--cars", 10, "--headway", 2, "--every", 50, "-o", "ring.h5")
    ring, info = rondo.open("ring.h5"), run_json("info", "ring.h5")
    assert (info["frames"], info["cars"], info["status"]) == (ring.sizes["t"], 10, "jam")
    rows = list(csv.DictReader(io.StringIO(run("export", "ring.h5").stdout)))
    assert (rows[13]["t"], rows[13]["car"]) == ("50", "3")
    assert [float(row["v"]) for row in rows] == ring["v"].values.ravel().tolist()
