"""The part of a Dataset that a picture shows, and the model behind it."""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from . import _core

SPACINGS = ("headway", "density", "length")


class View:
    def __init__(self, data: xr.Dataset, select: Mapping[str, Any]) -> None:
        if "spec" not in data.attrs:
            raise _core.InputError("this Dataset is not from rondo; use rondo.open, sweep or ring")
        self.grid = _core.Grid.from_stored(
            data.attrs["spec"], json.loads(data.attrs.get("tables", "{}"))
        )
        self.data = data
        self.chosen_here: list[
            str
        ] = []  # axes that the user left open, and the picture has no room for
        for name, value in select.items():
            self.data = self.data.isel({name: self._place_of(name, value)})

    @property
    def axes(self) -> list[str]:
        """Those along which there is still more than one ring."""
        return [name for name in self.grid.axes() if self.data.sizes.get(name, 1) > 1]

    @property
    def spacing(self) -> str | None:
        return next((name for name in self.axes if name in SPACINGS), None)

    @property
    def driving_axes(self) -> list[str]:
        """Those of a and of the driver's numbers, with a first."""
        names = ["a", *self.grid.axes_of("driver")]
        return [name for name in names if name in self.axes and not self.has_words(name)]

    def has_words(self, axis: str) -> bool:
        return self.data[axis].dtype.kind in "OUT"

    def _place_of(self, name: str, value: Any) -> int:
        axes = [axis for axis in self.grid.axes() if axis in self.data.dims]
        if name not in axes:
            remedy = _core.suggest(name, axes) if axes else "it has none, so select nothing"
            raise _core.InputError(f"select: {name} is not an axis of this file; {remedy}")
        values = self.data[name].values
        if self.has_words(name):
            words = [str(word) for word in values]
            if value not in words:
                raise _core.InputError(
                    f'select: "{value}" is not on the axis {name}; '
                    f"{_core.suggest(str(value), words)}"
                )
            return words.index(value)
        try:
            number = float(value)
        except ValueError:
            number = np.nan
        slack = np.ptp(values) / len(values) + 1e-9 * abs(values[0])
        if not values.min() - slack <= number <= values.max() + slack:
            raise _core.InputError(
                f"select: {name} has no value near {value}; "
                f"use a number from {values.min():g} to {values.max():g}"
            )
        return int(np.argmin(abs(values - number)))

    def keep(self, axes: Sequence[str]) -> None:
        """Slices the other axes where they have most jams; a, in the middle of its jams."""
        for name in self.axes:
            if name not in axes:
                jams = (
                    (self.data["status"] == 2)
                    .sum([d for d in self.data["status"].dims if d != name])
                    .values
                )
                best = np.flatnonzero(jams >= min(jams.max(), 1 if name == "a" else np.inf))
                self.data = self.data.isel({name: best[(len(best) - 1) // 2]})
                self.chosen_here.append(name)
        self.data = self.data.squeeze()
        self.data = self.data.sortby([name for name in self.axes if not self.has_words(name)] or [])

    def _index(self, data: xr.Dataset) -> int:
        index = 0
        for name, (_, _, values) in self.grid.axes().items():
            if name not in data.coords:
                raise _core.InputError(
                    f"the coordinate {name} was dropped; select without drop=True"
                )
            index = index * len(values) + values.index(np.ravel(data[name].values)[0])
        return index

    def ring(self, part: xr.Dataset | None = None) -> _core.Ring:
        """The first ring of the view, or of a part of it."""
        return self.grid.ring(self._index(self.data if part is None else part))

    def title(self) -> str:
        ring = self.ring()
        ov_axes = [name for name in self.axes if name in self.grid.axes_of("ov")]
        label = self.grid.ov_label(self._index(self.data))
        label = re.sub(r"\d+\.\d{6,}", lambda number: f"{float(number[0]):.5g}", label)
        parts = [] if "ov" in ov_axes else [label.split(":")[0] if ov_axes else label]
        parts += self._driver_title(ring)
        if "cars" not in self.axes:
            parts.append(f"{ring.cars} cars")
        if "a" not in self.axes:
            parts.append(f"a = {ring.a:.4g}")
        if self.spacing is None and "cars" not in self.axes:
            parts.append(f"headway {ring.headway:.4g}")
        for name in self.grid.axes():
            named_above = name in ("ov", "cars", "a") or (
                name in SPACINGS and "cars" not in self.axes
            )
            in_label = name in self.grid.axes_of("driver") or (
                name in self.grid.axes_of("ov") and not ov_axes
            )
            if name not in self.axes and not named_above and not in_label:
                parts.append(self.label(name, self.data))
        return textwrap.fill(", ".join(parts), 80).replace("$", r"\$")

    def _driver_title(self, ring: _core.Ring) -> list[str]:
        law, _, settings = ring.driver_label().partition(":")
        fixed = [setting.split("=") for setting in settings.split(",") if setting]
        parts = [f"{key} = {float(value):.4g}" for key, value in fixed if key not in self.axes]
        return parts if law == "ov" or "law" in self.axes else [f"law {law}", *parts]

    def label(self, axis: str, part: xr.Dataset) -> str:
        value = np.ravel(part[axis].values)[0]
        return (
            str(value)
            if axis == "ov"
            else f"{axis} = {value:{'' if self.has_words(axis) else '.4g'}}"
        )
