import csv
import io
import os
import pty
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

from harness import (
    LONG,
    RONDO,
    SMALL,
    TANH_DELAY,
    assert_same_bits,
    columns,
    run,
    run_json,
    sweep,
    unbroken,
)

ONE_RING = '[ring]\ncars = 20\na = 1\nheadway = 2\n[ov]\nkind = "tanh"\n'


def test_the_file_opens_in_xarray_h5py_and_ncdump_with_named_axes():
    summary = sweep(SMALL + '[[ov]]\nkind = "step"\n[start]\nkind = ["jam", "kick"]\njams = [1]\n')
    assert re.search(r"jam +\d+", summary.stdout)
    data = xr.open_dataset("out.h5")
    assert data["T"].dims == ("ov", "a", "cars", "headway", "start", "start_jams")
    ring = data.sel(ov="tanh", a=1, cars=20, headway=2, start="jam", start_jams=1)
    assert ring["T"].item() == pytest.approx(TANH_DELAY[20], rel=1e-5)
    assert ring["T_rondo"].item() == pytest.approx(TANH_DELAY[100], rel=1e-7)
    assert all(variable.attrs["long_name"] for variable in data.variables.values())
    assert data["status"].attrs["flag_meanings"].split()[2] == "jam"
    with h5py.File("out.h5") as file:
        assert file["status"].dtype == np.int8
        assert file["T"].dims[1][0].name == "/a"
        assert file.attrs["spec"] == Path("spec.toml").read_text()
        assert (file.attrs["format_version"], file.attrs["precision"]) == (1, "float64")
    header = subprocess.check_output(["ncdump", "-h", "out.h5"], text=True)
    assert "double T(ov, a, cars, headway, start, start_jams)" in header


def test_a_sweep_without_axes_is_one_ring():
    sweep(ONE_RING)
    alone = run_json("ring", "--ov", "tanh", "--a", 1, "--cars", 20, "--headway", 2)
    assert xr.open_dataset("out.h5")["T"].item() == pytest.approx(alone["T"], rel=1e-12)
    assert (alone["status"], alone["jams"]) == ("jam", 1)
    assert run_json("info", "out.h5")["status"]["jam"] == 1


@pytest.mark.parametrize("threads", [1, 5])
def test_any_thread_count_gives_the_same_bits(threads):
    spec = (
        SMALL.replace("[10, 20]", "{ from = 5, to = 44, count = 14 }") + '[[ov]]\nkind = "step"\n'
    )
    sweep(spec, "--threads", threads)
    assert_same_bits("out.h5", unbroken(spec))


def test_an_existing_file_is_replaced_only_on_request():
    Path("out.h5").write_text("precious")
    assert "--overwrite" in sweep(SMALL, status=2).stderr
    sweep(SMALL.replace("cars", "crs"), "--overwrite", status=2)
    sweep(SMALL, "--overwrite", "--backend", "cuda", status=1, env={"CUDA_VISIBLE_DEVICES": ""})
    assert Path("out.h5").read_text() == "precious"
    sweep(SMALL, "--overwrite", output="spec.toml", status=2)
    sweep(SMALL, "--overwrite")
    assert sorted(os.listdir()) == ["out.h5", "spec.toml"]
    assert_same_bits("out.h5", unbroken(SMALL))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sweep", "absent.toml", "-o", "x.h5"], "absent.toml: cannot read it"),
        (["sweep", "spec.toml", "-o", "no/x.h5"], "directory does not exist"),
        (["sweep", "spec.toml", "-o", "x.h5", "--thread", "2"], 'did you mean "--threads"'),
        (["sweep", "spec.toml", "-o", "x.h5", "--shard", "4/4"], "count from 0"),
        (["sweep", "spec.toml", "-o", "x.h5", "--backend", "gpu"], "auto, cuda, cpu"),
        (["sweep", "spec.toml"], "--output is required"),
        (["swep"], 'did you mean "sweep"'),
        (["ring", "--a", "-1", "--cars", "9", "--headway", "2"], "--a: -1 is not allowed"),
        (["predict", "--a", "1", "--ov", "tanh:hc=2"], 'did you mean "h_c"'),
        (["predict", "--a", "1", "--cars", "9"], "give both"),
    ],
)
def test_bad_input_is_refused_before_any_work(words, message):
    Path("spec.toml").write_text(SMALL)
    assert message in run(*words, status=2).stderr
    assert os.listdir() == ["spec.toml"]


