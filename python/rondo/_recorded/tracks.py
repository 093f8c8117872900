"""Each car's rows as one unbroken track, and all tracks on the same frames."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from .._style import Array
from .guess import FEWEST_FRAMES
from .notes import Notes, counted
from .rows import Rows
from .smooth import smoothed

_LONGEST_STRAY = 5  # frames
_LEAST_STRAY = 0.05  # of the mean headway: a smaller slip is smoothed as noise
_MOST_STRAYS = 0.25  # of the rows
_LOST_TRACK = 0.5  # of the mean headway: after such a jump it may be another car
_LONGEST_BRIDGED = 4.5  # frames: across a longer hole the curve is only a guess
_LEAST_SHARED = 0.1  # of the recording: the time for which all cars must be there
_SAME_SPEEDS = 0.05  # their means may differ by this share, as on the outside of a bend
_MOST_FRAMES = 20  # for each that a car has


def _steps(rows: Rows, length: float | None) -> Array:
    """From each row to the next. Round a ring, the way that is nearest to the usual speed's."""
    steps, dt = np.diff(rows.values["x"]), np.diff(rows.t)
    if length is None:
        return steps
    shortest = steps - length * np.round(steps / length)
    is_soon = rows.is_step & (dt < 1.5 * rows.frame_time)
    speed = shortest[is_soon].sum() / dt[is_soon].sum()
    unwrapped: Array = steps - length * np.round((steps - speed * dt) / length)
    return unwrapped


def _jumps(rows: Rows, length: float | None) -> tuple[Array, float]:
    """How far each step is from those around it, where that is too far; and the mean headway."""
    steps, is_step, frame = _steps(rows, length), rows.is_step, rows.frame_time
    dt = np.diff(rows.t)[is_step]
    speeds = steps[is_step] / dt
    misses = np.abs(speeds - median_filter(speeds, 2 * _LONGEST_STRAY + 1, mode="mirror")) * dt
    places = [np.median(own) for own in np.split(rows.values["x"], rows.starts[1:-1])]
    headway = (length or np.ptp(places)) / len(rows.names)
    fastest = np.quantile(np.abs(speeds), 0.98)
    # A car may stop or start within a frame, and do anything during a hole.
    allowed = max(6 * np.quantile(misses, 0.9), _LEAST_STRAY * headway) + fastest * np.maximum(
        dt, frame
    )
    jumps = np.zeros(len(steps))
    jumps[is_step] = np.where(misses > allowed, misses, 0)
    return jumps, float(headway)


def _without_strays(rows: Rows, length: float | None, notes: Notes) -> Rows:
    kept, example = rows, ""
    for is_first in (True, False, False):
        is_jump = _jumps(kept, length)[0] > 0
        if not is_jump.any():
            break
        # The few rows between two jumps, or between a jump and the end of the track.
        sizes = np.diff([0, *np.flatnonzero(is_jump | ~kept.is_step) + 1, len(kept.t)])
        strays = np.repeat(sizes <= _LONGEST_STRAY, sizes)
        if not is_first:  # a small stray may show on only one side
            strays |= np.append(is_jump, False) | np.append(False, is_jump)
        if len(kept.t) - strays.sum() < (1 - _MOST_STRAYS) * len(rows.t):
            raise notes.refusal(
                "the positions jump about from frame to frame; choose the columns with "
                "--columns id=1,t=2,x=3"
            )
        if strays.any() and not example:
            row = strays.argmax()
            example = f"that of car {kept.names[kept.car[row]]} at t = {kept.t[row]:g}"
        kept = kept.where(~strays)
    if example:
        count = counted(len(rows.t) - len(kept.t), "stray position")
        notes.assume(f"left out: {count}, such as {example}")
    return kept


def unbroken(rows: Rows, length: float | None, notes: Notes) -> Rows:
    """Without strays, not wrapped, and running forwards."""
    rows = _without_strays(rows, length, notes)
    jumps, headway = _jumps(rows, length)
    if jumps.max() > _LOST_TRACK * headway > 0:
        row = int(jumps.argmax())
        raise notes.refusal(
            f"car {rows.names[rows.car[row]]} jumps by {jumps[row]:.4g} after t = {rows.t[row]:g}, "
            "as when a tracker swaps two ids; mend that track, or cut the file there"
        )
    driven = np.append(0, np.cumsum(np.where(rows.is_step, _steps(rows, length), 0)))
    firsts = rows.starts[:-1]
    x = driven + (rows.values["x"][firsts] - driven[firsts])[rows.car]
    if driven[-1] < 0:
        notes.assume("the cars drive towards lower positions, so those are turned round")
        x = -x
    return replace(rows, values={**rows.values, "x": x})


