"""Branches and boundaries, as a user meets them. Values are from data/branch.csv."""

import csv
import io
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rondo
from harness import (
    EMULATED,
    ROOT,
    needs_mpi,
    run,
    run_json,
    start_sweep,
    sweep,
    wait_until,
)
from textbook import plain_motion

FOLD, HOPF = 3.20979888, 2.86374339  # of tanh, at a = 1 with 20 cars
BRANCH = ["branch", "--a", 1, "--cars", 20, "--vary", "headway", "--from", 2.4, "--to", 4]
EDGES = "ring = { cars = 20, a = [1, 1.2], headway = [0.5, 2, 4] }\nov.kind = 'tanh'\n"
MANY_EDGES = EDGES.replace("20", "40").replace("[1, 1.2]", "{ from = 0.9, to = 1.5, count = 40 }")


def boundary(spec, *words, output="out.h5", **options):
    Path("spec.toml").write_text(spec)
    return run("boundary", "spec.toml", "--along", "headway", "-o", output, *words, **options)


def rows(path, *words):
    return list(csv.DictReader(io.StringIO(run("export", path, *words).stdout)))


def test_a_branch_is_the_same_in_json_in_its_file_in_csv_and_in_python():
    found = run_json(*BRANCH, "-o", "branch.h5")
    assert [(point["type"], point["headway"]) for point in found["special"]] == [
        ("fold", pytest.approx(FOLD, abs=1e-7)),
        ("hopf", pytest.approx(HOPF, abs=1e-7)),
    ]
    keys = {"headway", "T", "v_B", "h_min", "h_max", "multiplier", "stable"}
    assert set(found["points"][0]) == keys
    delays = [point["T"] for point in found["points"]]
    for data in (xr.load_dataset("branch.h5"), rondo.branch(a=1, cars=20, headway=(2.4, 4))):
        np.testing.assert_array_equal(data["T"], delays)
        assert list(data["special_type"].values) == ["fold", "hopf"]
    assert [float(row["T"]) for row in rows("branch.h5")] == delays
    assert "Hopf point" in run_json("info", "branch.h5")["stop"]


@pytest.mark.parametrize(
    ("keys", "edge"),
    [
        ({"headway": FOLD, "a": (0.9, 1.3)}, 1),
        ({"a": 1, "density": (0.4, 0.25)}, 1 / FOLD),
        ({"a": 1, "headway": FOLD, "h_c": (2.4, 1.5)}, 2),
        ({"a": 1, "cars": 30, "headway": 2.79928606, "b": (0, 0.4)}, 0.2),
    ],
)
def test_the_same_fold_is_found_along_any_parameter(keys, edge):
    data = rondo.branch(**{"cars": 20, **keys})
    assert data["special_type"][0] == "fold"
    assert data[f"special_{data.attrs['vary']}"][0] == pytest.approx(edge, abs=1e-6)


def test_a_wrong_branch_is_refused_with_the_remedy():
    for words, message in (
        (["--vary", "hedway", "--from", 1, "--to", 2], 'did you mean "headway"'),
        (["--vary", "w", "--from", 1, "--to", 2], "--headway"),
        (["--vary", "headway", "--from", 2, "--to", 2], "--to"),
    ):
        assert message in run("branch", "--a", 1, "--cars", 20, *words, status=2).stderr


def test_compare_says_that_equal_jams_are_unstable():
    sweep("ring = { cars = 20, a = 1, headway = 2 }\nov.kind = 'tanh'\nstart.jams = [1, 2]")
    (report,) = run_json("compare", "out.h5")["functions"]
    assert (report["unstable"], report["unstable_rings"][0]["start_jams"]) == (1, 2)
    assert "UNSTABLE" in run("compare", "out.h5").stdout


