"""T and v_B over the theory."""

from matplotlib.artist import Artist

from . import _core
from . import _style as style
from ._canvas import Canvas
from ._map_plot import draw_lines
from ._series import draw_points, series
from ._theory_curves import predicted, values_with_jams
from ._view import View

_RESIDUALS = {"T": "(T - theory) / T", "v_B": r"($v_B$ - theory) T / (L/N)"}
_WIDEST_LINEAR = 1e-3  # beyond it, a few short jams would hide the other residuals


def draw_theory(canvas: Canvas, view: View) -> None:
    if not view.driving_axes and "cars" in view.axes:
        panels = canvas.panels((9, 4.5), 1, 2)
        drawn = [
            draw_lines(axes, view, name, "cars")
            for axes, name in zip(panels, _RESIDUALS, strict=False)
        ]
        canvas.legend(drawn[0])
        return
    if not view.driving_axes:
        raise _core.InputError(
            "T and v_B over the theory need an axis of a, of the driver or of cars; try the kind "
            '"map"'
        )
    along = max(view.driving_axes, key=lambda name: view.data.sizes[name])
    panels = canvas.panels((9, 5.8), 2, 2, sharex=True, height_ratios=[2.2, 1])
    tops, bottoms = panels[:2], panels[2:]
    legend: list[Artist] = []
    for one in series(view, along, avoid=None if view.spacing in view.selected else view.spacing):
        part = one.data
        view.require_one_model([along], part)
        ring = view.ring(part)
        fine = values_with_jams(ring, along, float(part[along].min()), float(part[along].max()))
        for name, curve, top in zip(
            _RESIDUALS, predicted(ring, along, fine, list(_RESIDUALS)), tops, strict=False
        ):
            legend += draw_points(top, one, part[along], part[name])
            legend += top.plot(
                fine, curve, color=style.BLACK, linewidth=0.9, label="Rondo theory, infinite ring"
            )
        scales = (part["T_rondo"], ring.headway / part["T_rondo"])
        for name, scale, bottom in zip(_RESIDUALS, scales, bottoms, strict=False):
            residual = (part[name] - part[f"{name}_rondo"]) / scale
            draw_points(bottom, one, part[along], residual, part[f"{name}_error"] / scale)
    for name, top in zip(_RESIDUALS, tops, strict=False):
        top.set_ylabel(style.label_of(view.data[name]))
    for residual_label, bottom in zip(_RESIDUALS.values(), bottoms, strict=False):
        bottom.axhline(0, color=style.BLACK, linewidth=0.9)
        if max(map(abs, bottom.get_ylim())) > _WIDEST_LINEAR:
            bottom.set_yscale("symlog", linthresh=1e-5)
        else:
            bottom.ticklabel_format(axis="y", scilimits=(0, 0))
        bottom.set_ylabel(residual_label)
    for axes in bottoms or tops:
        style.label_axes(axes, view.data[along])
    canvas.legend(
        sorted(legend, key=lambda entry: str(entry.get_label()).startswith(("Rondo", "coll")))
    )
