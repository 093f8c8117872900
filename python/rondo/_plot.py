"""Chooses a picture, draws it and saves it."""

import io
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from . import _core
from ._arguments import FilePath, Window, path_of, text_of
from ._boundary_plot import draw_boundary
from ._branch_plot import branch_view, draw_branch
from ._canvas import Canvas, Size
from ._files import dataset_of
from ._fit_plot import draw_fit
from ._flow_plot import draw_flow
from ._map_plot import draw_map
from ._mix import mix_coordinates
from ._modes_plot import draw_modes
from ._phase_plot import draw_phase
from ._ring_plots import draw_motion
from ._rings import rings_in
from ._seeds import average_over_seeds
from ._spec import labelling_units
from ._theory_plot import draw_theory
from ._time_plots import draw_car, draw_snapshot
from ._title import title_of, verdict_of, what_is_unfinished
from ._units import with_units
from ._view import View

_FORMATS = ("png", "svg", "pdf")
_RING_KINDS = ("ring", "spacetime", "loop", "snapshot", "car", "modes")
_SWEEP_KINDS = {
    "phase": draw_phase,
    "theory": draw_theory,
    "flow": draw_flow,
    "boundary": draw_boundary,
}


def _fitting_kind(view: View) -> str:
    if "boundary" in view.data and view.data.attrs.get("along") in view.axes:
        return "boundary"
    if view.has_noise:
        return "map"
    if view.driving_axes and view.driving_axes[0] in mix_coordinates(view.data):
        return "phase" if view.spacing or len(view.driving_axes) > 1 else "map"
    if view.driving_axes:
        return "phase" if view.spacing or len(view.driving_axes) > 1 else "theory"
    return "flow" if view.spacing else "map"


def _refuse_kind(kind: str, choices: list[str]) -> _core.InputError:
    problem = "is unknown"
    if kind in _RING_KINDS:
        problem = "needs a trajectory, from `rondo ring -o`"
    elif kind in ("boundary", "branch"):
        problem = f"needs the result of `rondo {kind}`"
    elif kind in (*_SWEEP_KINDS, "map"):
        problem = "needs the result of a sweep, with all its variables"
    return _core.InputError(
        f'kind: "{kind}" {_core.worded(problem)}; {_core.suggest(kind, choices)}'
    )


