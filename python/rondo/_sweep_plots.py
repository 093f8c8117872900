"""A sweep's numbers: against the theory, as a map, and as flow against density."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import _core
from . import _style as style
from ._theory_curves import predicted, values_with_jams
from ._view import View


def series(
    view: View, along: str, avoid: str | None = None, also: str | None = None
) -> Iterator[tuple[xr.Dataset, str, str, str]]:
    """Parts of the view along one axis, each with a label, a colour and a marker.

    The first other axis that is short enough makes several; the rest are sliced, but for `also`.
    """
    short = [
        name
        for name in view.axes
        if name not in (along, avoid) and view.data.sizes[name] <= len(style.SERIES)
    ]
    view.keep([along, *short[:1], *filter(None, [also])])
    parts = (
        [view.data.isel({short[0]: i}) for i in range(view.data.sizes[short[0]])]
        if short
        else [view.data]
    )
    for part, colour, marker in zip(parts, style.SERIES, style.MARKERS, strict=False):
        yield part, view.label(short[0], part) if short else "simulation", colour, marker


def _headways(view: View, part: xr.Dataset, axis: str) -> style.Array:
    return np.array([view.ring(part.isel({axis: i})).headway for i in range(part.sizes[axis])])


def draw_theory(figure: Figure, view: View) -> None:
    if not view.driving_axes:
        raise _core.InputError(
            'T and v_B over the theory need an axis of a or of the driver; try the kind "map"'
        )
    along = max(view.driving_axes, key=lambda name: view.data.sizes[name])
    figure.set_size_inches(9, 5.5)
    panels = figure.subplots(2, 2, sharex=True, height_ratios=[2.2, 1])
    for part, label, colour, marker in series(view, along, avoid=view.spacing):
        ring = view.ring(part)
        fine = values_with_jams(ring, along, float(part[along].min()), float(part[along].max()))
        theory = predicted(ring, along, fine, ["T", "v_B"])
        scales = (part["T_rondo"], ring.headway / part["T_rondo"])
        for name, curve, scale, (top, bottom) in zip(
            ("T", "v_B"), theory, scales, panels.T, strict=True
        ):
            top.plot(fine, curve, color=colour, linewidth=1)
            top.plot(part[along], part[name], marker, color=colour, markersize=4, label=label)
            bottom.errorbar(
                part[along],
                (part[name] - part[f"{name}_rondo"]) / scale,
                part[f"{name}_error"] / scale,
                fmt=marker,
                color=colour,
                markersize=3,
                elinewidth=0.6,
            )
    residuals = ("(T - theory) / T", r"($v_B$ - theory) T / (L/N)")
    for name, residual, (top, bottom) in zip(("T", "v_B"), residuals, panels.T, strict=True):
        top.set_ylabel(style.label_of(view.data[name]).replace("v_B", "$v_B$"))
        bottom.axhline(0, color=style.GREY, linewidth=0.6)
        if max(np.abs(bottom.get_ylim())) > 1e-3:  # so that a few short jams do not hide the rest
            bottom.set_yscale("symlog", linthresh=1e-5)
        else:
            bottom.ticklabel_format(axis="y", scilimits=(0, 0))
        bottom.set_ylabel(residual)
        style.label_axes(bottom, view.data[along])
    handles = panels[0, 0].get_legend_handles_labels()[0]
    handles.append(
        Line2D([], [], color=style.GREY, linewidth=1, label="Rondo theory, infinite ring")
    )
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)


def draw_flow(figure: Figure, view: View) -> None:
    spacing = view.spacing
    if spacing is None:
        raise _core.InputError(
            'flow against density needs an axis of headway, density or length; try the kind "map"'
        )
    axes = figure.subplots()
    for part, label, colour, marker in series(view, spacing):
        ring = view.ring(part)
        density = 1 / _headways(view, part, spacing)
        fine = np.linspace(density.min(), density.max(), 400)
        axes.plot(fine, [k * ring.speed(1 / k) for k in fine], color=style.GREY, linewidth=1)
        delay, backward, congested, free = predicted(
            ring, "a", np.array([ring.a]), ["T", "v_B", "h_C", "h_F"]
        )
        jammed = fine[(1 / fine >= congested) & (1 / fine <= free)]
        axes.plot(jammed, 1 / delay - backward * jammed, "--", color=colour, linewidth=1)
        settled = part["status"].isin([style.UNIFORM, style.JAM, style.COARSENING])
        axes.plot(
            density,
            part["flow"].where(settled),
            marker,
            color=colour,
            fillstyle="none",
            label=label,
        )
    handles = axes.get_legend_handles_labels()[0]
    handles.append(Line2D([], [], color=style.GREY, linewidth=1, label="uniform flow"))
    handles.append(
        Line2D([], [], color=style.GREY, linestyle="--", linewidth=1, label="Rondo theory")
    )
    axes.legend(handles=handles)
    axes.set(xlabel="density N/L", ylabel="flow")


def _draw_lines(axes: Axes, view: View, variable: str, along: str) -> None:
    for part, _, colour, _ in series(view, along):
        axes.plot(
            part[along].values,
            part[variable].values,
            "o" if view.has_words(along) else "o-",
            color=colour,
            markersize=4,
        )
    axes.set(xlabel=style.label_of(view.data[along]), ylabel=style.label_of(view.data[variable]))
    if style.is_logarithmic(view.data[along]):
        axes.set_xscale("log")


def draw_map(figure: Figure, view: View, variable: str) -> None:
    """Over two axes; over one, it is a line."""
    names = [str(name) for name in view.data.data_vars]
    if variable not in names:
        raise _core.InputError(
            f'variable: "{variable}" is unknown; {_core.suggest(variable, names)}'
        )
    if not view.axes:
        raise _core.InputError(
            "there is only one ring here, and no axis to draw along; "
            "`rondo ring -o` saves a ring's motion"
        )
    preferred = sorted(
        view.axes, key=lambda name: (name != view.spacing, name != "a", view.has_words(name))
    )
    axes = figure.subplots()
    if len(preferred) == 1:
        _draw_lines(axes, view, variable, preferred[0])
        return
    view.keep(preferred[:2])
    x, y = (view.data[name] for name in preferred[:2])
    values = view.data[variable].transpose(y.name, x.name)
    meanings = values.attrs.get("flag_meanings", "").split()
    colours = ListedColormap(
        ["white", style.PALE, style.SKY, style.GREEN, style.PURPLE, style.BLACK]
    )
    mesh = axes.pcolormesh(
        style.cell_edges(x),
        style.cell_edges(y),
        values.values,
        cmap=colours if meanings else style.COLOUR_MAP,
        rasterized=True,
    )
    bar = figure.colorbar(mesh, label=style.label_of(values))
    if meanings:
        mesh.set_clim(-0.5, len(meanings) - 0.5)
        bar.set_ticks(range(len(meanings)), labels=meanings)
    style.label_axes(axes, x, y)
    for axis, along in ((axes.xaxis, x), (axes.yaxis, y)):
        if view.has_words(str(along.name)):
            axis.set_ticks(range(len(along)), along.values)
