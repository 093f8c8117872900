"""An OV function from measurements, or a driving law from a trajectory."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._arguments import FilePath, Window, path_of, settings_text, text_of, whole_of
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


def _save(fitted: xr.Dataset, path: str, overwrite: bool) -> None:
    if path.lower().endswith(".toml"):
        text = fitted.attrs["diagram"]
    else:
        curve = fitted["speed"].dropna("headway")
        titles = [
            name + (f" ({fitted.attrs[f'{name}_unit']})" if f"{name}_unit" in fitted.attrs else "")
            for name in ("headway", "speed")
        ]
        rows = zip(curve["headway"].values, curve.values, strict=True)
        text = ",".join(titles) + "\n" + "".join(f"{h:.9g},{v:.9g}\n" for h, v in rows)
    _core.write_file(path, text.encode(), overwrite)


def fit(
    data: Any,
    output: FilePath | None = None,
    *,
    kind: str | None = None,
    segments: int | None = None,
    columns: str | Mapping[str, int | str] | None = None,
    units: str | Mapping[str, str] | None = None,
    overwrite: bool = False,
    driver: Any = None,
    fix: str | Sequence[str] | None = None,
    window: Window = None,
    length: float | None = None,
    fps: float | None = None,
) -> xr.Dataset:
    """Fit V to speeds against headway or density, or a driving law to a trajectory.

    >>> fitted = rondo.fit("loop.csv", kind="tanh", columns={"density": 2, "speed": 3})
    >>> rondo.plot(fitted)
    >>> rondo.sweep(ov=fitted, cars=100, a=[1, 2], headway=25)

    `data` is a file, a DataFrame, or a pair of arrays (headways, speeds). `units` names those of
    the columns, as in {"density": "veh/km", "speed": "km/h"}. The result has the function as
    `speed` over `headway`, its parameters, `residual`, `critical_a`, and up to 50,000 of the
    measurements. `kind` is "table" by default.

    >>> law = rondo.fit(rondo.measure("fcd.xml"), driver="idm", fix="car_length")
    >>> rondo.sweep(law, accel=[0.5, 1, 2], density=[0.05, 0.1])

    If `data` is a trajectory, or `driver` is given, the law that moves the cars is fitted: by
    default a and a "tanh". Values in `driver` and `kind` are first guesses, unless `fix` names
    them. `window`, `length`, `fps`, `columns` and `units` are as for `measure`. The result has each
    parameter with its error, the fitted ring's `T` and `v_B` beside `T_measured` and
    `v_B_measured`, and the attributes `ov`, `driver`, `toml` and `undetermined`. An `output` that
    ends in .toml gets the spec of a phase diagram.
    """
    is_file = isinstance(data, str | os.PathLike)
    name = path_of("data", data) if is_file else "data"
    table = "" if output is None else path_of("output", output)
    kind = None if kind is None else text_of("kind", kind)
    if is_file:
        _core.require_distinct(table, name)
    is_motion = isinstance(data, xr.Dataset) or (is_file and _core.is_trajectory(name))
    if is_motion or any(own is not None for own in (driver, fix, window, length, fps)):
        # Only this needs SciPy, which is slow to import.
        from ._law_fit.run import fit_law
        from ._measure import measure

        if table and os.path.exists(table) and not overwrite:
            _core.write_file(table, b"", False)  # refuses, before the work and not after it
        names = fix.split(",") if isinstance(fix, str) else fix or []
        measured = measure(
            data, length=length, columns=columns, fps=fps, window=window, units=units
        )
        count = whole_of("segments", segments or 0)
        fixed = [text_of("fix", own).strip() for own in names]
        fitted = fit_law(measured, kind or ("table" if count else None), driver, fixed, count)
        if table:
            _save(fitted, table, bool(overwrite))
        return fitted
    return dataset_of_fit(
        _core.fit(
            None if is_file else csv_of("data", data),
            name,
            "table" if kind is None else kind,
            whole_of("segments", segments or 0),
            settings_text("columns", columns),
            settings_text("units", units),
            table,
            bool(overwrite),
        )
    )
