"""The asymptotic theory along a or a key of the driver, for drawing."""

import numpy as np

from . import _core
from ._style import Array

_POINTS = 60
_LAST_FADING = 0.995  # nearer to the critical point the solver grows slow


def _last_with_jams(ring: _core.Ring, key: str, inside: float, outside: float) -> float:
    for _ in range(40):
        middle = (inside + outside) / 2
        if ring.varied(key, middle).fading() < _LAST_FADING:
            inside = middle
        else:
            outside = middle
    return inside


def values_with_jams(ring: _core.Ring, key: str, low: float, high: float) -> Array:
    """Rising, and denser towards a critical point, where the curves bend."""
    even = np.linspace(low, high, _POINTS)
    jams = np.flatnonzero([ring.varied(key, value).fading() < _LAST_FADING for value in even])
    if not jams.size or low >= high:
        return np.array([])
    first, last = jams[0], jams[-1]
    bottom = low if first == 0 else _last_with_jams(ring, key, even[first], even[first - 1])
    top = high if last == _POINTS - 1 else _last_with_jams(ring, key, even[last], even[last + 1])
    if bottom > 0 and top > 20 * bottom:
        return np.geomspace(bottom, top, _POINTS)
    shares = np.linspace(0, 1, _POINTS) ** 1.5
    values: Array = bottom + (top - bottom) * (shares if first > 0 else 1 - shares[::-1])
    return values


def predicted(ring: _core.Ring, key: str, values: Array, names: list[str]) -> list[Array]:
    """The asymptotic theory at each value of the key; NaN where there is none."""
    rows = []
    for value in values:
        try:
            rows.append(ring.varied(key, value).predict().quantities())
        except _core.NoPrediction:
            rows.append(_core.Prediction().quantities())
    return [np.array([row[name][0] for row in rows]) for name in names]
