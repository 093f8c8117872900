"""The theory along a or a key of the driver, for drawing."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from . import _core
from ._style import Array

_POINTS = 60
_POINTS_OF_ANY_LAW = 20  # outside the OV family each takes some tenths of a second
_LAST_FADING = 0.995  # nearer to the critical point the solver grows slow
_CRITICAL_FADING = 1 - 1e-9
_TIP_POINTS = 12
_MOST_CARS = 100_000  # the limit of a spec


def _last_with_jams(
    ring: _core.Ring, key: str, inside: float, outside: float, limit: float = _LAST_FADING
) -> float:
    for _ in range(40):
        middle = (inside + outside) / 2
        if ring.varied(key, middle).fading() < limit:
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
    count = _POINTS if ring.is_ov_family() else _POINTS_OF_ANY_LAW
    if bottom > 0 and top > 20 * bottom:
        return np.geomspace(bottom, top, count)
    shares = np.linspace(0, 1, count) ** 1.5
    values: Array = bottom + (top - bottom) * (shares if first > 0 else 1 - shares[::-1])
    return values


def predicted(ring: _core.Ring, key: str, values: Array, names: list[str]) -> list[Array]:
    """The asymptotic theory at each value of the key; NaN where there is none."""
    return quantities([ring.varied(key, value) for value in values], names, False)


def quantities(rings: list[_core.Ring], names: list[str], is_finite: bool) -> list[Array]:
    def solved(ring: _core.Ring) -> _core.Prediction:
        try:
            return ring.predict(is_finite)
        except _core.NoPrediction:
            return _core.Prediction()

    with ThreadPoolExecutor(_core.usable_cores()) as pool:
        rows = [prediction.quantities() for prediction in pool.map(solved, rings)]
    return [np.array([row[name][0] for row in rows]) for name in names]


def _tip(ring: _core.Ring, key: str, last: Array, beyond: float) -> Array:
    """From the last row that was solved on to the critical point, if that comes before `beyond`.

    In the OV family the cusps close in as the square root of the distance from it.
    """
    if not ring.is_ov_family() or ring.varied(key, beyond).fading() < 1:
        return np.empty((0, 3))
    critical = _last_with_jams(ring, key, last[0], beyond, _CRITICAL_FADING)
    span = ring.varied(key, critical).unstable_span()
    if span is None or not np.isfinite([*span, *last]).all():
        return np.empty((0, 3))
    end = np.array([critical, *span])
    shares = np.linspace(1, 0, _TIP_POINTS)[1:, np.newaxis]
    tip: Array = end + (last - end) * shares ** np.array([2, 1, 1])
    return tip


def cusps(ring: _core.Ring, key: str, low: float, high: float) -> tuple[Array, bool]:
    """Rows of the key, h_C and h_F; and whether they end at a critical point."""
    values = values_with_jams(ring, key, low, high)
    rows = np.column_stack([values, *predicted(ring, key, values, ["h_C", "h_F"])])
    if not len(rows):
        return rows, False
    falls = values[0] > low
    rows = rows[::-1] if falls else rows
    tip = _tip(ring, key, rows[-1], low if falls else high)
    return np.concatenate([rows, tip]), len(tip) > 0


def folds(ring: _core.Ring, key: str, rows: Array, is_fixed_road: bool) -> Array:
    """Some of the rows of `cusps`, with this ring's two folds for them; NaN where it has none.

    On a fixed road the ring has as many cars as fit at the fold's own headway.
    """
    solved = rows[:_POINTS]
    rows = np.concatenate([solved[:-1:2], solved[-1:]]) if len(solved) == _POINTS else solved

    def fold(own: _core.Ring, cusp: float, rises: bool) -> float | None:
        headway: float | None = cusp
        for _ in range(2 if is_fixed_road else 1):  # the fold moves little with the cars
            if is_fixed_road and headway is not None:
                cars = ring.cars * ring.headway / headway if headway > 0 else 0
                if not 3 <= cars <= _MOST_CARS:
                    return None
                own = own.varied("cars", round(cars))
            headway = headway and own.varied("headway", cusp).fold_headway(rises)
        return headway

    def both(row: Array) -> list[float | None]:
        own = ring.varied(key, row[0]).varied("jams", 1)
        if np.isnan(row).any():
            return [row[0], None, None]
        return [row[0], fold(own, row[1], False), fold(own, row[2], True)]

    with ThreadPoolExecutor(_core.usable_cores()) as pool:
        return np.array(list(pool.map(both, rows)), dtype=float).reshape(-1, 3)
