"""A Python function as a table that is fine enough to stand for it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Array = NDArray[np.float64]

_ERROR = 2e-7  # of V's rise: T then moves by well under the usual tolerance
_PROBES = np.geomspace(1e-6, 1e6, 600)  # headways, in any unit that is likely
_MOST_ROWS = 10_000  # the limit of a spec
_NARROWEST = 1e-9  # of the range of interest; a rise within less is a jump
_DEEPEST = 6  # times that range: at a low a, cars collide as far as this
_STEEPEST_COLLISION = 8  # times the steepest slope above 0, as for a formula


def _values(function: Callable[[Any], Any], headways: Array) -> Array:
    """NaN where it has none."""

    def one(headway: float) -> float:
        try:
            value = function(headway)
        except (ArithmeticError, ValueError):
            return np.nan
        if isinstance(value, complex):
            return np.nan
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in "fiub":
            raise _core.InputError(f"ov: the function gave {value!r}; it must return one speed")
        return float(np.ravel(value)[0])

    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(headways.copy()), dtype=float)
            if values.shape == headways.shape:
                return values
        except Exception:  # it takes one number at a time, and any real fault shows below
            pass
        return np.array([one(headway) for headway in headways.tolist()])


def _refuse_gap(headway: float) -> _core.InputError:
    return _core.InputError(
        f"ov: the function has no finite value at headway {headway:.6g}; it needs one at every "
        "headway above 0. Hold it constant outside its range, or give its points as two arrays"
    )


def _first_headways(function: Callable[[Any], Any]) -> tuple[Array, float]:
    """Rising, over all that has a value; and the end of the range in which V does most."""
    speeds = _values(function, _PROBES)
    known = int(np.argmin(np.append(np.isfinite(speeds), False)))
    # A function such as exp(h) / (1 + exp(h)) overflows, but only after it has levelled off.
    if known < len(_PROBES) and (
        known < 10
        or np.ptp(speeds[known - 10 : known]) > 1e-12 * np.ptp(speeds[:known])
        or not np.ptp(speeds[:known])
    ):
        raise _refuse_gap(_PROBES[known])
    slopes = abs(np.diff(speeds[:known]) / np.diff(_PROBES[:known]))
    reach = min(4 * _PROBES[np.flatnonzero(slopes >= slopes.max() / 2)[-1] + 1], _PROBES[known - 1])
    near = reach * np.linspace(-_DEEPEST, 1, 64 * (_DEEPEST + 1) + 1)
    with np.errstate(invalid="ignore"):
        is_sound = (
            abs(np.diff(_values(function, near)) / np.diff(near))
            <= _STEEPEST_COLLISION * slopes.max()
        )
    unsound = np.flatnonzero(~is_sound & (near[:-1] <= 0))
    near = near[unsound[-1] + 1 :] if unsound.size else near
    if near[0] > 0:
        near = np.insert(near, 0, _PROBES[0])
    return np.append(near, _PROBES[:known][_PROBES[:known] > 1.01 * reach][::8]), reach


def _without_needless(headways: Array, speeds: Array, rounding: float) -> list[tuple[float, float]]:
    """Rows on a straight line go, and so does a fall that is only rounding."""
    if (np.maximum.accumulate(speeds) - speeds).max() < rounding:
        speeds = np.maximum.accumulate(speeds)
    kept = [0]
    for row in range(1, len(headways) - 1):
        ends = [kept[-1], row + 1]
        if abs(np.interp(headways[row], headways[ends], speeds[ends]) - speeds[row]) > rounding:
            kept.append(row)
    return [(float(headways[row]), float(speeds[row])) for row in [*kept, -1]]


def table_of(function: Callable[[Any], Any]) -> list[tuple[float, float]]:
    headways, reach = _first_headways(function)
    speeds = _values(function, headways)
    rise = np.ptp(speeds[(headways >= 0) & (headways <= reach)])
    left, right = np.array([headways[:-1], speeds[:-1]]), np.array([headways[1:], speeds[1:]])
    while left.size:
        # Two looks, since the middle alone would miss a bend that is symmetric about it.
        middle, quarter = (left + share * (right - left) for share in (0.5, 0.25))
        found = np.array([_values(function, middle[0]), _values(function, quarter[0])])
        if not np.isfinite(found).all():
            raise _refuse_gap(middle[0][~np.isfinite(found).all(axis=0)][0])
        miss = abs(found - [middle[1], quarter[1]]).max(axis=0)
        split = miss > _ERROR * rise * np.maximum((middle[0] / reach) ** 2, 1)
        if (jumps := split & (right[0] - left[0] < _NARROWEST * reach)).any():
            raise _core.InputError(
                f"ov: the function jumps, or is infinitely steep, at headway "
                f'{middle[0][jumps][0]:.6g}; make it continuous there, or use ov="step"'
            )
        added = np.array([middle[0], found[0]])[:, split]
        headways, speeds = np.append(headways, added[0]), np.append(speeds, added[1])
        if len(headways) > _MOST_ROWS:
            raise _core.InputError(
                f"ov: the function has more detail than {_MOST_ROWS:,} rows can follow; smooth it, "
                "or give its points as two arrays"
            )
        left, right = np.hstack([left[:, split], added]), np.hstack([added, right[:, split]])
    order = np.argsort(headways)
    return _without_needless(headways[order], speeds[order], 1e-13 * abs(speeds).max())
