import math
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rondo
from harness import LONG, SMALL, TANH_DELAY, assert_same_bits, finished, unbroken, wait_until


def test_keywords_a_dict_text_and_a_file_give_the_same_sweep():
    Path("spec.toml").write_text(SMALL)
    ring = {"cars": np.array([10, 20]), "a": np.array([1, 1.4, 2.5]), "headway": (2, 4.5)}
    for data in (
        rondo.sweep(**ring),
        rondo.sweep({"ring": ring, "ov": {"kind": "tanh"}}),
        rondo.sweep(SMALL),
        rondo.sweep("spec.toml"),
    ):
        np.testing.assert_array_equal(data["T"], unbroken(SMALL)["T"])
    assert data["T"].sel(a=1, cars=10, headway=2) == pytest.approx(TANH_DELAY[10], rel=1e-5)
    assert os.listdir() == ["spec.toml"]


def test_ov_functions_and_starts_can_be_axes():
    data = rondo.sweep(
        ov=["step", {"kind": "tanh", "w": np.array([1, 0.5])}],
        start=["jam", "kick"],
        cars=10,
        a=1,
        headway=2,
    )
    assert list(data["ov"].values) == ["step", "tanh:w=1", "tanh:w=0.5"]
    assert rondo.ring(h_c=[2, 3], a=1, cars=10, headway=2)["T"].dims == ("h_c",)


def test_a_rings_motion_obeys_the_model():
    ring = rondo.ring("tanh", a=1, cars=20, headway=2)
    assert ring["T"] == pytest.approx(TANH_DELAY[20], rel=1e-5)
    assert ring["t"][-1] == pytest.approx(ring["t_end"].item())
    np.testing.assert_allclose(ring["h"].sum("car"), 40)
    np.testing.assert_allclose(-ring["x"].diff("car"), ring["h"][:, 1:], atol=1e-9)
    np.testing.assert_allclose(ring["x"].differentiate("t")[-99:-1], ring["v"][-99:-1], atol=3e-3)


def test_predict_takes_arrays_and_warns_once_where_it_has_nothing():
    with pytest.warns(UserWarning, match="2 of 4 .* critical a = 2") as caught:
        data = rondo.predict("tanh", a=np.array([1, 2, 3, 1.5]))
    assert len(caught) == 1
    np.testing.assert_allclose(data["T"], [TANH_DELAY[100], np.nan, np.nan, 1.27258355], rtol=1e-7)
    np.testing.assert_allclose(
        rondo.predict(a=1, cars=[10, 20], headway=2)["T"],
        [TANH_DELAY[10], TANH_DELAY[20]],
        rtol=1e-7,
    )
    assert rondo.predict(a=1, curves=True)["h"].min() == pytest.approx(0.322743385, abs=1e-6)
    with pytest.raises(rondo.NoPrediction, match="no jam exists"):
        rondo.predict(a=3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"a": -1}, "^a: -1 is not allowed"),
        ({"a": np.ones((2, 2))}, "one dimension"),
        ({"a": np.array([])}, "list is empty"),
        ({"tolerence": 1e-3}, 'did you mean "tolerance"'),
        ({"ov": "tahn"}, 'did you mean "tanh"'),
        ({"backend": "gpu"}, "auto, cuda, cpu"),
    ],
)
def test_errors_are_ordinary_exceptions(keys, message):
    with pytest.raises(ValueError, match=message) as caught:
        rondo.sweep(**{"cars": 10, "a": 1, "headway": 2, **keys})
    assert isinstance(caught.value, rondo.InputError)


def test_ctrl_c_stops_a_sweep_that_other_threads_run_beside():
    def interrupt():
        wait_until(finished)  # needs the GIL
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        rondo.sweep(LONG, "out.h5", threads=1, backend="cpu")
    assert 0 < finished() < 2700
    rondo.sweep(LONG, "out.h5", resume=True, backend="cpu")
    assert_same_bits("out.h5", unbroken(LONG))


