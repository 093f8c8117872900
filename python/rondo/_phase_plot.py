"""The phase diagram."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from . import _core
from . import _statuses as statuses
from . import _style as style
from ._canvas import Canvas
from ._keys import KEYS, SPACINGS
from ._mix import mix_coordinates
from ._style import Array
from ._theory_curves import cusps, folds
from ._view import View

_STABILITY = "linear stability"
_BISTABLE = len(statuses.NAMES)
REGIONS = {
    statuses.UNIFORM: ("uniform flow", style.PALE),
    statuses.JAM: ("jam", style.SKY),
    _BISTABLE: ("bistable: jam or uniform", style.ORANGE),
    statuses.COARSENING: ("several jams, coarsening", style.GREEN),
    statuses.UNSETTLED: ("unsettled at t_max", style.PURPLE),
    statuses.DIVERGED: ("diverged", style.BLACK),
    statuses.FLUCTUATING: ("fluctuating, under noise", style.YELLOW),
    statuses.PENDING: ("blank: no result", "white"),
}


def _regions(data: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Each cell's region and whether cars collide there, over all starts if there are several."""
    status, collided = data["status"], data["collided"] == 1
    stable = data["linearly_unstable"] == 0
    if "start" in status.dims:
        jammed = (status == statuses.JAM).any("start")
        status = status.max("start").where(~jammed, statuses.JAM)
        stable, collided = stable.all("start"), collided.any("start")
    return status.where(
        ~(status.isin([statuses.JAM, statuses.COARSENING]) & stable), _BISTABLE
    ), collided


def _headways(ring: _core.Ring, spacing: str, values: Array, inverse: bool = False) -> Array:
    """From the values of a spacing, or back to them. `cars` is on a road of the ring's length."""
    if spacing in ("density", "cars"):
        road = ring.cars * ring.headway if spacing == "cars" else 1
        return road / np.where(values > 0, values, np.nan)
    scale = ring.cars if spacing == "length" else 1
    return values * scale if inverse else values / scale


def _draw_plain_stability(
    axes: Axes, ring: _core.Ring, spacing: str, x: Array, y: Array, colour: str
) -> None:
    headways = _headways(ring, spacing, np.linspace(x[0], x[-1], 800))
    knots = np.outer(ring.knots(), [1 - 1e-9, 1, 1 + 1e-9]).ravel()
    headways = np.sort(np.concatenate([headways[np.isfinite(headways)], knots]))
    neutral = np.minimum([ring.plain_neutral_a(h) for h in headways], 10 * y[-1])
    across = _headways(ring, spacing, headways, inverse=True)
    axes.plot(across, neutral, color=colour, label=_STABILITY)


def _within(edges: Array, points: int) -> Array:
    """Finely over the picture, but no further below 0, or nearer to it, than its rings suggest."""
    first = edges[:2].mean()
    least = first / 100 if first > 0 else 0 if np.isclose(first / edges[1], 0) else -np.inf
    places = np.linspace(0, len(edges) - 1, points)
    return np.interp(places, np.arange(len(edges)), edges).clip(least)


def _instability(ring: _core.Ring, *changes: tuple[str, float]) -> float:
    """NaN where the picture's margin goes beyond the rings that exist."""
    try:
        for key, value in changes:
            ring = ring.varied(key, value)
    except _core.InputError:
        return np.nan
    return ring.instability()


def _draw_stability(
    axes: Axes, ring: _core.Ring, names: tuple[str, str], x: Array, y: Array, colour: str
) -> bool:
    """False if uniform flow is stable everywhere, or nowhere."""
    across, up = names
    if up == "a" and across in SPACINGS and ring.is_plain():
        _draw_plain_stability(axes, ring, across, x, y, colour)
        return True
    # Outside the OV family each new driver takes a millisecond or so.
    points = 150 if ring.is_ov_family() or {*names} & {*SPACINGS, "cars", "delay"} else 50
    points = 50 if ring.is_mixed() or any(name not in KEYS for name in names) else points
    x, y = _within(x, points), _within(y, points)
    if across == "cars":
        x = np.unique(x.round().clip(2))
        headways = _headways(ring, across, x)
        columns = [[("cars", n), ("headway", h)] for n, h in zip(x, headways, strict=True)]
    else:
        columns = [[(across, value)] for value in x]
    field = np.array(
        [[_instability(ring, *column, (up, value)) for column in columns] for value in y]
    )
    if has_edge := bool((field > 0).any() and (field < 0).any()):
        axes.contour(x, y, field, [0], colors=colour)
    return has_edge