@pytest.mark.parametrize(
    "command",
    ["sweep", "ring", "predict", "compare", "info", "export", "merge", "fit", "plot", "check"],
)
def test_every_help_has_an_example(command):
    assert f"Example:\n  rondo {command}" in run(command, "--help").stdout


def test_a_terminal_shows_progress_and_the_time_left():
    Path("spec.toml").write_text(LONG)
    screen, terminal = pty.openpty()
    subprocess.run(
        [RONDO, "sweep", "spec.toml", "-o", "out.h5", "--max-time", "1", "--backend", "cpu"],
        stderr=terminal,
        stdout=subprocess.DEVNULL,
    )
    assert re.search(
        r"\[#* *\] +\d+% +[\d,]+ of 2,700 rings, .* left", os.read(screen, 4000).decode()
    )


def test_a_dry_run_describes_the_sweep_and_writes_nothing():
    text = sweep(SMALL, "--dry-run").stdout
    assert (
        re.search(r"axis a +3 values", text)
        and re.search(r"rings +12", text)
        and "time estimate" in text
    )
    assert not Path("out.h5").exists()
    sweep(SMALL)
    kilobytes = float(re.search(r"about ([\d.]+) kB", text)[1])
    assert kilobytes == pytest.approx(os.path.getsize("out.h5") / 1000, rel=0.4)


def test_the_step_that_a_warning_names_is_good():
    for dt, status in ((0.7, 2), (5, 5)):
        warning = sweep(f"{ONE_RING}[run]\ndt = {dt}\n", "--overwrite").stderr
        assert columns()["status"] == status
        good = re.search(r"use dt = ([\d.]+)", warning)[1]
        assert "warning" not in sweep(f"{ONE_RING}[run]\ndt = {good}\n", "--overwrite").stderr
        assert columns()["T"] == pytest.approx(TANH_DELAY[20], rel=1e-5)


def test_a_key_that_the_start_does_not_read_gets_a_warning():
    warning = sweep(ONE_RING + "[start]\nseed = [0, 1, 2]\n").stderr
    assert "spec.toml:8: start.seed: has no effect" in warning
    assert "3 values give identical rings" in warning and 'kind = "random"' in warning
    assert "warning" not in run("export", "out.h5").stderr
    mixed = '[start]\nkind = ["jam", "random"]\nseed = [0, 1]\namplitude = 0.2\njams = 1\n'
    assert "no effect" not in sweep(ONE_RING + mixed, "--overwrite").stderr
    ring = ["ring", "--a", 1, "--cars", 10, "--headway", 2]
    assert "no effect" not in run(*ring).stderr
    assert "use --start kick" in run(*ring, "--amplitude", 1).stderr
    for key in ("--mode", "--jams", "--seed"):
        assert f"{key}: has no effect" in run(*ring, "--start", "kick", key, 2).stderr


def test_float32_says_what_it_cannot_give():
    assert (
        "cannot reach"
        in sweep(ONE_RING + '[run]\nprecision = "float32"\ntolerance = 1e-7\n').stderr
    )
    assert columns()["T"] == pytest.approx(TANH_DELAY[20], rel=1e-4)


def test_a_sweep_without_jams_says_where_they_are():
    warning = sweep(
        ONE_RING.replace("cars = 20", "cars = 1000").replace("headway = 2", "headway = [5, 6]")
    ).stderr
    assert "a < 2" in warning and "headway 1.119 to 2.881" in warning  # 2 +- acosh(sqrt(2))