@pytest.mark.parametrize(
    ("function", "kind"),
    [
        (lambda h: np.tanh(h - 2) + np.tanh(2), "formula"),
        (lambda h: 1 - 2 / (1 + np.exp(-(4 - 2 * h))) - -(2**-1), "formula"),
        (lambda h: math.tanh(h - 2) + 1, "table"),
        (lambda h: math.exp(2 * h) / (math.exp(2 * h) + math.exp(4)) * 2, "table"),
    ],
)
def test_v_can_be_a_function(function, kind):
    data = rondo.sweep(ov=function, a=1, cars=10, headway=2)
    assert (data["ov"], data["T"]) == (kind, pytest.approx(TANH_DELAY[10], rel=1e-5))
    assert data["T_rondo"] == pytest.approx(TANH_DELAY[100], rel=2e-6)


def test_v_can_be_arrays_a_dataframe_or_a_function_with_corners():
    frame = pd.DataFrame({"speed (m/s)": [0, 2], "headway (m)": [1, 3]})
    for ov in (
        ([1, 3], np.array([0, 2])),
        frame,
        lambda h: np.clip(h - 1, 0, 2),
        lambda h: min(max(h - 1, 0), 2),
    ):
        assert rondo.predict(ov, a=0.9)["T"] == pytest.approx(1.88839587, rel=1e-6)  # single slope
    for ov, cause in (
        (lambda h: 2.0 * (h > 2), "jumps"),
        (lambda h: math.sqrt(h - 1), "no finite value at headway"),
        (([1, 2, 3], [0, 1]), "same length"),
        (3, "a function of the headway"),
    ):
        with pytest.raises(rondo.InputError, match=cause):
            rondo.predict(ov, a=1)


def test_keywords_override_a_spec_file_and_paths_may_start_at_home(monkeypatch):
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    Path("home").mkdir()
    Path("home/ramp.csv").write_text("1,0\n3,2\n")
    Path("home/spec.toml").write_text(SMALL.replace('"tanh"', '"table"\nfile = "ramp.csv"'))
    data = rondo.sweep("~/spec.toml", "~/out.h5", cars=28, a=0.9, density=0.5)
    assert data["T"] == pytest.approx(1.88839587, rel=1e-5)
    assert rondo.predict("table:file=~/ramp.csv", a=0.9)["T"] == pytest.approx(1.88839587)
    assert rondo.compare("~/out.h5").attrs["agrees"] == 1
    plan = rondo.sweep("~/spec.toml", ov="tanh", w=[1, 2], dry_run=True)
    assert (plan["rings"], plan["axes"]["w"]) == (24, 2) and plan["seconds"] > 0


def test_messages_name_keywords_and_no_binding_error_leaks():
    ring = {"cars": 10, "a": [1, 1.5], "headway": 2}
    data = rondo.sweep(**ring, output="out.h5")
    for call, message in (
        (
            lambda: rondo.sweep(**ring, output="out.h5"),
            "resume=True to continue it or overwrite=True",
        ),
        (lambda: rondo.sweep(**ring, tol=1e-3), 'did you mean "tolerance"'),
        (lambda: rondo.sweep(**ring, thread=1), 'did you mean "threads"'),
        (lambda: rondo.sweep(**ring, shard=(4, 4)), "^shard: 4/4"),
        (lambda: rondo.sweep(**ring, shard="0/2"), "^shard: got"),
        (lambda: rondo.sweep(**ring, threads="2"), "^threads: got"),
        (lambda: rondo.sweep(**ring, max_time=-1), "^max_time: -1"),
        (
            lambda: rondo.sweep(**ring, backend="cpu", devices=[0]),
            'devices names GPUs, which backend="cpu"',
        ),
        (lambda: rondo.sweep(**ring, output=3), "^output: got"),
        (lambda: rondo.boundary(**ring, along="b"), "^along: "),
        (lambda: rondo.predict(a=1, dv="x"), "^dv: got"),
        (lambda: rondo.ring(a=1, cars=10, headway=2, every=0), "^every: 0"),
        (lambda: rondo.open(7), "^path: got"),
        (lambda: rondo.compare(data["T"]), "whole Dataset"),
        (lambda: rondo.plot([1, 2]), "^data: got"),
        (lambda: rondo.plot(data, select={"a": None}), "no value near"),
        (lambda: rondo.plot(data, ax=1), "^ax: "),
    ):
        with pytest.raises(rondo.InputError, match=message) as caught:
            call()
        assert "--" not in str(caught.value)
