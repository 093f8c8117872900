"""Any variable, over two axes or along one."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from . import _core
from . import _statuses as statuses
from . import _style as style
from ._canvas import Canvas
from ._phase_plot import draw_stability_line
from ._series import draw_points, series
from ._theory_curves import quantities
from ._view import View

_PREDICTED = ("T", "v_B", "v_mean", "h_min", "h_max", "v_min", "v_max")
_OF_WAVES = ("v_std", "h_std")  # these are drawn with the edge of linear stability
_MOST_SERIES = 4
_MOST_SOLVED = 40  # rings of a series: each takes the theory some milliseconds
_WHY_BLANK = {
    statuses.UNIFORM: ("uniform flow", style.PALE),
    statuses.UNSETTLED: ("unsettled", style.PURPLE),
    statuses.DIVERGED: ("diverged", style.BLACK),
    statuses.PENDING: ("no result", "white"),
}


def _draw_theory(
    axes: Axes, view: View, part: xr.Dataset, variable: str, along: str
) -> list[Artist]:
    """Of each ring's own size, where it has a jam, and of the infinite ring."""
    entries: list[Artist] = []
    if variable not in _PREDICTED or "status" not in part or view.has_words(along):
        return entries
    places = np.unique(np.linspace(0, part.sizes[along] - 1, _MOST_SOLVED).round().astype(int))
    places = places[part["status"].values[places] == statuses.JAM]
    jams = part["jams"].values if "jams" in part else np.ones(part.sizes[along])
    rings = [view.ring(part.isel({along: i})).varied("jams", jams[i]) for i in places]
    (finite,) = quantities(rings, [variable], True)
    if np.isfinite(finite).any():
        x = part[along].values[places]
        entries += axes.plot(
            x, finite, color=style.BLACK, linewidth=0.9, label="Rondo theory, same ring"
        )
    if (limit := part.get(f"{variable}_rondo")) is not None and limit.notnull().any():
        entries += axes.plot(
            part[along],
            limit,
            "--",
            color=style.GREY,
            linewidth=0.9,
            label="Rondo theory, infinite ring",
        )
    return entries


def _shade_unstable(axes: Axes, view: View, along: str) -> list[Artist]:
    """The rings at which uniform flow is unstable in every series."""
    if "linearly_unstable" not in view.data or view.has_words(along):
        return []
    flags = view.data["linearly_unstable"]
    unstable = flags.all([dim for dim in flags.dims if dim != along]).values
    edges = style.cell_edges(view.data[along])
    label = "uniform flow is linearly unstable"
    return [
        axes.axvspan(edges[i], edges[i + 1], label=label, color=style.PALE, zorder=0, linewidth=0)
        for i in np.flatnonzero(unstable)
    ]


def _spans_decades(variable: str, values: xr.DataArray) -> bool:
    """Beside a jam, the waves that noise raises would otherwise not show."""
    return variable in _OF_WAVES and bool(0 < 10 * values.min() < values.max())


def draw_lines(axes: Axes, view: View, variable: str, along: str) -> list[Artist]:
    """Returns the legend's entries."""
    points: list[Artist] = []
    others: list[Artist] = []
    for one in series(view, along):
        part = one.data
        errors = part.get(f"{variable}_error")
        has_errors = errors is not None and bool(errors.notnull().any())
        shown = one._replace(label=one.label + (", with its error" if has_errors else ""))
        first, *crosses = draw_points(axes, shown, part[along], part[variable], errors)
        points.append(first)
        others += [*_draw_theory(axes, view, part, variable, along), *crosses]
    if variable in _OF_WAVES:
        others += _shade_unstable(axes, view, along)
    axes.set_xlabel(style.label_of(view.data[along]))
    style.keep_ticks_whole(axes.xaxis, view.data[along])
    if style.is_logarithmic(view.data[along]):
        axes.set_xscale("log")
    axes.set_ylabel(style.label_of(view.data[variable]))
    if _spans_decades(variable, view.data[variable]):
        axes.set_yscale("log")
    if meanings := view.data[variable].attrs.get("flag_meanings", "").split():
        axes.set_yticks(range(len(meanings)), labels=meanings)
    return [*points, *others]


