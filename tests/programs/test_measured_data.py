"""Files as they come from trackers and detectors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rondo
from harness import run, run_json

RANDOM = np.random.default_rng(5)
HEADWAY = RANDOM.uniform(6, 70, 800)  # m
SPEED = 16.8 * (np.tanh(0.086 * (HEADWAY - 25)) + 0.95) + RANDOM.normal(0, 0.3, 800)  # m/s
CRITICAL_A = 2 * 16.8 * 0.086  # 1/s
DETECTOR = np.c_[3600 * SPEED / HEADWAY, 1000 / HEADWAY, 3.6 * SPEED]  # flow, density, speed


def save(header, columns, delimiter=","):
    np.savetxt("data.txt", columns, "%.5f", delimiter, header=header, comments="")


@pytest.mark.parametrize("header", ["# id frame x/m y/m", "# id frame x y", "id frame x y"])
def test_a_trackers_positions_are_refused_even_if_y_rises_with_x(header):
    save(header, np.c_[np.ones(800), np.arange(800), HEADWAY, SPEED], " ")
    error = run("fit", "data.txt", status=2).stderr
    assert '2 "frame"' in error and "no column is the speed" in error


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("# x/m y/m", (HEADWAY, SPEED), "no column is the speed"),
        ("t,v", (HEADWAY, SPEED), "no column is the headway"),
        ("headway (s),speed", (HEADWAY, SPEED), "no column is the headway"),
        ("x,y", (HEADWAY - 40, SPEED), "headways are 0 or less"),
        ("headway,speed", (HEADWAY, SPEED - 40), "speeds are below 0"),
        ("", (HEADWAY, RANDOM.uniform(0, 9, 800)), "rise"),
    ],
)
def test_what_cannot_be_headways_and_speeds_is_refused(header, columns, cause):
    save(header, np.transpose(columns), " " if header.startswith("#") else ",")
    assert cause in run("fit", "data.txt", status=2).stderr


def test_weak_titles_serve_if_nothing_speaks_against_them_and_are_named():
    save("y,x", np.c_[SPEED, HEADWAY])
    assert 'headway from column 2, "x"; speed from column 1, "y"' in run("fit", "data.txt").stdout


def test_a_pair_of_cars_gets_its_titles_listed_and_can_be_fitted_as_it_is():
    own = np.arange(800) * 20.0
    header = "t,lead_pos(m),own_pos(m),lead_speed(m/s),own_speed(m/s)"
    save(header, np.c_[own / 20, own + HEADWAY, own, SPEED[::-1], SPEED])
    error = run("fit", "data.txt", status=2).stderr
    assert '3 "own_pos(m)"' in error and "no column is the headway" in error
    assert "columns 4 and 5 could both be the speed" in error and "no header" not in error
    chosen = ["--columns", "headway=lead_pos-own_pos,speed=own_speed(m/s)", "--kind", "tanh"]
    fit = run_json("fit", "data.txt", *chosen)
    assert (fit["critical_a"], fit["critical_a_unit"]) == (
        pytest.approx(CRITICAL_A, rel=0.02),
        "1/s",
    )


def test_bare_columns_are_chosen_by_number_and_their_units_are_carried_to_the_pictures():
    save("", DETECTOR)
    assert "--columns" in run("fit", "data.txt", status=2).stderr
    words = ["fit", "data.txt", "--columns", "density=2,speed=3", "--kind", "tanh"]
    assert "--units" in run(*words).stdout
    words += ["--units", "density=veh/km,speed=km/h"]
    assert run_json(*words)["critical_a"] == pytest.approx(3600 * CRITICAL_A, rel=0.02)
    assert "1/h, which is 2.9" in run(*words, "-o", "table.csv", "--plot", "fit.png").stdout
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    data = rondo.sweep(
        ov="table:file=table.csv", cars=10, a=[7000, 8000], headway=0.025, tolerance=1e-3
    )
    axes = rondo.plot(data).axes
    assert (axes[0].get_ylabel(), axes[2].get_xlabel()) == ("delay T [h]", "sensitivity a [1/h]")


def test_a_table_takes_columns_too():
    Path("table.txt").write_text("0 1 0\n0.667 0.333333333333 2\n")
    ring = ["--ov", "table:file=table.txt", "--a", 0.9]
    assert "--columns" in run("predict", *ring, status=2).stderr
    found = run("predict", *ring, "--columns", "density=2,speed=3")
    assert "1.8883958" in found.stdout and "density from column 2" in found.stderr
    data = rondo.sweep(
        ov="table:file=table.txt", columns={"density": 2, "speed": 3}, a=0.9, cars=28, headway=2
    )
    assert rondo.ring(data)["T"] == pytest.approx(1.88839587, rel=1e-5)


def test_python_fits_a_dataframe_or_arrays_and_runs_the_result():
    frame = pd.DataFrame(DETECTOR, columns=["flow", "density (veh/km)", "speed (km/h)"])
    fitted = rondo.fit(frame, kind="tanh")
    assert fitted["critical_a_per_second"] == pytest.approx(CRITICAL_A, rel=0.02)
    assert fitted["critical_a"].attrs["units"] == "1/h"
    assert [axes.get_xlabel() for axes in rondo.plot(fitted).axes] == [
        "headway [km]",
        "density [1/km]",
    ]
    fitted = rondo.fit((HEADWAY, SPEED), kind="tanh", units={"length": "m", "time": "s"})
    ring = rondo.ring(fitted, a=2, cars=20, headway=25)
    assert (ring["h_c"], ring["T"].attrs["units"]) == (pytest.approx(25, rel=0.01), "s")
