"""One ring's motion."""

import contextlib
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import NDArray

from . import _core
from . import _statuses as statuses
from . import _style as style
from ._arguments import Window
from ._canvas import Canvas
from ._frames import (
    FEWEST_FRAMES,
    MOST_FRAMES,
    chosen_frames,
    last_laps,
    say_window,
    variable_of,
    within,
)
from ._rings import is_recording
from ._view import View

_MOST_DOTS = 20_000
_GROUP_COLOURS = (style.VERMILION, style.PURPLE, style.ORANGE, style.BLACK)


def _groups(view: View) -> list[tuple[str, str, NDArray[np.intp]]]:
    """The label, the colour and the cars of each that has any."""
    if "group" not in view.data:
        return []
    names = view.data["group"].attrs["flag_meanings"].split()[1:]
    cars = [np.flatnonzero(view.data["group"].values == i + 1) for i in range(len(names))]
    labels = ["the group" if name == "group" else f"group {name}" for name in names]
    return [one for one in zip(labels, cycle(_GROUP_COLOURS), cars) if len(one[2])]


def _draw_paths(axes: Axes, view: View, motion: xr.Dataset, length: float) -> list[Artist]:
    """Only where they can be told apart. Those of a group stand out."""
    x = motion["x"].values
    paths = x % length
    paths[1:][np.abs(np.diff(paths, axis=0)) > length / 2] = np.nan  # where a car comes round
    is_fine = np.abs(np.diff(x, axis=0)).max(initial=0) < length / 10
    if is_fine and np.ptp(x[:, 0]) < 8 * length:
        axes.plot(motion["t"], paths[:, :: x.shape[1] // 21 + 1], color=style.GREY, linewidth=0.5)
    legend: list[Artist] = []
    for label, colour, cars in _groups(view):
        looks = "-" if is_fine else ","
        legend += axes.plot(
            motion["t"],
            paths[:, cars[:: len(cars) // 21 + 1]],
            looks,
            color=colour,
            linewidth=1.1,
            label=label,
        )
    return legend


def _spacetime(axes: Axes, view: View, window: Window, variable: str | None) -> list[Artist]:
    ring = view.ring()
    length = ring.cars * ring.headway
    frames = chosen_frames(view, window)
    motion = frames.isel(t=slice(None, None, frames.sizes["t"] // MOST_FRAMES + 1))
    values = variable_of(motion, variable or "v")
    time, position = motion["t"].values, motion["x"].values % length
    places = np.linspace(0, length, int(np.clip(2 * ring.cars, 500, 2000)))
    field = [
        np.interp(places, x, own, period=length)
        for x, own in zip(position, values.values, strict=True)
    ]
    colours = style.COLOUR_MAP + ("_r" if variable == "density" else "")  # a jam is always dark
    mesh = axes.pcolormesh(
        time, places, np.transpose(field), cmap=colours, shading="nearest", rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label=style.label_of(values))
    legend = _draw_paths(axes, view, motion, length)
    axes.set(
        xlabel=style.label_of(motion["t"]),
        ylabel=style.label_of(motion["x"], "position on the ring"),
        ylim=(0, length),
    )
    say_window(axes, view, frames)
    return legend


def _draw_arrows(axes: Axes, view: View, frames: xr.Dataset) -> None:
    """Where a gap closes fastest, and where it opens fastest."""
    ring = view.ring()
    last = frames.isel(t=slice(-FEWEST_FRAMES, None))
    t, h, v = (last[name].values for name in "thv")
    opening = np.roll(v, 1, axis=1) - v
    if len(t) < 3 or np.ptp(h) < 0.05 * np.ptp(frames["h"].values) or not np.ptp(h) > 0:
        return
    for place in (opening.argmin(), opening.argmax()):
        at = np.unravel_index(place, h.shape)
        has_fine_frames = np.diff(t).max() < ring.longest_lag() / 6
        gain = (
            np.gradient(v[:, at[1]], t)[at[0]]
            if has_fine_frames
            else ring.acceleration(*(float(values[at]) for values in (h, v, opening)))
        )
        moment = 1e-3 * ring.longest_lag()
        axes.annotate(
            "",
            (h[at] + moment * opening[at], v[at] + moment * gain),
            (h[at], v[at]),
            arrowprops={
                "arrowstyle": "-|>",
                "color": style.BLACK,
                "mutation_scale": 22,
                "shrinkA": 0,
                "shrinkB": 0,
            },
        )


def _recorded_loop(axes: Axes, view: View, window: Window) -> list[Artist]:
    """With no model, it has only the line on which a jam's cusps would lie."""
    frames = chosen_frames(view, window)
    h, v = (frames[name].values.ravel()[:: frames["h"].size // _MOST_DOTS + 1] for name in "hv")
    legend: list[Artist] = [
        *axes.plot(h, v, ".", color=style.SKY, markersize=2, label="recorded", rasterized=True)
    ]
    if np.isfinite(delay := float(view.data["T"])):
        speeds = np.array([v.min(), v.max()])
        headways = (speeds + float(view.data["v_B"])) * delay
        legend += axes.plot(headways, speeds, "--", color=style.VERMILION, label="v = h/T - $v_B$")
    axes.set(xlabel=style.label_of(frames["h"]), ylabel=style.label_of(frames["v"]))
    say_window(axes, view, frames)
    return legend


def _loop(axes: Axes, view: View, window: Window) -> list[Artist]:
    if is_recording(view.data):
        return _recorded_loop(axes, view, window)
    ring = view.ring()
    frames = view.data if view.data["status"] == statuses.UNIFORM else last_laps(view, 1)
    frames = frames if window is None else within(view, window)
    h, v = (frames[name].values.ravel()[:: frames["h"].size // _MOST_DOTS + 1] for name in "hv")
    legend: list[Artist] = [
        *axes.plot(h, v, ".", color=style.SKY, markersize=5, label="simulation", rasterized=True)
    ]
    for label, colour, cars in _groups(view):
        own = frames.isel(car=cars)
        dots = (own[name].values.ravel()[:: own["h"].size // _MOST_DOTS + 1] for name in "hv")
        legend += axes.plot(*dots, ".", color=colour, markersize=4, label=label, rasterized=True)
    if not view.has_noise:
        _draw_arrows(axes, view, frames)
    with contextlib.suppress(_core.NoPrediction):
        prediction = ring.predict(curves=True)
        for curve in prediction.curves:
            legend += axes.plot(
                curve.h,
                curve.v,
                "--",
                color=style.VERMILION,
                linewidth=1.2,
                label="Rondo theory, infinite ring",
            )
        numbers = prediction.quantities()
        for cusp, offset in (("C", (-10, 4)), ("F", (4, -12))):
            point = (numbers[f"h_{cusp}"][0], numbers[f"v_{cusp}"][0])
            axes.annotate(cusp, point, xytext=offset, textcoords="offset points")
    if view.data["status"] == statuses.UNIFORM and "v_mean" in view.data:
        rests = [float(view.data.get(name, ring.headway)) for name in ("h_min", "h_max")]
        speeds = [float(view.data["v_mean"])] * 2
        label = "the uniform flow that it ends in"
        legend += axes.plot(rests, speeds, "o", color=style.DARK_RED, label=label, zorder=4)
    axes.margins(0.1)
    headways = np.linspace(*axes.get_xlim(), 600)
    legend += axes.plot(
        headways,
        [ring.speed(h) for h in headways],
        color=style.BLACK,
        linewidth=1,
        label="V(h) of the driver" if ring.is_mixed() else "V(h)",
    )
    if h.min() <= 0:
        legend.append(
            axes.axvspan(headways[0], 0, color=style.PALE, zorder=0, label=style.COLLISIONS)
        )
    axes.set(
        xlabel=style.label_of(frames["h"]),
        ylabel=style.label_of(frames["v"]),
        xlim=(headways[0], headways[-1]),
    )
    say_window(axes, view, frames)
    return legend


def draw_motion(
    canvas: Canvas, view: View, kind: str, window: Window, variable: str | None
) -> None:
    """`kind` is "spacetime", "loop", or "ring" for both."""
    if kind == "loop":
        canvas.legend(_loop(canvas.axes(), view, window))
        return
    panels = (
        canvas.panels((12, 5.6), 1, 2, width_ratios=[1.2, 1]) if kind == "ring" else [canvas.axes()]
    )
    paths = _spacetime(panels[0], view, window, variable)
    if len(panels) == 1:
        canvas.legend(paths)
    for axes in panels[1:]:
        canvas.legend([*_loop(axes, view, window), *paths], axes)
