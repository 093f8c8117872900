"""Units on a Dataset's variables, as labels."""

from collections.abc import Mapping

import xarray as xr

from . import _core
from ._keys import formula_keys
from ._mix import group_keys
from ._parameters import name_of

_OF_LIBRARY = _core.units()
_OF_ANY_LAW = [
    "a",
    "car_length",
    "delay",
    "noise",
    "noise_time",
    "min_speed",
    "max_accel",
    "max_decel",
]
# Those of a trajectory, a branch or a comparison, each with a variable of the same unit.
_LIKE = {
    "t": "T",
    "T_theory": "T",
    "T_other": "T",
    "special_T": "T",
    "v_B_theory": "v_B",
    "v": "v_B",
    "h": "h_min",
    "x": "h_min",
}


def units_in(data: xr.Dataset) -> dict[str, str]:
    """Of "length" and "time", those that are known."""
    attrs = data.attrs
    return {part: attrs[f"{part}_unit"] for part in ("length", "time") if f"{part}_unit" in attrs}


def with_units(data: xr.Dataset, units: Mapping[str, str] | None = None) -> xr.Dataset:
    """From the attributes `length_unit` and `time_unit`, and `units` for what they lack."""
    known = units_in(data)
    for part, unit in (units or {}).items():
        if known.setdefault(part, unit) != unit:
            raise _core.InputError(
                f"units: the {part} of this result is in {known[part]}, and a picture does not "
                f"convert it to {unit}; leave the units out"
            )
    data = data.copy()
    formulas = " ".join(map(str, data["V"].values.flat)) if "V" in data.coords else ""
    # A formula may mean anything by its parameters.
    unknown = {name for name in _core.parameters_in(formulas) if f"ov_{name}" not in data.coords}
    if "acceleration" in data.coords:
        typed = formula_keys(" ".join(map(str, data["acceleration"].values.flat)))
        unknown |= {name_of("driver", key, data.coords) for key in typed if key not in _OF_ANY_LAW}
    like = _LIKE | {
        f"{prefix}_{key}": key
        for name, keys in group_keys(data).items()
        for key in keys
        for prefix in (name, "own")
        if "acceleration" not in keys and key not in unknown
    }
    for name in map(str, data.variables.keys() - unknown):
        pattern = _OF_LIBRARY.get(like.get(name, name), "")
        if pattern and all(part in known for part in ("length", "time") if part in pattern):
            data.variables[name].attrs["units"] = pattern.format(**known)
    return data
