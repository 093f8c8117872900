"""Input that could be misread, and results that could be, get a word."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rondo
from harness import ROOT, SMALL, TANH_DELAY, columns, run, run_json, sweep

RING = ["ring", "--a", 1, "--cars", 20]


def fit_log(headways, speeds, *words, header="headway,speed"):
    np.savetxt("data.csv", np.c_[headways, speeds], delimiter=",", header=header, comments="")
    return run("fit", "data.csv", *words).stderr


def test_a_fit_of_a_jam_says_that_it_is_a_loop():
    run(*RING, "--headway", 2, "-o", "ring.h5", "--every", 0.5)
    Path("ring.csv").write_text(run("export", "ring.h5").stdout)
    log = run("fit", "ring.csv", "--kind", "tanh").stderr
    assert "go round a loop" in log and "do not determine v0" in log
    jam = pd.read_csv("ring.csv").query("t > 100")
    dice = np.random.default_rng(1)
    shuffled = jam.sample(frac=1, random_state=1)
    assert "go round a loop" in fit_log(shuffled["h"], shuffled["v"])
    one_car = jam.query("car == 3")
    noisy = one_car["v"] + dice.normal(0, 0.3, len(one_car))
    assert "go round a loop" in fit_log(one_car["h"], noisy + 1)


@pytest.mark.parametrize("seed", range(6))
def test_a_fit_of_a_plain_scatter_gets_no_warning_unless_it_lacks_the_bends(seed):
    dice = np.random.default_rng(seed)
    headways = dice.uniform(0.1, 6, [40, 300, 3000][seed % 3])
    headways = np.sort(headways) if seed % 2 else headways
    speeds = np.tanh(headways - 2) + 1.1 + dice.uniform(-0.1, 0.1, len(headways))
    for kind in ("tanh", "table", "single_slope"):
        assert "warning" not in fit_log(headways, speeds, "--kind", kind)
    tail = headways > 2.8
    assert "do not determine" in fit_log(headways[tail], speeds[tail], "--kind", "tanh")


def test_a_gap_is_taken_for_the_headway_only_with_a_word():
    headways = np.linspace(1, 5, 30)
    speeds = np.tanh(headways - 2) + 1
    assert "length of a car" in fit_log(headways, speeds, header="gap (m),speed")
    assert "warning" not in run("fit", "data.csv", "--columns", "headway=gap").stderr
    assert "length of a car" in run(*RING, "--headway", 2, "--ov", "table:file=data.csv").stderr
    assert "length of a car" in run("ring", "--a", 1, "--start-file", "data.csv").stderr


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
@pytest.mark.parametrize("layout", ["one car", "car by car", "frame by frame"])
def test_positions_and_times_are_no_start(order, layout):
    times, cars = np.meshgrid(np.arange(1, 200) / 30, np.arange(1 if layout == "one car" else 8))
    rows = np.stack([(10 * cars + 7 * times + np.sin(3 * times)) % 80, times], axis=-1)
    rows = (rows.swapaxes(0, 1) if layout == "frame by frame" else rows).reshape(-1, 2)
    np.savetxt("track.txt", rows[:, order], "%.2f", header="note")
    error = run("ring", "--a", 1, "--start-file", "track.txt", status=2).stderr
    assert "positions and times" in error and "header headway,speed" in error


def test_nor_are_uneven_times_or_positions_and_speeds():
    times = np.cumsum(np.random.default_rng(2).exponential(0.1, 2000))
    for pair in ([7 * times, times], [7 * times % 80, 7 + np.sin(times)]):
        np.savetxt("track.txt", np.transpose(pair))
        assert "positions" in run("ring", "--a", 1, "--start-file", "track.txt", status=2).stderr


def test_a_ramp_or_a_wave_of_cars_needs_no_header():
    for headways in (np.linspace(1, 3, 40), 2 + np.sin(np.linspace(0, 6, 40))):
        np.savetxt("cars.txt", np.c_[headways, np.tanh(headways - 2) + 1])
        assert run_json("ring", "--a", 3, "--start-file", "cars.txt")["cars_run"] == 40


def test_a_ring_goes_on_under_its_own_model():
    model = {"ov": ([1, 3], [0, 2]), "driver": "b=0.1", "a": 0.9}
    first = rondo.ring(**model, cars=20, headway=2, output="first.h5")
    delay = pytest.approx(float(first["T"]), rel=2e-5)
    assert float(rondo.ring(start=first)["T"]) == delay
    assert float(rondo.ring(a=0.9, start=Path("first.h5"))["T"]) == delay
    assert float(rondo.sweep(start=first, headway=[2, 2.1])["T"][0]) == delay
    assert run_json("ring", "--start-file", "first.h5")["T"] == delay
    other = rondo.ring("tanh", driver="ov", a=1, start=first)
    assert float(other["T"]) == pytest.approx(TANH_DELAY[20], rel=1e-5)


def test_negative_speeds_and_headways_are_said_once():
    backwards = ["--ov", "13.7*tanh((h-5)/20-0.5)+6.3", "--headway", 5]
    assert run("ring", "--a", 2, "--cars", 20, *backwards).stderr.count("drive backwards") == 1
    log = sweep(SMALL.replace("1.0, 1.4", "0.4, 0.5")).stderr
    assert log.count("pass through each other") == 1
    assert f"(a negative headway) in {columns()['collided'].sum()} rings" in log
    for ov in ("tanh", "single_slope", "step", "cubic"):
        assert "warning" not in run(*RING, "--headway", 2, "--ov", ov).stderr


@pytest.mark.parametrize(
    "model", [["2", "--ov", "tanh(h-2)"], ["1.9999999"], ["1.67989473", "--ov", "cubic"]]
)
def test_at_the_critical_a_there_is_no_jam(model):
    error = run("predict", "--a", *model, status=1).stderr
    assert "no jam" in error and "critical a" in error


def test_every_command_takes_each_spacing_and_merge_can_be_quiet():
    for spacing in (["--density", 0.5], ["--length", 40]):
        found = run_json("predict", "--a", 1, "--cars", 20, *spacing)
        assert found["T"] == pytest.approx(TANH_DELAY[20], rel=1e-7)
        branch = run_json("branch", "--cars", 20, *spacing, "--vary", "a", "--from", 1, "--to", 1.1)
        assert branch["points"][0]["T"] == pytest.approx(TANH_DELAY[20], rel=1e-7)
    sweep(SMALL)
    merged = run("merge", "out.h5", "-o", "merged.h5", "--quiet")
    assert merged.stdout == merged.stderr == "" and Path("merged.h5").exists()


def test_a_formula_in_s_survives_its_file():
    data = rondo.sweep(
        ov="v0*tanh(s\N{MINUS SIGN}2)+1", v0=[1, 1.2], a=1, cars=20, headway=2, output="s.h5"
    )
    assert data.attrs["format_version"] == 3
    again = rondo.ring(rondo.open("s.h5").sel(v0=1))
    assert float(again["T"]) == pytest.approx(TANH_DELAY[20], rel=1e-5)


def test_an_older_file_opens_though_its_formula_would_now_be_refused():
    path = ROOT / "tests/data/format-2-narrow-feature.h5"
    assert run_json("info", path)["status"]["jam"] == 1
    data = rondo.open(path)
    rondo.plot(data, "old.png")
    with pytest.raises(rondo.InputError, match="too abruptly"):
        rondo.sweep(data)


@pytest.mark.parametrize("mode", [2, 4])
def test_jams_that_grew_from_rounding_are_said_to(mode):
    is_stable = 1 + np.cos(2 * np.pi * mode / 21) < 1.5  # with V' = 1
    ring = ["--ov", "single_slope", "--a", 1.5, "--cars", 21, "--headway", 2]
    said = run("ring", *ring, "--start", "mode", "--mode", mode).stderr
    assert ("only from rounding errors" in said) == is_stable


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("--ov", "tanh:v0=2,v0=3", '--ov: "v0" is given twice'),
        ("--ov", "tanh:v0", '--ov: "v0" is not key=value'),
        ("--ov", "2", '--ov: "2" is unknown'),
        ("--driver", "ftl:law=ov", '--driver: "law" is given twice'),
        ("--driver", "ftl:b=", '--driver: "b=" is not key=value'),
    ],
)
def test_a_faulty_list_of_settings_is_named(option, text, message):
    ring = ("ring", "--a", 1, "--cars", 20, "--headway", 2)
    assert message in run(*ring, option, text, status=2).stderr