def test_a_sweep_whose_kicks_fade_says_that_the_jam_start_finds_jams():
    spec = "ring = { cars = 50, a = 1.2, headway = [1.0, 1.1] }\nov.kind = 'tanh'\n"
    warning = sweep(spec + "start.kind = 'kick'").stderr
    assert "2 rings (first headway=1) can hold a jam" in warning and "`jam` start" in warning
    assert (unbroken(spec)["status"] == 2).all()


def test_a_ring_that_would_take_for_ever_says_so_at_once():
    words = [RONDO, "ring", "--a", "1e-9", "--cars", "20", "--headway", "2"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as ring:
        warning = ring.stderr.readline()
        ring.kill()
    assert re.search(r"a = 1e-09 and 20 cars may need \de\+1\d steps", warning)


def test_only_what_is_amiss_gets_a_warning():
    assert "warning" not in sweep(SMALL).stderr  # it reaches past the critical a
    assert "written as HDF5" in sweep(SMALL, output="x.csv").stderr


def test_export_has_a_row_a_ring_and_keeps_text_as_text():
    for name in ("=SUM(1,2).csv", "plain.csv"):
        Path(name).write_text("1,0\n3,2\n")
    sweep(
        "[ring]\ncars = 28\na = [0.9, 3]\nheadway = 2\n"
        '[ov]\nkind = "table"\nfile = ["=SUM(1,2).csv", "plain.csv"]'
    )
    rows = list(csv.DictReader(io.StringIO(run("export", "out.h5").stdout)))
    assert list(rows[0])[:4] == ["file", "a", "status", "T"]
    assert [(row["file"], row["status"]) for row in rows[:3]] == [
        ("'=SUM(1,2).csv", "jam"),
        ("'=SUM(1,2).csv", "uniform"),
        ("plain.csv", "jam"),
    ]
    assert float(rows[0]["T"]) == pytest.approx(1.88839587, rel=1e-5)


def test_compare_tells_a_short_ring_from_an_error():
    sweep(SMALL.replace("[10, 20]", "[10, 100]").replace("[1.0, 1.4, 2.5]", "1"))
    report = run_json("compare", "out.h5")["functions"][0]
    assert (report["agrees"], report["finite_size"], report["disagrees"]) == (1, 1, 0)
    assert report["T"]["worst"] == pytest.approx(1 - TANH_DELAY[10] / TANH_DELAY[100], abs=1e-5)
    assert run_json("compare", "out.h5", "--finite")["functions"][0]["T"]["worst"] < 1e-5
    with h5py.File("out.h5", "r+") as file:
        file["T"][1, 0] *= 1.0002
    worst = run_json("compare", "out.h5")["functions"][0]["worst_rings"][0]
    assert (worst["cars"], worst["verdict"]) == (100, "disagrees")


def test_compare_samples_many_short_rings_and_still_finds_an_error():
    sweep(
        ONE_RING.replace("20", "10").replace(
            "headway = 2", "headway = { from = 1.8, to = 2.2, count = 5100 }"
        )
    )
    with h5py.File("out.h5", "r+") as file:
        file["T"][7] *= 1.2
    report = run_json("compare", "out.h5")["functions"][0]
    assert report["finite_size"] == pytest.approx(1000, abs=5)
    assert (report["finite_size"] + report["short_unchecked"], report["disagrees"]) == (5099, 1)


def test_predict_prints_json_and_writes_curves():
    prediction = run_json("predict", "--ov", "step", "--a", 2, "-o", "curve.csv")
    assert prediction["T"] == pytest.approx(1.59362426 / 2)
    assert (prediction["gamma_in"], prediction["gamma_out"]) == (2, None)
    curve = np.genfromtxt("curve.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    braking = curve[(curve["branch"] == "decelerating") & (curve["t"] > 0)]
    np.testing.assert_allclose(braking["F"], 1 - np.exp(-2 * braking["t"]))
    assert "critical a = 2" in run("predict", "--a", 2.1, status=1).stderr
