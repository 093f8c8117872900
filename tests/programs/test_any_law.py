"""Laws outside the OV family, and formulas, through every way of asking for a ring."""

import re
from pathlib import Path

import numpy as np
import pytest

import rondo
from harness import EMULATED, ROOT, TANH_DELAY, run, run_json, sweep

RING = ("--driver", "idm", "--cars", 22, "--length", 260)
T = 1.582572  # data/general.csv
SPEC = """\
[ring]
cars = 22
length = [260, 600]
[driver]
law = "idm"
accel = [1, 1.35]
"""


@pytest.mark.parametrize("start", ["jam", "kick", "random", "mode"])
def test_every_start_ends_on_the_same_jam(start):
    found = run_json("ring", *RING, "--start", start)
    assert found["status"] == "jam"
    assert abs(found["T"] - T) < found["T_error"] + 1e-6
    assert found["v_min"] == 0
    assert found["T_rondo"] == pytest.approx(T, rel=1e-3)  # 22 cars are nearly enough


def test_a_sweep_runs_on_the_gpu_and_is_resumed_reused_and_repeated():
    sweep(SPEC, "--backend", "cuda", program=EMULATED)
    data = rondo.open("out.h5")
    assert data.attrs["format_version"] == 3
    assert data["status"].values.tolist() == [[2, 1], [2, 1]]
    np.testing.assert_allclose(data["T"].sel(length=260), [T, 1.281323], rtol=1e-5)
    assert {"time_gap", "v0"} <= set(data.coords) and not {"a", "ov", "b"} & set(data.coords)

    assert "0 rings left" in sweep(SPEC + "decel = 1.5\n", "--resume").stderr
    assert "driver.decel is 2 here" in sweep(SPEC + "decel = 2\n", "--resume", status=2).stderr
    wider = sweep(SPEC + "decel = [1.5, 2]\n", "--reuse", "out.h5", output="wider.h5")
    assert "Took over 4 rings" in wider.stderr
    again = run_json("ring", "--from", "out.h5", "--select", "accel=1", "--select", "length=260")
    assert again["T"] == pytest.approx(T, rel=1e-5)
    assert float(rondo.ring(data.sel(accel=1, length=260))["T"]) == again["T"]


def test_each_key_is_an_axis_and_a_keyword():
    changes = {"v0": 15, "time_gap": 1.2, "min_gap": 2.5, "accel": 0.8, "decel": 2, "delta": 2}
    changes |= {"car_length": 4, "min_speed": 0.5, "delay": 0.1}
    plain = rondo.ring(driver="idm", cars=22, length=260)
    for key, value in changes.items():
        # v0 moves v_B by only 3e-4 of itself, so the errors must be well below that.
        axis = {key: [float(plain[key]), value]}
        data = rondo.sweep(law="idm", cars=22, length=260, tolerance=1e-6, **axis)
        assert data["T"].dims == (key,)
        assert float(data["T"][0]) == pytest.approx(T, rel=1e-5)
        assert np.ptp(data["v_B"].values) > 10 * float(data["v_B_error"].sum()), key


def test_laws_with_and_without_a_V_share_a_sweep():
    data = rondo.sweep(ov="tanh:h_c=11.8", a=1, law=["ov", "idm"], cars=22, length=260)
    np.testing.assert_allclose(data["T"], [1.798657, T], rtol=1e-5)
    assert (float(data["v0"]), float(data["driver_v0"])) == (1, 30)
    assert float(rondo.ring(data.sel(law="idm"))["T"]) == pytest.approx(T, rel=1e-5)


def test_a_ring_goes_on_from_its_trajectory_and_is_drawn():
    run("ring", *RING, "-o", "ring.h5", "--every", 0.3)
    assert float(rondo.open("ring.h5")["v"].min()) == 0
    assert run_json("ring", "--start-file", "ring.h5")["T"] == pytest.approx(T, rel=1e-5)
    assert float(rondo.ring(start=Path("ring.h5"))["T"]) == pytest.approx(T, rel=1e-5)
    sweep(
        re.sub(r"count = \d+", "count = 3", (ROOT / "examples/intelligent-driver.toml").read_text())
    )
    for name, kind in (("ring.h5", None), ("out.h5", "theory"), ("out.h5", "flow")):
        assert "Intelligent Driver Model" in rondo.plot(name, kind=kind).get_suptitle()


def test_its_boundary_is_the_fold_of_its_branch():
    ring = {"driver": "idm", "cars": 22}
    branch = rondo.branch(**ring, length=(400, 480))
    fold = float(branch["special_length"][0])
    edge = rondo.boundary(**ring, length=[400, 480], along="length", resolution=0.05)
    assert str(branch["special_type"].values[0]) == "fold"
    assert abs(float(edge["boundary"][0]) - fold) <= float(edge["boundary_error"][0])
    small = run_json("branch", *RING[:4], "--vary", "length", "--from", 480, "--to", 420)
    assert small["special"][0]["length"] == pytest.approx(434.05405, abs=1e-5)


def test_it_needs_no_a_and_no_V():
    assert run_json("predict", *RING)["T"] == pytest.approx(T, rel=1e-6)
    assert float(rondo.predict(driver="idm")["v_C"]) == 0
    assert "--a: has no effect on the idm law" in run("ring", *RING, "--a", 1).stderr
    assert "reads no V" in run("ring", *RING, "--ov", "tanh").stderr


