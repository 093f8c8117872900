"""Every parameter of a ring as a coordinate, so that it stays with the ring through xarray.

A coordinate has the name of its key. Where that is taken, it has its section in front as well.
"""

import json
from collections.abc import Collection, Container
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._draft import SPACINGS, Rows

DERIVED = "derived_from"  # an attribute of the coordinates that follow from others

_TAKEN = {"t", "car", "h", "v", "x", "point", "special", "crossing", "boundary", "below", "above"}
_FIRST_TO_CHOOSE = ("ring", "start", "ov", "driver", "run")
_LONG_NAMES = {
    "a": "sensitivity a",
    "cars": "number of cars N",
    "headway": "mean headway L/N",
    "density": "density N/L",
    "length": "ring length L",
    "ov": "OV function",
    "law": "driving law",
    "run_dt": "time step that was given",
}


def name_of(section: str, key: str, names: Container[Any]) -> str:
    """Of the coordinate that holds a key, among `names`."""
    prefixed = f"{section}_{key}"
    if key == "kind":
        return section
    return (
        prefixed if prefixed in names or prefixed in ("start_jams", "start_file", "run_dt") else key
    )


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
            own.dims, own.values.astype(float), {"long_name": _LONG_NAMES[other], DERIVED: name}
        )
        for other, own in others.items()
        if other != name
    }


def _named_settings(grid: _core.Grid, axes: Collection[str]) -> dict[str, tuple[str, str, Any]]:
    """The section, the key and the first ring's value of each, by the name of its coordinate."""
    owner = {axis: section for section in ("ov", "driver") for axis in grid.axes_of(section)}
    taken = _TAKEN | set(_core.variable_names()) | set(axes) | {"ov", "start"}
    settings = grid.settings(0)
    names = {}
    for section, key, _ in sorted(settings, key=lambda one: _FIRST_TO_CHOOSE.index(one[0])):
        name = name_of(section, key, axes)
        is_axis = name in axes and owner.get(name, "ring") == section.replace("start", "ring")
        if not is_axis and key != "kind" and (name in taken or (key == "law" and section == "ov")):
            name = f"{section}_{key}"
        names[section, key] = name
        taken.add(name)
    return {names[section, key]: (section, key, value) for section, key, value in settings}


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
    settings = _named_settings(grid, axes)
    spacing = grid.spacing_key()
    of_others = {name for name, (section, _, _) in settings.items() if section != "ov"}
    dependent = grid.dependent_parameters()
    added: dict[str, Any] = _dependent_coordinates(
        data,
        {name: axes[name][2] for name in grid.axes_of("ov")},
        dependent,
        _TAKEN | of_others | set(_core.variable_names()),
    )
    for name, (section, key, value) in settings.items():
        varies = section == "ov" and ("ov" in axes or key in dependent)
        if name not in axes and not varies and (key == spacing or name not in SPACINGS):
            added[name] = xr.Variable((), value, {"long_name": _LONG_NAMES.get(name, name)})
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
