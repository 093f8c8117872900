"""One ring's motion."""

import contextlib

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import _core
from . import _style as style
from ._view import View


def _last_laps(view: View, laps: float) -> xr.Dataset:
    """At least a few dozen frames, however coarse they are."""
    ring, data = view.ring(), view.data
    delay = float(data["T"]) if np.isfinite(data["T"]) else ring.longest_delay()
    start = float(data["t"][-1]) - laps * ring.cars * delay
    if data["status"] == style.UNIFORM:
        start = 0  # what there is to see is how it got there
    return data.isel(t=slice(-max(int((data["t"] >= start).sum()), 40), None))


def _spacetime(axes: Axes, view: View) -> None:
    ring = view.ring()
    length = ring.cars * ring.headway
    motion = _last_laps(view, 3 if ring.cars <= 40 else 1.5)
    motion = motion.isel(t=slice(None, None, motion.sizes["t"] // 1200 + 1))
    time, position, speed = motion["t"].values, motion["x"].values % length, motion["v"].values
    places = np.linspace(0, length, 500)
    field = [np.interp(places, x, v, period=length) for x, v in zip(position, speed, strict=True)]
    mesh = axes.pcolormesh(
        time, places, np.transpose(field), cmap=style.COLOUR_MAP, shading="nearest", rasterized=True
    )
    axes.figure.colorbar(mesh, label="speed")
    if np.abs(np.diff(motion["x"].values, axis=0)).max(initial=0) < length / 10:
        paths = position[:, :: ring.cars // 21 + 1].copy()
        paths[1:][np.abs(np.diff(paths, axis=0)) > length / 2] = np.nan  # where a car comes round
        axes.plot(time, paths, color=style.GREY, linewidth=0.5)
    axes.set(xlabel="time t", ylabel="position on the ring", ylim=(0, length))


def _loop(axes: Axes, view: View) -> None:
    ring = view.ring()
    motion = _last_laps(view, 1)
    stride = motion["h"].size // 20_000 + 1
    h, v = (motion[name].values.ravel()[::stride] for name in "hv")
    axes.plot(h, v, ".", color=style.SKY, markersize=5, label="simulation", rasterized=True)
    with contextlib.suppress(_core.NoPrediction):
        prediction = ring.predict(curves=True)
        for curve, label in zip(
            prediction.curves, ("Rondo asymptotic trajectory", None), strict=True
        ):
            axes.plot(curve.h, curve.v, "--", color=style.VERMILION, linewidth=1.2, label=label)
        numbers = prediction.quantities()
        for cusp, offset in (("C", (-10, 4)), ("F", (4, -12))):
            point = (numbers[f"h_{cusp}"][0], numbers[f"v_{cusp}"][0])
            axes.annotate(cusp, point, xytext=offset, textcoords="offset points")
    axes.margins(0.1)
    headways = np.linspace(*axes.get_xlim(), 600)
    axes.plot(
        headways, [ring.speed(h) for h in headways], color=style.BLACK, linewidth=1, label="V(h)"
    )
    axes.set(xlabel="headway", ylabel="speed", xlim=(headways[0], headways[-1]))
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
        ncols=3,
        frameon=False,
        columnspacing=1,
        handlelength=1.5,
    )


def draw_spacetime(figure: Figure, view: View) -> None:
    _spacetime(figure.subplots(), view)


def draw_loop(figure: Figure, view: View) -> None:
    _loop(figure.subplots(), view)


def draw_ring(figure: Figure, view: View) -> None:
    figure.set_size_inches(12, 5)
    left, right = figure.subplots(1, 2, width_ratios=[1.2, 1])
    _spacetime(left, view)
    _loop(right, view)
