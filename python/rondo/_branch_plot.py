"""The bifurcation diagram."""

import math
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from . import _core
from . import _statuses as statuses
from . import _style as style
from ._canvas import Canvas
from ._keys import SPACINGS
from ._parameters import stored_grid
from ._rings import first_ring, pieces, rings_in
from ._style import Array
from ._view import View

_MARKS = {
    "hopf": ("Hopf point", "o", style.GREEN),
    "fold": ("fold", "s", style.VERMILION),
    "torus": ("torus bifurcation", "D", style.PURPLE),
    "period_doubling": ("period doubling", "v", style.PURPLE),
    "branch_point": ("branch point", "^", style.PURPLE),
}
_UNIFORM_POINTS = 200
_SHOWN = {"headway": ("h_max", "h_min"), "T": ("T",), "v_B": ("v_B",)}


def branch_view(branch: xr.Dataset) -> View:
    """Of the branch's two end rings, for its model and its title."""
    if (
        "spec" not in branch.attrs
        or set(branch["T"].dims) != {"point"}
        or branch.sizes["point"] < 2
    ):
        raise _core.InputError("this is not one whole branch; draw each by itself, on the same ax")
    key = branch.attrs["vary"]
    ends = xr.Variable(key, stored_grid(branch).axes()[key][2], branch[key].attrs)
    fixed = {name: values for name, values in branch.coords.items() if values.ndim == 0}
    return View(rings_in(xr.Dataset(coords={**fixed, key: ends}, attrs=branch.attrs)), {})


def _draw_pieces(axes: Axes, x: Array, y: Array, stable: Array, colour: str, what: str) -> None:
    """`stable` is for each stretch between two points."""
    first = 0
    for is_stable, run in groupby(stable):
        last = first + len(list(run))
        label = f"{what}, {'stable' if is_stable else 'unstable'}"
        line = "-" if is_stable else "--"
        axes.plot(x[first : last + 1], y[first : last + 1], line, color=colour, label=label)
        first = last


def _on_its_points(branch: xr.Dataset) -> xr.Dataset:
    """With the places of the special points among those that are left, if it was sliced."""
    points, before = branch["point"].values, branch["special_points_before"].values
    kept = (before >= points[0]) & (before <= points[-1] + 1)
    return branch.isel(special=kept).assign(
        special_points_before=("special", np.searchsorted(points, before[kept]))
    )


def _with_special(branch: xr.Dataset, name: str) -> Array:
    places = branch["special_points_before"].values
    return np.insert(branch[name].values, places, branch[f"special_{name}"].values)


def _stable_stretches(branch: xr.Dataset) -> Array:
    """A stretch that ends at a special point is as its other end is."""
    stable = np.insert(1.0 * branch["stable"].values, branch["special_points_before"], np.nan)
    stretches: Array = np.fmin(stable[:-1], stable[1:]) == 1
    return stretches


def _draw_uniform_flow(axes: Axes, view: View, key: str) -> None:
    x = np.linspace(view.data[key].values[0], view.data[key].values[1], _UNIFORM_POINTS)
    grid = next(pieces(view.data)).grid
    rings = [grid.ring_at(0, 0, value) for value in x]
    stable = np.array([ring.instability() <= 0 for ring in rings])
    headways = np.array([ring.headway for ring in rings])
    _draw_pieces(axes, x, headways, stable[1:], style.GREY, "uniform flow")


def _numbers(grid: _core.Grid, index: int) -> dict[str, Any]:
    """A ring's model, by the names that axes have."""
    numbers: dict[str, Any] = {}
    settings = grid.settings(index)
    for own in ("ring", "driver", "ov"):
        for section, key, value, *_ in settings:
            if section == own:
                numbers[f"ov_{key}" if key in numbers else key] = value
    if not numbers["b"]:  # all laws are then the same
        numbers.update(law="ov", car_length=0.0)
    if "file" in numbers:
        numbers["file"] = hash(tuple(map(tuple, grid.attachments()[0][numbers["file"]])))
    return numbers


def _differences(own: dict[str, Any], wanted: dict[str, Any], key: str) -> list[str]:
    def same(p: Any, q: Any) -> bool:
        return math.isclose(p, q) if isinstance(p, float) and isinstance(q, float) else p == q

    free = SPACINGS if key in SPACINGS else (key, "density", "length")
    return [name for name in wanted if name not in free and not same(own.get(name), wanted[name])]


