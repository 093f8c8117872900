"""The other driving laws and formulas, as a user meets them. Values are from data/laws.csv."""

from pathlib import Path

import numpy as np
import pytest

import rondo
from harness import EMULATED, ROOT, assert_same_bits, columns, run, run_json, sweep, unbroken

MIXED = """\
[ring]
cars = [9, 24]
a = 1
headway = [2.2, 4]
[[ov]]
kind = "formula"
V = "tanh((h - 2) / w) + tanh(2)"
w = [1, 1.2]
[driver]
law = ["ov", "ftl"]
b = [0, 0.3]
delay = [0, 0.25]
"""


def test_ring_and_predict_take_a_driver():
    ring = ["--driver", "ov:b=0.3,delay=0.25", "--a", 1, "--cars", 24, "--headway", 2.2]
    assert run_json("ring", *ring)["T"] == pytest.approx(1.53381693, rel=1e-5)
    assert run_json("predict", *ring)["T"] == pytest.approx(1.53381693, rel=1e-7)
    # An infinite ring has no headway that could close a gap.
    assert (
        run_json("predict", "--driver", "ftl:b=1,car_length=3", "--ov", "tanh:h_c=5", "--a", 1)[
            "h_C"
        ]
        > 3
    )


def test_python_takes_a_driver_as_text_a_dict_or_keywords():
    ring = {"a": 1, "cars": 30, "headway": 2}
    for keys in ({"driver": "ov:b=0.2"}, {"driver": {"b": 0.2}}, {"b": 0.2}, {"driver": "b=0.2"}):
        assert rondo.predict(**ring, **keys)["T"] == pytest.approx(1.3733203, rel=1e-7)
    data = rondo.sweep(**ring, b=np.array([0, 0.2]), driver="ov:delay=0")
    assert data["T"].sel(b=0.2) == pytest.approx(1.3733203, rel=1e-5)
    with pytest.raises(rondo.InputError, match='use law="idm"'):
        rondo.ring(**ring, time_gap=1)


def test_python_gives_a_keyword_to_the_formula_that_names_it():
    ring = {"a": 1, "cars": 30, "headway": 2}
    data = rondo.predict("formula", V="tanh(h - b) + k", b=2, k=[0, 1], driver="ov:b=0.2", **ring)
    np.testing.assert_allclose(data["T"], 1.3733203, rtol=1e-7)
    assert float(data["v_B"].sel(k=0) - data["v_B"].sel(k=1)) == pytest.approx(1)
    with pytest.raises(rondo.InputError, match="w: V does not use it"):
        rondo.predict("formula:V=tanh(h-2)", w=1, **ring)


def test_a_sweep_has_the_same_bits_on_any_threads_and_back_end_and_agrees_with_the_theory():
    sweep(MIXED, "--threads", 1)
    assert_same_bits("out.h5", unbroken(MIXED))
    data = rondo.open("out.h5")
    point = data.sel(w=1, law="ov", b=0.3, delay=0.25, cars=24, headway=2.2)
    assert point["T"] == pytest.approx(1.53381693, rel=1e-5)
    assert point["T_rondo"] == pytest.approx(1.53381693, rel=1e-5)
    for row in run_json("compare", "out.h5", "--finite")["functions"]:
        assert row["agrees"] == row["status"]["jam"] > 0
    small = MIXED.replace("[9, 24]", "9").replace("[2.2, 4]", "2.2").replace("[1, 1.2]", "1")
    sweep(small, "--backend", "cuda", output="gpu.h5", program=EMULATED)
    np.testing.assert_allclose(columns("gpu.h5")["T"], unbroken(small)["T"], rtol=1e-12)


def test_a_given_step_is_shortened_to_divide_the_delay_and_keeps_its_order():
    def error(dt):
        ring = rondo.ring(a=2.2, cars=20, headway=2, delay=0.2, dt=dt, tolerance=1e-8)
        return float(ring["dt"]), abs(float(ring["T"]) - 1.27678669)

    (coarse, large), (fine, small) = error(0.15), error(0.06)
    assert (coarse, fine) == (0.1, 0.05)
    assert np.log2(large / small) == pytest.approx(4, abs=0.5)