def test_a_boundary_has_both_folds_on_either_back_end():
    boundary(EDGES)
    lower, upper = (row for row in rows("out.h5") if row["a"] == "1")
    assert list(upper) == ["a", "boundary", "boundary_error", "below", "above"]
    assert (upper["below"], upper["above"], lower["below"]) == ("jam", "uniform", "uniform")
    for row, fold in ((lower, 4 - FOLD), (upper, FOLD)):
        assert abs(float(row["boundary"]) - fold) < float(row["boundary_error"]) < 4e-4
    assert len(rows("out.h5", "--rings")) == 6
    one = EDGES.replace("[1, 1.2]", "1").replace("0.5, ", "")
    boundary(one, "--backend", "cuda", "--resolution", 0.01, output="gpu.h5", program=EMULATED)
    assert float(rows("gpu.h5")[0]["boundary"]) == pytest.approx(FOLD, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_boundary_covers_the_theorys_fold_in_a_random_model(seed):
    random = np.random.default_rng(seed)
    ov, steepest, slope = [
        ("tanh:w=0.8", 2, 1.25),
        ("cubic", 1.8, 0.84),
        ("single_slope", 2, 1),
    ][seed % 3]
    driver = [{}, {"b": 0.1}, {"delay": 0.2}, {"law": "ftl", "b": 0.3}][seed % 4]
    model = {"ov": ov, "a": slope * random.uniform(0.7, 1.1), "cars": random.integers(12, 40)}
    edge = rondo.boundary(**model, **driver, headway=[steepest, 3, 5], along="headway").squeeze()
    branch = rondo.branch(**model, **driver, headway=(steepest, 5))
    # On a short ring the jam may shrink to its Hopf point with no fold.
    assert abs(edge["boundary"] - branch["special_headway"][0]) < edge["boundary_error"] < 1e-3


def test_the_least_kick_parts_jams_from_uniform_flow_in_a_plain_integrator():
    data = rondo.boundary(
        cars=20, a=1, headway=2.95, start="kick", amplitude=[-2.5, -0.1], along="amplitude"
    ).squeeze()
    for side, jams in ((-1, True), (1, False)):
        h = np.full(20, 2.95)
        h[:2] += float(data["boundary"] + side * data["boundary_error"]) * np.array([-1, 1])
        speeds = np.full(20, np.tanh(0.95) + np.tanh(2))
        final = plain_motion("tanh", np.array([h, speeds]), 1500, 0.1)[0]
        assert (np.ptp(final) > 2) == jams


def test_the_error_covers_rings_that_a_short_run_leaves_unsettled():
    result = boundary(EDGES + "run.t_max = 400\n", "--resolution", 1e-5)
    row = rows("out.h5")[1]
    assert 1e-4 < abs(float(row["boundary"]) - FOLD) < float(row["boundary_error"])
    assert "raise t_max" in result.stderr


def test_a_boundary_along_the_number_of_cars_is_between_two_whole_numbers():
    data = rondo.boundary(cars=[10, 40], a=1, headway=FOLD - 1e-3, along="cars").squeeze()
    assert (data["boundary"], data["boundary_error"]) == (19.5, 0.5)


def test_a_stopped_boundary_resumes_to_the_same_crossings():
    boundary(MANY_EDGES, output="whole.h5")
    job = start_sweep(MANY_EDGES, "--along", "headway", "--threads", "1", command="boundary")
    wait_until(lambda: "Narrowing" in job.stderr.readline())
    job.send_signal(signal.SIGTERM)
    job.communicate(timeout=60)
    assert job.returncode == 3
    assert "unfinished" in run("export", "out.h5").stderr
    boundary(MANY_EDGES, "--resume")
    assert rows("out.h5") == rows("whole.h5")


@needs_mpi
def test_ranks_find_the_same_crossings():
    boundary(EDGES, output="alone.h5")
    boundary(EDGES, "--threads", 1, before=["mpirun", "-n", 3])
    assert rows("out.h5") == rows("alone.h5")


def test_an_axis_that_cannot_be_narrowed_is_refused_before_any_work():
    spec = EDGES.replace("headway = [0.5, 2, 4]", "density = [0.25, 0.5]")
    assert "not an axis of the spec" in boundary(spec, status=2).stderr
    assert not Path("out.h5").exists()


def test_the_pictures_mark_what_is_stable_and_where_it_ends():
    branch = rondo.branch(a=1, cars=20, headway=(2.4, 4))
    over = rondo.sweep(a=[1, 1.5], cars=20, headway=[2.6, 3, 3.5])
    top = rondo.plot(branch, over=over).axes[0]
    lines = {line.get_label(): line for line in top.lines}
    assert [lines[f"one jam, {how}"].get_linestyle() for how in ("stable", "unstable")] == [
        "-",
        "--",
    ]
    assert lines["one jam, stable"].get_xdata()[-1] == pytest.approx(FOLD)
    assert list(lines["simulation: jam"].get_xdata()) == [2.6, 3]
    with pytest.raises(rondo.InputError, match="no rings with the branch's a = 1"):
        rondo.plot(branch, over=over.sel(a=1.5))
    boundary(EDGES)
    upper = rondo.plot("out.h5").axes[0].containers[1].lines[0]
    assert upper.get_xdata()[0] == pytest.approx(FOLD, abs=4e-4)


def test_a_branch_and_a_boundary_of_format_2_open_whole():
    branch = rondo.open(ROOT / "tests/data/format-2-branch.h5")
    np.testing.assert_allclose(branch["special_headway"], [FOLD, HOPF], atol=1e-7)
    edges = rondo.open(ROOT / "tests/data/format-2-boundary.h5")
    assert edges["boundary"].sel(a=1)[1] == pytest.approx(FOLD, abs=4e-4)
    assert len(rows(ROOT / "tests/data/format-2-boundary.h5")) == 4
    assert rondo.plot(branch, over=edges).axes[0].has_data()
