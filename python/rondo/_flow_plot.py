"""Flow against density: the fundamental diagram."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from . import _core
from . import _statuses as statuses
from . import _style as style
from ._canvas import Canvas
from ._series import draw_points, series
from ._style import Array
from ._theory_curves import quantities
from ._view import View

_POINTS = 600


def _uniform_flow(ring: _core.Ring, densities: Array, is_fixed_road: bool) -> tuple[Array, Array]:
    """The flow at each density, and whether it is unstable."""
    length = ring.cars * ring.headway
    rings = [
        ring.varied("headway", 1 / k).varied(
            "cars", round(k * length) if is_fixed_road else ring.cars
        )
        for k in densities
    ]
    flows = densities * [own.flow_speed() for own in rings]
    return flows, np.array([own.instability() > 0 for own in rings])


def _draw_uniform_flow(
    axes: Axes, densities: Array, curves: list[tuple[Array, Array]]
) -> list[Artist]:
    """Series with one V share a curve, which may be unstable in only some of them."""
    shared: dict[bytes, list[Array]] = {}
    for flows, unstable in curves:
        shared.setdefault(flows.tobytes(), []).append(unstable)
    entries: list[Artist] = []
    for flows_bytes, unstables in shared.items():
        share = np.mean(unstables, axis=0)
        for shown, line, label in (
            (share == 0, "-", "uniform flow, stable"),
            (share == 1, "--", "uniform flow, unstable"),
            ((share > 0) & (share < 1), "-.", "uniform flow, unstable in some series"),
        ):
            if shown.any():
                flows = np.where(
                    shown | np.append(False, shown[:-1]), np.frombuffer(flows_bytes), np.nan
                )
                entries += axes.plot(
                    densities, flows, line, color=style.BLACK, linewidth=1, label=label
                )
    return entries


def draw_flow(canvas: Canvas, view: View) -> None:
    spacing = view.spacing
    if spacing is None:
        raise _core.InputError(
            "flow against density needs an axis of headway, density, length, or cars at a fixed "
            'length; try the kind "map"'
        )
    axes = canvas.axes()
    all_series = series(view, spacing)
    fine = np.linspace(
        float(view.data["density"].min()), float(view.data["density"].max()), _POINTS
    )
    points: list[Artist] = []
    lines: list[Artist] = []
    curves = []
    for one in all_series:
        view.require_one_model([spacing], one.data)
        ring = view.ring(one.data)
        curves.append(_uniform_flow(ring, fine, spacing == "cars"))
        delay, backward, congested, free = quantities([ring], ["T", "v_B", "h_C", "h_F"], False)
        if (jammed := fine[(1 / fine >= congested) & (1 / fine <= free)]).size:
            lines += axes.plot(
                jammed,
                1 / delay - backward * jammed,
                color=style.GREY,
                alpha=0.6,
                linewidth=2.5,
                label="jam: Rondo theory, infinite ring",
            )
        settled = ~one.data["status"].isin(
            [statuses.PENDING, statuses.UNSETTLED, statuses.DIVERGED]
        )
        density = one.data["density"]
        errors = one.data["v_mean_error"] * density if view.has_noise or view.seeds > 1 else None
        first, *crosses = draw_points(axes, one, density, one.data["flow"].where(settled), errors)
        points.append(first)
        lines += crosses
    canvas.legend([*points, *_draw_uniform_flow(axes, fine, curves), *lines])
    axes.set(xlabel=style.label_of(view.data["density"]), ylabel=style.label_of(view.data["flow"]))
