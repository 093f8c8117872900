"""Where a picture goes: a figure of its own, or the user's axes."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import _core

_USUAL_SIZE = (8, 5.6)  # inches
_CHARACTERS_AN_INCH = 11  # of a title


class Picture(Figure):
    """pyplot does not know it, so it shows itself in a notebook."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


class Canvas:
    def __init__(self, ax: Any) -> None:
        self._given: list[Axes] = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
        if ax is not None and not (
            self._given and all(isinstance(one, Axes) for one in self._given)
        ):
            raise _core.InputError(
                "ax: use matplotlib's Axes, or a list of them, one for each panel"
            )
        figure: Any = (
            self._given[0].figure if self._given else Picture(_USUAL_SIZE, layout="constrained")
        )
        self.figure: Figure = figure.figure

    def axes(self) -> Axes:
        return self.panels(_USUAL_SIZE)[0]

    def panels(
        self, size: tuple[float, float], rows: int = 1, columns: int = 1, **layout: Any
    ) -> list[Axes]:
        """Row by row. The user may have given fewer, and the last ones are then left out."""
        if self._given:
            return self._given[: rows * columns]
        self.figure.set_size_inches(*size)
        return list(self.figure.subplots(rows, columns, squeeze=False, **layout).flat)

    def legend(self, handles: Sequence[Artist], axes: Axes | None = None) -> None:
        """With each label once. It is for the first panel, unless `axes` is another."""
        entries = list({str(handle.get_label()): handle for handle in handles}.values())
        if self._given and entries:
            (axes or self._given[0]).legend(
                handles=entries,
                fontsize="small",
                loc="upper center",
                bbox_to_anchor=(0.5, -0.2),
                ncols=2,
                frameon=False,
            )
        elif entries:
            longest = max(len(str(entry.get_label())) for entry in entries)
            columns = int(14 * self.figure.get_figwidth() / (longest + 7))
            self.figure.legend(
                handles=entries, loc="outside lower center", ncols=max(columns, 1), frameon=False
            )

    def title(self, lines: Sequence[str]) -> None:
        share = self._given[0].get_position().width if self._given else 1
        width = int(_CHARACTERS_AN_INCH * self.figure.get_figwidth() * share)
        # A name stays on the line of its value.
        wrapped = (
            textwrap.fill(line.replace(" = ", "\0=\0"), max(width, 30)) for line in lines if line
        )
        text = "\n".join(wrapped).replace("\0", " ").replace("$", r"\$")
        if self._given:
            self._given[0].set_title(text, fontsize="medium")
        else:
            self.figure.suptitle(text)
