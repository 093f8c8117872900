"""The growth of each Fourier mode of the headways, beside its linear rate."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from . import _core
from . import _style as style
from ._arguments import Window
from ._canvas import Canvas
from ._frames import chosen_frames, say_window
from ._rings import is_recording
from ._style import Array
from ._view import View

_MOST_SHOWN = 5
_LINEAR = 0.03  # of the mean headway: up to this spread, waves hardly feel each other
_ROUNDING = 1e-10  # of the mean headway
_ABOVE_HARMONICS = 3  # times what the other modes raise by themselves
_SETTLING = 4  # relaxation times, in which the second, fast root of each mode dies out
_FEWEST_TIMED = 5  # frames


def linear_rates(ring: _core.Ring) -> Array:
    """Of modes 1 to N/2: the greatest real part of an s for which

    s^2 + damping s = (coupling s + damping V') (e^(i theta) - 1) e^(-s delay)
    """
    damping, coupling, slope = ring.linearised()
    delay = ring.reaction_time()
    turns = np.expm1(2j * np.pi * np.arange(1, ring.cars // 2 + 1) / ring.cars)[:, None]
    half = (damping - coupling * turns) / 2
    roots = -half + np.sqrt(half**2 + damping * slope * turns) * [1, -1]
    if delay > 0:
        # A root that grows, or nearly does, is no further out than this.
        reach = 2 * abs(coupling) + damping + np.sqrt(2 * damping * abs(slope))
        roots = np.hstack([roots, 0 * turns + 1j * np.linspace(-reach, reach, 41)])
        with np.errstate(all="ignore"):
            for _ in range(60):
                late, drive = turns * np.exp(-roots * delay), coupling * roots + damping * slope
                change = (roots * (roots + damping) - drive * late) / (
                    2 * roots + damping - (coupling - delay * drive) * late
                )
                roots = roots - change
        roots = np.where(np.abs(change) < 1e-9 * reach, roots, -np.inf)
    rates: Array = roots.real.max(axis=1)
    return rates


def _measured_rates(t: Array, sizes: Array, ring: _core.Ring) -> tuple[Array, Array]:
    """The slope of each mode's logarithm, while it is small and yet stands clear of the others'
    harmonics; and its logarithm at t = 0 on that line. NaN if it never does."""
    power = (sizes**2).sum(axis=1, keepdims=True) / 2
    is_linear = np.logical_and.accumulate(np.sqrt(power) < _LINEAR * ring.headway)
    is_settled = t[:, None] > _SETTLING * (1 / ring.linearised()[0] + ring.reaction_time())
    floor = np.maximum(_ABOVE_HARMONICS * power / ring.headway, _ROUNDING * ring.headway)
    is_timed = is_linear & is_settled & np.logical_and.accumulate((sizes > floor) | ~is_settled)
    lines = np.full((sizes.shape[1], 2), np.nan)
    for mode in np.flatnonzero(is_timed.sum(axis=0) >= _FEWEST_TIMED):
        own = is_timed[:, mode]
        lines[mode] = np.polyfit(t[own], np.log(sizes[own, mode]), 1)
    return lines[:, 0], lines[:, 1]


def _draw_rates(axes: Axes, frames: xr.Dataset, linear: Array, measured: Array) -> list[Artist]:
    modes = np.arange(1, len(linear) + 1)
    # Beyond those that grow, only half as many again: the rest would flatten the picture.
    shown = modes <= max(1.5 * int(modes[linear > 0].max(initial=0)), 10)
    axes.axhline(0, color=style.GREY, linewidth=0.6)
    legend: list[Artist] = [
        *axes.plot(
            modes[shown], linear[shown], "--", color=style.BLACK, linewidth=1, label="linear theory"
        )
    ]
    if np.isfinite(measured).any():
        legend += axes.plot(
            modes[shown],
            measured[shown],
            "o",
            color=style.DARK_RED,
            fillstyle="none",
            label="measured while small",
        )
    unit = frames["t"].attrs.get("units")
    axes.set(
        xlabel="mode k: waves on the ring", ylabel="growth rate" + (f" [1/{unit}]" if unit else "")
    )
    style.keep_ticks_whole(axes.xaxis, xr.DataArray(modes[:2]))
    return legend


def _sizes(frames: xr.Dataset) -> Array:
    """Over time and the modes from 1."""
    h = frames["h"].transpose("t", "car").values
    sizes: Array = 2 * np.abs(np.fft.rfft(h, axis=1)[:, 1:]) / h.shape[1]
    sizes[:, -1] /= 2 - h.shape[1] % 2  # the wave of two cars has no mirror image
    return sizes


def draw_modes(canvas: Canvas, view: View, window: Window) -> None:
    ring, frames = view.ring(), chosen_frames(view, window)
    has_theory = (
        not (is_recording(view.data) or ring.is_mixed()) and 0 < abs(ring.linearised()[2]) < np.inf
    )
    panels = canvas.panels((11, 5), 1, 2) if has_theory else [canvas.axes()]
    t, sizes = frames["t"].values, _sizes(frames)
    linear = measured = starts = np.full(sizes.shape[1], np.nan)
    if has_theory:
        linear = linear_rates(ring)
        if not view.has_noise:
            measured, starts = _measured_rates(t, sizes, ring)
    # The longest wave, and a choice of those that become large.
    peaks = sizes.max(axis=0)
    large = np.flatnonzero(peaks >= min(np.sort(peaks)[-_MOST_SHOWN:][0], peaks.max() / 10))
    large = large[peaks[large] >= min(_ROUNDING * ring.headway, peaks.max())]
    places = np.linspace(0, len(large) - 1, _MOST_SHOWN).round().astype(int)
    axes = panels[0]
    legend: list[Artist] = []
    shown = np.unique(large[places])
    for mode, colour in zip(shown, style.SERIES, strict=False):
        legend += axes.plot(t, sizes[:, mode], color=colour, linewidth=1.2, label=f"k = {mode + 1}")
    top = 2 * max(peaks.max(), _ROUNDING * ring.headway)
    axes.set(
        ylim=(np.clip(np.quantile(sizes[:, shown], 0.02) / 3, top / 1e6, top / 30), top),
        yscale="log",
    )
    for mode, colour in zip(shown, style.SERIES, strict=False):
        if np.isfinite(measured[mode]):
            line = np.exp(np.clip(starts[mode] + linear[mode] * t, -100, 100))
            axes.plot(t, line, "--", color=colour, linewidth=0.8)
    axes.set(
        xlabel=style.label_of(frames["t"]),
        ylabel=style.label_of(frames["h"], "amplitude of the headway's mode k"),
    )
    say_window(axes, view, frames)
    for other in panels[1:]:
        legend += _draw_rates(other, frames, linear, measured)
    canvas.legend(legend)
