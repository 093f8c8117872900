"""Tables as rows of a car, a time and a place."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _core
from .._style import Array
from . import guess
from .guess import FEWEST_FRAMES, Indices, Layout
from .notes import Notes, counted
from .roles import Roles, named_roles, unit_of
from .table import Table

_EARTH_RADIUS = 6_371_000.0  # metres
_SINCE_1970 = 1e8  # no recording lasts so many seconds
_MOST_CLASHES = 0.01  # of the rows: more than a logger's hiccups
_HOLES = 0.1  # of the steps, at most
_WORDS = {"id": "car", "t": "time", "x": "position", "lat": "latitude", "lon": "longitude"}
_CHOOSE = "choose them with --columns id=1,t=2,x=3"


@dataclass
class Rows:
    """Car by car, and in the order of time."""

    car: Indices
    t: Array
    values: dict[str, Array]  # x, and any of y, speed, headway and edge
    names: list[str]  # of the cars
    units: dict[str, str] = field(default_factory=dict)
    is_angle: bool = False

    def where(self, kept: NDArray[np.bool_] | Indices) -> "Rows":
        values = {role: own[kept] for role, own in self.values.items()}
        present, car = np.unique(self.car[kept], return_inverse=True)
        names = [self.names[n] for n in present]
        return replace(self, car=car, t=self.t[kept], values=values, names=names)

    @property
    def is_step(self) -> NDArray[np.bool_]:
        """Of each row but the last: the next is of the same car."""
        return np.equal(self.car[1:], self.car[:-1])

    @property
    def starts(self) -> Indices:
        """Each car's first row, and the number of rows."""
        return np.searchsorted(self.car, np.arange(len(self.names) + 1))

    @cached_property
    def frame_time(self) -> float:
        """That of most of the time, if the rate changes. The longest steps may be holes."""
        steps = np.sort(np.diff(self.t)[self.is_step])
        spent = np.cumsum(steps[: len(steps) - int(_HOLES * len(steps))])
        return float(steps[np.searchsorted(spent, spent[-1] / 2)])


class _Joined:
    """Tables with the same columns, one below another."""

    def __init__(self, tables: Sequence[Table], notes: Notes) -> None:
        self.first, self.notes = tables[0], notes
        self.tables = [self._aligned(table) for table in tables]
        self.files = np.repeat(np.arange(len(tables)), [len(table.cells) for table in tables])
        self.places = range(self.first.cells.shape[1])
        self.clocks: set[int] = set()
        self._numbers: dict[int, Array] = {}

    def _aligned(self, table: Table) -> Table:
        own, wanted = ([title.stem for title in one.titles] for one in (table, self.first))
        if table.cells.shape[1] != self.first.cells.shape[1] or (
            own and wanted and sorted(own) != sorted(wanted)
        ):
            raise self.notes.refusal(
                f"{table.name} has other columns than {self.first.name}; give the files of one "
                "recording, and no others"
            )
        if not own or not wanted or own == wanted:
            return table
        cells = table.cells[[own.index(stem) for stem in wanted]]
        return replace(table, cells=cells.set_axis(range(len(wanted)), axis=1))

    def numbers(self, place: int) -> Array:
        if place not in self._numbers:
            parts = []
            for table in self.tables:
                if (clock := table.clock(place)) is not None:
                    self.clocks.add(place)
                parts.append(table.numbers(place) if clock is None else clock)
            self._numbers[place] = np.concatenate(parts)
        return self._numbers[place]

    def words(self, place: int) -> tuple[Indices, list[str]]:
        """Each cell's number among the column's different ones, or -1; and those."""
        codes, cells = pd.factorize(pd.concat([table.cells[place] for table in self.tables]))
        texts = pd.Series([str(cell).strip().removesuffix(".0") for cell in cells], dtype=object)
        # A header may come again.
        merged, words = pd.factorize(texts.where(texts != self.first.title(place).text))
        return np.append(merged, -1)[codes], list(words)

    def place_of(self, row: int) -> str:
        file = self.files[row]
        line = self.tables[file].cells.index[row - np.searchsorted(self.files, file)]
        return f"line {line}" + (f" of {self.tables[file].name}" if len(self.tables) > 1 else "")


