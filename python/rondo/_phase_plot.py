"""The phase diagram."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from . import _core
from . import _style as style
from ._style import Array
from ._theory_curves import predicted, sensitivities
from ._view import View

_BISTABLE = 6
_REGIONS = {
    style.UNIFORM: ("uniform flow", style.PALE),
    style.JAM: ("jam", style.SKY),
    _BISTABLE: ("bistable: jam or uniform", style.ORANGE),
    style.COARSENING: ("several jams, coarsening", style.GREEN),
    style.UNSETTLED: ("unsettled", style.PURPLE),
    style.DIVERGED: ("diverged", style.BLACK),
    0: ("pending", "white"),
}


def _regions(data: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Each cell's region and whether cars collide there, over all starts if there are several."""
    status, collided = data["status"], data["collided"] == 1
    stable = data["linearly_unstable"] == 0
    if "start" in status.dims:
        jammed = (status == style.JAM).any("start")
        status = status.max("start").where(~jammed, style.JAM)
        stable, collided = stable.all("start"), collided.any("start")
    return status.where(~(status.isin([style.JAM, style.COARSENING]) & stable), _BISTABLE), collided


def _hatch(axes: Axes, cells: Array, x: Array, y: Array) -> None:
    boxes = [
        [(x[j], y[i]), (x[j + 1], y[i]), (x[j + 1], y[i + 1]), (x[j], y[i + 1])]
        for i, j in np.argwhere(cells)
    ]
    axes.add_collection(
        PolyCollection(boxes, facecolor="none", edgecolor=style.BLACK, linewidth=0, hatch="///")
    )


def _draw_theory(axes: Axes, ring: _core.Ring, spacing: str, x: Array, y: Array) -> list[Artist]:
    def converted(values: Array, to_headway: bool) -> Array:
        if spacing == "density":
            return 1 / np.where(values > 0, values, np.nan)
        scale = ring.cars if spacing == "length" else 1
        return values / scale if to_headway else values * scale

    headways = converted(np.linspace(x[0], x[-1], 800), to_headway=True)
    knots = np.outer(ring.knots(), [1 - 1e-9, 1, 1 + 1e-9]).ravel()
    headways = np.sort(np.concatenate([headways[np.isfinite(headways)], knots]))
    neutral = np.minimum([ring.neutral_a(h) for h in headways], 10 * y[-1])
    lines = axes.plot(
        converted(headways, False), neutral, color=style.BLACK, label="linear stability"
    )

    a = sensitivities(ring, max(y[0], y[1] / 3), y[-1])
    congested, free = predicted(ring, a, ["h_C", "h_F"])
    if np.isfinite(congested).any():
        cusps = converted(np.concatenate([congested, free[::-1]]), False)
        if a[-1] >= y[-1]:
            cusps[len(a)] = np.nan  # the two sides meet above the picture
        lines += axes.plot(
            cusps,
            np.concatenate([a, a[::-1]]),
            "--",
            color=style.BLUE,
            linewidth=2,
            label="Rondo cusps",
        )
    return list(lines)


def draw_phase(figure: Figure, view: View) -> None:
    spacing = view.spacing
    if spacing is None or "a" not in view.axes:
        raise _core.InputError(
            'a phase diagram needs axes of a and of headway, density or length; try the kind "map"'
        )
    view.keep(["a", spacing, "start"])
    regions, collided = (part.transpose("a", spacing).values for part in _regions(view.data))
    x, y = style.cell_edges(view.data[spacing]), style.cell_edges(view.data["a"])

    axes = figure.subplots()
    colours = ListedColormap([_REGIONS[region][1] for region in range(len(_REGIONS))])
    axes.pcolormesh(
        x, y, regions, cmap=colours, vmin=-0.5, vmax=len(_REGIONS) - 0.5, rasterized=True
    )
    legend: list[Artist] = [
        Patch(facecolor=colour, edgecolor=style.GREY, label=name)
        for region, (name, colour) in _REGIONS.items()
        if (regions == region).any()
    ]
    if collided.any():
        _hatch(axes, collided, x, y)
        legend.append(
            Patch(facecolor="none", edgecolor=style.BLACK, hatch="///", label="collisions")
        )
    legend += _draw_theory(axes, view.ring(), spacing, x, y)
    style.label_axes(axes, view.data[spacing], view.data["a"])
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
