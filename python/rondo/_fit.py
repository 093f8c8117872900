"""An OV function from measurements."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._arguments import FilePath, path_of, settings_text, text_of, whole_of
from ._in_memory import csv_of


def dataset_of_fit(text: str) -> xr.Dataset:
    """From the library's JSON."""
    record = json.loads(text)

    def described(long_name: str, unit: str) -> dict[str, str]:
        return {"long_name": long_name, **({"units": record[unit]} if unit in record else {})}

    headway, speed = described("headway", "headway_unit"), described("speed", "speed_unit")
    table, scatter = (np.transpose(record.pop(name)) for name in ("table", "scatter"))
    fit = xr.Dataset(
        {
            "speed": ("headway", table[1], speed),
            "measured_headway": ("point", scatter[0], headway),
            "measured_speed": ("point", scatter[1], speed),
        },
        {"headway": ("headway", table[0], headway)},
    )
    about = {
        "residual": described("root mean square of the speeds' misses", "speed_unit"),
        "critical_a": described("sensitivity below which jams form", "critical_a_unit"),
    }
    for name, value in record.items():
        if isinstance(value, str):
            fit.attrs[name] = value
        else:
            fit[name] = ((), np.inf if value is None else value, about.get(name, {}))
    return fit.assign_attrs(content="fit")


def fit(
    data: Any,
    output: FilePath | None = None,
    *,
    kind: str = "table",
    segments: int | None = None,
    columns: str | Mapping[str, int | str] | None = None,
    units: str | Mapping[str, str] | None = None,
    overwrite: bool = False,
) -> xr.Dataset:
    """Fit an OV function to speeds against headway or density, as `rondo fit` does.

    >>> fitted = rondo.fit("loop.csv", kind="tanh", columns={"density": 2, "speed": 3})
    >>> rondo.plot(fitted)
    >>> rondo.sweep(ov=fitted, cars=100, a=[1, 2], headway=25)

    `data` is a file, a DataFrame, or a pair of arrays (headways, speeds). `units` names those of
    the columns, as in {"density": "veh/km", "speed": "km/h"}. The result has the function as
    `speed` over `headway`, its parameters, `residual`, `critical_a`, and up to 50,000 of the
    measurements.
    """
    is_file = isinstance(data, str | os.PathLike)
    name = path_of("data", data) if is_file else "data"
    table = "" if output is None else path_of("output", output)
    if is_file:
        _core.require_distinct(table, name)
    return dataset_of_fit(
        _core.fit(
            None if is_file else csv_of("data", data),
            name,
            text_of("kind", kind),
            whole_of("segments", segments or 0),
            settings_text("columns", columns),
            settings_text("units", units),
            table,
            bool(overwrite),
        )
    )