def _lay_out(joined: _Joined, roles: Roles, notes: Notes) -> tuple[Layout, list[Roles]]:
    """With the columns of the place: one set of them, or one for each car."""
    time, id = roles.get("t", roles.get("frame")), roles.get("id")
    if id is not None and len(joined.tables) > len(joined.words(id)[1]):
        id = None  # each file calls its car the same
    has_place = bool(roles.keys() & {"x", "lon", "angle"})
    is_named = has_place and time is not None and id is not None
    free = [] if is_named else [place for place in joined.places if place not in roles.values()]
    numbers = {place: joined.numbers(place) for place in ([] if time is None else [time]) + free}
    whole = [place for place in free if not np.nansum(numbers[place] % 1)]
    ids = {place: joined.words(place)[0] for place in ([id] if id is not None else whole)}
    for layout in guess.layouts(numbers, ids, joined.files, id, time):
        if has_place:
            return layout, [{}]
        left = {place: numbers[place] for place in free if place not in (layout.id, layout.time)}
        ways = guess.places_among(layout, numbers[layout.time], left)
        if len(ways) > 1 and layout.cars.max() > 0:
            labels = " and ".join(joined.first.label(way["x"]) for way in ways)
            raise notes.refusal(
                f"{labels} could each be the position; choose one with --columns "
                f"x={ways[0]['x'] + 1}"
            )
        if ways:
            return layout, ways
    titles = ", ".join(title.text for title in joined.first.titles)
    raise notes.refusal(
        "the columns of the time and the position cannot be found"
        + (f" among {titles}" if titles else "")
        + f"; {_CHOOSE}"
    )


def _seconds(
    joined: _Joined, place: int, roles: Roles, fps: float | None, notes: Notes
) -> tuple[Array, str]:
    """The times, and their unit if it is known."""
    t, table = joined.numbers(place), joined.first
    unit, is_whole = unit_of(table, place), not np.nansum(t % 1)
    is_frame = roles.get("frame") == place and is_whole
    if place in joined.clocks or np.nanmedian(t) > _SINCE_1970:
        t = t / 1000 if np.nanmedian(t) > 1000 * _SINCE_1970 else t
        notes.assume("the times are read off a clock, and counted in seconds from the first")
        return np.round(t - np.nanmin(t), 6), "s"
    if is_frame or (is_whole and not unit and (fps or table.frame_rate or "t" not in roles)):
        if (rate := fps or table.frame_rate) is None:
            what = "counts frames" if is_frame else "has whole numbers, which may count frames"
            raise notes.refusal(
                f"{table.label(place)} {what}; give the frames in a second with --fps"
                + ("" if is_frame else ", which is 1 if they are seconds")
            )
        source = "" if fps else ", as its comment says"
        notes.assume(f"{table.label(place)} counts frames, {rate:g} in a second{source}")
        return t / rate, "s"
    if fps:
        notes.warn(f"--fps has no effect, because {table.label(place)} holds times; drop it")
    if unit == "ms":
        notes.assume("the times are in milliseconds, and are turned into seconds")
        return t / 1000, "s"
    return t, _core.read_unit(unit)[1]


def _edges(joined: _Joined, roles: Roles, notes: Notes) -> Array | None:
    """Refuses several lanes. SUMO's name for a lane is that of its edge, and its number."""
    edges = joined.words(roles["edge"])[0] if "edge" in roles else None
    if "lane" in roles:
        codes, names = joined.words(roles["lane"])
        parts = [name.rpartition("_") for name in names]
        if len(lanes := sorted({number for _, _, number in parts})) > 1:
            raise notes.refusal(
                f"the cars use several lanes ({', '.join(lanes[:4])} in "
                f"{joined.first.label(roles['lane'])}), and rondo's ring has one; give a ring "
                "with a single lane"
            )
        edges = codes if edges is None else edges
    return None if edges is None or edges.max() < 1 else np.where(edges < 0, np.nan, edges)


def _place(joined: _Joined, roles: Roles, notes: Notes) -> tuple[dict[str, Array], str]:
    """And its unit."""
    if "lon" in roles:
        lon, lat = (np.radians(joined.numbers(roles[role])) for role in ("lon", "lat"))
        notes.assume("latitude and longitude are in degrees, on a sphere")
        east = (lon - np.nanmedian(lon)) * np.cos(np.nanmedian(lat))
        return {"x": _EARTH_RADIUS * east, "y": _EARTH_RADIUS * (lat - np.nanmedian(lat))}, "m"
    place = roles.get("x", roles.get("angle", 0))
    values = {"x": joined.numbers(place)}
    if "y" in roles:
        values["y"] = joined.numbers(roles["y"])
    return values, _core.read_unit(unit_of(joined.first, place))[0]


def _follow_ranks(rows: Rows, notes: Notes) -> Rows:
    """With no ids, frames must be whole. If each is sorted by position, a car's rank changes."""
    frame = np.unique(rows.t, return_inverse=True)[1]
    sizes = np.bincount(frame)
    cars = int(np.bincount(sizes).argmax())
    if short := int((sizes != cars).sum()):
        notes.assume(f"{counted(short, 'frame')} without just {cars} cars are left out")
    rows = rows.where(sizes[frame] == cars)
    order = np.lexsort((rows.car, rows.t))
    x = rows.values["x"][order].reshape(-1, cars)
    shift = np.zeros(len(x), np.intp)
    for sign in (1, -1):
        if "y" not in rows.values and (sign * np.diff(x) >= 0).all():
            # Whenever a car comes round, the sum of the positions falls by about their range.
            moves = np.diff(x.sum(axis=1)) / np.ptp(x)
            shift[1:] = sign * np.cumsum(np.round(np.median(moves) - moves))
    rows.car[order] = ((np.arange(cars) - shift[:, None]) % cars).ravel()
    return rows


