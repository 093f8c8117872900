"""Users' files, and rondo's own when they are old or damaged."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import rondo
from harness import ROOT, SMALL, TANH_DELAY, columns, run, run_json, sweep

FORMAT_1 = ROOT / "tests/data/format-1.h5"


def test_a_file_of_format_1_opens_whole():
    data = rondo.open(FORMAT_1)
    assert dict(data.sizes) == {"ov": 2, "a": 3, "cars": 2, "start": 2}
    assert len(data.data_vars) == 22
    assert data["T"].sel(ov="tanh", a=1, cars=20, start="jam") == pytest.approx(
        TANH_DELAY[20], rel=1e-5
    )
    assert run_json("info", FORMAT_1)["status"]["pending"] == 0
    assert len(run("export", FORMAT_1).stdout.splitlines()) == 25
    table = run_json("compare", FORMAT_1, "--finite")["functions"][1]
    assert table["ov"] == "table:file=ramp.csv" and table["agrees"] > 0 and table["disagrees"] == 0
    run("merge", FORMAT_1, "-o", "copy.h5")
    np.testing.assert_array_equal(columns("copy.h5")["T"], data["T"])


def test_a_file_of_format_1_resumes():
    shutil.copyfile(FORMAT_1, "out.h5")
    with h5py.File("out.h5", "r+") as file:
        file["status"][:, 0] = 0
        spec = file.attrs["spec"]
        rows = zip(file["tables/0/headway"], file["tables/0/speed"], strict=True)
        Path("ramp.csv").write_text("".join(f"{h},{v}\n" for h, v in rows))
    # A driver that adds nothing is the same spec.
    assert "8 rings left" in sweep(spec + "\n[driver]\nb = 0\n", "--resume").stderr
    resumed, whole = columns()["T"], columns(FORMAT_1)["T"]
    np.testing.assert_array_equal(resumed[:, 1:], whole[:, 1:])
    jams = columns(FORMAT_1)["status"] == 2
    np.testing.assert_allclose(resumed[jams], whole[jams], rtol=2e-5)
    assert "driver.b is 0.1 here and 0 there" in (
        sweep(spec + "\n[driver]\nb = 0.1\n", "--resume", status=2).stderr
    )


def test_a_file_of_format_3_opens_whole():
    path = ROOT / "tests/data/format-3.h5"
    assert run_json("info", path)["format_version"] == 3
    data = rondo.open(path)
    assert list(data["status"]) == [2, 1] and list(data["cars_run"]) == [100, 100]
    assert float(data["T"][0]) == pytest.approx(TANH_DELAY[100], rel=1e-5)


def test_a_file_of_format_4_opens_whole():
    path = ROOT / "tests/data/format-4.h5"
    assert run_json("info", path)["format_version"] == 4
    data = rondo.open(path)
    np.testing.assert_allclose(data["gap_min"], 0.322816327 - data["car_length"], atol=1e-3)
    assert list(data["collided"]) == [0, 1]


def test_an_old_axis_with_the_name_of_a_new_variable_is_kept():
    path = ROOT / "tests/data/format-3-gap-min-axis.h5"
    run("merge", path, "-o", "copy.h5")
    for data in (rondo.open(path), rondo.open("copy.h5")):
        assert list(data["driver_gap_min"]) == [2, 2.5]
        assert data["T"].sel(driver_gap_min=2) == pytest.approx(1.582572, rel=1e-5)  # general.csv
    assert run("export", path).stdout.startswith("driver_gap_min,")


def test_a_file_of_format_2_opens_whole():
    path = ROOT / "tests/data/format-2.h5"
    data = rondo.open(path)
    assert dict(data.sizes) == {"w": 2, "b": 2, "delay": 2}
    assert len(data.data_vars) == 22
    assert data["T"].sel(w=1, b=0.3, delay=0.25) == pytest.approx(1.53381693, rel=1e-5)  # laws.csv
    info = run_json("info", path)
    assert (info["format_version"], info["V"]) == (2, "tanh((h - 2) / w) + tanh(2 / w)")
    assert all(row["disagrees"] == 0 for row in run_json("compare", path)["functions"])
    run("merge", path, "-o", "copy.h5")
    np.testing.assert_array_equal(columns("copy.h5")["T"], data["T"])


def spoil(how):
    shutil.copyfile(FORMAT_1, "bad.h5")
    if how in ("truncated", "empty"):
        Path("bad.h5").write_bytes(FORMAT_1.read_bytes()[: -100 if how == "truncated" else 0])
    elif how == "not an HDF5":
        Path("bad.h5").write_text("a,T\n1,1.8\n")
    else:
        with h5py.File("bad.h5", "r+") as file:
            if how == "newer":
                file.attrs["format_version"] = 5
            elif how == "damaged":
                del file["v_B"]
            else:
                file.attrs.clear()


@pytest.mark.parametrize(
    "how", ["truncated", "empty", "not an HDF5", "not a rondo", "newer", "damaged"]
)
def test_every_command_says_what_is_wrong_with_a_file(how):
    spoil(how)
    before = Path("bad.h5").read_bytes()
    Path("spec.toml").write_text(SMALL)
    for words in (
        ["info"],
        ["export"],
        ["compare"],
        ["merge", "-o", "x.h5"],
        ["plot", "-o", "x.png"],
        ["sweep", "spec.toml", "--resume", "-o"],
    ):
        error = run(*words, "bad.h5", status=2).stderr
        assert "bad.h5: " in error and how in error and "HDF5-DIAG" not in error
    assert Path("bad.h5").read_bytes() == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spec_and_its_table_from_windows_work(encoding):
    Path("study/data").mkdir(parents=True)
    Path("study/data/süd.csv").write_bytes(
        "Süd\r\nSpeed;Headway\r\n2,0;3\r\n0;1,0\r\n".encode(encoding)
    )
    spec = "# Größe\r\n[ring]\r\ncars = 28\r\na = 0.9\r\nheadway = 2\r\n"
    spec += "[ov]\r\nkind = 'table'\r\nfile = 'data\\süd.csv'\r\n"
    Path("study/spec.toml").write_bytes(spec.encode(encoding))
    run("sweep", "study/spec.toml", "-o", "out.h5")
    shutil.rmtree("study")
    assert columns()["T_rondo"] == pytest.approx(1.88839587, rel=1e-7)  # the single slope's
    assert run_json("compare", "out.h5", "--finite")["functions"][0]["agrees"] == 1


def test_what_is_past_a_limit_is_refused():
    assert "limit of 1 MB" in sweep(SMALL + "#" * 1_000_000, status=2).stderr
    Path("long.csv").write_text("".join(f"{i},{i}\n" for i in range(10_001)))
    assert "10,000 rows" in run("predict", "--a", 1, "--ov", "table:file=long.csv", status=2).stderr


def write_scatter(function, noise, header="headway,speed", spacing=lambda h: h):
    random = np.random.default_rng(3)
    h = random.uniform(5, 60, 3000)
    np.savetxt(
        "data.csv",
        np.c_[spacing(h), function(h) + random.normal(0, noise, len(h))],
        delimiter=",",
        header=header,
    )


@pytest.mark.parametrize("density", [False, True])
def test_fit_recovers_a_polyline_from_its_scatter(density):
    corners = [[10, 0], [20, 5], [35, 26]]
    options = {"header": "density,speed", "spacing": np.reciprocal} if density else {}
    write_scatter(lambda h: np.interp(h, *np.transpose(corners)), 1, **options)
    fit = run_json("fit", "data.csv", "-o", "table.csv")
    np.testing.assert_allclose(
        np.loadtxt("table.csv", delimiter=",", skiprows=1), corners, atol=0.5
    )
    assert fit["residual"] == pytest.approx(1, rel=0.05)
    assert fit["critical_a"] == pytest.approx(2 * 21 / 15, rel=0.03)
    assert run_json("predict", "--ov", fit["ov"], "--a", 2)["T"] > 0


@pytest.mark.parametrize(
    ("kind", "function", "expected"),
    [
        (
            "tanh",
            lambda h: 16.8 * (np.tanh((h - 25) / 11.6) + 0.913),
            {"v0": 16.8, "h_c": 25, "w": 11.6, "c": 0.913},
        ),
        ("step", lambda h: 30 * (h > 22), {"v0": 30, "h_s": 22}),
        ("single_slope", lambda h: np.clip(1.5 * (h - 15), 0, 30), {"f": 1.5, "v0": 30, "h_s": 25}),
        (
            "double_slope",
            lambda h: 0.2 * h + np.clip(h - 20, 0, 15),
            {"f1": 0.2, "f2": 1.2, "h_a": 20, "h_b": 35},
        ),
        (
            "cubic",
            lambda h: 30 / (1 + (15 / np.maximum(h - 9, 1e-9)) ** 3),
            {"v0": 30, "h_stop": 9, "w": 15},
        ),
    ],
)
def test_fit_recovers_the_parameters_of_each_kind(kind, function, expected):
    write_scatter(function, 0.5)
    fit = run_json("fit", "data.csv", "--kind", kind)
    assert {name: fit[name] for name in expected} == pytest.approx(expected, rel=0.03)


def test_fit_stays_monotone_and_refuses_speeds_that_only_fall():
    write_scatter(lambda h: np.minimum(h, 70 - h), 1)
    assert np.all(np.diff(run_json("fit", "data.csv", "--segments", 5)["table"], axis=0) >= 0)
    write_scatter(lambda h: 60 - h, 0.1)
    assert "do not rise" in run("fit", "data.csv", status=2).stderr