def _matching_rings(sweep: View, grid: _core.Grid, key: str) -> dict[str, Array]:
    """The variables, and the key, of its rings with the branch's model, from all of its starts."""
    # Parameters that follow the varied one, as a default may, differ between the branch's ends.
    first, last = _numbers(grid, 0), _numbers(grid, 1)
    wanted = {
        name: value for name, value in first.items() if name not in _differences(last, first, key)
    }

    def differences(part: xr.Dataset) -> list[str]:
        return _differences(_numbers(first_ring(part).grid, 0), wanted, key)

    part = sweep.data
    for axis in sweep.axes:
        misses = np.array([len(differences(part.isel({axis: i}))) for i in range(part.sizes[axis])])
        part = part.isel({axis: np.flatnonzero(misses == misses.min())})
    rows = []
    for piece in pieces(part):
        arrays = piece.arrays()
        for index in range(len(arrays["status"])):
            if not _differences(own := _numbers(piece.grid, index), wanted, key):
                rows.append({key: own[key], **{name: arrays[name][index] for name in arrays}})
    if not rows:
        name = differences(part)[0]
        value = "table" if name == "file" else f"{name} = {wanted[name]}"
        raise _core.InputError(
            f"over: the sweep has no rings with the branch's {value}; use a sweep of the same model"
        )
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _draw_sweep(curves: list[tuple[Axes, str]], view: View, key: str, sweep: View) -> None:
    rings = _matching_rings(sweep, next(pieces(view.data)).grid, key)
    x, status = rings[key], rings["status"]
    own = (status == statuses.JAM) & (rings["jams"] == view.value("start", "jams"))
    for rings_shown, label, marker, colour in (
        (own, "simulation: jam", "o", style.ORANGE),
        (status == statuses.UNIFORM, "simulation: uniform", "x", style.BLACK),
        (
            ~own & np.isin(status, [statuses.JAM, statuses.COARSENING]),
            "simulation: other jams",
            "+",
            style.SKY,
        ),
    ):
        shown = (
            rings_shown & (x >= view.data[key].values.min()) & (x <= view.data[key].values.max())
        )
        for axes, name in curves:
            y = rings[name][shown]
            if np.isfinite(y).any():
                axes.plot(
                    x[shown], y, marker, color=colour, fillstyle="none", markersize=5, label=label
                )


def draw_branch(
    canvas: Canvas, view: View, branch: xr.Dataset, over: View | None, variable: str | None
) -> None:
    """With no `variable`, the headways above T."""
    if variable is not None and variable not in _SHOWN:
        raise _core.InputError(
            f'variable: "{variable}" is not of a branch; {_core.suggest(variable, list(_SHOWN))}'
        )
    key = branch.attrs["vary"]
    branch = _on_its_points(branch)
    panels = (
        [canvas.axes()]
        if variable
        else canvas.panels((8, 6.8), 2, sharex=True, height_ratios=[2, 1])
    )
    shown = zip(panels, [variable] if variable else ["headway", "T"], strict=False)
    curves = [(axes, name) for axes, own in shown for name in _SHOWN[own]]
    top = panels[0]
    if variable in (None, "headway"):
        _draw_uniform_flow(top, view, key)
    jams = view.value("start", "jams")
    what = "one jam" if jams == 1 else f"{jams} jams"
    x, stable = _with_special(branch, key), _stable_stretches(branch)
    for axes, name in curves:
        _draw_pieces(axes, x, _with_special(branch, name), stable, style.BLUE, what)
        for kind, (label, marker, colour) in _MARKS.items():
            if (own := branch["special_type"].values == kind).any():
                place = (branch[f"special_{column}"].values[own] for column in (key, name))
                axes.plot(*place, marker, color=colour, label=label, zorder=3)
        axes.set_ylabel(
            style.label_of(branch[name], None if name in _SHOWN else "least and greatest headway")
        )
    if over is not None:
        _draw_sweep(curves, view, key, over)
    panels[-1].set_xlabel(style.label_of(branch[key]))
    canvas.legend(
        sorted(top.get_legend_handles_labels()[0], key=lambda line: str(line.get_label()).lower())
    )
