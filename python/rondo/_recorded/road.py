"""Each row's distance along the road, and the length of the ring where the positions show it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from .._style import Array
from .notes import Notes
from .rows import Rows

_SIDEWAYS = 0.05  # of the range of x: a y with less is only the place across the road
_HARMONICS = 16  # of a loop's radius: enough for two straights and two bends
_SECTORS = 24  # of a loop, each of which some car must have been in
_WIDEST_ROAD = 0.2  # of the loop's radius
_LANE_WIDTH = 0.2  # of the mean headway, at least
_LINE_POINTS = 4096
_MOST_FITTED = 50_000  # points
_REACHES = (8, 32, 128)  # frames
_FEWEST_WRAPS, _MOST_WRAPS = 6, 300  # to judge their scatter, and to be quick
_OTHER_LENGTH = 0.05  # a given length that differs more is not that of this ring
_TURNS = (1, 2 * np.pi, 360)  # where an angle wraps


class Length(NamedTuple):
    value: float
    error: float = 0


def _open_road(notes: Notes, sign: str) -> Exception:
    return notes.refusal(f"{sign}, so this is an open road; rondo measures only rings")


def _span(values: Array) -> float:
    """Whatever the strays."""
    return float(np.ptp(np.quantile(values, [0.002, 0.998])))


def _median_of(values: Array) -> Length:
    middle = float(np.median(values))
    # The standard error of a median is 1.85 times the median deviation, over the root of the count.
    error = 1.85 * np.median(np.abs(values - middle)) / np.sqrt(len(values))
    return Length(middle, float(error))


def _shortfalls(rows: Rows, x: Array, is_break: np.ndarray) -> Array:
    """At each break in x: by how much it falls behind where the steps on both sides lead."""
    dt = np.where(rows.is_step, np.diff(rows.t), np.nan)
    speeds = np.pad(np.where(is_break, np.nan, np.diff(x) / dt), 2, constant_values=np.nan)
    at = np.flatnonzero(is_break)
    cubic = (4 * (speeds[at + 1] + speeds[at + 3]) - speeds[at] - speeds[at + 4]) / 6
    straight = pd.DataFrame([speeds[at + 1], speeds[at + 3]]).mean().to_numpy()
    bridged = np.where(np.isnan(cubic), straight, cubic)
    if "speed" in rows.values:  # a short edge may have no step of its own
        recorded = (rows.values["speed"][at] + rows.values["speed"][at + 1]) / 2
        bridged = np.where(np.isnan(bridged), recorded, bridged)
    shortfalls: Array = bridged * dt[at] - np.diff(x)[at]
    return shortfalls


def _along_edges(rows: Rows, notes: Notes) -> tuple[Array, Length] | None:
    """None if the position runs on from one edge to the next."""
    edge, x = rows.values["edge"].astype(int), rows.values["x"]
    is_break = rows.is_step & (np.diff(edge) != 0)
    if is_break.any() and np.mean(np.diff(x)[is_break] < 0) <= 0.5:
        return None
    crossings = (
        pd.DataFrame({"left": edge[:-1][is_break], "entered": edge[1:][is_break]})
        .assign(ahead=_shortfalls(rows, x, is_break))
        .dropna()
    )
    links = crossings.groupby(["left", "entered"])["ahead"].agg(["median", "size"])
    links = links.sort_values("size", ascending=False)["median"]
    begins = np.full(edge.max() + 1, np.nan)
    begins[links.index[0][0] if len(links) else 0] = 0
    for _ in range(len(begins)):  # the commonest link that reaches a further edge
        for (left, entered), ahead in links.items():
            if np.isnan(begins[entered]) != np.isnan(begins[left]):
                begins[[left, entered]] = np.nanmax(
                    [begins[left], begins[entered] - ahead]
                ) + np.array([0, ahead])
                break
    along = begins[edge] + x
    laps = (begins[crossings["left"]] + crossings["ahead"] - begins[crossings["entered"]]).abs()
    laps = laps[laps > _span(along[np.isfinite(along)]) / 2]
    if laps.empty or np.isnan(along).mean() > 0.01:
        raise _open_road(notes, "no car's edges lead round to where others began")
    length = _median_of(laps.to_numpy())
    notes.assume(f"the position starts again on each of {len(np.unique(edge))} edges")
    return along, length


def _require_one_lane(rows: Rows, across: Array, headway: float, notes: Notes) -> None:
    """In two lanes, the cars' usual places across the road fall into two groups, far apart."""
    places = np.sort([np.median(own) for own in np.split(across, rows.starts[1:-1])])
    cut = int(np.diff(places).argmax()) + 1
    apart, widest = places[cut] - places[cut - 1], max(np.ptp(places[:cut]), np.ptp(places[cut:]))
    if 1 < cut < len(places) - 1 and apart > max(widest, _LANE_WIDTH * headway):
        raise notes.refusal(
            f"the cars use several lanes, {apart:.2g} apart, and rondo's ring has one; give the "
            "cars of a single lane"
        )


