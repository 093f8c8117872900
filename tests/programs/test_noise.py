"""Noisy rings and unlike drivers, as a user runs them."""

import sys
import tomllib

import numpy as np
import pytest
import xarray as xr

import rondo
from harness import EMULATED, ROOT, assert_same_bits, columns, run, run_json, sweep

sys.path.append(str(ROOT / "bench/validation"))
from linear_noise import Model

IDM = {"driver": "idm", "cars": 22, "length": 260}
LINEAR = Model(cars=12, a=2.0, b=0.2, share=0.6, noise=0.2, noise_time=0.0)
NOISY = """\
[ring]
cars = [9, 14]
headway = 13
[driver]
law = "idm"
accel = 2
noise = [0, 0.3]
[[group]]
name = "av"
count = [0, 2]
placement = "random"
time_gap = 0.8
[start]
seed = [1, 2]
[run]
statistical_tolerance = 0.03
"""


@pytest.mark.parametrize("dt", [None, 0.03, 0.35])
def test_two_standard_errors_cover_the_exact_values_at_any_step(dt):
    rings, exact = LINEAR.run(range(150), dt=dt, statistical_tolerance=0.015), LINEAR.exact()
    assert (rings["status"] == 6).all()
    for name in ("v_std", "v_mean", "T"):
        misses = (rings[name] - exact[name]) / rings[f"{name}_error"]
        assert (abs(misses) < 2).mean() > 0.88 and 0.5 < misses.std() < 1.25, name
    assert float(rings["h_std"].mean()) == pytest.approx(exact["h_std"], rel=0.005)


def test_a_noise_of_zero_and_a_group_of_none_are_the_ring_without_them():
    plain = run_json("ring", "--driver", "idm", "--cars", 22, "--length", 260)
    words = [
        "--driver",
        "idm:noise=0,noise_time=2",
        "--group",
        "count=0,accel=2",
        "--spread",
        "v0=0",
    ]
    assert run_json("ring", "--cars", 22, "--length", 260, "--seed", 4, *words) == plain


def test_results_do_not_depend_on_threads_shards_or_the_back_end():
    sweep(NOISY, "--threads", 1)
    whole = columns()
    assert len(np.unique(whole["v_std"][1])) == 8
    for shard in range(3):
        sweep(NOISY, "--shard", f"{shard}/3", output=f"{shard}.h5")
    run("merge", "0.h5", "1.h5", "2.h5", "-o", "merged.h5")
    assert_same_bits("merged.h5", whole)
    brief = NOISY + "t_max = 400\n"
    sweep(brief, output="cpu.h5")
    sweep(brief, "--backend", "cuda", output="gpu.h5", program=EMULATED)
    assert columns("gpu.h5")["v_std"] == pytest.approx(columns("cpu.h5")["v_std"], rel=1e-9)


def test_reuse_respects_the_seed_the_mix_and_the_tolerance():
    sweep(NOISY, output="old.h5")

    def taken(*change):
        text = sweep(NOISY.replace(*change), "--reuse", "old.h5", "--overwrite").stderr
        return int(text.split("Took over ")[1].split()[0])

    # Four of the rings for each seed have no noise, and two of those no group either.
    assert taken("seed = [1, 2]", "seed = [2, 3]") == 8 + 2
    reused = columns()
    sweep(NOISY.replace("seed = [1, 2]", "seed = [2, 3]"), output="fresh.h5")
    assert_same_bits("fresh.h5", reused)
    assert taken("time_gap = 0.8", "time_gap = 0.9") == 8
    assert taken("tolerance = 0.03", "tolerance = 0.02") == 8
    assert taken("tolerance = 0.03", "tolerance = 0.05") == 16


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_a_trajectory_is_the_path_that_was_measured(precision):
    keys = {"driver": "ov:noise=0.3", "a": 1.2, "cars": 30, "headway": 2, "precision": precision}
    ring = rondo.ring(**keys, seed=3, dt=0.25, t_max=1250, stop_early=False, every=0.25)
    swept = rondo.sweep(**keys, seed=[3], dt=0.25, t_max=1250, stop_early=False)
    assert float(swept["v_std"][0]) == float(ring["v_std"])
    # Every eighth step is sampled, and the first half of so short a run is left out.
    sampled = ring["h"].isel(t=slice(9 * 256 + 1, None, 8))
    assert float(sampled.max()) == pytest.approx(float(ring["h_max"]), rel=1e-7)
    assert float(sampled.std()) == pytest.approx(float(ring["h_std"]), rel=1e-6)


