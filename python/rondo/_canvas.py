"""Where a picture goes: a figure of its own, or the user's axes."""

import io
import re
import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.transforms import ScaledTranslation

from . import _core
from ._lettering import width_of, wrapped

Size = tuple[float, float] | str | None

_USUAL_SIZE = (8, 5.6)  # inches, as are all sizes
_WIDTHS = {"column": 3.4, "page": 7.0}  # as in the Physical Review
_UNITS = {"": 1, "in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4}
_SIZES = (1, 100)
_NARROW = 5  # below this width, panels go one under another and all is drawn finer
_PANEL_SHAPE = 0.7  # height over width, when they do
_SMALL_LETTERS, _SMALLEST_LETTERS = 8, 7  # points: journals want no less
_FINER = 0.65
_POINTS = 72  # in an inch
_KEY_WIDTH = 3.6  # of a legend's entry without its label, in sizes of its letters


class Picture(Figure):
    """pyplot does not know it, so it shows itself in a notebook."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def _inches(size: Any) -> tuple[float | None, float | None]:
    """The width and the height, where they are given."""
    if size is None or (isinstance(size, str) and size in _WIDTHS):
        return _WIDTHS.get(str(size)), None
    try:
        unit = re.search("[a-z]*$", size.strip())[0] if isinstance(size, str) else ""  # type: ignore[index]
        parts = (
            re.split("[,x]", size.replace(unit, "")) if isinstance(size, str) else np.ravel(size)
        )
        width, *height = (float(part) * _UNITS[unit] for part in parts)
        if len(height) < 2 and all(_SIZES[0] <= own <= _SIZES[1] for own in (width, *height)):
            return width, height[0] if height else None
    except (KeyError, TypeError, ValueError):
        pass
    raise _core.InputError(
        f'size: {size!r} is not a size; use "column", "page", or a width and a height of '
        f"{_SIZES[0]} to {_SIZES[1]} inches, such as 3.4,2.6 or 8.6x6cm"
    )


class Canvas:
    """Pictures ask for panels and name their legend and title. `finish` then makes room for all."""

    def __init__(self, ax: Any, size: Size, title: str | bool | None, legend: bool | None) -> None:
        self._given: list[Axes] = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
        if ax is not None and not (
            self._given and all(isinstance(one, Axes) for one in self._given)
        ):
            raise _core.InputError(
                "ax: use matplotlib's Axes, or a list of them, one for each panel"
            )
        if self._given and size is not None:
            raise _core.InputError("size: the figure of ax has its own; drop one of them")
        if not isinstance(title, str | bool | None):
            raise _core.InputError("title: use a text, True for rondo's own, or False for none")
        if not isinstance(legend, bool | np.bool_ | None):
            raise _core.InputError("legend: use True or False")
        figure: Any = (
            self._given[0].figure if self._given else Picture(_USUAL_SIZE, layout="constrained")
        )
        self.figure: Figure = figure.figure
        self._width, self._height = _inches(size)
        self._is_narrow = self._width is not None and self._width < _NARROW
        self._title, self._has_legend = title, bool(legend)
        self._is_described = title is True
        self._panels: list[Axes] = []
        self._entries: dict[str, Artist] = {}
        self._legend_panel: Axes | None = None

    def style(self) -> Any:
        """A context to draw and save in. Journals refuse a PDF with matplotlib's usual fonts."""
        settings: Any = {"pdf.fonttype": 42}
        if self._width is not None and self._width <= _WIDTHS["page"]:
            settings["font.size"] = _SMALL_LETTERS
        return mpl.rc_context(settings)

    def axes(self) -> Axes:
        return self.panels(_USUAL_SIZE)[0]

    def panels(
        self, size: tuple[float, float], rows: int = 1, columns: int = 1, **layout: Any
    ) -> list[Axes]:
        """Row by row. The user may have given fewer, and the last ones are then left out."""
        if self._given:
            self._panels = self._given[: rows * columns]
            return self._panels
        width = self._width or size[0]
        shape = max(size[1] / size[0], _PANEL_SHAPE * self._is_narrow * rows**0.5)
        is_stacked = self._is_narrow and columns > 1 and (self._height or np.inf) > width
        self.figure.set_size_inches(
            width, self._height or width * shape * (columns if is_stacked else 1)
        )
        if not is_stacked:
            self._panels = list(self.figure.subplots(rows, columns, squeeze=False, **layout).flat)
            return self._panels
        heights = layout.get("height_ratios", [1] * rows) * columns
        stack = self.figure.subplots(
            rows * columns, height_ratios=heights, sharex=layout.get("sharex", False)
        )
        self._panels = list(stack.reshape(columns, rows).T.flat)
        return self._panels

    def legend(self, handles: Sequence[Artist], axes: Axes | None = None) -> None:
        """With each label once. On the user's axes it is for the first panel, or for `axes`."""
        self._entries = {str(handle.get_label()): handle for handle in handles}
        self._legend_panel = axes

    def title(self, lines: Sequence[str]) -> None:
        """Unless the user has another, or wants none."""
        if self._title is True:
            self._title = "\n".join(filter(None, lines)).replace("$", r"\$")
            self._title = self._title.replace("v_B", "$v_B$")

    def finish(self) -> None:
        for axes in () if self._is_described else self._panels:
            # A second line says which part of a run is shown, and goes with rondo's title.
            axes.set_xlabel(axes.get_xlabel().partition("\n")[0])
        try:
            self._finish_given() if self._given else self._finish_own()
        except ValueError as error:
            if "$" not in str(self._title):
                raise
            raise _core.InputError(
                f"title: matplotlib cannot set its formula ({str(error).split()[-1]}); "
                r"write \$ for a dollar"
            ) from None

    def _legend_within(self, room: float, letters: float) -> dict[str, Any]:
        """Its arguments, with as many columns as fit."""
        key = _KEY_WIDTH * letters
        labels = [wrapped(label, letters, room - key) for label in self._entries]
        widths = np.array([width_of(label, letters) + key for label in labels])
        columns = max(
            count
            for count in range(1, len(labels) + 1)
            if count == 1 or sum(part.max() for part in np.array_split(widths, count)) <= room
        )
        return {
            "handles": [*self._entries.values()],
            "labels": labels,
            "ncols": columns,
            "fontsize": letters,
            "frameon": False,
            "columnspacing": 1,
            "handletextpad": 0.6,
            "labelspacing": 0.3,
            "borderpad": 0,
        }

    def _points(self, pixels: float) -> float:
        return pixels * _POINTS / self.figure.dpi

    def _wrap_labels(self, panels: Sequence[Axes]) -> None:
        for axes in panels:
            for label, room in (
                (axes.xaxis.label, axes.bbox.width),
                (axes.yaxis.label, axes.bbox.height),
            ):
                # A label may reach a little beyond its axis.
                reach = max(1.1 * self._points(room), _POINTS)
                label.set_text(wrapped(label.get_text(), float(label.get_fontsize()), reach))

    def _finish_own(self) -> None:
        figure, letters = self.figure, float(mpl.rcParams["font.size"])
        for axes in figure.axes:
            axes.tick_params(labelsize=letters)  # also for ticks that are made later
            for line in axes.lines if self._is_narrow else ():
                line.set(
                    linewidth=_FINER * line.get_linewidth(),
                    markersize=_FINER * line.get_markersize(),
                )
            if axes in self._panels and not axes.xaxis.get_tick_params().get("labelbottom", True):
                axes.set_xlabel("")
        room = _POINTS * figure.get_figwidth() - letters
        extras: list[Artist] = []
        if self._has_legend and self._entries:
            size = _SMALLEST_LETTERS if self._is_narrow else letters
            extras.append(
                figure.legend(loc="outside lower center", **self._legend_within(room, size))
            )
        if isinstance(self._title, str) and self._title:
            size = letters if self._is_narrow else 1.2 * letters
            extras.append(figure.suptitle(wrapped(self._title, size, room), fontsize=size))
        heights = sum(extra.get_window_extent().height for extra in extras) / figure.dpi
        if self._width is not None and self._height is None:
            figure.set_figheight(figure.get_figheight() + heights)
        if self._width is not None:
            figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
            self._wrap_labels(figure.axes)

    def _finish_given(self) -> None:
        first = self._panels[0]
        room = self._points(first.bbox.width)
        is_small = room < _POINTS * _WIDTHS["column"]
        letters = _SMALLEST_LETTERS if is_small else 0.9 * float(mpl.rcParams["font.size"])
        bars = [
            own.colorbar.ax for axes in self._panels for own in axes.collections if own.colorbar
        ]
        self._wrap_labels([*self._panels, *bars])
        if isinstance(self._title, str) and self._title:
            first.set_title(wrapped(self._title, letters + 1, room), fontsize=letters + 1)
            first.title.get_window_extent()  # a faulty formula shows now
        if self._has_legend and self._entries:
            above = self._legend_panel or first
            column = [
                own
                for own in self._panels
                if abs(own.bbox.x0 - above.bbox.x0) < above.bbox.width / 2
            ]
            axes = min(column, key=lambda own: own.bbox.y0)
            labels = axes.xaxis.get_tightbbox()
            drop = 0 if labels is None else max(axes.bbox.y0 - labels.y0, 0) / self.figure.dpi
            under = axes.transAxes + ScaledTranslation(0, -drop, self.figure.dpi_scale_trans)
            axes.legend(
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                bbox_transform=under,
                **self._legend_within(self._points(axes.bbox.width), letters),
            )
        if isinstance(self.figure.get_layout_engine(), PlaceHolderLayoutEngine | None):
            self._make_room()

    def _make_room(self) -> None:
        """The user's own layout is left alone unless something would be overprinted or cut off."""
        page = self.figure.bbox.padded(1)
        for _ in range(3):  # a legend's place depends on its axes, so once may not do
            boxes = [box for axes in self.figure.axes if (box := axes.get_tightbbox()) is not None]
            is_inside = all(page.contains(*box.min) and page.contains(*box.max) for box in boxes)
            if is_inside and not any(one.overlaps(other) for one, other in combinations(boxes, 2)):
                return
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # about axes that it cannot move
                self.figure.tight_layout()