def _in_order(rows: Rows, notes: Notes) -> Rows:
    """Without stray times, rows that come twice, or cars that are hardly seen."""
    first, last = np.quantile(rows.t, [0.002, 0.998])
    if (is_stray := np.abs(rows.t - (first + last) / 2) > 0.6 * (last - first) + 1e-9).any():
        example = rows.t[is_stray][0]
        notes.assume(f"left out: {counted(is_stray.sum(), 'stray time')}, such as {example:g}")
        rows = rows.where(~is_stray)
    rows = rows.where(np.lexsort((rows.t, rows.car)))
    again = np.append(False, rows.is_step & (np.diff(rows.t) == 0))
    clashes = again & np.append(False, np.diff(rows.values["x"]) != 0)
    if clashes.sum() > _MOST_CLASHES * len(again):
        row = int(clashes.argmax())
        raise notes.refusal(
            f"car {rows.names[rows.car[row]]} is in two places at t = {rows.t[row]:g}; give one "
            f"run at a time, with all digits of its times. If the columns are wrong, {_CHOOSE}"
        )
    if again.any():
        notes.assume(
            f"left out: {counted(again.sum(), 'row')} with a car and a time that came before"
        )
    sizes = np.bincount(rows.car[~again])
    if sizes.max() < FEWEST_FRAMES:
        raise notes.refusal(f"no car has {FEWEST_FRAMES} frames; give a longer recording")
    if glimpsed := [rows.names[n] for n in np.flatnonzero(sizes < FEWEST_FRAMES)]:
        notes.assume(f"left out, for too few frames: car {', '.join(glimpsed[:8])}")
    return rows.where(~again & (sizes >= FEWEST_FRAMES)[rows.car])


def rows_of(tables: Sequence[Table], columns: str, fps: float | None, notes: Notes) -> Rows:
    joined = _Joined(tables, notes)
    if not len(joined.files):
        raise notes.refusal("it has no rows; give a time and a position in each")
    table = joined.first
    roles = named_roles(table, columns, notes)
    if "frame" in roles and "t" in roles:
        del roles["t" if fps else "frame"]
    layout, places = _lay_out(joined, roles, notes)
    t, time_unit = _seconds(joined, layout.time, roles, fps, notes)
    roles = places[0] | roles
    values, length_unit = _place(joined, roles, notes)
    edges = _edges(joined, roles, notes)
    if edges is not None and "y" not in values:
        values["edge"] = edges
    shown = {"id": layout.id, "t": layout.time} | {
        role: place for role, place in roles.items() if role not in ("id", "t", "frame")
    }
    car, source = layout.cars, np.arange(len(t))
    if len(places) > 1:
        names = [table.title(way["x"]).text or str(way["x"] + 1) for way in places]
        values = {"x": np.concatenate([joined.numbers(way["x"]) for way in places])}
        car, source = np.repeat(np.arange(len(places)), len(t)), np.tile(source, len(places))
        t, shown = t[source], {"t": layout.time}
        notes.assume(f"each of {len(places)} columns is the position of one car")
    else:
        names = [one.name for one in tables] if len(tables) > 1 else []
        names = joined.words(layout.id)[1] if layout.id is not None else names
        names = names or [str(n + 1) for n in range(car.max() + 1)]
        values |= {key: joined.numbers(roles[key]) for key in ("speed", "headway") if key in roles}
        if layout.how:
            notes.assume(layout.how)
    words = _WORDS | ({"x": "x"} if "y" in values else {})
    notes.assume(
        ", ".join(
            f"{words.get(r, r)} is {table.label(at)}" for r, at in shown.items() if at is not None
        )
    )
    needed = [t, *(values[role] for role in ("x", "y", "edge") if role in values)]
    is_whole = np.isfinite(sum(needed)) & (car >= 0)
    if lacking := int((~is_whole).sum()):
        first = joined.place_of(source[is_whole.argmin()])
        if lacking > len(t) / 2:
            raise notes.refusal(
                f"most rows lack a number for the time or the position, as {first} does; {_CHOOSE}"
            )
        notes.assume(f"left out: {counted(lacking, 'row')} with a missing value, from {first} on")
    units = {key: unit for key, unit in (("length", length_unit), ("time", time_unit)) if unit}
    rows = Rows(car, t, values, names, units, "angle" in roles).where(is_whole)
    return _in_order(_follow_ranks(rows, notes) if layout.how == guess.BY_RANK else rows, notes)