def _along_loop(rows: Rows, notes: Notes) -> tuple[Array, Length]:
    """The distance along the mean path. Stretched so that it is round, that has a smooth radius."""
    points = np.column_stack([rows.values["x"], rows.values["y"]])
    sample = points[np.random.default_rng(0).permutation(len(points))[:_MOST_FITTED]]
    low, high = np.quantile(sample, [0.002, 0.998], axis=0)
    centre = (low + high) / 2
    sample = sample[(np.abs(sample - centre) <= 0.6 * (high - low)).all(axis=1)] - centre
    sizes, axes = np.linalg.eigh(np.cov(sample.T))
    if not sizes[0] > (_SIDEWAYS / 2) ** 2 * sizes[1]:
        raise _open_road(notes, "x and y lie on a line")
    stretch = axes / np.sqrt(sizes)
    flat = sample @ stretch @ [1, 1j]
    angles, radii = np.angle(flat), np.abs(flat)

    def waves(at: Array) -> Array:
        phases = np.outer(at, np.arange(_HARMONICS + 1))
        return np.hstack([np.cos(phases), np.sin(phases[:, 1:])])

    basis, is_near = waves(angles), np.ones(len(flat), bool)
    for _ in range(3):
        shape = np.linalg.lstsq(basis[is_near], radii[is_near], rcond=None)[0]
        misses = np.abs(basis @ shape - radii)
        is_near = misses <= 6 * np.median(misses)
    seen = np.histogram(angles[is_near], _SECTORS, (-np.pi, np.pi))[0]
    if not seen.all() or np.quantile(misses, 0.9) > _WIDEST_ROAD * np.median(radii):
        raise _open_road(notes, "x and y do not go round one simple loop")
    turn = np.linspace(-np.pi, np.pi, _LINE_POINTS + 1)
    line = (waves(turn) @ shape * [np.cos(turn), np.sin(turn)]).T @ np.linalg.inv(stretch) + centre
    chords = np.diff(line, axis=0)
    distances = np.append(0, np.cumsum(np.hypot(*chords.T)))
    nearest = KDTree(line[:-1] + chords / 2).query(points)[1]
    beyond = ((points - line[nearest]) * chords[nearest]).sum(axis=1) / np.diff(distances)[nearest]
    (dx, dy), (along_x, along_y) = (points - line[nearest]).T, chords[nearest].T
    across = (dx * along_y - dy * along_x) / np.diff(distances)[nearest]
    _require_one_lane(rows, across, distances[-1] / len(rows.names), notes)
    notes.assume("x and y are in a plane, and distances are taken along the cars' mean path")
    # A car that keeps to one side has a longer or a shorter way, but all are put on this line.
    return distances[nearest] + beyond, Length(float(distances[-1]))