def _refuse_unused(what: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None and not (isinstance(value, Mapping) and not value):
            raise _core.InputError(f"{name}: it has no meaning for {what}; drop it")


def _draw_ring(
    canvas: Canvas, view: View, kind: str | None, variable: str | None, window: Window
) -> None:
    kind = kind or ("ring" if variable is None else "spacetime")
    if kind not in _RING_KINDS:
        raise _refuse_kind(kind, list(_RING_KINDS))
    if missing := [
        name for name in ("h", "v", "x", "status", "T", "t_end") if name not in view.data
    ]:
        raise _core.InputError(
            f"a ring's pictures need its variable {missing[0]}; give the whole trajectory"
        )
    if kind in ("loop", "modes"):
        _refuse_unused("a loop" if kind == "loop" else "the modes", variable=variable)
    sizes = view.data.sizes
    if (kind != "snapshot" and sizes.get("t", 1) < 2) or (
        kind != "car" and sizes.get("car") != view.ring().cars
    ):
        raise _core.InputError(
            "a ring's pictures need all its cars, and at least two frames; select only a range of "
            't, one car for the kind "car", or one t for the kind "snapshot"'
        )
    view.keep([])
    if kind == "snapshot":
        draw_snapshot(canvas, view, window, variable)
    elif kind == "car":
        draw_car(canvas, view, window, variable)
    elif kind == "modes":
        draw_modes(canvas, view, window)
    else:
        draw_motion(canvas, view, kind, window, variable)


def _draw_sweep(canvas: Canvas, view: View, kind: str | None, variable: str | None) -> None:
    is_whole = all(name in view.data for name in _core.needed_variable_names())
    kinds = [
        name for name in _SWEEP_KINDS if is_whole and (name != "boundary" or name in view.data)
    ]
    kind = kind or (_fitting_kind(view) if is_whole and variable is None else "map")
    if kind != "map":
        _refuse_unused(f'the kind "{kind}"', variable=variable)
    is_noisy_or_mixed = view.has_noise or bool(mix_coordinates(view.data))
    if is_noisy_or_mixed and kind not in ("phase", "boundary", "theory"):
        average_over_seeds(view)
    if kind in kinds:
        _SWEEP_KINDS[kind](canvas, view)
    elif kind == "map":
        usual = "T" if "T" in view.data else str(next(iter(view.data.data_vars), "T"))
        if "v_std" in view.data and is_noisy_or_mixed:
            usual = "v_std"
        draw_map(canvas, view, variable or usual)
    elif kind in view.data.data_vars:
        draw_map(canvas, view, kind)
    else:
        raise _refuse_kind(kind, [*kinds, "map"])


def _sweep_under(over: Any, select: Mapping[str, Any]) -> View | None:
    if over is None:
        _refuse_unused("a branch with no sweep over it", select=select)
        return None
    sweep = dataset_of("over", over)
    if isinstance(sweep, xr.DataArray) or "status" not in sweep:
        raise _core.InputError(
            _core.worded("over: this is not a sweep; give a result of `rondo sweep`")
        )
    return View(rings_in(sweep), select)


def format_of(output: str) -> str:
    suffix = Path(output).suffix.lower().lstrip(".")
    if suffix not in _FORMATS:
        raise _core.InputError(f"{output}: not the name of a picture; end it in .png, .svg or .pdf")
    return suffix


def _draw(
    canvas: Canvas,
    given: xr.Dataset | xr.DataArray,
    kind: str | None,
    variable: str | None,
    select: Mapping[str, Any],
    over: Any,
    window: Window,
    units: Mapping[str, str],
) -> None:
    content = given.attrs.get("content") if isinstance(given, xr.Dataset) else None
    if isinstance(given, xr.Dataset) and content in ("fit", "branch"):
        _refuse_unused(f"a {content}", kind=None if kind == content else kind, window=window)
    if content != "branch":
        _refuse_unused("anything but a branch", over=over)
    if isinstance(given, xr.Dataset) and content == "fit":
        _refuse_unused("a fit", variable=variable, select=select, units=units)
        draw_fit(canvas, given)
    elif isinstance(given, xr.Dataset) and content == "branch":
        branch = with_units(given, units)
        view = branch_view(branch)
        draw_branch(canvas, view, branch, _sweep_under(over, select), variable)
        canvas.title(title_of(view))
    else:
        view = View(with_units(rings_in(given), units), select)
        if "car" in view.data.coords:
            _draw_ring(canvas, view, kind, variable, window)
            remarks = [verdict_of(view)]
        else:
            _refuse_unused("a sweep", window=window)
            _draw_sweep(canvas, view, kind, variable)
            remarks = what_is_unfinished(view)
            for remark in remarks:
                warnings.warn(_core.worded(f"{remark}; --resume finishes it"), stacklevel=3)
        canvas.title([*title_of(view), *remarks])
        if view.chosen_here:
            shown = ", ".join(view.label(name, view.data) for name in view.chosen_here)
            print(
                f"Showing {shown}; select chooses another {view.chosen_here[0]}.", file=sys.stderr
            )


def plot(
    data: xr.Dataset | xr.DataArray | FilePath,
    output: FilePath | None = None,
    *,
    kind: str | None = None,
    variable: str | None = None,
    select: Mapping[str, Any] | None = None,
    over: xr.Dataset | FilePath | None = None,
    window: Window = None,
    units: Mapping[str, str] | str | None = None,
    ax: Any = None,
    title: str | bool | None = True,
    legend: bool | None = True,
    size: Size = None,
) -> Figure:
    """Draw any result, save it if `output` names a PNG, SVG or PDF file, and return the Figure.

    By default the `kind` is the one that fits:

    - a sweep has "phase", "theory", "flow", and "map" of any `variable`; a boundary has "boundary"
      too;
    - a trajectory has "spacetime", "loop", and "ring" for both; "snapshot" of all cars at one time,
      "car" for one against time, and "modes" for the growth of its Fourier modes. `window` is the
      first and the last time to show, or "all". `variable` is "speed", "headway" or "density";
    - a branch has one picture, with the rings of the sweep `over` drawn on it. Its `variable` is
      "headway", "T" or "v_B". A fit has one picture too.

    `select` slices axes at the nearest values, as in {"cars": 100, "a": [1, 1.5]}. `units` labels
    the axes, as in {"length": "m", "time": "s"}. `ax` is matplotlib's Axes to draw on, or a list of
    them for a picture of several panels; with too few, the last panels are left out.

    `title` is a text of your own, or False or None for none, and `legend=False` leaves that out.
    `size` is (width, height) in inches, or "column" or "page" for those widths in a journal.
    """
    path = None if output is None else path_of("output", output)
    picture_format = None if path is None else format_of(path)
    kind = None if kind is None else text_of("kind", kind)
    variable = None if variable is None else text_of("variable", variable)
    if not isinstance(select := {} if select is None else select, Mapping):
        raise _core.InputError('select: use a dict of axes and their values, as in {"cars": 100}')
    units = labelling_units(units)
    given = dataset_of("data", data)
    canvas = Canvas(ax, size, title, legend)
    with canvas.style():
        _draw(canvas, given, kind, variable, select, over, window, units)
        canvas.finish()
        if path is not None:
            picture = io.BytesIO()
            is_for_screen = picture_format == "png" and size is None
            canvas.figure.savefig(picture, format=picture_format, dpi=130 if is_for_screen else 300)
            _core.write_file(path, picture.getvalue(), True)
    return canvas.figure
