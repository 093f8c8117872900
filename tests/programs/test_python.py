import os
import signal
import threading
from pathlib import Path

import numpy as np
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
        ({"a": -1}, "ring.a: -1 is not allowed"),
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
        rondo.sweep(LONG, "out.h5", threads=1)
    assert 0 < finished() < 2700
    rondo.sweep(LONG, "out.h5", resume=True)
    assert_same_bits("out.h5", unbroken(LONG))
