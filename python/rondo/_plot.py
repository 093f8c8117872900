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
    raise _core.InputError(f'kind: "{kind}" {problem}; {_core.suggest(kind, list(kinds))}')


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
) -> Figure:
    """Draw a sweep or a ring, save it if `output` names a PNG, SVG or PDF file, and return it.

    `kind` is "phase", "theory", "flow" or "map" (of `variable`) for a sweep, and "ring",
    "spacetime" or "loop" for a ring; by default, the one that fits. `select` slices axes at the
    nearest value, as in {"cars": 100}.
    """
    picture_format = None if output is None else _format_of(output)
    view = View(data if isinstance(data, xr.Dataset) else _files.open(data), select or {})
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
