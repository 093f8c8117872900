"""Means over the axis `seed`."""

import numpy as np
import xarray as xr

from ._statuses import DIVERGED, PENDING
from ._view import View

_FEWEST_FOR_SCATTER = 4  # seeds; with fewer, their scatter says too little of the error


def _error_of_mean(values: xr.DataArray, own_errors: xr.DataArray | None) -> xr.DataArray:
    """From the scatter of the seeds. With few, it is at least what their own errors imply."""
    count = values.count("seed").where(lambda count: count > 0)
    squares = ((values - values.mean("seed")) ** 2).sum("seed")
    scatter = (squares / (count * (count - 1).where(count > 1))) ** 0.5
    if own_errors is None:
        return scatter
    implied = (own_errors**2).sum("seed", min_count=1) ** 0.5 / count
    is_enough = (count >= _FEWEST_FOR_SCATTER) & scatter.notnull()
    return scatter.where(is_enough, xr.apply_ufunc(np.fmax, scatter, implied))


def average_over_seeds(view: View) -> None:
    """Each number becomes its mean, with its standard error. Flags take their greatest value."""
    data = view.data
    if "seed" not in view.axes or view.axes == ["seed"]:
        return
    means: dict[str, xr.DataArray] = {}
    for name, values in data.data_vars.items():
        if "seed" not in values.dims or str(name).endswith("_error"):
            continue
        if values.dtype.kind == "f":
            means[str(name)] = values.mean("seed", keep_attrs=True)
            means[f"{name}_error"] = _error_of_mean(values, data.get(f"{name}_error"))
        elif values.dtype.kind in "iub":
            means[str(name)] = values.max("seed", keep_attrs=True)
    if "status" in means:
        # The cell has no value only if every ring diverged or is still to run.
        usable = data["status"].where(~data["status"].isin([PENDING, DIVERGED]), 0).max("seed")
        means["status"] = means["status"].where(usable == 0, usable).astype(np.int8)
    view.seeds = data.sizes["seed"]
    view.data = data.isel(seed=0).assign(means)
