"""The part of a Dataset that a picture shows, and the model behind it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._keys import SPACINGS
from ._mix import mix_coordinates
from ._parameters import DERIVED, driver_keys, name_of
from ._rings import Piece, constant, first_ring, ring_dims
from ._statuses import JAM

_MODEL_SECTIONS = ("ring", "ov", "driver", "group", "spread")


def _with_named_axes(data: xr.Dataset) -> xr.Dataset:
    """A dimension that the user made takes the name of the one parameter that varies along it."""
    for dim in ring_dims(data):
        along = [
            name
            for name, values in data.coords.items()
            if values.dims == (dim,) and "long_name" in values.attrs and DERIVED not in values.attrs
        ]
        if dim not in data.coords:
            is_axis = len(along) == 1 and len(np.unique(data[along[0]])) == data.sizes[dim]
            data = (
                data.swap_dims({dim: along[0]})
                if is_axis
                else data.assign_coords({dim: np.arange(data.sizes[dim])})
            )
        elif not data.indexes[dim].is_unique:
            raise _core.InputError(
                f"the axis {dim} has a value twice, as after joining sweeps that overlap; use "
                f'.drop_duplicates("{dim}")'
            )
    return data


class View:
    def __init__(self, data: xr.Dataset, select: Mapping[str, Any]) -> None:
        """`data` has its parameters as coordinates."""
        self.data = _with_named_axes(data)
        self.chosen_here: list[
            str
        ] = []  # axes that the user left open, with no room in the picture
        for name, choice in select.items():
            self.data = self.data.isel({name: self._places_of(name, choice)})
        self.selected = set(select)
        self.seeds = 1  # that its values are the means of
        self._first: tuple[xr.Dataset, Piece] | None = None

    @property
    def axes(self) -> list[str]:
        """Those along which there is still more than one ring."""
        return ring_dims(self.data)

    @property
    def varying(self) -> list[str]:
        """The coordinates that have several values."""
        return [str(name) for name, values in self.data.coords.items() if constant(values) is None]

    @property
    def spacing(self) -> str | None:
        """The axis that sets the density. On a road of fixed length, that is the number of cars."""
        has_fixed_road = "cars" in self.axes and "headway" in self.varying
        return next(
            (name for name in self.axes if name in SPACINGS), "cars" if has_fixed_road else None
        )

    @property
    def driving_keys(self) -> list[str]:
        """The coordinates of a and of the drivers, with a first."""
        names = ["a", *(name_of("driver", key, self.data.coords) for key in driver_keys(self.data))]
        return [name for name in (*names, *mix_coordinates(self.data)) if name in self.data.coords]

    @property
    def driving_axes(self) -> list[str]:
        """Those of them that are axes of numbers."""
        return [
            name for name in self.driving_keys if name in self.axes and not self.has_words(name)
        ]

    @property
    def has_noise(self) -> bool:
        names = [name for name in self.driving_keys if name.rpartition("_")[2] == "noise"]
        return any(
            bool((self.data[name] > 0).any()) for name in names if not name.startswith("spread_")
        )

    def has_words(self, axis: str) -> bool:
        return self.data[axis].dtype.kind in "OUTb"

    def _places_of(self, name: str, choice: Any) -> int | list[int]:
        axes = [str(dim) for dim in self.data.dims if dim in self.data.coords]
        if name not in axes:
            remedy = _core.suggest(str(name), axes) if axes else "it has none, so select nothing"
            raise _core.InputError(f"select: {name} is not an axis of these results; {remedy}")
        if isinstance(choice, slice) and not self.has_words(name):
            low, high = (
                end if end is not None else default
                for end, default in ((choice.start, -np.inf), (choice.stop, np.inf))
            )
            choice = [value for value in self.data[name].values if low <= value <= high]
        if np.ndim(choice) == 0:
            return self._place_of(name, choice)
        if not len(choice):
            raise _core.InputError(f"select: that leaves no value of {name}; choose some")
        return list(dict.fromkeys(self._place_of(name, value) for value in choice))

    def _place_of(self, name: str, value: Any) -> int:
        values = self.data[name].values
        if self.has_words(name):
            return _core.place_on(
                name, range(len(values)), [str(word) for word in values], str(value)
            )
        return _core.place_on(name, values.tolist(), [], str(value))

    def keep(self, axes: Sequence[str]) -> None:
        """Slices the other axes where they have most jams; a, in the middle of its jams."""
        for name in self.axes:
            if name not in axes:
                jams = np.ones(self.data.sizes[name])
                if "status" in self.data:
                    is_jam = self.data["status"] == JAM
                    jams = is_jam.sum([dim for dim in is_jam.dims if dim != name]).values
                best = np.flatnonzero(jams >= min(jams.max(), 1 if name == "a" else np.inf))
                self.data = self.data.isel({name: best[(len(best) - 1) // 2]})
                self.chosen_here.append(name)
        self.data = self.data.squeeze()
        self.data = self.data.sortby([name for name in self.axes if not self.has_words(name)] or [])

    def require_one_model(self, along: Sequence[str], part: xr.Dataset | None = None) -> None:
        """The theory's curves are drawn for one ring, with only these keys changed."""
        data = self.data if part is None else part
        keys = [
            name_of(section, key, data.coords)
            for section, key, *_ in first_ring(data).grid.settings(0)
            if section in _MODEL_SECTIONS
        ]
        for name in keys:
            is_free = name in data.coords and name not in along and DERIVED not in data[name].attrs
            if is_free and constant(data[name]) is None:
                raise _core.InputError(
                    f"{name} changes along {data[name].dims[0]} too, so no one theory fits this "
                    'picture; select the rings of one sweep, or use the kind "map"'
                )

    def first_ring(self) -> Piece:
        if self._first is None or self._first[0] is not self.data:
            self._first = self.data, first_ring(self.data)
        return self._first[1]

    def ring(self, part: xr.Dataset | None = None) -> _core.Ring:
        """The first ring of the view, or of a part of it."""
        return (self.first_ring() if part is None else first_ring(part)).grid.ring(0)

    def value(self, section: str, key: str) -> Any:
        """Of a key of the spec; None if it varies."""
        name = name_of(section, key, self.data.coords)
        return constant(self.data[name]) if name in self.data.coords else None

    def with_unit(self, section: str, key: str, value: Any) -> str:
        name = name_of(section, key, self.data.coords)
        unit = self.data[name].attrs.get("units", "") if name in self.data.coords else ""
        unit = unit.removeprefix("1")  # 2 /s
        return f"{value:{',' if isinstance(value, int) else '.4g'}} {unit}".strip()

    def own_labels(self) -> list[str]:
        """The single coordinates that are the user's, and no parameter."""
        settings = self.first_ring().grid.settings(0)
        known = {name_of(section, key, self.data.coords) for section, key, *_ in settings}
        return [
            str(name)
            for name, values in self.data.coords.items()
            if name not in known and values.ndim == 0 and "long_name" not in values.attrs
        ]

    def label(self, axis: str, part: xr.Dataset) -> str:
        value = np.asarray(np.ravel(part[axis].values)[0]).item()
        if axis == "ov":
            return str(value).replace("$", r"\$")
        is_number = isinstance(value, int | float) and not self.has_words(axis)
        return f"{axis} = {self.with_unit('ring', axis, value) if is_number else value}"