def test_the_frames_of_white_noise_have_its_variance():
    ring = rondo.ring(LINEAR.run(range(1)).isel(seed=0), statistical_tolerance=0.004)
    assert float(ring["v"][1000:].std()) == pytest.approx(LINEAR.exact()["v_std"], rel=0.012)


def test_a_ring_that_switches_between_two_states_is_warned_of():
    # Uniform flow is barely stable here, so after a long while noise tips it into a jam.
    spec = """\
ring = { cars = 20, a = 1, headway = 2.95 }
ov = { kind = "tanh" }
driver = { noise = 0.05 }
start = { kind = "kick", seed = [0, 1, 2, 3, 4, 5] }
run = { t_max = 2e5 }
"""
    assert "switch between two states" in sweep(spec).stderr


def test_a_ring_that_never_repeats_gets_averages_with_errors():
    keys = {"driver": "ov:b=0.3,delay=2", "a": 1, "cars": 9, "headway": 2, "start": "random"}
    rings = rondo.sweep(**keys, seed=[1, 2], t_max=3e4)
    assert (rings["status"] == 4).all() and rings["T"].isnull().all()
    assert (abs(rings["v_std"] - rings["v_std"].mean()) < 4 * rings["v_std_error"]).all()
    assert (rings["v_std_error"] < 0.02 * rings["v_std"]).all()
    path = rondo.ring(**keys, seed=1, t_max=3e4)["v"].sel(t=slice(1.5e4, None))
    assert float(path.std()) == pytest.approx(float(rings["v_std"][0]), rel=0.02)


def test_one_command_finds_how_many_keen_cars_end_the_jam():
    group = {"name": "av", "count": [0, 11, 22], "accel": 2.5}
    edge = rondo.boundary(**IDM, group=group, along="av_count")
    assert float(edge["boundary_error"][0]) == 0.5
    last_jam = int(edge["boundary"][0])
    rings = rondo.sweep(**IDM, group=group, av_count=[last_jam, last_jam + 1])
    assert rings["status"].values.tolist() == [2, 1] and rings["T_rondo"].isnull().all()
    with pytest.raises(rondo.NoPrediction, match="unlike drivers"):
        rondo.predict(**IDM, group={"count": 2, "accel": 2})


def test_the_file_says_which_car_is_which_and_a_dataset_keeps_its_groups():
    def controller(h, v, dv):
        return 0.3 * (h - 7 - v) + 0.9 * dv

    groups = [{"name": "av", "count": 2, "driver": controller}, "name=truck,count=1,car_length=9"]
    ring = rondo.ring(**IDM, group=groups, spread={"time_gap": 0.2}, seed=5)
    assert ring["group"].attrs["flag_meanings"] == "rest av truck"
    assert np.flatnonzero(ring["group"]).tolist() == [0, 1, 11]
    gaps = ring["own_time_gap"][ring["group"] != 1]
    assert 0.8 < gaps.min() < 0.9 and 1.1 < gaps.max() < 1.2
    assert ring["own_car_length"][1] == 9
    xr.testing.assert_equal(rondo.ring(ring)["v"], ring["v"])
    xr.testing.assert_equal(
        rondo.ring(start=ring, length=260)["own_time_gap"].variable, ring["own_time_gap"].variable
    )
    labels = [text.get_text() for text in rondo.plot(ring).legends[0].get_texts()]
    assert {"group av", "group truck"} <= set(labels)


def test_a_formula_may_still_have_a_parameter_named_spread_or_noise():
    keys = {"a": 1, "cars": 10, "headway": 2}
    plain = rondo.ring("tanh", **keys)["T"]
    typed = rondo.ring("tanh((h - noise) / spread)", spread=1, noise=2, **keys)["T"]
    assert float(typed) == pytest.approx(float(plain), rel=1e-5)


def test_the_examples_show_what_they_say():
    rings = rondo.sweep(ROOT / "examples/controlled-cars.toml")
    means = rings["v_std"].mean("seed").values
    assert means[0] > 3 and (means[1:] < 0.2).all()
    axes = rondo.plot(rings).axes[0]
    assert axes.lines[0].get_ydata() == pytest.approx(means)
    assert "means over 4 seeds" in axes.figure.get_suptitle()

    spec = tomllib.loads((ROOT / "examples/noisy-waves.toml").read_text())
    rings = rondo.sweep(spec, accel=[1.2, 1.7, 2.5], density=[0.085, 0.09])
    assert rings["linearly_unstable"][:, 0].values.tolist() == [1, 0, 0]
    assert (rings["v_std"].diff("accel") < 0).all()
    assert "linear stability" in [
        text.get_text() for text in rondo.plot(rings).legends[0].get_texts()
    ]
