"""Units on a Dataset's variables, as labels."""

from collections.abc import Mapping

import xarray as xr

_NAMES = {
    "{time}": "T T_error T_rondo T_theory t t_end dt run_dt t_max delay special_T",
    "{length}": "h x headway length h_min h_max h_C h_F amplitude car_length",
    "{length}/{time}": "v v_B v_B_error v_B_rondo v_B_theory v_min v_max v_mean v_C v_F",
    "1/{time}": "a flow",
    "1/{length}": "density",
}
# A formula may mean anything by these.
_OF_BUILT_IN_KINDS = {
    "{length}": "h_c w h_s h_a h_b h_stop",
    "{length}/{time}": "v0",
    "1/{time}": "f f1 f2",
}


def with_units(data: xr.Dataset, units: Mapping[str, str] | None = None) -> xr.Dataset:
    """From the attributes `length_unit` and `time_unit`, unless `units` has others."""
    known = {
        part: data.attrs[f"{part}_unit"]
        for part in ("length", "time")
        if f"{part}_unit" in data.attrs
    }
    known.update(units or {})
    data = data.copy()
    for names in (_NAMES, {} if "V" in data.coords else _OF_BUILT_IN_KINDS):
        for pattern, words in names.items():
            if all(part in known for part in ("length", "time") if part in pattern):
                for name in set(words.split()) & set(data.variables):
                    data.variables[name].attrs["units"] = pattern.format(**known)
    return data