@pytest.mark.parametrize("delay", [0.002, 30])
def test_a_very_short_or_long_delay_works(delay):
    ring = ["--driver", f"ov:delay={delay}", "--a", 1, "--cars", 8, "--headway", 2]
    assert run_json("ring", *ring)["T"] == pytest.approx(run_json("predict", *ring)["T"], rel=1e-5)


def test_a_trajectory_with_a_delay_obeys_the_law():
    data = rondo.ring(a=1, cars=10, headway=2, b=0.2, delay=0.3, t_max=200, tolerance=1e-7)
    t, h, v = (data[name].values for name in "thv")
    lag = round(0.3 / (t[1] - t[0]))
    pull = np.tanh(h - 2) + np.tanh(2) + 0.2 * (np.roll(v, 1, axis=1) - v)
    np.testing.assert_allclose(
        np.gradient(v, t, axis=0)[lag:-1], pull[: -lag - 1] - v[lag:-1], atol=5e-3
    )


def test_a_ring_that_leaves_its_formula_says_where():
    result = run("ring", "--ov", "formula:V=4*max(0,1-1/h)", "--a", 1, "--cars", 20, "--headway", 2)
    assert "diverged" in result.stdout and "below headway 0" in result.stderr


def test_an_open_bracket_is_found_in_the_formula_and_not_in_the_keys_after_it():
    ov = "formula:V=v0*max(0,1-exp(-h),v0=2"
    result = run("predict", "--ov", ov, "--a", 1, status=2)
    assert "character 7: this bracket is never closed" in result.stderr


def test_a_long_ring_with_a_delay_goes_on_from_its_saved_state():
    spec = "ring = { cars = 400, a = 1.2, headway = 2 }\nov.kind = 'tanh'\ndriver.delay = 0.3\n"
    spec += "run = { stop_early = false, dt = 0.1, t_max = 5e5 }\n"
    sweep(spec, "--max-time", 0.7, status=3)
    assert list(Path(".out.h5.rondo-rings").iterdir())
    assert "starts again" not in sweep(spec, "--resume").stderr
    assert_same_bits("out.h5", unbroken(spec))


def test_the_examples_give_their_papers_numbers():
    data = rondo.sweep(ROOT / "examples/jiang-wu-zhu.toml")
    assert data["T"].sel(b=0.5) == pytest.approx(1.39599191, rel=1e-5)
    assert data["status"].sel(b=0.85) == 1
    data = rondo.sweep(ROOT / "examples/orosz.toml").sel(headway=2.1, method="nearest")
    np.testing.assert_allclose(data["T"], 3.87164091, rtol=1e-5)


def test_the_diagram_over_a_and_delay_has_the_line_of_long_waves():
    data = rondo.sweep(
        cars=200, a=np.linspace(2, 5, 4), headway=2, delay=[0, 0.1, 0.2, 0.3], t_max=1
    )
    axes = rondo.plot(data).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("delay of the driver", "sensitivity a")
    delay, a = axes.collections[-1].get_paths()[0].vertices.T
    np.testing.assert_allclose(a, 2 / (1 - 2 * delay), rtol=2e-3)


def test_the_phase_diagram_has_the_curves_of_its_driver():
    data = rondo.sweep(cars=30, a=np.linspace(0.8, 2, 4), headway=np.linspace(0.5, 3.5, 4), b=0.2)
    figure = rondo.plot(data)
    h, a = next(line for line in figure.axes[0].lines if "cusps" in line.get_label()).get_data()
    assert np.interp(1, a[: len(a) // 2], h[: len(h) // 2]) == pytest.approx(0.9014, abs=3e-3)
    assert a.max() == pytest.approx(1.6, abs=0.02)
    assert figure.get_suptitle().endswith(
        "velocity difference b = 0.2\n30 cars, from a ready-made jam"
    )
