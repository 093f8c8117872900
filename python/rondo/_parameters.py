"""Every parameter of a ring as a coordinate, so that it stays with the ring through xarray.

A coordinate has the name of its key. Where that is taken, it has its section in front as well.
"""

import json
from collections.abc import Container
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._draft import Rows
from ._keys import KEYS, SPACINGS, formula_keys, keys_in

DERIVED = "derived_from"  # an attribute of the coordinates that follow from others


def name_of(section: str, key: str, names: Container[Any]) -> str:
    """Of the coordinate that holds a key, among `names`."""
    prefixed = f"{section}_{key}"
    if key == "kind":
        return section
    is_always_prefixed = any(own.coordinate == prefixed for own in KEYS.values())
    return prefixed if prefixed in names or is_always_prefixed else key


def driver_keys(data: xr.Dataset) -> list[str]:
    """Those that its laws read, in the order of a spec's axes."""
    laws = data["law"].values if "law" in data.coords else "ov"
    texts: Any = np.ravel(data["acceleration"].values) if "acceleration" in data.coords else []
    read = [key.name for key in keys_in("driver", laws)]
    typed = [
        name
        for text in texts
        for name in formula_keys(str(text))
        if name != "a" or "driver_a" in data.coords
    ]
    common = [name for name in read if len(KEYS[name].read_by) == len(KEYS["law"].words)]
    own = [name for name in read if name not in common]
    return [*dict.fromkeys([*own, *(name for name in typed if name not in common)]), *common]


def attached(data: xr.Dataset, name: str) -> dict[str, Rows]:
    """The rows of its "tables", or of its "own_cars"."""
    return dict(json.loads(data.attrs.get(name, "{}")))


def stored_grid(data: xr.Dataset) -> _core.Grid:
    """That of the run which it came from. It may hold other rings by now."""
    tables, cars = attached(data, "tables"), attached(data, "own_cars")
    return _core.Grid.from_text(data.attrs["spec"], False, False, None, tables, cars)


def spacings_from(name: str, values: xr.DataArray, cars: xr.DataArray) -> dict[str, xr.Variable]:
    """The other two."""
    headway = {"headway": values, "density": 1 / values, "length": values / cars}[name].variable
    others = {"headway": headway, "density": 1 / headway, "length": headway * cars.variable}
    return {
        other: xr.Variable(
            own.dims, own.values.astype(float), {"long_name": KEYS[other].meaning, DERIVED: name}
        )
        for other, own in others.items()
        if other != name
    }


def _dependent_coordinates(
    data: xr.Dataset,
    axes: dict[str, list[Any]],
    dependent: dict[str, list[float]],
    taken: Container[str],
) -> dict[str, xr.Variable]:
    """The parameters of V that vary along its `axes`, if those are still whole."""
    if any(name not in data.dims or data[name].values.tolist() != axes[name] for name in axes):
        return {}
    shape = [len(values) for values in axes.values()]
    return {
        f"ov_{key}" if key in taken else key: xr.Variable(
            list(axes),
            np.reshape(values, shape),
            {"long_name": f"{key} of V", DERIVED: "the other parameters of V"},
        )
        for key, values in dependent.items()
    }


def with_parameters(data: xr.Dataset, grid: _core.Grid) -> xr.Dataset:
    """Adds the coordinates that it lacks."""
    axes = grid.axes()
    settings = {name: rest for *rest, name in grid.settings(0)}
    spacing = grid.spacing_key()
    of_others = {name for name, (section, *_) in settings.items() if section != "ov"}
    dependent = grid.dependent_parameters()
    added: dict[str, Any] = _dependent_coordinates(
        data,
        {name: axes[name][2] for name in grid.axes_of_ov()},
        dependent,
        _core.reserved_names() | of_others,
    )
    for name, (section, key, value, meaning) in settings.items():
        varies = section == "ov" and ("ov" in axes or key in dependent)
        if name not in axes and not varies and (key == spacing or name not in SPACINGS):
            added[name] = xr.Variable((), value, {"long_name": meaning})
    order = [*settings, *added]
    data = data.assign_coords(
        {name: added[name] for name in order if name in added and name not in data.variables}
    )
    if spacing in data.coords and "cars" in data.coords:
        others = spacings_from(spacing, data[spacing], data["cars"])
        data = data.assign_coords(
            {name: others[name] for name in others if name not in data.variables}
        )
    return data