def _from_longer_tracks(rows: Rows, wraps: np.ndarray, rough: Length) -> Length:
    """Under noise, the step that best joins a parabola over more frames on both sides of a wrap.

    An error in the length would jolt each car in turn, as a wave does.
    """
    best, starts = rough, rows.starts
    for reach in _REACHES if len(wraps) >= _FEWEST_WRAPS else ():
        laps = []
        for row in wraps[:: len(wraps) // _MOST_WRAPS + 1]:
            first, end = starts[rows.car[row] : rows.car[row] + 2]
            own = slice(max(row + 1 - reach, first), min(row + 1 + reach, end))
            t, x = rows.t[own] - rows.t[row], rows.values["x"][own]
            x = np.unwrap(x, period=best.value)
            is_near = np.abs(x - x[t == 0]) < 0.75 * best.value  # short of the next wrap
            terms = np.column_stack([t > 0, np.vander(t / np.ptp(t), 3)])
            step = np.linalg.lstsq(terms[is_near], x[is_near], rcond=None)[0][0]
            laps.append(best.value - np.sign(x[-1] - x[0]) * step)
        found = _median_of(np.array(laps))
        # Noise decides where a car is first seen to wrap, and so biases the nearest frames.
        scatter = best.error * np.sqrt(len(wraps))
        if found.error < best.error and abs(found.value - best.value) < 2 * scatter:
            best = found
    return best


def _wrapping_length(rows: Rows) -> Length | None:
    x = rows.values["x"]
    # A stray jumps too, but it comes back.
    calm = np.concatenate(
        [median_filter(own, 5, mode="mirror") for own in np.split(x, rows.starts[1:-1])]
    )
    span = _span(calm)
    falls = np.abs(np.diff(calm)) > span / 2
    is_soon = np.diff(rows.t) < 4 * rows.frame_time
    is_break = rows.is_step & (np.abs(np.diff(x)) > span / 2)
    laps = np.abs(_shortfalls(rows, x, is_break))[(falls & is_soon)[is_break]]
    laps = laps[np.isfinite(laps)]
    if not len(laps) or not span > 0:
        return None
    return _from_longer_tracks(rows, np.flatnonzero(falls & is_soon & is_break), _median_of(laps))


def along_road(rows: Rows, given: float | None, notes: Notes) -> tuple[Rows, Length | None]:
    """With x along the road, and no y or edge. It may wrap, and it may run backwards."""
    values = rows.values
    if "y" in values and _span(values["y"]) <= _SIDEWAYS * _span(values["x"]):
        headway = (given or _span(values["x"])) / len(rows.names)
        _require_one_lane(rows, values["y"], headway, notes)
        notes.assume("y hardly changes, so x is the position along the road")
        values = {role: own for role, own in values.items() if role != "y"}
    found = _along_edges(rows, notes) if "edge" in values else None
    x, length = (
        _along_loop(rows, notes)
        if "y" in values
        else found or (values["x"], _wrapping_length(rows))
    )
    is_turn = length is not None and any(abs(length.value / turn - 1) < 0.02 for turn in _TURNS)
    if rows.is_angle and not (given and is_turn):
        raise notes.refusal(
            "the positions are angles; give the ring's length with --length"
            if is_turn
            else "the angles never wrap round, so their unit is not known; turn them into distances"
        )
    if length is None:
        length = Length(given) if given else None
        notes.assume("the positions are not wrapped round the ring")
    elif not given:
        notes.assume(
            f"the positions come round after {length.value:.6g}, which is the ring's length"
        )
    else:
        differs = abs(given / length.value - 1) > _OTHER_LENGTH
        if "y" in values or (is_turn and (differs or rows.is_angle)):
            notes.assume(
                f"the positions come round after {length.value:.6g}, "
                "and are scaled to the given length"
            )
            if is_turn and "y" not in values:
                length = Length(_TURNS[int(np.abs(np.subtract(_TURNS, length.value)).argmin())])
            x = x * given / length.value
        elif differs:
            raise notes.refusal(
                f"--length is {given:g}, but the positions come round after {length.value:.6g}; "
                "give it in their unit, or leave it out"
            )
        length = Length(given)
    kept = {role: own for role, own in values.items() if role in ("speed", "headway")}
    return replace(rows, values={"x": x, **kept}).where(np.isfinite(x)), length
