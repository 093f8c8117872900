"""A view's rings as several series of points along one axis."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from . import _style as style
from ._view import View


class Series(NamedTuple):
    data: xr.Dataset
    label: str
    colour: str
    marker: str


def series(
    view: View, along: str, avoid: str | None = None, also: str | None = None
) -> list[Series]:
    """One for each value of the first other short axis. The rest are sliced, but for `also`."""
    short = [
        name
        for name in view.axes
        if name not in (along, avoid) and view.data.sizes[name] <= len(style.SERIES)
    ]
    view.keep([along, *short[:1], *filter(None, [also])])
    if not short:
        return [Series(view.data, "simulation", style.SERIES[0], style.MARKERS[0])]
    parts = (view.data.isel({short[0]: i}) for i in range(view.data.sizes[short[0]]))
    return [
        Series(part, view.label(short[0], part), colour, marker)
        for part, colour, marker in zip(parts, style.SERIES, style.MARKERS, strict=False)
    ]


def draw_points(
    axes: Axes, one: Series, x: xr.DataArray, y: xr.DataArray, errors: xr.DataArray | None = None
) -> list[Artist]:
    """With a cross on each ring in which cars collide. Returns the legend's entries."""
    entries: list[Artist] = [
        *axes.plot(
            x,
            y,
            one.marker,
            color=one.colour,
            markersize=4.5,
            fillstyle="none",
            label=one.label,
            zorder=3,
        )
    ]
    if errors is not None:
        axes.errorbar(x, y, errors, fmt="none", ecolor=one.colour, elinewidth=0.8, capsize=2)
    collided = (
        (one.data["collided"].values == 1) & np.isfinite(y.values)
        if "collided" in one.data
        else np.False_
    )
    if collided.any():
        entries += axes.plot(
            x.values[collided],
            y.values[collided],
            "x",
            color=style.DARK_RED,
            markersize=7,
            label=style.COLLISIONS,
        )
    return entries