def shared_frames(
    rows: Rows, window: tuple[float, float] | None, notes: Notes
) -> tuple[Rows, Array]:
    """The cars that are on the ring, and evenly spaced times at which all of them are."""

    def ends(own: Rows) -> tuple[Array, Array]:
        return own.t[own.starts[:-1]], own.t[own.starts[1:] - 1]

    firsts, lasts = ends(rows)
    begin, end, frame = firsts.min(), lasts.max(), rows.frame_time
    whole = end - begin
    if window is not None:
        is_before, is_after = lasts <= window[0], firsts >= window[1]
        if 0 < (absent := int((is_before | is_after).sum())) < len(firsts):
            notes.assume(f"left out: {counted(absent, 'car')} not on the ring within the window")
            begin, end = lasts[is_before].max(initial=begin), firsts[is_after].min(initial=end)
            rows = rows.where(~(is_before | is_after)[rows.car])
            firsts, lasts = ends(rows)
            whole = end - begin
    first, last = max(begin, firsts.max()), min(end, lasts.min())
    if len(rows.names) < 3:
        raise notes.refusal(
            f"it has only {counted(len(rows.names), 'car')}; give the files of all cars, or choose "
            "the column of their ids with --columns id=1"
        )
    if last - first < max(_LEAST_SHARED * whole, (FEWEST_FRAMES - 1.5) * frame):
        late, early = rows.names[firsts.argmax()], rows.names[lasts.argmin()]
        raise notes.refusal(
            f"car {late} comes at t = {firsts.max():g} and car {early} leaves at t = "
            f"{lasts.min():g}, as on an open road; rondo measures only rings. If this is one, "
            "give a time in which no car comes or leaves with --window FROM,TO"
        )
    if (last - first) / frame > _MOST_FRAMES * len(rows.t) / len(rows.names):
        raise notes.refusal(
            f"most of the time from {first:g} to {last:g} has no frames; give one run at a time"
        )
    if first - begin > _LONGEST_BRIDGED * frame or end - last > _LONGEST_BRIDGED * frame:
        notes.assume(f"only t = {first:g} to {last:g} is kept, when all cars are on the ring")
    # Times that were rounded, as to 0.33 and 0.67, are evenly spaced on average.
    steps = np.diff(rows.t)[rows.is_step]
    frame = float(steps[np.abs(steps / frame - 1) < 0.25].mean())
    times = np.linspace(first, last, round((last - first) / frame) + 1)
    reach = _LONGEST_BRIDGED * frame + (last - first) / 20
    return rows.where((rows.t > first - reach) & (rows.t < last + reach)), times


def on_frames(rows: Rows, times: Array, notes: Notes) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Over the times and the cars: positions, speeds, and whether there were rows nearby."""
    frame = float(times[1] - times[0])
    parts = [slice(*ends) for ends in pairwise(rows.starts)]
    if sparse := [
        name for name, own in zip(rows.names, parts, strict=True) if own.stop - own.start < 4
    ]:
        raise notes.refusal(
            f"car {sparse[0]} has next to no frames beside the others; give its whole track"
        )
    x, v, scatter = smoothed([(rows.t[own], rows.values["x"][own]) for own in parts], frame, times)
    notes.assume(
        f"the positions are smoothed by a spline, about which they scatter by {scatter:.2g}"
    )
    is_seen = np.empty(x.shape, bool)
    for n, own in enumerate(parts):
        t = rows.t[own]
        after = np.searchsorted(t, times).clip(1, len(t) - 1)
        is_seen[:, n] = t[after] - t[after - 1] < _LONGEST_BRIDGED * frame
    if not is_seen.all():
        notes.assume(f"{1 - is_seen.mean():.2%} of the frames lie in long holes, and do not count")
    recorded = _recorded_speeds(rows, parts, times, v, is_seen)
    notes.assume(
        "the speeds are those of the file"
        if recorded is not None
        else "the speeds come from the positions"
        + (", since the file's own do not fit those" if "speed" in rows.values else "")
    )
    return x, v if recorded is None else recorded, is_seen


def _recorded_speeds(
    rows: Rows, parts: list[slice], times: Array, derived: Array, is_seen: NDArray[np.bool_]
) -> Array | None:
    """None if they are in another unit, have gaps or strays, or do not fit the positions."""
    if "speed" not in rows.values:
        return None
    tracks = []
    for n, own in enumerate(parts):
        t, speeds = rows.t[own], rows.values["speed"][own]
        misses = np.abs(speeds - np.interp(t, times, derived[:, n]))
        is_sound = misses <= np.ptp(derived[:, n]) / 2 + _SAME_SPEEDS * np.abs(derived[:, n]).max()
        if is_sound.mean() < 0.9:
            return None
        tracks.append((t[is_sound], speeds[is_sound]))
    speeds = smoothed(tracks, float(times[1] - times[0]), times)[0]
    misses, size = (speeds - derived)[is_seen], np.abs(derived).mean()
    fits = abs(misses.mean()) <= _SAME_SPEEDS * size and misses.std() <= max(
        derived.std() / 2, _SAME_SPEEDS * size
    )
    return speeds if fits else None
