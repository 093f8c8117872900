"""All cars at one time, and one car at all times."""

from itertools import cycle

import numpy as np
from matplotlib.artist import Artist

from . import _core
from . import _style as style
from ._arguments import Window
from ._canvas import Canvas
from ._frames import chosen_frames, say_window, variable_of
from ._view import View

_MOST_MARKED = 150  # cars: more would only thicken the line


def draw_snapshot(canvas: Canvas, view: View, window: Window, variable: str | None) -> None:
    """At the times that were selected, or else at the end of the window."""
    data = view.data
    if "t" not in data.dims:
        if window is not None:
            raise _core.InputError("window: one t is selected already; drop one of them")
        data = data.expand_dims("t")
    elif data.sizes["t"] > len(style.SERIES):
        data = chosen_frames(view, window).isel(t=[-1])
    values = variable_of(data, variable or "v")
    axes = canvas.axes()
    legend: list[Artist] = []
    for place, colour, marker in zip(
        range(data.sizes["t"]), style.SERIES, style.MARKERS, strict=False
    ):
        legend += axes.plot(
            data["car"],
            values.isel(t=place),
            color=colour,
            marker=marker if data.sizes["car"] <= _MOST_MARKED else "",
            markersize=3.5,
            linewidth=1,
            label=f"t = {float(data['t'][place]):.5g} {data['t'].attrs.get('units', '')}".strip(),
        )
    axes.set(xlabel=style.label_of(data["car"]), ylabel=style.label_of(values))
    style.keep_ticks_whole(axes.xaxis, data["car"].astype(int)[:2])
    canvas.legend(legend)


def draw_car(canvas: Canvas, view: View, window: Window, variable: str | None) -> None:
    """Those that were selected, or else the first."""
    frames = chosen_frames(view, window)
    if "car" not in frames.dims:
        frames = frames.expand_dims("car")
    elif frames.sizes["car"] == view.ring().cars and "car" not in view.selected:
        frames = frames.isel(car=[0])
    values = variable_of(frames, variable or "v")
    if "recorded" in frames:
        values = values.where(frames["recorded"] > 0)
    axes = canvas.axes()
    legend: list[Artist] = []
    for place, colour in zip(range(frames.sizes["car"]), cycle(style.SERIES)):
        own = values.isel(car=place)
        label = f"car {int(own['car'])}"
        if "name" in frames:
            label += f" ({np.ravel(frames['name'].values)[place].rpartition('/')[2]})".replace(
                "$", r"\$"
            )
        legend += axes.plot(frames["t"], own, color=colour, linewidth=1.2, label=label)
    axes.set(xlabel=style.label_of(frames["t"]), ylabel=style.label_of(values))
    say_window(axes, view, frames)
    canvas.legend(legend)
