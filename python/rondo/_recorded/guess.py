"""What columns with no known title hold, from how their values behave."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._style import Array

Indices = NDArray[np.intp]

FEWEST_FRAMES = 8
BY_RANK = "there are no ids, so each frame lists the cars in one order"
_FEWEST_CARS = 3
_EVEN_STEPS = 0.6  # of a clock's steps are the usual one, though frames may be missing
_ADVANCE = 0.7  # of its range: how far a position moves on, where a speed comes back
_WRAP = 0.7  # of its range: a step so long is from the end of the ring to its start
_SAME_SPEED = 0.8  # correlation


class Layout(NamedTuple):
    """Which car each row is of, and the column of its time."""

    cars: Indices
    time: int
    id: int | None
    how: str  # the cars are told apart, if not by an id


def _steps(cars: Indices, t: Array, *columns: Array) -> list[Array]:
    """From each frame of a car to its next: the car, the time's step, and each column's."""
    order = np.lexsort((t, cars))
    order = order[np.isfinite(t[order]) & (cars[order] >= 0)]
    is_same = np.diff(cars[order]) == 0
    return [
        cars[order][1:][is_same].astype(float),
        *(np.diff(own[order])[is_same] for own in (t, *columns)),
    ]


def _evenness(cars: Indices, t: Array) -> float:
    """The share of a clock's steps that are the usual one. 0 unless the cars share their time."""
    _, steps = _steps(cars, t)
    if len(steps) < FEWEST_FRAMES * max(cars.max(), 1) or not (usual := np.median(steps)) > 0:
        return 0
    if steps.sum() < (cars.max() + 1) * (np.nanmax(t) - np.nanmin(t)) / 4:
        return 0
    return float(np.mean(np.abs(steps / usual - 1) < 0.25))


def _without_ids(t: Array, files: Indices) -> tuple[Indices, str]:
    if files.max() > 0:
        return files, "each file is one car"
    steps = np.diff(pd.Series(t).ffill().to_numpy(), prepend=np.nan)
    if np.mean(steps == 0) > 0.5:
        rank = pd.Series(t).groupby(t).cumcount().fillna(-1).to_numpy(np.intp)
        return rank, BY_RANK
    restarts = steps < -(np.nanmax(t) - np.nanmin(t)) / 4
    return np.cumsum(restarts), "there are no ids, so a new car begins where the time starts again"


def _id_columns(ids: Mapping[int, Indices]) -> list[int]:
    """Those whose cells come again and again; those with the fewest values first."""
    places = [
        place
        for place, codes in ids.items()
        if _FEWEST_CARS <= codes.max() + 1 <= len(codes) / FEWEST_FRAMES
    ]
    return sorted(places, key=lambda place: ids[place].max())


def layouts(
    numbers: Mapping[int, Array],
    ids: Mapping[int, Indices],
    files: Indices,
    id: int | None,
    time: int | None,
) -> Iterator[Layout]:
    """The likeliest first. `ids` numbers the different cells of each column that may be the id."""
    clocks = [time] if time is not None else [*numbers]
    clocks = [place for place in clocks if np.isfinite(numbers[place]).mean() > 0.5]
    id_choices: list[int | None] = [id] if id is not None else [*_id_columns(ids), None]
    for place in id_choices:
        found = []
        for clock in clocks:
            if clock != place:
                t = numbers[clock]
                cars, how = _without_ids(t, files) if place is None else (ids[place], "")
                is_named = time is not None and place == id
                if (evenness := 1 if is_named else _evenness(cars, t)) > _EVEN_STEPS:
                    # In uniform flow the positions are as even, but the cars do not share them.
                    rank = (-round(evenness, 1), len(np.unique(t)), not np.nansum(t % 1), clock)
                    found.append((rank, Layout(cars, clock, place, how)))
        if found:
            yield min(found, key=lambda one: one[0])[1]


def advances(cars: Indices, t: Array, values: Array) -> bool:
    """As a position along the road does, wrapped or not."""
    car, _, steps = _steps(cars, t, values)
    if not np.isfinite(steps).any():
        return False
    span = np.ptp(np.nanquantile(values, [0.002, 0.998]))
    moved = pd.Series(np.where(np.abs(steps) < _WRAP * span, steps, 0)).groupby(car).cumsum()
    own = moved.groupby(car)
    return bool(abs((own.last() / (own.max() - own.min())).median()) > _ADVANCE)


def is_speed_of(cars: Indices, t: Array, position: Array, values: Array) -> bool:
    order = np.lexsort((t, cars))
    with np.errstate(all="ignore"):
        moving = np.abs(np.diff(position[order]) / np.diff(t[order]))
    speeds = np.abs(values[order][1:] + values[order][:-1]) / 2
    pairs = pd.DataFrame({"moving": moving, "speeds": speeds})[np.diff(cars[order]) == 0]
    pairs = pairs.iloc[:: len(pairs) // 50_000 + 1]
    return bool(pairs.corr("spearman").iloc[0, 1] > _SAME_SPEED)


def places_among(layout: Layout, t: Array, free: Mapping[int, Array]) -> list[dict[str, int]]:
    """Every way in which these columns can give the place on the road."""
    cars = layout.cars
    advancing = [place for place, values in free.items() if advances(cars, t, values)]
    # A second clock, or a count of rows, is the same for all cars or jumps from one to the next.
    advancing = [
        place
        for place in advancing
        if np.nansum(free[place] % 1) or _evenness_of(cars, t, free[place]) < 1
        if cars.max() == 0 or pd.Series(free[place]).groupby(t).std().median() != 0
    ]
    ways = []
    speeds = set()
    for place in advancing:
        others = (other for other in free if other != place and cars.max() > 0)
        speed = next((o for o in others if is_speed_of(cars, t, free[place], free[o])), None)
        ways.append({"x": place} | ({} if speed is None else {"speed": speed}))
        speeds.add(speed)
    if ways := [way for way in ways if way["x"] not in speeds]:
        return ways
    for place in free:
        if place + 1 in free and _goes_round(cars, t, free[place], free[place + 1]):
            return [{"x": place, "y": place + 1}]
    return []


def _evenness_of(cars: Indices, t: Array, values: Array) -> float:
    steps = _steps(cars, t, values)[2]
    return float(np.round(np.mean(steps == np.nanmedian(steps)), 1))


def _goes_round(cars: Indices, t: Array, x: Array, y: Array) -> bool:
    if not (np.isfinite(x + y).any() and np.nanstd(x) > 0 and np.nanstd(y) > 0):
        return False
    x, y = ((own - np.nanquantile(own, [0.01, 0.99]).mean()) / np.nanstd(own) for own in (x, y))
    return advances(cars, t, np.arctan2(y, x))
