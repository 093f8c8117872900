"""Saved trajectories, against a plain integration from their first frame."""

import numpy as np
import pytest

import rondo
from textbook import plain_motion


@pytest.mark.parametrize(
    ("kind", "start", "cars", "time", "dt", "usual_error"),
    [
        ("tanh", "kick", 100, 900, 0.025, 5e-3),
        ("tanh", "jam", 20, 100, 0.01, 3e-4),
        ("single_slope", "kick", 20, 100, 0.004, 3e-3),
    ],
)
def test_a_trajectory_gets_better_with_the_tolerance(kind, start, cars, time, dt, usual_error):
    errors, now, expected = [], 0, None
    for tolerance in (1e-3, 1e-5, 1e-7):
        ring = rondo.ring(kind, a=1, cars=cars, headway=2, start=start, tolerance=tolerance)
        assert ring["t"][-1] == pytest.approx(ring["t_end"].item())
        if expected is None:
            expected = np.array([ring["h"][0], ring["v"][0]])
        frame = ring.sel(t=time, method="nearest")
        expected = plain_motion(kind, expected, frame["t"].item() - now, dt)
        now = frame["t"].item()
        errors.append(abs(frame["h"] - expected[0]).max().item())
    assert errors[2] < errors[1] / 5 and errors[1] < errors[0] and errors[1] < usual_error


def test_a_trajectory_is_that_of_the_start_that_gave_the_result():
    # The guessed jam has negative headways here and dissolves, so the ring starts a second time.
    ring = rondo.ring("step", a=0.5, cars=10, headway=6)
    assert ring["status"] == 1 and ring["h"].min() > 0
    assert ring["h"][-1].min() == pytest.approx(ring["h_min"].item())


def test_a_trajectory_of_the_step_function_keeps_the_short_steps_of_its_verdict():
    ring = rondo.ring("step", a=1, cars=100, headway=2.09, start="kick")
    assert ring["status"] == 1 and (np.diff(ring["t"]) > 0).all()
    np.testing.assert_allclose(ring["v"][-1], 2, atol=1e-6)
