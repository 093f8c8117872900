"""Rondo theory."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from . import _core
from ._arguments import number_of
from ._spec import draft_of

_CURVE_COLUMNS = {"t": "time t", "h": "headway", "v": "speed", "F": "Rondo function F(t)"}


def _curve_variables(curves: Sequence[_core.Curve]) -> dict[str, xr.Variable]:
    columns = {
        name: xr.Variable(
            "point", np.concatenate([getattr(c, name) for c in curves]), {"long_name": long_name}
        )
        for name, long_name in _CURVE_COLUMNS.items()
    }
    branches = np.repeat([c.branch for c in curves], [len(c.t) for c in curves])
    return {**columns, "branch": xr.Variable("point", branches)}


def _predict_each(
    grid: _core.Grid, count: int, solve: Callable[[_core.Ring], _core.Prediction]
) -> list[_core.Prediction]:
    predictions, reasons = [], []
    for index in range(count):
        ring = grid.ring(index)
        try:
            predictions.append(solve(ring))
        except _core.NoPrediction as reason:
            predictions.append(_core.Prediction())
            reasons.append(reason)
    if reasons:
        warnings.warn(
            f"{len(reasons)} of {count} predictions are NaN; the first: {reasons[0]}", stacklevel=3
        )
    return predictions


def predict(
    ov: Any = None,
    *,
    a: ArrayLike | None = None,
    cars: ArrayLike | None = None,
    headway: ArrayLike | None = None,
    dv: float | None = None,
    curves: bool = False,
    jams: ArrayLike | None = None,
    unstable: bool = False,
    multiplier: bool = True,
    **parameters: Any,
) -> xr.Dataset:
    """Solve the Rondo equation: for an infinite ring or, with `cars` and `headway`, a finite one.

    >>> rondo.predict("single_slope:f=1", a=np.linspace(0.2, 1.9, 50))["T"].plot()

    Lists and arrays are axes, the `parameters` of the OV function and the driver included; `ov` and
    `driver` are as for `sweep`. Where there is no prediction the values are NaN, with one warning;
    with no axis, NoPrediction is raised. With no axis, `curves` adds `t`, `h`, `v`, `F` and
    `branch` along the trajectories.

    A finite ring may have several equal `jams`, and `unstable` asks for its smaller cycle. Its
    Floquet `multiplier` takes most of the time on a long ring, and can be turned off.
    """
    spacings: dict[str, Any] = {
        key: parameters.pop(key) for key in ("density", "length") if key in parameters
    }
    finite = cars is not None
    if finite != (headway is not None or bool(spacings)):
        raise _core.InputError(
            "cars and headway describe a finite ring together; give both, or neither"
        )
    if not finite and (unstable or jams is not None):
        raise _core.InputError("jams and unstable are for a finite ring; add cars and headway")
    size: dict[str, Any] = (
        {"cars": cars, "headway": headway, "jams": jams} if finite else {"cars": 2, "headway": 1}
    )
    keys: dict[str, Any] = {"ov": ov, "a": a, **size, **spacings, **parameters}
    options = ("dv", "curves", "unstable", "multiplier")
    grid = draft_of(keys, for_theory=True, options=options).grid(is_infinite=not finite)
    coords = {
        name: (name, np.array(values, dtype=int if whole else None), {"long_name": long_name})
        for name, (long_name, whole, values) in grid.axes().items()
    }
    shape = [len(values) for _, values, _ in coords.values()]
    if coords and curves:
        raise _core.InputError(
            "curves: they are for one prediction; give single values, not arrays"
        )

    def solve(ring: _core.Ring) -> _core.Prediction:
        return ring.predict(
            finite, number_of("dv", dv), bool(curves), bool(unstable), bool(multiplier)
        )

    predictions = _predict_each(grid, math.prod(shape), solve) if coords else [solve(grid.ring(0))]

    data = xr.Dataset(coords=coords)
    numbers = [prediction.quantities() for prediction in predictions]
    for name, (_, always) in numbers[0].items():
        values = np.reshape([quantities[name][0] for quantities in numbers], shape)
        if always or not np.isnan(values).all():
            data[name] = (list(coords), values)
    data["method"] = (list(coords), np.reshape([p.method for p in predictions], shape))
    return data.assign(_curve_variables(predictions[0].curves)) if curves else data
