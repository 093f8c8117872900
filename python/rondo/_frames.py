"""The frames of a trajectory that a picture shows."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from . import _core
from . import _statuses as statuses
from ._arguments import Window
from ._rings import is_recording
from ._view import View

FEWEST_FRAMES, MOST_FRAMES = 40, 1200
_VARIABLES = {"v": "v", "speed": "v", "h": "h", "headway": "h", "density": "density"}
_GROWN = 0.9  # of its final swing: the jam has formed


def lap(view: View) -> float:
    ring, delay = view.ring(), float(view.data["T"])
    return ring.cars * (delay if np.isfinite(delay) else ring.longest_lag())


def last_laps(view: View, laps: float) -> xr.Dataset:
    """At least a few dozen frames, however coarse they are."""
    times = view.data["t"]
    frames = int((times >= times[-1] - laps * lap(view)).sum())
    return view.data.isel(t=slice(-max(frames, FEWEST_FRAMES), None))


def within(view: View, window: Any) -> xr.Dataset:
    times = view.data["t"].values
    try:
        first, last = (None, None) if isinstance(window, str) and window == "all" else window
        frames = view.data.sel(
            t=slice(*(end if end is None else float(end) for end in (first, last)))
        )
    except (TypeError, ValueError):
        raise _core.InputError(
            'window: give its first and last time, as in (0, 500), or "all"'
        ) from None
    if frames.sizes["t"] < 2:
        raise _core.InputError(
            f"window: it holds fewer than two frames; they go from t = {times[0]:g} to "
            f"{times[-1]:g}, about {np.ptp(times) / len(times):.2g} apart. Widen it, or save more "
            "frames with `every`"
        )
    return frames


def telling_frames(view: View) -> xr.Dataset:
    """How a disturbance grows or fades; from a ready-made jam, only how it ends."""
    data = view.data
    if is_recording(data):
        measured = data.sel(t=slice(data.attrs["window_from"], data.attrs["window_to"]))
        return measured if measured.sizes["t"] > 1 else data
    laps = 3 if view.ring().cars <= 40 else 1.5
    is_sliced = data["t"][0] > 0 or data["t"][-1] < 0.9 * data["t_end"]
    if is_sliced or data["status"] == statuses.UNIFORM:
        return data
    if view.value("start", "kind") == "jam" or view.has_noise:
        return last_laps(view, laps)
    sample = data["h"].isel(t=slice(None, None, data.sizes["t"] // MOST_FRAMES + 1))
    swing = sample.max("car") - sample.min("car")
    formed = float(swing["t"][int(np.argmax(swing.values >= _GROWN * swing.values[-1]))])
    frames = int((data["t"] <= formed + laps * lap(view)).sum())
    return data.isel(t=slice(max(frames, FEWEST_FRAMES)))


def say_window(axes: Axes, view: View, frames: xr.Dataset) -> None:
    first, last = frames["t"].values[[0, -1]]
    end = max(float(view.data["t_end"]), last)
    is_whole = first == 0 and last == view.data["t"][-1] and last > 0.9 * end
    what = "recording" if is_recording(view.data) else "run"
    part = f"t = {first:.5g} to {last:.5g}, of a {what} to {end:.5g}"
    text = f"the whole {what}" if is_whole else part
    axes.set_xlabel(f"{axes.get_xlabel()}\nshown: {text}")


def variable_of(frames: xr.Dataset, variable: str) -> xr.DataArray:
    if variable not in _VARIABLES:
        raise _core.InputError(
            f'variable: "{variable}" is unknown; {_core.suggest(variable, list(_VARIABLES))}'
        )
    if variable != "density":
        return frames[_VARIABLES[variable]]
    attrs = {**frames["density"].attrs, "long_name": "local density 1/h"}
    return (1 / frames["h"].where(frames["h"] > 0)).assign_attrs(attrs)


def chosen_frames(view: View, window: Window) -> xr.Dataset:
    return telling_frames(view) if window is None else within(view, window)
