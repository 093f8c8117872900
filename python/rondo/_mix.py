"""The sections `group` and `spread`, from keywords and from a Dataset's coordinates."""

import tomllib
from collections.abc import Mapping
from typing import Any

import xarray as xr

from . import _core
from ._keys import reads_ov_and_a
from ._trace import driver_of

_FIRST_KEYS = ("count", "placement", "law", "acceleration")  # in the order of a group's axes


def is_mix(value: Any) -> bool:
    """A formula may have a parameter named group or spread, whose values are numbers."""
    first = value[0] if isinstance(value, list | tuple) and value else value
    return isinstance(first, str | Mapping | list | tuple)


def _group(given: Any) -> dict[str, Any]:
    if isinstance(given, str):
        return dict(tomllib.loads(_core.mix_section("group", given))["group"][0])
    if not isinstance(given, Mapping):
        raise _core.InputError(
            f'group: got {given!r}; use a dict, text such as "count=2,accel=2", or a list of these'
        )
    group = dict(given)
    driver = group.pop("driver", {})
    driver = driver_of(driver) if callable(driver) else driver
    if isinstance(driver, str):
        driver = tomllib.loads(_core.driver_section(driver))["driver"]
    return {**driver, **group}


def group_blocks(given: Any) -> list[dict[str, Any]]:
    """A group may give its law as `driver`, in any form that a ring's takes."""
    return [_group(group) for group in (given if isinstance(given, list | tuple) else [given])]


def spread_section(given: Any) -> Any:
    if isinstance(given, str):
        return tomllib.loads(_core.mix_section("spread", given))["spread"]
    return given


def group_name(group: Mapping[str, Any], place: int) -> str:
    return str(group.get("name", f"group{place + 1}" if place else "group"))


def set_by_axis_name(sections: dict[str, Any], keyword: str, value: Any) -> bool:
    """Sets a key such as av_count or spread_accel. False if it is none."""
    for place, group in enumerate(sections.get("group", [])):
        if keyword.startswith(prefix := group_name(group, place) + "_"):
            group[keyword.removeprefix(prefix)] = value
            return True
    if keyword.startswith("spread_"):
        sections.setdefault("spread", {})[keyword.removeprefix("spread_")] = value
    return keyword.startswith("spread_")


def groups_read_ov_and_a(groups: Any) -> tuple[bool, bool]:
    """Those that have a law of their own. One that gives its own a needs no other."""
    own = [
        (reads_ov_and_a({"law": "formula", **{k: v for k, v in group.items() if k != "a"}}), group)
        for group in groups
        if group.keys() & {"law", "acceleration"}
    ]
    return any(ov for (ov, _), _ in own), any(a and "a" not in group for (_, a), group in own)


def is_seeded(sections: Mapping[str, Any]) -> bool:
    """The seed may do more than scatter the start."""
    groups = sections.get("group", [])
    return (
        bool(sections.get("spread"))
        or any("noise" in part for part in (sections.get("driver", {}), *groups))
        or any("random" in group.get("placement", "") for group in groups)
    )


def _listed(data: xr.Dataset, name: str) -> list[str]:
    is_there = name in data.coords and data[name].dtype.kind in "OUT"
    return str(data[name].values.flat[0]).split(",") if is_there else []


def group_keys(data: xr.Dataset) -> dict[str, list[str]]:
    """By each group's name, in the order of a spec's axes."""
    keys = {}
    for name in _listed(data, "groups"):
        own = {
            str(c).removeprefix(f"{name}_") for c in data.coords if str(c).startswith(f"{name}_")
        }
        keys[name] = [
            *_FIRST_KEYS[:2],
            *(key for key in _FIRST_KEYS[2:] if key in own),
            *sorted(own - set(_FIRST_KEYS)),
        ]
    return keys


def spread_keys(data: xr.Dataset) -> list[str]:
    return _listed(data, "spreads")


def mix_coordinates(data: xr.Dataset) -> list[str]:
    of_groups = [f"{name}_{key}" for name, keys in group_keys(data).items() for key in keys]
    return [*of_groups, *(f"spread_{key}" for key in spread_keys(data))]
