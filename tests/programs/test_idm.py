"""A law with no V and no a, through every way of asking for a ring."""

from pathlib import Path

import numpy as np
import pytest

import rondo
from harness import EMULATED, ROOT, run, run_json, sweep

RING = ("--driver", "idm", "--cars", 22, "--length", 260)
T = 1.582572  # data/idm.csv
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
    assert found["T_rondo"] is None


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
        data = rondo.sweep(law="idm", cars=22, length=260, **{key: [float(plain[key]), value]})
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
    run("sweep", ROOT / "examples/intelligent-driver.toml", "-o", "diagram.h5")
    for name, kind in (("ring.h5", None), ("diagram.h5", None), ("diagram.h5", "flow")):
        assert "Intelligent Driver Model" in rondo.plot(name, kind=kind).get_suptitle()


def test_its_boundary_is_where_uniform_flow_turns_unstable_or_beyond():
    edge = rondo.boundary(driver="idm", cars=22, length=[400, 480], along="length", resolution=1)
    assert float(edge["boundary"][0] + edge["boundary_error"][0]) > 434.05405


def test_it_says_that_it_has_no_theory_and_needs_no_a():
    branch = ("branch", "--driver", "idm", "--cars", 22, "--vary", "accel", "--from", 1, "--to", 2)
    for words in (("predict", "--driver", "idm"), ("predict", *RING), branch):
        assert "no theory for the idm law" in run(*words, status=1).stderr
    with pytest.raises(rondo.NoPrediction, match="no theory for the idm law"):
        rondo.predict(driver="idm")
    assert "--a: has no effect on the idm law" in run("ring", *RING, "--a", 1).stderr
    assert "reads no V" in run("ring", *RING, "--ov", "tanh").stderr
