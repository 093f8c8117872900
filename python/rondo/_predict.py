"""Rondo theory."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from . import _core
from ._spec import grid_of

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
    grid: _core.Grid, count: int, finite: bool, dv: float | None
) -> list[_core.Prediction]:
    predictions, reasons = [], []
    for index in range(count):
        ring = grid.ring(index)
        try:
            predictions.append(ring.predict(finite, dv))
        except _core.NoPrediction as reason:
            predictions.append(_core.Prediction())
            reasons.append(reason)
    if reasons:
        warnings.warn(
            f"{len(reasons)} of {count} predictions are NaN; the first: {reasons[0]}", stacklevel=3
        )
    return predictions


def predict(
    ov: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] = "tanh",
    *,
    a: ArrayLike,
    cars: ArrayLike | None = None,
    headway: ArrayLike | None = None,
    dv: float | None = None,
    curves: bool = False,
    **parameters: Any,
) -> xr.Dataset:
    """Solve the Rondo equation: for an infinite ring or, with `cars` and `headway`, a finite one.

    >>> rondo.predict("single_slope:f=1", a=np.linspace(0.2, 1.9, 50))["T"].plot()

    Lists and arrays are axes, the `parameters` of the OV function and the driver included; `driver`
    is as for `sweep`. Where there is no prediction the values are NaN, with one warning; with no
    axis, NoPrediction is raised. With no axis, `curves` adds `t`, `h`, `v`, `F` and `branch` along
    the trajectories.
    """
    finite = cars is not None
    if finite != (headway is not None):
        raise _core.InputError(
            "cars and headway describe a finite ring together; give both, or neither"
        )
    size = {"cars": cars, "headway": headway} if finite else {"cars": 2, "headway": 1}
    grid = grid_of(
        {"ov": ov, "a": a, **size, **parameters}, for_theory=True, is_infinite=not finite
    )
    coords = {
        name: (name, np.array(values, dtype=int if whole else None), {"long_name": long_name})
        for name, (long_name, whole, values) in grid.axes().items()
    }
    shape = [len(values) for _, values, _ in coords.values()]
    if coords and curves:
        raise _core.InputError(
            "curves: they are for one prediction; give single values, not arrays"
        )
    if coords:
        predictions = _predict_each(grid, math.prod(shape), finite, dv)
    else:
        predictions = [grid.ring(0).predict(finite, dv, curves)]

    data = xr.Dataset(coords=coords)
    numbers = [prediction.quantities() for prediction in predictions]
    for name, (_, always) in numbers[0].items():
        values = np.reshape([quantities[name][0] for quantities in numbers], shape)
        if always or not np.isnan(values).all():
            data[name] = (list(coords), values)
    data["method"] = (list(coords), np.reshape([p.method for p in predictions], shape))
    return data.assign(_curve_variables(predictions[0].curves)) if curves else data
