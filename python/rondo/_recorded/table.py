"""Delimited text or a DataFrame as columns of cells, with what its header and comments say."""

import io
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _core
from .._style import Array

_HEAD_RECORDS = 600  # the header, and enough rows to see how numbers are written
_CLOCK = re.compile(r".*\d:\d\d(:\d\d)?\b.*")
_FRAME_RATE = re.compile(
    r"(?:frame\W?rate|frames per second|fps)\s*[:=]?\s*(\d+[.,]?\d*)|(\d+[.,]?\d*)\s*fps", re.I
)


class Title(NamedTuple):
    text: str
    stem: str  # in lower case, and without its unit
    unit: str


@dataclass
class Table:
    name: str
    cells: pd.DataFrame  # its columns count from 0, and its index is the line
    titles: list[Title] = field(default_factory=list)
    decimal_mark: str = "."
    frame_rate: float | None = None

    def title(self, place: int) -> Title:
        return self.titles[place] if place < len(self.titles) else Title("", "", "")

    def label(self, place: int) -> str:
        text = self.title(place).text
        return f"column {place + 1}" + (f' ("{text}")' if text else "")

    def numbers(self, place: int) -> Array:
        """NaN where a cell has none."""
        column = self.cells[place]
        if column.dtype.kind in "mM":
            return np.full(len(column), np.nan)
        if column.dtype.kind not in "fiub":
            codes, texts = pd.factorize(column)
            texts = pd.Series(texts, dtype=object).astype(str).str.strip().str.lstrip("'")
            group = r"[,' ]" if self.decimal_mark == "." else r"[.' ]"
            is_grouped = texts.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:[.,]\d*)?")
            texts = texts.where(~is_grouped, texts.str.replace(group, "", regex=True))
            known = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
            column = pd.Series(np.append(known.to_numpy(float), np.nan)[codes])
        values: Array = column.to_numpy(float, na_value=np.nan)
        return np.where(np.isfinite(values), values, np.nan)

    def clock(self, place: int) -> Array | None:
        """In seconds, if its cells are dates with times, or times of day."""
        column = self.cells[place]
        if column.dtype.kind not in "mM":
            sample = column.dropna().head(_HEAD_RECORDS).astype(str)
            if column.dtype.kind in "fiub" or not sample.str.fullmatch(_CLOCK.pattern).mean() > 0.5:
                return None
            text = column.astype(str).str.strip().str.replace(",", ".")
            has_date = sample.str.contains(r"\d[-/.]\d+[-/.]\d").any()
            if not has_date:
                has_hours = text.str.count(":") > 1
                column = pd.to_timedelta(text.where(has_hours, "0:" + text), errors="coerce")
            else:
                column = pd.to_datetime(text, errors="coerce", utc=True, format="mixed")
        if column.dtype.kind == "M":
            column = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
        seconds: Array = column.dt.total_seconds().to_numpy(float)
        return seconds


def _titles_of(cells: list[str], delimiter: str) -> list[Title]:
    return [Title(*title) for title in _core.read_titles(cells, delimiter)]


def _is_value(cell: str) -> bool:
    return _core.read_cell_number(cell) is not None or bool(_CLOCK.fullmatch(cell))


def _header(above: list[list[str]], width: int, delimiter: str) -> list[Title]:
    """The last line that has a title for each column. A line of units may follow it."""
    units: list[str] = []
    for cells in reversed(above):
        cells = [re.sub(r"^(columns?|fields?)\s*:\s*", "", cell, flags=re.I) for cell in cells]
        bare = [cell.strip("()[] ") for cell in cells]
        is_unit = [cell in ("", "-", "ms", "m/s^2") or any(_core.read_unit(cell)) for cell in bare]
        if all(is_unit) and not units:
            units = bare
            continue
        # A header in a comment need not have the rows' delimiter.
        ways = [(cells, delimiter), (" ".join(cells).replace(",", " ").split(), " ")]
        for titles in (
            _titles_of([cell for cell in way if cell or mark != " "], mark) for way, mark in ways
        ):
            if len(titles) == width:
                units += [""] * width
                return [
                    title._replace(unit=title.unit or unit.lower())
                    for title, unit in zip(titles, units, strict=False)
                ]
    return []


def _decimal_mark(name: str, rows: list[tuple[int, list[str]]]) -> str:
    numbers = [
        (line, cell, number)
        for line, cells in rows
        for cell in cells
        if (number := _core.read_cell_number(cell)) and number[0]
    ]
    if sure := Counter(mark for _, _, (mark, is_doubtful) in numbers if not is_doubtful):
        return sure.most_common(1)[0][0]
    for line, cell, (mark, _) in numbers:
        if mark == ",":
            raise _core.InputError(
                f'{name}:{line}: "{cell}" may have a decimal comma or a comma for thousands; save '
                "the file with decimal points, and no mark for thousands"
            )
    return "."


def table_of_text(name: str, text: bytes) -> Table:
    delimiter, records = _core.first_records(text, _HEAD_RECORDS)
    rows = [(line, cells) for line, is_comment, cells in records if not is_comment]
    shapes = Counter(tuple(map(_is_value, cells)) for _, cells in rows)
    usual = max((shape for shape in shapes if sum(shape) > 1), key=shapes.__getitem__, default=None)
    if usual is None:
        raise _core.InputError(
            f"{name}: it has no rows of numbers; give a time and a position in each row"
        )

    def is_row(cells: list[str]) -> bool:
        wanted = [cell for cell, is_value in zip(cells, usual, strict=False) if is_value]
        values = [cell for cell in wanted if _is_value(cell)]
        counts = [int(cell) for cell in values if cell.isdecimal()]
        is_numbered = 2 < len(values) == len(counts) < len(wanted) and (np.diff(counts) == 1).all()
        # Such as "t,0,1,2" is the header of a column for each car.
        return len(values) > max(1, sum(usual) / 2) and not is_numbered

    first = next(line for line, cells in rows if is_row(cells))
    rows = [(line, cells) for line, cells in rows if line >= first]
    above = [cells for line, _, cells in records if line < first]
    width = max(len(cells) for _, cells in rows if is_row(cells))
    # Columns at the end may have a title and no values.
    widths = [width, len(usual), *(len(cells) for cells in above[-1:] if len(cells) > width)]
    titles = next(filter(None, (_header(above, own, delimiter) for own in widths)), [])
    mark = _decimal_mark(name, rows)
    body = text.split(b"\n", first - 1)[-1]
    if any(sign in body for sign in (b"#", b"%", b"//")):
        body = re.sub(rb"(?m)^[ \t]*(?:#(?!N/A)|%|//).*| #(?!N/A).*", b"", body)
    try:
        cells = pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            names=range(width),
            usecols=range(width),
            index_col=False,
            decimal="." if delimiter == "," else mark,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except ValueError as error:
        raise _core.InputError(
            f"{name}: its rows cannot be read ({str(error).strip()}); check its quotes"
        ) from None
    cells.index += first
    rate = _FRAME_RATE.search("\n".join(" ".join(filter(None, cells)) for cells in above))
    frame_rate = float((rate[1] or rate[2]).replace(",", ".")) if rate else None
    return Table(name, cells.dropna(how="all"), titles[:width], mark, frame_rate or None)


def table_of_frame(frame: pd.DataFrame, name: str) -> Table:
    has_times = frame.index.dtype.kind in "fmM"
    frame = frame.reset_index(drop=not (has_times or any(frame.index.names)))
    has_titles = any(isinstance(title, str) for title in frame.columns)
    titles = _titles_of([str(title) for title in frame.columns], ",") if has_titles else []
    cells = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    return Table(name, cells, titles)