# The names of the paper, of which rondo has a and T for other things.
TYPED = """\
[ring]
cars = 22
length = 260
[driver]
law = "formula"
acceleration = "a * (1 - (v/30)^4 - ((2 + max(0, v*T - v*dv / (2*sqrt(a*b)))) / (h - 5))^2)"
T = [1, 1.1]
a = [1, 1.35]
b = 1.5
min_speed = 0
"""


def test_a_formula_has_its_parameters_as_axes_whatever_their_names():
    sweep(TYPED, "--backend", "cuda", program=EMULATED)
    data = rondo.open("out.h5")
    assert data["T"].dims == ("driver_a", "driver_T")
    np.testing.assert_allclose(data["T"].sel(driver_T=1), [T, 1.281323], rtol=1e-5)
    one = data.sel(driver_a=1.35, driver_T=1)
    assert float(rondo.ring(one)["T"]) == pytest.approx(1.281323, rel=1e-5)
    assert float(rondo.ring(one, a=1)["T"]) == pytest.approx(T, rel=1e-5)
    again = run_json("ring", "--from", "out.h5", "--select", "driver_a=1", "--select", "driver_T=1")
    assert again["T"] == pytest.approx(T, rel=1e-5)
    assert run_json("compare", "out.h5", "--finite")["functions"][0]["agrees"] == 4
    figure = rondo.plot(data)
    assert "dv/dt = a * (1" in figure.get_suptitle()
    assert figure.axes[0].get_ylabel().startswith("a of the driver")


def test_a_formula_is_resumed_and_reused_only_if_it_is_the_same():
    sweep(TYPED)
    assert "0 rings left" in sweep(TYPED.replace(" * ", "*"), "--resume").stderr
    other = TYPED.replace("h - 5", "h - 4")
    assert "driver.acceleration is" in sweep(other, "--resume", status=2).stderr
    for spec, count in (
        (TYPED.replace("b = 1.5", "b = [1.5, 2]"), 4),
        (other, 0),
        (TYPED + "max_decel = 5\n", 0),
    ):
        taken = sweep(spec, "--reuse", "out.h5", "--overwrite", output="new.h5")
        assert f"Took over {count} rings" in taken.stderr


def test_a_python_function_is_traced():
    def idm(h, v, dv, accel, v0=30):
        wanted = 2 + np.maximum(0, v - v * dv / (2 * np.sqrt(1.5 * accel)))
        return accel * (1 - (v / v0) ** 4 - (wanted / (h - 5)) ** 2)

    ring = {"cars": 22, "length": 260, "min_speed": 0}
    data = rondo.sweep(driver=idm, accel=[1, 1.35], **ring)
    np.testing.assert_allclose(data["T"], [T, 1.281323], rtol=1e-5)
    assert float(rondo.predict(driver=idm, accel=1, **ring)["T"]) == pytest.approx(T, rel=1e-6)
    bando = rondo.ring(driver=lambda h, v, dv, V, a: a * (V - v), a=1, cars=20, headway=2)
    assert float(bando["T"]) == pytest.approx(TANH_DELAY[20], rel=1e-5)
    with pytest.raises(rondo.InputError, match=r"a comparison.*numpy\.minimum"):
        rondo.ring(driver=lambda h, v, dv: 1 - v if h > 2 else -v, cars=5, headway=2)


def test_limits_are_keys_of_every_law():
    data = rondo.sweep(a=1.2, cars=20, headway=2, max_accel=[0.4, 9], max_decel=0.7)
    assert data.attrs["format_version"] == 3
    assert float(data["T"][0]) == pytest.approx(1.929062, rel=1e-5)  # data/general.csv
    assert float(rondo.ring(data.isel(max_accel=0))["T"]) == pytest.approx(1.929062, rel=1e-5)
    assert "max_accel" not in rondo.sweep(a=1.2, cars=20, headway=2).coords


def test_a_law_is_warned_of_headways_with_no_uniform_flow():
    text = "1-(v/30)^4-((2+max(0,v))/(h-5))^2+dv"
    assert "no uniform flow below headway 7" in run("ring", "--driver", text, *RING[2:]).stderr
    assert "dealy: has no effect" in run("ring", "--driver", "h-v+dv,dealy=1", *RING[2:]).stderr


def test_the_phase_diagram_takes_any_two_axes():
    data = rondo.sweep(a=1, cars=10, headway=2, w=[0.8, 3], h_c=[2, 5])
    axes = rondo.plot(data, kind="phase").axes[0]
    assert {axes.get_xlabel().split()[0], axes.get_ylabel().split()[0]} == {"w", "h_c"}


def test_a_trajectory_gets_past_a_gap_that_nearly_closes():
    law = (
        "A*(1-(v*T+D)/h)-max(-dv,0)^2/(2*(h-l))-k*max(v-allowed,0),A=2.574980014444913,"
        "T=1.297811976949284,D=6.5572199851639565,l=4.546124385392607,k=1.8530319604869616,"
        "allowed=25.71543661072245,min_speed=0"
    )
    found = run_json(
        "ring", "--driver", law, "--cars", 20, "--headway", 26.94437144405468, "-o", "ring.h5"
    )
    # From a plain RK4 loop at a step of 0.002, whose closest gap is about 1e-8.
    assert found["T"] == pytest.approx(2.8556406, rel=1e-5)
    gaps = rondo.open("ring.h5")["h"].values - 4.546124385392607
    assert 0 < gaps.min() < 1e-3