def _draw_theory(axes: Axes, ring: _core.Ring, names: tuple[str, str], y: Array) -> list[Artist]:
    spacing, up = names

    def draw(rows: Array, is_closed: bool, **looks: Any) -> list[Line2D]:
        gap = np.full((0 if is_closed else 1, 2), np.nan)
        heights, headways = np.concatenate([rows[:, [0, 1]], gap, rows[::-1, [0, 2]]]).T
        if np.isnan(headways).all():
            return []
        return axes.plot(_headways(ring, spacing, headways, inverse=True), heights, **looks)

    rows, is_closed = cusps(ring, up, max(y[0], y[1] / 3 if up == "a" else _within(y, 2)[0]), y[-1])
    is_fixed_road = spacing == "cars"
    edge = "fold" if is_fixed_road else f"fold, {ring.cars} cars"
    return [
        *draw(rows, is_closed, color=style.BLUE, linestyle="--", label="cusps, infinite ring"),
        *draw(folds(ring, up, rows, is_fixed_road), False, color=style.DARK_RED, label=edge),
    ]


def _two_axes(view: View) -> tuple[str, str]:
    """Across and up."""
    names = [*view.driving_axes[:1], *filter(None, [view.spacing]), *view.driving_axes[1:]]
    others = [name for name in view.axes if name not in (*names, "start")]
    if len(names) < 2:
        names += sorted(others, key=view.has_words)[: 2 - len(names)]
        names.sort(key=lambda name: name == view.spacing)
    if len(names) < 2:
        raise _core.InputError(
            "a phase diagram needs a sweep with two axes, such as the density and a key of the "
            'driver; try the kind "map"'
        )
    return names[1], names[0]


def draw_stability_line(
    axes: Axes, view: View, names: tuple[str, str], x: Array, y: Array, colour: str = style.BLACK
) -> list[Artist]:
    """If both axes are numbers of the model. `x` and `y` are the edges of the cells."""
    if not {*names} <= {*view.driving_axes, view.spacing}:
        return []
    view.require_one_model(names)
    drawn = _draw_stability(axes, view.ring(), names, x, y, colour)
    return [Line2D([], [], color=colour, label=_STABILITY)] if drawn else []


def draw_regions(axes: Axes, view: View, names: tuple[str, str], alpha: float = 1) -> list[Artist]:
    """Each cell's status, with the line of linear stability. Returns the legend's entries."""
    across, up = names
    regions, collided = (part.transpose(up, across).values for part in _regions(view.data))
    x, y = style.cell_edges(view.data[across]), style.cell_edges(view.data[up])
    colours = ListedColormap([REGIONS[region][1] for region in range(len(REGIONS))])
    axes.pcolormesh(
        x,
        y,
        regions,
        cmap=colours,
        vmin=-0.5,
        vmax=len(REGIONS) - 0.5,
        alpha=alpha,
        rasterized=True,
    )
    legend: list[Artist] = [
        Patch(facecolor=colour, edgecolor=style.GREY, alpha=alpha, label=name)
        for region, (name, colour) in REGIONS.items()
        if (regions == region).any()
    ]
    legend += style.hatch(axes, collided, x, y)
    legend += draw_stability_line(axes, view, names, x, y)
    style.label_axes(axes, view.data[across], view.data[up])
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    return legend


def draw_phase(canvas: Canvas, view: View) -> None:
    across, up = names = _two_axes(view)
    view.keep([*names, "start"])
    axes = canvas.axes()
    legend = draw_regions(axes, view, names)
    if across == view.spacing and up in view.driving_axes and not mix_coordinates(view.data):
        legend += _draw_theory(axes, view.ring(), names, style.cell_edges(view.data[up]))
    canvas.legend(legend)
