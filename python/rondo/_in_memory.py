"""OV functions, cars and measurements that are Python objects and not files."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._arguments import settings_text
from ._draft import Draft, attach
from ._sample import table_of
from ._trace import formula_of


def is_pair(value: Any) -> bool:
    """Of arrays of numbers, such as (headways, speeds)."""
    if (
        not isinstance(value, list | tuple | np.ndarray)
        or getattr(value, "ndim", 1) == 0
        or len(value) != 2
    ):
        return False
    return all(
        hasattr(column, "__len__")
        and not isinstance(column, str | Mapping)
        and not hasattr(column, "columns")
        and len(column) > 0
        and np.ndim(next(iter(column))) == 0
        for column in value
    )


def csv_of(name: str, value: Any) -> str:
    """A DataFrame or a pair of arrays, as text for the reader of files."""
    if hasattr(value, "to_csv"):
        has_named_index = any(label is not None for label in value.index.names)
        has_titles = any(
            isinstance(title, str)
            for title in getattr(value, "columns", [value.name] if hasattr(value, "name") else [])
        )
        return str(value.to_csv(index=has_named_index, header=has_titles))
    try:
        columns = np.array(value, dtype=float)
    except (TypeError, ValueError):
        columns = np.empty(0)
    if columns.ndim != 2 or len(columns) != 2:
        raise _core.InputError(
            f"{name}: give a DataFrame, or two arrays of numbers of the same length, as in "
            "(headways, speeds)"
        )
    return "headway,speed\n" + "".join(f"{h!r},{v!r}\n" for h, v in columns.T.tolist())


def _note_units(draft: Draft, length: str, time: str) -> None:
    if length and time:
        draft.sections.setdefault("units", {"length": length, "time": time})


def _of_function(function: Any, draft: Draft) -> dict[str, Any]:
    if formula := formula_of(function):
        return {"kind": "formula", "V": formula}
    name = re.sub(r"\W", "", getattr(function, "__name__", "function"))
    return {"kind": "table", "file": attach(draft.tables, name, table_of(function))}


def _of_fit(fit: xr.Dataset, draft: Draft) -> Any:
    if fit.attrs.get("content") != "fit":
        raise _core.InputError(
            "ov: of all Datasets, only the result of rondo.fit is an OV function"
        )
    if "kind" not in fit.attrs:
        raise _core.InputError('ov: this fitted law has no V; give driver=fitted.attrs["driver"]')
    length, speed = fit.attrs.get("headway_unit", ""), fit.attrs.get("speed_unit", "")
    if speed.startswith(f"{length}/"):
        _note_units(draft, *speed.split("/"))
    is_table = fit.attrs.get("ov", "table").startswith("table")
    return (fit["headway"], fit["speed"]) if is_table else fit.attrs["ov"]


def ov_block(ov: Any, columns: Any, draft: Draft) -> Any:
    """As a spec has it. `columns` is for a DataFrame."""
    ov = _of_fit(ov, draft) if isinstance(ov, xr.Dataset) else ov
    if isinstance(ov, str):
        return tomllib.loads(_core.ov_section(ov))["ov"][0]
    if isinstance(ov, Mapping):
        return dict(ov)
    if isinstance(ov, os.PathLike):
        return {"kind": "table", "file": ov}
    if callable(ov):
        return _of_function(ov, draft)
    if not hasattr(ov, "to_csv") and not is_pair(ov):
        raise _core.InputError(
            'ov: use text such as "tanh:v0=2", a dict, a function of the headway, a pair of arrays '
            "(headways, speeds), a DataFrame, or a list of these"
        )
    rows, units = _core.parse_table(csv_of("ov", ov), "ov", settings_text("columns", columns))
    _note_units(draft, *units)
    return {"kind": "table", "file": attach(draft.tables, "table", rows)}


def own_cars(name: str, cars: Any, draft: Draft) -> str:
    """The name under which they are attached: from a trajectory, a DataFrame or a pair."""
    if isinstance(cars, xr.Dataset):
        last = cars.isel(t=-1, missing_dims="ignore")
        if not {"h", "v"} <= set(last.data_vars) or last["h"].dims != ("car",):
            raise _core.InputError(
                f"{name}: this Dataset does not hold one ring's cars; use a result of rondo.ring"
            )
        rows: Any = list(zip(last["h"].values.tolist(), last["v"].values.tolist(), strict=True))
    else:
        rows = _core.parse_cars(csv_of(name, cars), name)
    return attach(draft.cars, "cars", rows)
