"""Boundaries over two parameters."""

from collections import Counter, defaultdict

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from . import _core
from . import _style as style
from ._canvas import Canvas
from ._phase_plot import draw_regions
from ._series import Series, series
from ._view import View

_CELL_ALPHA = 0.35  # the grid is only the ground for the curves


def _curves(part: xr.Dataset, up: str) -> dict[tuple[int, int, int], style.Array]:
    """The boundary and its error at each value of `up`; NaN where that has no such crossing.

    A curve is named by the statuses on its two sides, and by how many like it lie below it.
    """
    part = part if "crossing" in part.dims else part.expand_dims("crossing")
    columns = ("boundary", "boundary_error", "below", "above")
    lines = np.stack([part[name].transpose(up, "crossing").values for name in columns], axis=-1)
    curves: dict[tuple[int, int, int], style.Array] = defaultdict(
        lambda: np.full((len(lines), 2), np.nan)
    )
    for place, crossings in enumerate(lines):
        seen: Counter[tuple[int, int]] = Counter()
        for value, error, below, above in crossings[np.isfinite(crossings[:, 0])]:
            sides = (int(below), int(above))
            curves[(*sides, seen[sides])][place] = value, error
            seen[sides] += 1
    return curves


def _draw_curves(axes: Axes, part: xr.Dataset, up: str, colour: str, marker: str) -> None:
    for curve in _curves(part, up).values():
        axes.errorbar(
            curve[:, 0],
            part[up],
            xerr=curve[:, 1],
            markersize=3.5,
            capsize=2,
            color=colour,
            marker=marker,
        )


def draw_boundary(canvas: Canvas, view: View) -> None:
    along = view.data.attrs["along"]
    others = [name for name in view.axes if name != along and not view.has_words(name)]
    if not others or along not in view.axes:
        raise _core.InputError(
            f"boundaries are drawn over {along} and a second axis of numbers; "
            'the kind "map" draws the grid'
        )
    up = max(others, key=lambda name: (view.data.sizes[name], name == "a"))
    axes = canvas.axes()
    parts = series(view, up, avoid=along, also=along)
    legend: list[Artist] = []
    if len(parts) == 1:
        legend = draw_regions(axes, view, (along, up), _CELL_ALPHA)
        parts = [Series(parts[0].data, "boundary, with its error", style.VERMILION, "o")]
    for part, label, colour, marker in parts:
        _draw_curves(axes, part, up, colour, marker)
        legend += axes.plot([], [], color=colour, marker=marker, markersize=3.5, label=label)
    style.label_axes(axes, view.data[along], view.data[up])
    canvas.legend(legend)
