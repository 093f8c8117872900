"""`rondo fit` on trajectories whose law is known."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import recorded_files
import rondo
from harness import ROOT, run, run_json
from recorded_files import IDM_T, idm, tanh


def measured(ring, noise=0.0, seed=0):
    return rondo.measure(ring.noisy(noise, seed).wrapped().drop(columns="v"))


def assert_recovers(fitted, truth, share):
    for name, value in truth.items():
        assert float(fitted[name]) == pytest.approx(value, rel=share), name
        assert abs(fitted[name] - value) < 4 * fitted[f"{name}_error"] + 1e-3 * abs(value), name


def test_a_noisy_tanh_jam_gives_a_and_V():
    truth = {"a": 1.6, "v0": 16.8, "h_c": 25, "w": 11.6}
    ring = tanh(cars=25, headway=24, every=0.1, first=100, last=220, c=0.913, **truth)
    fitted = rondo.fit(measured(ring, 0.01))
    assert_recovers(fitted, truth, 0.05)
    assert float(fitted["T"]) == pytest.approx(float(fitted["T_measured"]), rel=0.02)
    assert fitted.attrs["undetermined"] == ""
    assert rondo.sweep(fitted, a=[1.6, 4])["status"].values.tolist() == [2, 1]
    assert float(rondo.predict(fitted, a=1.6)["T"]) == pytest.approx(float(fitted["T"]), rel=0.02)


def test_sumos_output_gives_the_keys_of_idm_and_they_paste_into_a_spec():
    truth = {"accel": 0.7, "decel": 2.2, "time_gap": 1.3, "min_gap": 1.5, "car_length": 4}
    recorded_files.fcd(idm(every=0.5, **truth))
    text = run("fit", "fcd.xml", "--driver", "idm", "--plot", "fit.svg").stdout
    assert "the fitted ring" in Path("fit.svg").read_text()
    keys = tomllib.loads(text)["driver"]
    assert {name: keys[name] for name in truth} == pytest.approx(truth, rel=0.02)
    Path("pasted.toml").write_text(text)
    own = rondo.ring(driver="idm", cars=22, length=260, **truth)
    assert float(rondo.sweep("pasted.toml")["T"]) == pytest.approx(float(own["T"]), rel=0.005)


def test_a_formula_is_fitted_from_rough_guesses():
    run("measure", *recorded_files.SHAPES["wrapped"](idm()), "-o", "ring.h5")
    law = "k*(1-(v/30)^4-((2+max(0,v*tau-v*dv/brake))/(h-5))^2),k=2,tau=0.6,brake=4,min_speed=0"
    fitted = run_json("fit", "ring.h5", "--driver", law)
    assert_recovers(fitted, {"k": 1, "tau": 1, "brake": 2 * np.sqrt(1.5)}, 0.01)
    again = run_json("ring", "--driver", fitted["driver"], "--cars", 22, "--length", 260)
    assert again["T"] == pytest.approx(IDM_T, rel=0.005)


def test_a_delay_and_a_coupling_are_fitted_if_they_are_named():
    ring = tanh(b=0.2, delay=0.25)
    fitted = rondo.fit(measured(ring), driver="ov:b=0.1,delay=0.1", kind="tanh:h_c=2", fix="h_c")
    assert_recovers(fitted, {"a": 1, "b": 0.2, "delay": 0.25, "w": 1}, 0.02)
    assert "h_c" not in fitted
    assert "h_c=2," in fitted.attrs["ov"]


def test_a_table_follows_V():
    fitted = rondo.fit(measured(tanh()), "V.csv", kind="table")
    h = np.linspace(0.6, 3.4, 15)
    table = np.loadtxt("V.csv", delimiter=",", skiprows=1).T
    assert np.interp(h, *table) == pytest.approx(np.tanh(h - 2) + np.tanh(2), abs=0.03)
    assert float(fitted["a"]) == pytest.approx(1, rel=0.01)


def test_it_says_what_the_data_do_not_determine():
    # These cars never come near v0.
    with pytest.warns(UserWarning, match="do not determine v0"):
        fitted = rondo.fit(measured(idm(v0=80), 0.01), driver="idm", fix="car_length")
    assert fitted.attrs["undetermined"] == "v0"
    assert_recovers(fitted, {"accel": 1, "time_gap": 1}, 0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"driver": "idm", "kind": "tanh"}, "reads no V"),
        ({"driver": "imd"}, "idm"),
        ({"kind": "tahn"}, "tanh"),
        ({"fix": "ww"}, "not a parameter"),
        ({"fix": "w"}, "no value to keep"),
        ({"driver": "0.5*(h-v)"}, "no parameter left"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(rondo.InputError, match=message):
        rondo.fit(measured(tanh()), **options)


def test_uniform_flow_shows_no_law():
    with pytest.raises(rondo.InputError, match="only one point of V"):
        rondo.fit(measured(tanh(a=3, start="kick")))


def test_the_example_goes_from_a_recording_to_its_diagram():
    subprocess.run([sys.executable, ROOT / "examples/recorded_ring.py"], check=True, timeout=600)
    diagram = rondo.open("diagram.h5")
    # Uniform flow of its drivers is unstable below a = 2 V' cos²(π/N).
    slope = 7 / 4 / np.cosh((diagram["headway"] - 11) / 4) ** 2
    margin = diagram["a"] / (2 * slope * np.cos(np.pi / 22) ** 2)
    is_clear = abs(np.log(margin)) > 0.1
    assert ((diagram["linearly_unstable"] == (margin < 1)) | ~is_clear).all()
    assert Path("diagram.png").exists()
