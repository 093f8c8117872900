"""The rings that a Dataset holds.

Its coordinates decide, because xarray keeps the first run's spec through any slicing and joining.
"""

import itertools
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._draft import Draft
from ._keys import KEYS, SPACINGS, keys_in, reads_ov_and_a
from ._mix import group_keys, groups_read_ov_and_a, is_seeded, spread_keys
from ._parameters import (
    DERIVED,
    attached,
    driver_keys,
    name_of,
    spacings_from,
    stored_grid,
    with_parameters,
)
from ._units import units_in

_NOT_OF_RINGS = ("t", "car", "crossing", "point", "special")
_MOST_CHECKED = 100  # pieces


def is_result(value: Any) -> bool:
    """Of a simulation, and not of a fit."""
    return isinstance(value, xr.Dataset | xr.DataArray) and value.attrs.get("content") != "fit"


def is_recording(data: xr.Dataset) -> bool:
    """A measured ring, which has no model."""
    return "recorded_from" in data.attrs


def ring_dims(data: xr.Dataset) -> list[str]:
    """Those along which there is more than one ring."""
    order = [*(data["status"].dims if "status" in data else ()), *data.dims]
    return [
        str(dim) for dim in dict.fromkeys(order) if dim not in _NOT_OF_RINGS and data.sizes[dim] > 1
    ]


def constant(values: xr.DataArray) -> Any:
    """Its one value, or None if it has several."""
    first = values.values.flat[0]
    is_same = (values.values == first) | ((values.values != values.values) & (first != first))
    return np.asarray(first).item() if is_same.all() else None


def given_spacing(data: xr.Dataset) -> str:
    """The one from which the other two follow."""
    present = [name for name in SPACINGS if name in data.coords] or ["headway"]
    return min(
        present,
        key=lambda name: (
            name not in data.dims,
            name in data.coords and DERIVED in data[name].attrs,
        ),
    )


def _lost(name: str) -> _core.InputError:
    return _core.InputError(
        f"the Dataset has lost its coordinate {name}, so its rings are not known; select without "
        f"drop=True, and do not average over {name}"
    )


class _MustSplit(Exception):
    """Along this dimension the rings are no axis of a spec."""


@dataclass
class Piece:
    """A part of a Dataset whose rings are those of one spec."""

    place: dict[str, int]
    data: xr.Dataset
    draft: Draft
    dims: list[str]  # in the order of the spec's axes

    @cached_property
    def grid(self) -> _core.Grid:
        return self.draft.grid()

    def arrays(self) -> dict[str, Any]:
        names = [name for name in _core.variable_names() if name in self.data.data_vars]
        arrays = {}
        for name in names:
            values = self.data[name].squeeze(drop=True)
            lacking = {dim: self.data.sizes[dim] for dim in self.dims if dim not in values.dims}
            arrays[name] = (
                values.expand_dims(lacking).transpose(*self.dims).values.astype(float).ravel()
            )
        return arrays


class _Reader:
    """Takes the keys of a spec from the coordinates, in the order of a spec's axes."""

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.dims: list[str] = []

    def value(self, section: str, key: str, is_needed: bool = False) -> Any:
        name = name_of(section, key, self.data.coords)
        if name not in self.data.coords:
            if is_needed:
                raise _lost(name)
            return None
        coordinate = self.data[name]
        if coordinate.dims == (name,) and coordinate.size > 1 and name != "ov":
            self.dims.append(name)
            return coordinate.values.tolist()
        if (value := constant(coordinate)) is None:
            raise _MustSplit(next(dim for dim in coordinate.dims if coordinate.sizes[dim] > 1))
        return None if value != value or value == "" else value

    def section(self, section: str, keys: Any, is_needed: bool = False) -> dict[str, Any]:
        values = {key: self.value(section, key, is_needed) for key in keys}
        return {key: value for key, value in values.items() if value is not None}

    def ov(self) -> dict[str, Any]:
        """A label such as "tanh:w=2" has the last word on its keys."""
        label = str(self.value("ov", "kind", True))
        block: dict[str, Any] = tomllib.loads(_core.ov_section(label))["ov"][0]
        own = dict(_core.keys_of_kinds().get(block["kind"], []))
        if block["kind"] in ("formula", "table"):
            key = "V" if block["kind"] == "formula" else "file"
            block[key] = block.get(key) or self.value("ov", key, True)
            names = _core.parameters_in(block.get("V", ""))
            own = {name: name in _core.headway_aliases() for name in names}
        for key, may_be_left_out in own.items():
            if key not in block:
                has_default = may_be_left_out or ":" in label or "spec" in self.data.attrs
                block.update(self.section("ov", [key], not has_default))
        return block

    def driver(self) -> dict[str, Any]:
        """A limit that a ring does not have has no coordinate."""
        driver = {"law": self.value("driver", "law", True)}
        for key in driver_keys(self.data):
            may_lack = key in KEYS and KEYS[key].section == "driver" and KEYS[key].format > 2
            driver.update(self.section("driver", [key], not may_lack))
        return driver

    def mix(self) -> dict[str, Any]:
        groups = [
            {"name": name, **{key: self.value("group", f"{name}_{key}", True) for key in keys}}
            for name, keys in group_keys(self.data).items()
        ]
        spread = {
            key: self.value("spread", f"spread_{key}", True) for key in spread_keys(self.data)
        }
        return {name: part for name, part in (("group", groups), ("spread", spread)) if part}

    def start(self, has_seed: bool) -> dict[str, Any]:
        kinds = self.value("start", "kind", True)
        read = keys_in("start", kinds)
        keys = [
            key.name for key in keys_in("start") if key in read or (has_seed and key.name == "seed")
        ]
        return {"kind": kinds, **self.section("start", keys, True)}

    def run(self) -> dict[str, Any]:
        """Without the newer keys that are at their default, which would need a newer format."""
        values = {key: self.value("run", key.name) for key in keys_in("run")}
        return {
            key.name: bool(value) if key.is_flag else value
            for key, value in values.items()
            if value is not None and (key.format == 1 or value != key.default())
        }

    def units(self) -> dict[str, Any]:
        units = units_in(self.data)
        return {"units": units} if units else {}

    def draft(self) -> Draft:
        if is_recording(self.data):
            road = self.section("ring", ["cars", "length"], True)
            return Draft({"ring": road, **self.units()}, directory=None)
        driver = self.driver()
        of_driver, self.dims = self.dims, []  # V's axes come first
        mix = self.mix()
        of_mix, self.dims = self.dims, []
        of_groups = groups_read_ov_and_a(mix.get("group", []))
        has_ov, has_a = map(max, reads_ov_and_a(driver), of_groups)
        sections: dict[str, Any] = {"ov": [self.ov()]} if has_ov else {}
        self.dims += of_driver
        is_plain = driver["law"] == "ov" and driver.keys() <= {"law", "b", "delay"}
        if not is_plain or any(list(driver.values())[1:]):
            sections["driver"] = driver
        ring = ["a"] * has_a + ["cars", given_spacing(self.data)]
        sections["ring"] = self.section("ring", ring, True)
        sections.update(mix)
        self.dims += of_mix
        sections["start"] = self.start(is_seeded(sections))
        sections["run"] = self.run()
        sections.update(self.units())
        if others := [dim for dim in ring_dims(self.data) if dim not in self.dims]:
            raise _MustSplit(others[0])
        return Draft(sections, attached(self.data, "tables"), attached(self.data, "own_cars"), None)


