"""`rondo measure`, on rings whose T is known."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import recorded_files
import rondo
from harness import ROOT, run, run_json
from recorded_files import IDM_T, IDM_V_B, SHAPES, TANH_T, idm, tanh

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TANH_V_B = 2 / TANH_T - np.tanh(2)  # by symmetry the mean speed is V(2)


def assert_is_the_idm_ring(ring, share=1e-3):
    assert (ring["cars"], ring["jams"]) == (22, 1)
    for name, value in {"length": 260, "T": IDM_T, "v_B": IDM_V_B}.items():
        assert float(ring[name]) == pytest.approx(value, rel=2 * share if name == "v_B" else share)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_of_file_gives_the_same_ring(shape):
    is_length_guessed = shape in ("not wrapped", "one_file_a_car")
    ring = rondo.measure(SHAPES[shape](idm()))
    assert_is_the_idm_ring(ring, 5e-3 if is_length_guessed else 1e-3)
    assert float(ring["v_max"]) == pytest.approx(idm().v.max(), rel=0.02)


def test_the_command_writes_a_trajectory_that_the_others_take():
    result = run("measure", *recorded_files.fcd(idm()), "-o", "ring.h5")
    assert "Assumed: the position starts again on each of 4 edges" in result.stderr
    assert "m/s" in result.stdout
    assert "--overwrite" in run("measure", "fcd.xml", "-o", "ring.h5", status=2).stderr
    again, info = run_json("measure", "ring.h5"), run_json("info", "ring.h5")
    assert_is_the_idm_ring(again)
    assert (info["recorded_from"], info["T"]) == ("fcd.xml", pytest.approx(again["T"], rel=1e-6))
    assert not {"a", "ov", "driver"} & {*info, *rondo.open("ring.h5").coords}
    Path("ring.csv").write_text(run("export", "ring.h5").stdout)
    assert_is_the_idm_ring(rondo.measure("ring.csv"))
    for words in (("--from", "ring.h5"), ("--start", "file", "--start-file", "ring.h5")):
        assert run_json("ring", *words, "--driver", "idm")["T"] == pytest.approx(IDM_T, rel=1e-4)
        assert "--a" in run("ring", *words, status=2).stderr
    ring = rondo.open("ring.h5")
    for other in (rondo.ring(ring, driver="idm"), rondo.ring(start=ring, driver="idm")):
        assert float(other["T"]) == pytest.approx(IDM_T, rel=1e-4)
    assert rondo.branch(ring, a=1, headway=(3, 4)).sizes["point"] > 1
    ring.sel(t=slice(800, None)).to_netcdf("again.nc", engine="h5netcdf")
    assert_is_the_idm_ring(rondo.measure("again.nc"))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("make", "T", "v_B"), [(tanh, TANH_T, TANH_V_B), (idm, IDM_T, IDM_V_B)], ids=["tanh", "idm"]
)
def test_with_noise_it_is_within_three_of_its_errors(make, T, v_B, seed):
    ring = rondo.measure(make().noisy(0.01, seed).wrapped().drop(columns="v"))
    assert abs(ring["T"] - T) < 3 * ring["T_error"] < 0.01 * T
    assert abs(ring["v_B"] - v_B) < 3 * ring["v_B_error"] < 0.1 * v_B


def test_holes_strays_and_late_cars_are_ordinary():
    frame = idm().noisy(0.002).wrapped().sample(frac=0.9, random_state=0).sort_index()
    frame = frame.query("not (id == 3 and t < 770) and not (id == 5 and 800 < t < 812)").copy()
    rows = frame.index[[5000, 7000, 7100, 9000, -1]]
    frame.loc[rows, "x"] = [0, 9999, -1, (frame.loc[rows[3], "x"] + 130) % 260, 1e6]
    frame.loc[frame.index[3000], "v"] = 999
    frame = pd.concat([frame, frame.tail(9)]).astype({"x": object})
    frame.iloc[4000, 2] = "lost"
    frame.to_csv("ring.csv", index=False)
    ring = rondo.measure("ring.csv")
    assert_is_the_idm_ring(ring)
    assert float(ring["v_max"]) == pytest.approx(idm().v.max(), rel=0.02)
    assert float(ring["t"][0]) == pytest.approx(770, abs=1)
    assert int((ring["recorded"].sel(t=806, method="nearest") == 0).sum()) == 1
    for said in ("5 stray positions", "line 4002", "came before", "when all cars are on the ring"):
        assert said in ring.attrs["assumed"]


def test_the_window_leaves_out_the_start_unless_told_otherwise():
    frame = tanh(first=0, last=600, start="kick", cars=10).wrapped()
    ring = rondo.measure(frame)
    assert ring.attrs["window_from"] > 100
    assert float(ring["T"]) == pytest.approx(1.79733774, rel=1e-3)  # from data/rings.csv
    assert rondo.measure(frame, window="all")["v_std"] < 0.97 * ring["v_std"]
    chosen = rondo.measure(frame, window=(400, 500)).attrs
    assert (chosen["window_from"], chosen["window_to"]) == pytest.approx((400, 500))


def test_several_jams_and_rondos_own_file():
    run("ring", "--a", 1, "--cars", 60, "--headway", 2, "--jams", 3, "-o", "own.h5")
    found = run_json("measure", "own.h5")
    assert (found["jams"], found["T"]) == (3, pytest.approx(TANH_T, rel=1e-3))


@pytest.mark.parametrize(("first", "noise"), [(0, 0), (200, 0), (200, 0.01), (200, 0.1)])
def test_a_ring_with_no_wave_has_no_T(first, noise):
    last = 300 if first else 40
    calm = tanh(a=3, start="mode", mode=2, amplitude=0.5, first=first, last=last).noisy(noise)
    calm.wrapped().drop(columns="v").to_csv("calm.csv", index=False)
    found = run_json("measure", "calm.csv")
    assert (found["T"], found["v_B"], found["jams"]) == (None, None, 0)
    assert "no wave" in found["no_wave"]
    assert found["v_mean"] == pytest.approx(np.tanh(2), rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_noise_where_the_positions_wrap_makes_no_wave(seed):
    calm = tanh(a=3, start="kick", first=200, cars=5).noisy(0.1, seed)
    ring = rondo.measure(calm.wrapped().drop(columns="v"))
    assert np.isnan(ring["T"])
    assert float(ring["length"]) == pytest.approx(10, rel=0.005)


def test_a_short_file_whose_first_row_is_faulty():
    ring = idm(last=790)
    assert_is_the_idm_ring(rondo.measure(recorded_files.blocks(ring)))
    lines = ring.wrapped().to_csv(index=False).splitlines()
    lines[1] = lines[1].replace("750.0", "about 750")
    Path("ring.csv").write_text("\n".join(lines))
    assert_is_the_idm_ring(rondo.measure("ring.csv"))


def test_a_wave_that_cannot_be_timed_is_not_taken_for_calm():
    assert "too coarse" in rondo.measure(idm(every=5).frame(), length=260).attrs["no_wave"]
    ring = rondo.measure(idm().wrapped(), window=(800, 803))
    assert "too short" in ring.attrs["no_wave"]
    with pytest.raises(rondo.InputError, match="too short"):
        rondo.fit(ring)


def test_a_recording_of_format_3_opens_whole():
    path = ROOT / "tests/data/format-3-recording.h5"
    ring = rondo.open(path)
    assert (ring["h"].shape, ring.attrs["recorded_from"]) == ((81, 10), "cars.csv")
    for found in (ring, run_json("info", path), run_json("measure", path)):
        assert float(found["T"]) == pytest.approx(1.79733774, rel=1e-3)  # from data/rings.csv


def test_frames_whose_rate_changes():
    own = rondo.ring("step", a=1, cars=20, headway=2)
    frame = recorded_files.Ring(*(own[name].values for name in "txv"), 40).wrapped()
    ring = rondo.measure(frame.drop(columns="v"))
    assert abs(ring["T"] - 1.59362426) < 3 * ring["T_error"] < 0.03  # the paper's a T


@pytest.mark.parametrize("fault", ["missing", "anywhere", "marked", "time"])
def test_many_faults_do_not_bias_it(fault):
    frame = idm().wrapped().drop(columns="v")
    chance, place = np.random.default_rng(0).random((2, len(frame)))
    faulty = {
        "missing": frame[chance > 0.3],
        "anywhere": frame.assign(x=np.where(chance < 0.02, 260 * place, frame["x"])),
        "marked": frame.assign(x=np.where(chance < 0.01, -9999, frame["x"])),
        "time": frame.assign(t=np.where(chance < 0.0002, 99999, frame["t"])),
    }
    ring = rondo.measure(faulty[fault])
    assert abs(ring["T"] - IDM_T) < 3 * ring["T_error"] < 0.01
    assert abs(ring["v_B"] - IDM_V_B) < 3 * ring["v_B_error"] < 0.05


def test_options_settle_what_a_file_leaves_open():
    frame = idm().wrapped()
    counted = frame.assign(t=(5 * frame["t"]).round().astype(int))
    counted.to_csv("frames.txt", sep=" ", header=False, index=False)
    assert "--fps" in run("measure", "frames.txt", status=2).stderr
    assert_is_the_idm_ring(run_json("measure", "frames.txt", "--fps", 5))
    frame.assign(v=idm().x.ravel()).to_csv("two.csv", header=False, index=False)
    assert "--columns x=3" in run("measure", "two.csv", status=2).stderr
    assert_is_the_idm_ring(run_json("measure", "two.csv", "--columns", "id=1,t=2,x=3"))
    turning = frame.assign(theta=frame["x"] * 360 / 260).drop(columns="x")
    with pytest.raises(rondo.InputError, match="angles; give the ring's length with length"):
        rondo.measure(turning)
    assert_is_the_idm_ring(rondo.measure(turning, length=260))
    calm = tanh(a=3, start="kick").frame()
    with pytest.raises(rondo.InputError, match="do not show the ring's length"):
        rondo.measure(calm)
    assert float(rondo.measure(calm, length=40)["h_max"]) == pytest.approx(2, rel=0.01)


def test_a_missing_car_gets_a_warning():
    with pytest.warns(UserWarning, match="its leader may be missing"):
        rondo.measure(idm().wrapped().query("id != 4"))


def _overtaking():
    frame = idm().frame()
    return frame.assign(x=(frame["x"] + (frame["id"] == 4) * 0.2 * (frame["t"] - 750)) % 260)


def _two_circles():
    frame = idm().frame()
    place = ((41 + 3.5 * (frame["id"] % 2)) * np.exp(2j * np.pi * frame["x"] / 260)).to_numpy()
    return frame.assign(x=place.real, y=place.imag)


def _swapped():
    frame = idm().wrapped()
    return frame.assign(id=frame["id"].where(frame["t"] < 800, frame["id"].replace({1: 2, 2: 1})))


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: idm().frame().query("2400 < x < 2500"), {}, "open road"),
        (lambda: idm().frame().iloc[np.arange(idm().x.size) % 22 < 8], {}, "open road"),
        (lambda: idm().frame().eval("y = 0.5 * x"), {}, "open road"),
        (lambda: recorded_files.fcd(idm(), lanes=2), {}, "several lanes"),
        (lambda: idm().wrapped().eval("lane = id % 2"), {}, "several lanes"),
        (lambda: idm().wrapped().eval("y = 3.5 * (id % 2)"), {}, "several lanes"),
        (_two_circles, {}, "several lanes"),
        (_overtaking, {}, "overtaking: cars"),
        (_swapped, {}, "swaps two ids"),
        (
            lambda: idm()._replace(x=idm().x - idm().x[0]).frame(),
            {"length": 260},
            "each has driven",
        ),
        (lambda: pd.concat([idm().wrapped(), idm().noisy(0.1).wrapped()]), {}, "two places"),
        (lambda: idm().wrapped().query("id == 1"), {}, "only 1 car"),
        (lambda: idm().wrapped().head(66), {}, "no car has 8 frames"),
        (lambda: idm().wrapped().head(0), {}, "no rows"),
        (lambda: idm().wrapped()[["id", "t", "v"]], {}, "cannot be found among id, t, v"),
        (lambda: idm().wrapped(), {"length": 230}, "come round after 260"),
        (lambda: idm().wrapped(), {"length": -1}, "above 0"),
        (lambda: idm().wrapped(), {"window": (0, 100)}, "from t = 750 to 900"),
        (lambda: idm().wrapped(), {"window": (9, 1)}, "a later last time"),
        (lambda: idm().wrapped(), {"columns": "x=9"}, "from 1 to 4"),
        (lambda: idm().wrapped(), {"columns": {"tme": 2}}, "tme"),
        (lambda: "absent.csv", {}, "absent.csv: cannot read it"),
        (lambda: os.devnull, {}, "no rows of numbers"),
        (lambda: rondo.sweep(a=[1, 3], cars=10, headway=2), {}, "no cars' motion"),
    ],
)
def test_what_is_no_ring_is_refused_by_name(make, options, message):
    with pytest.raises(rondo.InputError, match=message):
        rondo.measure(make(), **options)