def _draw_blanks(
    axes: Axes, data: xr.Dataset, values: xr.DataArray, edges: list[style.Array]
) -> list[Artist]:
    """Each cell that has no value gets the colour of the reason."""
    is_blank = values.isnull().values
    status = (
        data["status"].transpose(*values.dims).values
        if "status" in data
        else np.full(values.shape, -1)
    )
    reasons = [(is_blank & (status == own), *looks) for own, looks in _WHY_BLANK.items()]
    reasons.append((is_blank & ~np.isin(status, list(_WHY_BLANK)), "", "white"))
    entries: list[Artist] = []
    for cells, reason, colour in reasons:
        if cells.any():
            axes.pcolormesh(
                *edges, np.where(cells, 1, np.nan), cmap=ListedColormap([colour]), rasterized=True
            )
            label = f"no {values.name}: {reason}" if reason else f"blank: no {values.name}"
            entries.append(Patch(facecolor=colour, edgecolor=style.GREY, label=label))
    return entries


def _words_to_flags(view: View, variable: str) -> None:
    """Words, such as those of a comparison, become flags."""
    if (values := view.data[variable]).dtype.kind in "OUT":
        words, flags = np.unique(values.values.astype(str), return_inverse=True)
        meanings = " ".join(word or "none" for word in words)
        view.data = view.data.assign(
            {variable: (values.dims, flags.reshape(values.shape), {"flag_meanings": meanings})}
        )


def draw_map(canvas: Canvas, view: View, variable: str) -> None:
    """Over two axes; over one, it is a line."""
    names = [
        str(name) for name, values in view.data.data_vars.items() if "crossing" not in values.dims
    ]
    if variable not in names:
        raise _core.InputError(
            f'variable: "{variable}" is unknown; {_core.suggest(variable, names)}'
        )
    if not view.axes:
        raise _core.InputError(
            _core.worded("one ring has no axis to draw along; `rondo ring -o` gives its motion")
        )
    _words_to_flags(view, variable)
    preferred = sorted(
        view.axes, key=lambda name: (name != view.spacing, name != "a", view.has_words(name))
    )
    axes = canvas.axes()
    has_few_series = (
        len(preferred) == 2
        and view.seeds > 1
        and min(view.data.sizes[name] for name in preferred) <= _MOST_SERIES
    )
    if has_few_series:  # so that the errors can be shown
        preferred = [max(preferred, key=lambda name: view.data.sizes[name])]
    if len(preferred) == 1:
        canvas.legend(draw_lines(axes, view, variable, preferred[0]))
        return
    view.keep(preferred[:2])
    x, y = (view.data[name] for name in preferred[:2])
    edges = [style.cell_edges(x), style.cell_edges(y)]
    values = view.data[variable].transpose(y.name, x.name)
    meanings = values.attrs.get("flag_meanings", "").split()
    colours = ["white", style.PALE, style.SKY, style.GREEN, style.PURPLE, style.BLACK, style.YELLOW]
    mesh = axes.pcolormesh(
        *edges,
        values.values,
        cmap=ListedColormap(colours[: len(meanings)]) if meanings else style.COLOUR_MAP,
        norm="log" if _spans_decades(variable, values) else None,
        rasterized=True,
    )
    bar = axes.figure.colorbar(mesh, ax=axes, label=style.label_of(values))
    if meanings:
        mesh.set_clim(-0.5, len(meanings) - 0.5)
        bar.set_ticks(range(len(meanings)), labels=meanings)
    legend = _draw_blanks(axes, view.data, values, edges)
    if "collided" in view.data:
        legend += style.hatch(
            axes, view.data["collided"].transpose(*values.dims).values == 1, *edges
        )
    if variable in _OF_WAVES and "status" in view.data:
        shown = (preferred[0], preferred[1])
        legend += draw_stability_line(axes, view, shown, edges[0], edges[1], style.VERMILION)
        axes.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
    canvas.legend(legend)
    style.label_axes(axes, x, y)
    for axis, along in ((axes.xaxis, x), (axes.yaxis, y)):
        if view.has_words(str(along.name)):
            axis.set_ticks(range(len(along)), along.values)
