"""Boundaries over two parameters, or along one."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from . import _core
from . import _statuses as statuses
from . import _style as style
from ._canvas import Canvas
from ._phase_plot import REGIONS, draw_regions
from ._series import Series, series
from ._view import View

_CELL_ALPHA = 0.35  # the grid is only the ground for the curves
_JAMMED = {statuses.JAM, statuses.COARSENING}
_LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 2}
_NARROWEST_NAMED = 0.1  # of the axis: a narrower region has no room for its name


class _Stretch(NamedTuple):
    """Of one line, between two crossings or a crossing and an end."""

    low: float
    high: float
    status: int
    name: str


def _stretches(line: xr.Dataset, along: str) -> list[_Stretch]:
    values, status = line[along].values, line["status"].values
    found = np.isfinite(np.ravel(line["boundary"]))
    cuts, below, above = (np.ravel(line[name])[found] for name in ("boundary", "below", "above"))
    ends = np.clip([values[0], *cuts, values[-1]], values[0], values[-1])
    settled = [*status[status != statuses.UNSETTLED], status[0]][0]
    stretches = []
    for place, side in enumerate([*below, above[-1]] if len(cuts) else [settled]):
        low, high = ends[place : place + 2]
        inside = {side, *above[place - 1 : place], *status[(values > low) & (values < high)]}
        name = "jam or coarsening" if inside >= _JAMMED else statuses.NAMES[int(side)]
        stretches.append(
            _Stretch(low, high, statuses.JAM if inside >= _JAMMED else int(side), name)
        )
    return stretches


def _name_regions(axes: Axes, stretches: list[_Stretch], height: float) -> None:
    scale = axes.xaxis.get_transform()
    whole = np.ptp(scale.transform(axes.get_xlim()))
    for low, high, _, name in stretches:
        ends = scale.transform([low, high])
        middle = scale.inverted().transform([ends.mean()])[0]
        turn = 0 if np.ptp(ends) > _NARROWEST_NAMED * whole else 90
        if high > low:
            axes.text(
                middle, height, name, ha="center", va="center", rotation=turn, bbox=_LABEL_BOX
            )


def _sides(below: int, above: int) -> tuple[int, int]:
    """An edge of the jams is one curve, however many jams there are beside it."""
    if {below, above} == _JAMMED:
        return below, above
    return (
        statuses.JAM if below in _JAMMED else below,
        statuses.JAM if above in _JAMMED else above,
    )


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
            sides = _sides(int(below), int(above))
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


def _draw_strips(canvas: Canvas, view: View, along: str) -> None:
    """One for each series, with the grid's rings on it."""
    parts = series(view, along)
    axes = canvas.panels((8, 2.8 + 0.7 * len(parts)))[0]
    values = view.data[along]
    style.label_axes(axes, values)
    axes.set(xlim=style.cell_edges(values)[[0, -1]], ylim=(len(parts) - 0.5, -0.5))
    axes.set_yticks(range(len(parts)), [part.label for part in parts] if parts[1:] else [""])
    legend: list[Artist] = []
    for row, (line, *_) in enumerate(parts):
        stretches = _stretches(line, along)
        for low, high, status, _ in stretches:
            axes.barh(row, high - low, 0.8, low, color=REGIONS[status][1], alpha=0.6)
        _name_regions(axes, stretches, row - 0.25)
        for status in np.unique(line["status"]).astype(int):
            name, colour = REGIONS[status]
            places = values[line["status"] == status]
            heights = np.full(len(places), row + 0.28)
            legend += axes.plot(
                places, heights, "o", color=colour, mec=style.BLACK, label=f"grid: {name}"
            )
        cuts, errors = (np.ravel(line[name]) for name in ("boundary", "boundary_error"))
        for cut, error in zip(cuts[np.isfinite(cuts)], errors[np.isfinite(cuts)], strict=True):
            axes.errorbar(cut, row, 0.4, error, color=style.VERMILION)
            text = f"{cut:.{max(1 - int(np.floor(np.log10(error))), 0)}f} ± {error:.2g}"
            axes.text(cut, row, text, ha="center", va="center", bbox=_LABEL_BOX)
            legend += axes.plot([], [], color=style.VERMILION, label="boundary")
    canvas.legend(legend)


def draw_boundary(canvas: Canvas, view: View) -> None:
    along = view.data.attrs["along"]
    if along not in view.axes:
        raise _core.InputError(f"boundaries are drawn along {along}; select no single value of it")
    others = [name for name in view.axes if name != along and not view.has_words(name)]
    if not others:
        _draw_strips(canvas, view, along)
        return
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
    # On the line that passes through most regions, and is nearest to the middle.
    lines = [parts[0].data.isel({up: place}) for place in range(view.data.sizes[up])]
    lines.sort(key=lambda line: abs(float(line[up] - view.data[up].median())))
    named = max(lines, key=lambda line: int(line["boundary"].count()))
    _name_regions(axes, _stretches(named, along), float(named[up]))
    canvas.legend(legend)
