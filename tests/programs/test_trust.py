"""Ordinary commands outside the OV model, against values from a separate integrator."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest

import rondo
from harness import ROOT, columns, run, run_json, sweep

RIPPLED = ("--driver", "idm_plus", "--cars", 22, "--headway", 20)
DEEP_T, RIPPLE_T = 1.58435, 1.30093


def test_predict_gives_the_deepest_jam_and_names_the_ripple():
    result = run("predict", *RIPPLED)
    assert "lesser stable cycle" in result.stderr
    numbers = run_json("predict", *RIPPLED)
    assert numbers["T"] == pytest.approx(DEEP_T, abs=1e-5)
    assert numbers["T_other"] == pytest.approx(RIPPLE_T, abs=1e-5)


@pytest.mark.parametrize(
    ("driver", "cars", "headway", "lag"),
    [
        ("idm:v0=35,accel=0.6,decel=4,delay=0.7", 20, 101, 4.72557),
        ("idm:v0=35,accel=0.6,decel=4,delay=0.7", 20, 90, 4.40309),
        ("idm_plus:time_gap=1.3,accel=0.6,decel=4,delay=0.7", 15, 70, 4.40221),
        ("idm_plus:v0=35,accel=0.6,decel=3,delay=0.4", 20, 60, 3.44723),
        # On a denser ring these run far into the car ahead.
        ("idm:v0=31,time_gap=1.2,accel=1.96,decel=2.18,delay=1.2", 14, 72, 3.26709),
        ("idm_plus:v0=24,time_gap=1.5,accel=1.89,decel=2.75,delay=1.2", 17, 68.5, 3.36602),
        ("idm_plus:v0=23,time_gap=1.1,accel=2.34,decel=2.22,delay=1.2", 20, 64.6, 3.12496),
    ],
)
@pytest.mark.parametrize("command", ["ring", "predict"])
def test_late_drivers_have_their_stable_jam(command, driver, cars, headway, lag):
    numbers = run_json(command, "--driver", driver, "--cars", cars, "--headway", headway)
    assert numbers["T"] == pytest.approx(lag, rel=1e-5)


@pytest.mark.parametrize("headway", [101, 108])
def test_a_faint_noise_leaves_late_drivers_their_jam(headway):
    late, ring = "idm:v0=35,accel=0.6,decel=4,delay=0.7", ("--cars", 20, "--headway", headway)
    noisy = run_json("ring", "--driver", f"{late},noise=1e-6", *ring)
    cycle = run_json("predict", "--driver", late, *ring)
    assert noisy["v_mean"] == pytest.approx(cycle["v_mean"], rel=5e-3)


def test_a_jam_with_no_crash_is_found_though_every_guess_crashes():
    ring = run_json("ring", "--driver", "idm:delay=1", "--cars", 22, "--length", 260)
    assert (ring["status"], ring["collided"]) == ("jam", 0)
    assert ring["v_mean"] == pytest.approx(1.9264, abs=2e-3)
    assert ring["gap_min"] == pytest.approx(0.19897, abs=1e-3)


def test_a_cycle_settles_though_its_corners_make_it_jitter():
    gipps = "min(1.1,(min(sqrt(max(0,2.85^2+(v+dv)^2+7.6*(h-7.6)))-2.85,20)-v)/relax)"
    ring = run_json(
        "ring",
        *("--driver", f"{gipps},relax=1.9,min_speed=0", "--cars", 20, "--headway", 21),
        *("--group", "count=1,relax=2"),
    )
    assert ring["T"] == pytest.approx(4.03005, rel=1e-5)


def test_unlike_drivers_settle_though_limits_make_their_lap_very_long():
    ring = run_json(
        "ring",
        *("--ov", "tanh:v0=17,h_c=18,w=9.8,c=0.84", "--a", 1.8, "--cars", 20, "--headway", 9.8),
        *("--driver", "ov:b=0.0034,max_accel=2,max_decel=3"),
        *("--spread", "ov_h_c=0.05", "--seed", 8700012),
    )
    assert ring["T"] == pytest.approx(12.38448, rel=1e-5)


def test_jams_that_push_each_other_apart_are_seen_to_last():
    law = "2.9*(1-(v*T+7.5)/h)-max(-dv,0)^2/(2*(h-4.6))-1.3*max(v-24,0)"
    options = ("--driver", f"{law},T=1.9,min_speed=0", "--cars", 20)
    options += ("--group", "count=5,placement=random,T=1.8", "--headway", 49)
    options += ("--start", "kick", "--amplitude", 0.5, "--seed", 9600240)
    ring = run_json("ring", *options)
    assert (ring["status"], ring["jams"]) == ("coarsening", 2)
    later = run_json("ring", *options, "--t-max", 10 * ring["t_end"], "--no-stop-early")
    assert later["jams"] == 2


def test_a_shallow_jam_that_still_shrinks_is_not_taken_to_jitter():
    driver = (
        "idm:v0=0.745628,time_gap=3.892314,min_gap=0.222251,accel=0.0279724,decel=0.0574954,"
        "car_length=0.633998,max_accel=0.0408732,max_decel=0.0569891"
    )
    options = ("--driver", driver, "--cars", 45, "--headway", 1.7212535)
    ring, cycle = run_json("ring", *options, "--tolerance", 1e-4), run_json("predict", *options)
    for name in ("h_min", "h_max"):
        assert ring[name] == pytest.approx(
            cycle[name], abs=1e-3 * (cycle["h_max"] - cycle["h_min"])
        )


def test_compare_does_not_call_a_ripple_agreement():
    rings = rondo.sweep(driver="idm_plus", cars=22, headway=20, start=["jam", "mode"], amplitude=1)
    np.testing.assert_allclose(rings["T"], [DEEP_T, RIPPLE_T], atol=3e-5)
    assert list(rondo.compare(rings, finite=True)["agreement"].values) == ["agrees", "lesser_cycle"]


@pytest.mark.parametrize("group", [None, {"count": 1, "accel": 0.499}])
def test_one_nearly_like_car_leaves_the_edge_where_it_is(group):
    model = {"driver": "idm_plus:accel=0.5,v0=20", "cars": 22} | ({"group": group} if group else {})
    edge = rondo.boundary(**model, headway=[27, 33], along="headway")
    assert float(edge["boundary"][0]) == pytest.approx(31.4, abs=0.1)


def test_the_fold_of_a_typed_law_has_no_gap():
    text = (ROOT / "examples/typed-law.toml").read_text()
    law = text.split('acceleration = "')[1].split('"')[0]
    driver = f"{law},accel=1.217,min_speed=0"
    rings = rondo.sweep(driver=driver, cars=22, density=[0.05872, 0.05881])
    assert list(rings["status"].values) == [1, 2]  # `branch` has the fold at 0.058765


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_noisy_ring_runs_on_until_its_jams_have_merged(seed):
    ring = run_json(
        *f"ring --driver idm:noise=0.1 --cars 50 --headway 10 --start kick --seed {seed}".split()
    )
    assert (ring["status"], ring["jams"]) == ("fluctuating", 1)
    assert ring["v_std"] == pytest.approx(3.765, abs=0.003 + 3 * ring["v_std_error"])


@pytest.mark.parametrize(
    ("driver", "headway", "seed", "v_std"),
    [
        ("accel=0.7,noise=0.2", 22, 3, 10.00),
        ("accel=0.5,noise=0.1", 22, 3, 9.07),
        ("accel=0.7,noise=0.3", 14, 2, 6.49),
    ],
)
def test_two_queues_with_slow_cars_between_them_are_two_jams(driver, headway, seed, v_std):
    ring = rondo.sweep(driver=f"idm:{driver}", cars=80, headway=headway, start="kick", seed=seed)
    assert float(ring["v_std"]) == pytest.approx(v_std, abs=0.01 + 3 * float(ring["v_std_error"]))


def test_the_trajectory_of_a_delayed_jam_near_its_fold_keeps_the_jam():
    ring = rondo.ring(driver="idm_plus:v0=35,accel=0.6,decel=3,delay=0.4", cars=20, headway=60)
    assert float(ring["T"]) == pytest.approx(3.44723, rel=2e-5)
    assert float(ring["v"][-1].std()) == pytest.approx(float(ring["v_std"]), rel=0.05)


def test_a_start_that_closes_the_gap_of_a_longer_car_is_refused():
    Path("cars.csv").write_text("headway,speed\n" + "7,0\n" * 4 + "40,5\n" * 6)
    words = ("--driver", "idm", "--group", "count=2,placement=together,car_length=9")
    error = run("ring", *words, "--start", "file", "--start-file", "cars.csv", status=2).stderr
    assert "closes its gap" in error


def test_a_pole_that_only_a_reversing_leader_could_reach_is_no_jump():
    krauss = (
        "(min(18.711933677224174,v+dv+(h-8.402983493332448-(v+dv)*tau)/((2*v+dv)/(2*b)+tau))-v)"
    )
    driver = f"{krauss}/2.419045788905574,tau=1.458209770196749,b=3.1743196861973044,min_speed=0"
    ring = rondo.sweep(
        driver=driver, cars=33, headway=21.246677724971264, precision="float32", tolerance=1e-4
    )
    assert float(ring["T"]) == pytest.approx(2.779513, abs=float(ring["T_error"]) + 3e-6)
    assert float(ring["dt"]) > 0.01


def test_a_noisy_ring_cut_short_between_mergers_is_coarsening():
    words = "ring --driver idm:noise=0.1 --cars 100 --headway 10 --start kick --t-max 2000"
    ring = run_json(*words.split())
    assert ring["status"] == "coarsening" and ring["jams"] > 1


@pytest.mark.parametrize(("cars", "t_max"), [(100, 20000), (1000, 3000)])
def test_noise_on_a_barely_stable_ring_makes_no_jams(cars, t_max):
    model = {"ov": "tanh", "a": 2.05, "headway": 2, "noise": 0.1}  # jams need a below 2
    ring = rondo.sweep(**model, cars=cars, start="kick", t_max=t_max)
    assert int(ring["jams"]) == 0 and int(ring["status"]) != 3


def test_a_short_noisy_run_counts_its_jam():
    for t_max in range(200, 420, 20):
        ring = rondo.sweep(driver="idm:noise=0.1", cars=22, headway=12, t_max=t_max)
        assert float(ring["v_std"]) > 3 and int(ring["jams"]) == 1, t_max


def test_a_step_that_is_too_long_is_no_crash():
    ring = rondo.sweep(ov="tanh", a=1, cars=20, headway=2, start="kick", dt=2.9)
    assert (int(ring["status"]), int(ring["collided"])) == (5, 0) and np.isnan(ring["gap_min"])


@pytest.mark.parametrize(
    "model",
    [
        ("--ov", "tanh", "--a", 1, "--spread", "car_length=0.1"),
        ("--driver", "tanh(h-2)+1-v", "--group", "count=1,car_length=0.1"),
    ],
)
def test_a_length_that_older_readers_refuse_makes_format_4(model):
    run("ring", *model, "--cars", 10, "--headway", 2, "-o", "ring.h5")
    with h5py.File("ring.h5") as file:
        assert file.attrs["format_version"] == 4


def test_reuse_passes_over_rings_of_a_release_that_could_miss_their_jam():
    old = ROOT / "tests/data/format-3-gap-min-axis.h5"
    with h5py.File(old) as file:
        sweep(file.attrs["spec"], "--reuse", old)
    assert (columns()["gap_min"] > 0).all()


def test_each_leg_of_a_noisy_run_hears_new_noise():
    settings = {"t_max": 200, "stop_early": False, "every": 1}
    legs = [rondo.ring(driver="idm:accel=2,noise=0.3", cars=22, headway=20, seed=3, **settings)]
    legs += [rondo.ring(start=legs[-1], **settings)]
    legs += [rondo.ring(start=legs[-1], **settings)]
    changes = [np.diff(leg["v"].values, axis=0).ravel() for leg in legs]
    assert np.abs(np.triu(np.corrcoef(changes), 1)).max() < 0.1
    np.testing.assert_array_equal(rondo.ring(start=legs[1], **settings)["v"], legs[2]["v"])


@pytest.mark.parametrize("driver", ["idm:noise=0.1", "idm"])
def test_a_run_of_fixed_length_is_not_told_that_it_did_not_settle(driver):
    model = ("--driver", driver, "--cars", 22, "--headway", 12, "--start", "kick")
    result = run("ring", *model, "--t-max", 300, "--no-stop-early", "--json")
    assert "did not settle" not in result.stderr


def test_a_noisy_run_ends_on_its_t_max():
    ring = run_json(
        *["ring", "--driver", "idm:noise=0.1", "--cars", "22", "--headway", "12", "--t-max", "300"]
    )
    assert ring["t_end"] == pytest.approx(300, rel=1e-9)


def test_the_estimate_of_a_noisy_sweep_grows_with_the_statistics_asked_for():
    spec = "ring = {cars = 200, headway = {from = 10, to = 20, count = 500}}\n"
    spec += "driver = {law = 'idm', noise = 0.1}\nrun.statistical_tolerance = "
    usual, tight = (sweep(spec + share, "--dry-run").stdout for share in ("0.01", "0.0001"))
    assert re.search(r"about \S+ (s|min) on", usual) and re.search(r"about \S+ (h|days) on", tight)


def test_the_advice_on_collisions_names_the_delay_that_causes_them():
    words = ("ring", "--ov", "tanh", "--a", 1.2, "--cars", 20, "--headway", 2)
    assert "collide" not in run(*words).stderr
    assert "shorten the delay" in run(*words, "--driver", "ov:delay=0.6").stderr


def test_unlike_drivers_are_not_warned_of_a_theory():
    words = "ring --driver idm --cars 22 --length 260 --group count=2,accel=2"
    assert run(*words.split()).stderr == ""


def test_a_picture_does_not_relabel_a_file_that_has_units():
    spec = "ring = {cars = 22, headway = [10, 12]}\ndriver.law = 'idm'\n"
    sweep(spec + "units = {length = 'm', time = 's'}")
    words = ("plot", "out.h5", "-o", "a.png", "--units")
    assert "does not convert" in run(*words, "length=km,time=h", status=2).stderr
    assert not Path("a.png").exists()
    run(*words, "length=m")


def test_the_cruise_control_example_flags_cars_that_touch():
    sweep((ROOT / "examples/cruise-control.toml").read_text())
    rings = columns()
    jams = rings["status"] == 2
    np.testing.assert_array_equal(rings["collided"][jams], rings["h_min"][jams] < 4.5)
    assert 0 < rings["collided"][jams].sum() < jams.sum()
    with h5py.File("out.h5") as file:
        assert file.attrs["format_version"] == 3
