"""Noisy samples as a smooth curve: a penalised cubic spline (Eilers and Marx, 1996)."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import solveh_banded

from .._style import Array

# From next to none, which suits a simulation, to a width of some dozens of frames.
_PENALTIES = np.geomspace(1e-4, 1e8, 25)
# Cross-validation weighs bias and scatter alike, but in a fit or a mean only scatter averages out.
_UNDERSMOOTHING = 0.2
_TRIAL_CARS, _TRIAL_SAMPLES = 6, 3000


class _Spline:
    """It has a knot in each frame, and pays for the third differences of its coefficients."""

    def __init__(self, t: Array, values: Array, frame_time: float) -> None:
        frames = max(int(np.ceil((t[-1] - t[0]) / frame_time + 1e-6)), 1)
        self.knots = t[0] + frame_time * np.arange(-3, frames + 4)
        self.basis = BSpline.design_matrix(t, self.knots, 3)
        size = frames + 3
        third = sparse.diags_array([-1.0, 3.0, -3.0, 1.0], offsets=range(4), shape=(size - 3, size))
        self.closeness, self.roughness = (
            np.array([np.pad(square.diagonal(k), (k, 0)) for k in (3, 2, 1, 0)])
            for square in (self.basis.T @ self.basis, third.T @ third)
        )
        # Without its trend, a long way driven costs no digits.
        self.trend = np.polynomial.Polynomial.fit(t, values, 1)
        self.rest = values - self.trend(t)

    def coefficients(self, penalty: float) -> Array:
        found: Array = solveh_banded(
            self.closeness + penalty * self.roughness, self.basis.T @ self.rest
        )
        return found

    def cross_validation(self, penalty: float) -> float:
        """The generalised score, with the degrees of freedom of evenly spaced samples."""
        samples, size = self.basis.shape
        waves = np.linspace(0, np.pi, 2000)
        gain = samples / size * ((2 + np.cos(waves)) / 3) ** 2
        used = np.mean(gain / (gain + penalty * (2 * np.sin(waves / 2)) ** 6))
        misses = self.basis @ self.coefficients(penalty) - self.rest
        return float(np.mean(misses**2) / max(1 - used * size / samples, 1e-3) ** 2)


def smoothed(
    tracks: Sequence[tuple[Array, Array]], frame_time: float, times: Array
) -> tuple[Array, Array, float]:
    """Over the times and the tracks: the values and their rates. Then the scatter about them."""
    trials = []
    for t, values in tracks[:: len(tracks) // _TRIAL_CARS + 1]:
        first = max(len(t) - _TRIAL_SAMPLES, 0) // 2
        part = slice(first, first + _TRIAL_SAMPLES)
        trials.append(_Spline(t[part], values[part], frame_time))
    penalty = min(_PENALTIES, key=lambda own: sum(one.cross_validation(own) for one in trials))
    penalty *= _UNDERSMOOTHING
    curves, rates = np.empty((2, len(times), len(tracks)))
    scatter = []
    for n, (t, values) in enumerate(tracks):
        spline = _Spline(t, values, frame_time)
        coefficients = spline.coefficients(penalty)
        curve = BSpline(spline.knots, coefficients, 3)
        inside = times.clip(t[0], t[-1])
        curves[:, n] = curve(inside) + spline.trend(inside)
        rates[:, n] = curve(inside, 1) + spline.trend.deriv()(inside)
        scatter.append(np.mean((spline.basis @ coefficients - spline.rest) ** 2))
    return curves, rates, float(np.sqrt(np.mean(scatter)))
