"""The asymptotic theory along a, for drawing."""

import numpy as np

from . import _core
from ._style import Array


def sensitivities(ring: _core.Ring, low: float, high: float) -> Array:
    """For a curve of the theory: denser towards the critical point, where it bends."""
    top = min(high, 0.995 * ring.critical_a())
    spread: Array = (
        np.geomspace(low, top, 60)
        if top > 20 * low
        else top - (top - low) * np.linspace(1, 0, 60) ** 1.5
    )
    return spread if top > low else np.array([])


def predicted(ring: _core.Ring, a: Array, names: list[str]) -> list[Array]:
    """The asymptotic theory at each a; NaN where there is none."""
    rows = []
    for value in a:
        try:
            rows.append(ring.predict(value).quantities())
        except _core.NoPrediction:
            rows.append(_core.Prediction().quantities())
    return [np.array([row[name][0] for row in rows]) for name in names]
