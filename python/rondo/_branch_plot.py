"""The bifurcation diagram."""

import math
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import _core
from . import _style as style
from ._style import Array
from ._view import SPACINGS, View

_MARKS = {
    "hopf": ("Hopf point", "o", style.GREEN),
    "fold": ("fold", "s", style.VERMILION),
    "torus": ("torus bifurcation", "D", style.PURPLE),
    "period_doubling": ("period doubling", "v", style.PURPLE),
    "branch_point": ("branch point", "^", style.PURPLE),
}
_UNIFORM_POINTS = 200


def branch_view(branch: xr.Dataset) -> View:
    """Of the branch's two end rings, for its model and its title."""
    view = View(branch, {})
    key = branch.attrs["vary"]
    view.data = xr.Dataset(coords={key: view.grid.axes()[key][2]}, attrs=branch.attrs)
    return view


def _draw_pieces(axes: Axes, x: Array, y: Array, stable: Array, colour: str, what: str) -> None:
    """`stable` is for each stretch between two points."""
    first = 0
    for is_stable, run in groupby(stable):
        last = first + len(list(run))
        label = f"{what}, {'stable' if is_stable else 'unstable'}"
        line = "-" if is_stable else "--"
        axes.plot(x[first : last + 1], y[first : last + 1], line, color=colour, label=label)
        first = last


def _with_special(branch: xr.Dataset, name: str) -> Array:
    places = branch["special_points_before"].values
    return np.insert(branch[name].values, places, branch[f"special_{name}"].values)


def _stable_stretches(branch: xr.Dataset) -> Array:
    """A stretch that ends at a special point is as its other end is."""
    stable = np.insert(1.0 * branch["stable"].values, branch["special_points_before"], np.nan)
    stretches: Array = np.fmin(stable[:-1], stable[1:]) == 1
    return stretches


def _draw_uniform_flow(axes: Axes, view: View, key: str) -> None:
    x = np.linspace(*view.data[key].values, _UNIFORM_POINTS)
    rings = [view.grid.ring_at(0, 0, value) for value in x]
    stable = np.array([ring.instability() <= 0 for ring in rings])
    headways = np.array([ring.headway for ring in rings])
    _draw_pieces(axes, x, headways, stable[1:], style.GREY, "uniform flow")


def _numbers(ring: _core.Ring) -> dict[str, Any]:
    """Its model, by the names that axes have."""
    sections = ring.parameters()
    spacings = {"density": 1 / ring.headway, "length": ring.cars * ring.headway}
    numbers = {**sections["ring"], **spacings, **sections["driver"]}
    if not numbers["b"]:  # all laws are then the same
        numbers.update(law="ov", car_length=0)
    numbers.setdefault("car_length", 0)
    for name, value in sections["ov"].items():
        numbers[f"ov_{name}" if name in numbers else name] = value
    return numbers


def _differences(ring: _core.Ring, wanted: dict[str, Any], key: str) -> list[str]:
    def same(p: Any, q: Any) -> bool:
        return math.isclose(p, q) if isinstance(p, float) and isinstance(q, float) else p == q

    own = _numbers(ring)
    free = SPACINGS if key in SPACINGS else (key, "density", "length")
    return [name for name in wanted if name not in free and not same(own.get(name), wanted[name])]


def _matching_part(sweep: View, wanted: dict[str, Any], key: str) -> xr.Dataset:
    """Its rings with the branch's model, from all of its starts."""
    part = sweep.data
    for axis in sweep.axes:
        misses = np.array(
            [
                len(_differences(sweep.ring(part.isel({axis: place})), wanted, key))
                for place in range(part.sizes[axis])
            ]
        )
        part = part.isel({axis: np.flatnonzero(misses == misses.min())})
    if differences := _differences(sweep.ring(part), wanted, key):
        name = differences[0]
        value = "table" if name == "rows" else f"{name} = {wanted[name]}"
        raise _core.InputError(
            f"over: the sweep has no rings with the branch's {value}; use a sweep of the same model"
        )
    return part


def _draw_sweep(panels: list[Axes], view: View, key: str, sweep: View) -> None:
    ring = view.grid.ring_at(0, 0, float(view.data[key].mean()))
    part = _matching_part(sweep, _numbers(ring), key)
    dims = part["status"].dims
    places = np.ndindex(part["status"].shape)
    rings = (sweep.ring(part.isel(dict(zip(dims, place, strict=True)))) for place in places)
    x = np.array([_numbers(one)[key] for one in rings])
    status, jams = (part[name].values.ravel() for name in ("status", "jams"))
    own = (status == style.JAM) & (jams == ring.parameters()["start"]["jams"])
    for rings_shown, label, marker, colour in (
        (own, "simulation: jam", "o", style.ORANGE),
        (status == style.UNIFORM, "simulation: uniform", "x", style.BLACK),
        (
            ~own & np.isin(status, [style.JAM, style.COARSENING]),
            "simulation: other jams",
            "+",
            style.SKY,
        ),
    ):
        shown = (
            rings_shown & (x >= view.data[key].values.min()) & (x <= view.data[key].values.max())
        )
        for axes, name in zip([panels[0], *panels], ("h_min", "h_max", "T"), strict=True):
            y = part[name].values.ravel()[shown]
            if np.isfinite(y).any():
                axes.plot(
                    x[shown], y, marker, color=colour, fillstyle="none", markersize=5, label=label
                )


def draw_branch(figure: Figure, view: View, branch: xr.Dataset, over: View | None) -> None:
    key = branch.attrs["vary"]
    figure.set_size_inches(8, 6.8)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    _draw_uniform_flow(top, view, key)
    jams = view.ring().parameters()["start"]["jams"]
    what = "one jam" if jams == 1 else f"{jams} jams"
    x, stable = _with_special(branch, key), _stable_stretches(branch)
    for axes, name in ((top, "h_max"), (top, "h_min"), (bottom, "T")):
        _draw_pieces(axes, x, _with_special(branch, name), stable, style.BLUE, what)
        for kind, (label, marker, colour) in _MARKS.items():
            if (own := branch["special_type"].values == kind).any():
                place = (branch[f"special_{column}"].values[own] for column in (key, name))
                axes.plot(*place, marker, color=colour, label=label, zorder=3)
    if over is not None:
        _draw_sweep([top, bottom], view, key, over)
    top.set_ylabel("least and greatest headway")
    bottom.set(xlabel=style.label_of(branch[key]), ylabel=style.label_of(branch["T"]))
    handles, labels = top.get_legend_handles_labels()
    entries = dict(sorted(zip(labels, handles, strict=True), key=lambda entry: entry[0].lower()))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=4, frameon=False)
