"""Chooses a picture, draws it and saves it."""

import io
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from . import _core, _files
from ._boundary_plot import draw_boundary
from ._branch_plot import branch_view, draw_branch
from ._files import FilePath
from ._phase_plot import draw_phase
from ._ring_plots import draw_loop, draw_ring, draw_spacetime
from ._sweep_plots import draw_flow, draw_map, draw_theory
from ._view import View

_FORMATS = ("png", "svg", "pdf")
_RING_KINDS = {"ring": draw_ring, "spacetime": draw_spacetime, "loop": draw_loop}


def _fitting_kind(view: View, variable: str | None) -> str:
    if "car" in view.data.dims:
        return "ring"
    if variable is None and "boundary" in view.data and len(view.axes) > 1:
        return "boundary"
    if variable is None and view.driving_axes:
        return "phase" if view.spacing or len(view.driving_axes) > 1 else "theory"
    return "flow" if variable is None and view.spacing else "map"


def _painter(view: View, kind: str, variable: str | None) -> Callable[[Figure, View], None]:
    sweep_kinds: dict[str, Callable[[Figure, View], None]] = {
        "phase": draw_phase,
        "theory": draw_theory,
        "flow": draw_flow,
        "map": partial(draw_map, variable=variable or "T"),
    }
    if "along" in view.data.attrs:
        sweep_kinds["boundary"] = draw_boundary
    is_ring = "car" in view.data.dims
    kinds = _RING_KINDS if is_ring else sweep_kinds
    if variable is not None and kind != "map":
        raise _core.InputError(
            f'variable: it is for the kind "map" of a sweep, not "{kind}"; drop it'
        )
    if kind in kinds:
        return kinds[kind]
    if not is_ring and kind in view.data.data_vars:
        return partial(draw_map, variable=kind)
    problem = "is unknown"
    if kind in _RING_KINDS:
        problem = "needs the trajectory that `rondo ring -o` writes"
    elif kind in sweep_kinds:
        problem = "needs the result of a sweep"
    elif kind in ("boundary", "branch"):
        problem = f"needs the file that `rondo {kind}` writes"
    raise _core.InputError(f'kind: "{kind}" {problem}; {_core.suggest(kind, list(kinds))}')


def _dataset(data: xr.Dataset | FilePath) -> xr.Dataset:
    return data if isinstance(data, xr.Dataset) else _files.open(data)


def _branch_painter(
    branch: xr.Dataset, over: xr.Dataset | FilePath | None, select: Mapping[str, Any]
) -> Callable[[Figure, View], None]:
    sweep = None if over is None else _dataset(over)
    if sweep is not None and sweep.attrs.get("content") not in ("sweep", "boundary"):
        raise _core.InputError("over: this is not a sweep; give a result of `rondo sweep`")
    if sweep is None and select:
        raise _core.InputError("select: a branch has no axes to select from; drop it")
    return partial(draw_branch, branch=branch, over=None if sweep is None else View(sweep, select))


def _format_of(output: FilePath) -> str:
    suffix = Path(output).suffix.lower().lstrip(".")
    if suffix not in _FORMATS:
        raise _core.InputError(f"{output}: not the name of a picture; end it in .png, .svg or .pdf")
    return suffix


def plot(
    data: xr.Dataset | FilePath,
    output: FilePath | None = None,
    *,
    kind: str | None = None,
    variable: str | None = None,
    select: Mapping[str, Any] | None = None,
    over: xr.Dataset | FilePath | None = None,
) -> Figure:
    """Draw any result, save it if `output` names a PNG, SVG or PDF file, and return it.

    `kind` is "phase", "theory", "flow" or "map" (of `variable`) for a sweep, and "ring",
    "spacetime" or "loop" for a ring; by default, the one that fits. `select` slices axes at the
    nearest value, as in {"cars": 100}. A boundary has the kind "boundary" too. A branch has only
    "branch", and the rings of the sweep `over` are drawn on it.
    """
    picture_format = None if output is None else _format_of(output)
    data = _dataset(data)
    if data.attrs.get("content") == "branch":
        if kind not in (None, "branch") or variable is not None:
            raise _core.InputError("a branch has one picture; drop kind and variable")
        view, paint = branch_view(data), _branch_painter(data, over, select or {})
    elif over is not None:
        raise _core.InputError("over: a sweep is drawn over a branch; give the branch first")
    else:
        view = View(data, select or {})
        paint = _painter(view, kind or _fitting_kind(view, variable), variable)
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    paint(figure, view)
    figure.suptitle(view.title())
    if view.chosen_here:
        shown = ", ".join(view.label(name, view.data) for name in view.chosen_here)
        print(
            f"Showing {shown}; choose another slice with select ({view.chosen_here[0]}=VALUE).",
            file=sys.stderr,
        )
    if output is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=picture_format, dpi=130)
        _core.write_file(output, picture.getvalue())
    return figure
