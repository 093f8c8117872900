"""What the pictures share. The colours are Okabe and Ito's, which suit colour-blind readers."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

Array = NDArray[np.float64]

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#000000"
GREY, PALE, DARK_RED = "#777777", "#EEEEEE", "#A01800"
SERIES = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK)
MARKERS = "osD^vPX"
COLOUR_MAP = "viridis"

COLLISIONS = "collisions: a headway reaches 0"


def label_of(values: xr.DataArray, name: str | None = None) -> str:
    """With its unit, if that is known."""
    name = name or str(values.attrs.get("long_name", values.name))
    unit = f" [{values.attrs['units']}]" if "units" in values.attrs else ""
    return name.replace("v_B", "$v_B$") + unit


def hatch(axes: Axes, cells: NDArray[np.bool_], x: Array, y: Array) -> list[Artist]:
    """Marks the cells in which cars collide, and returns the legend's entry if there are any."""
    boxes = [
        [(x[j], y[i]), (x[j + 1], y[i]), (x[j + 1], y[i + 1]), (x[j], y[i + 1])]
        for i, j in np.argwhere(cells)
    ]
    if not boxes:
        return []
    axes.add_collection(
        PolyCollection(boxes, facecolor="none", edgecolor=BLACK, linewidth=0, hatch="///")
    )
    return [Patch(facecolor="none", edgecolor=BLACK, hatch="///", label=COLLISIONS)]


def is_logarithmic(values: xr.DataArray) -> bool:
    numbers = values.values
    if numbers.dtype.kind not in "fi" or len(numbers) < 3 or numbers.min() <= 0:
        return False
    steps = np.diff(np.log(numbers))
    return bool(numbers.max() >= 10 * numbers.min() and np.ptp(steps) < 0.5 * abs(steps.mean()))


def keep_ticks_whole(axis: Axis, values: xr.DataArray) -> None:
    if values.dtype.kind == "i" and not is_logarithmic(values):
        axis.set_major_locator(MaxNLocator(integer=True))


def label_axes(axes: Axes, x: xr.DataArray, y: xr.DataArray | None = None) -> None:
    axes.set(xlabel=label_of(x), xscale="log" if is_logarithmic(x) else "linear")
    keep_ticks_whole(axes.xaxis, x)
    if y is not None:
        axes.set(ylabel=label_of(y), yscale="log" if is_logarithmic(y) else "linear")
        keep_ticks_whole(axes.yaxis, y)


def cell_edges(values: xr.DataArray) -> Array:
    """Halfway between the values of an axis, on its own scale."""
    if values.dtype.kind not in "fi":
        return np.arange(-0.5, len(values), dtype=np.float64)
    centres = np.log(values.values) if is_logarithmic(values) else values.values
    padded = np.concatenate(
        [[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]]
    )
    edges: Array = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if is_logarithmic(values) else edges