def pieces(data: xr.Dataset) -> Iterator[Piece]:
    reader = _Reader(data)
    try:
        draft = reader.draft()
    except _MustSplit as split:
        dim = split.args[0]
    else:
        yield Piece({}, data, draft, reader.dims)
        return
    for place in range(data.sizes[dim]):
        for piece in pieces(data.isel({dim: place})):
            piece.place[dim] = place
            yield piece


def first_ring(data: xr.Dataset) -> Piece:
    return next(pieces(data.isel(dict.fromkeys(ring_dims(data), 0))))


def _misfit(data: xr.Dataset) -> str | None:
    checked = itertools.islice(pieces(data), _MOST_CHECKED)
    return next(filter(None, (piece.grid.misfit(piece.arrays()) for piece in checked)), None)


def _with_whole_statuses(data: xr.Dataset) -> xr.Dataset:
    """`where` leaves NaN, which counts as no ring."""
    if "status" not in data or data["status"].dtype.kind != "f":
        return data
    status = data["status"].fillna(0)
    if (status % 1).any():
        raise _core.InputError(
            "the Dataset has been averaged or interpolated, so it no longer holds single rings; "
            "select from it, or draw its variables with xarray"
        )
    return data.assign(status=status.astype(np.int8).assign_attrs(data["status"].attrs))


def rings_in(given: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """With its parameters as coordinates, which are checked against its results."""
    data = (
        given.to_dataset(name=given.name or "value") if isinstance(given, xr.DataArray) else given
    )
    data = data.unstack() if any(index.nlevels > 1 for index in data.indexes.values()) else data
    if "spec" in data.attrs:
        grid = stored_grid(data)
        if lost := [name for name in grid.axes() if name not in data.coords]:
            raise _lost(lost[0])
        data = with_parameters(data, grid)
    elif "law" not in data.coords:
        raise _core.InputError(
            "this is not a result of rondo's, or it has lost its attributes; use what rondo.open, "
            "rondo.sweep or rondo.ring returns"
        )
    if empty := [dim for dim, size in data.sizes.items() if size == 0 and dim != "special"]:
        raise _core.InputError(f"the Dataset is empty along {empty[0]}; select a wider range")
    data = _with_whole_statuses(data)
    if (spacing := given_spacing(data)) in data.coords and "cars" in data.coords:
        data = data.assign_coords(spacings_from(spacing, data[spacing], data["cars"]))
    if is_recording(data):
        return data
    # A default that follows from other parameters may be left over from the first of several runs.
    dependent = {key for keys in _core.keys_of_kinds().values() for key, follows in keys if follows}
    derived = [
        name
        for name in dependent & data.coords.keys() - set(data.dims)
        if DERIVED in data[name].attrs
    ]
    faults = []
    for candidate in (data.drop_vars(derived), data)[: 2 if derived else 1]:
        if (fault := _misfit(candidate)) is None:
            return candidate
        faults.append(fault)
    raise _core.InputError(
        f"the Dataset's coordinates do not describe its results: {faults[0]}. If it was joined "
        "from runs with other parameters, open each with rondo.open, and give xarray.concat "
        'coords="different"'
    )


def draft_of_rings(given: xr.Dataset | xr.DataArray, is_one: bool) -> Draft:
    """The spec of one of a Dataset's rings, or of all of them."""
    data = rings_in(given)
    if is_one and (dims := ring_dims(data)):
        example = ", ".join(f"{dim}={np.asarray(data[dim].values[0]).item()!r}" for dim in dims)
        raise _core.InputError(
            f"the Dataset holds several rings; pick one along each axis, as with .sel({example})"
        )
    found = list(itertools.islice(pieces(data), 2))
    if len(found) > 1:
        raise _core.InputError(
            f"the Dataset is not one sweep; select along {next(iter(found[0].place))}"
        )
    return found[0].draft
