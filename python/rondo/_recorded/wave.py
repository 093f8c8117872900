"""T, v_B and the rest, from the motion within a window of time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.optimize import minimize_scalar

from .. import _statuses as statuses
from .._style import Array
from .guess import FEWEST_FRAMES
from .motion import Motion
from .notes import Notes

_LEAST_START = 0.1  # of the recording, left out even if nothing is seen to change in it
_STANDING = 0.25  # of the usual mean speed: the experiment has not begun, or is over
_FORMED = 0.8  # of the speeds' final spread
_LEAST_SEEN = 0.5  # of the window: the ring's mean speed needs the other cars too
_LEAST_RIPPLE = 0.01  # of the mean speed
_LEAST_CORRELATION = 0.25  # independent noise on each car stays far below it
_CLEAR = 0.8  # correlation. Below it the speeds hold much besides the wave, such as walkers' steps
_BEYOND_CHANCE = 4.5  # standard errors: the best of many lags is tried
_SLIGHT = 0.05  # of the mean speed: a bend, or a seam in the positions, can do as much
_FADING = 0.8  # of the spread at the window's start
_BLOCKS = (16, 8, 4)  # the largest of their errors counts, since neighbouring blocks are alike
_LEAST_ERROR = 1e-4  # of T, for the splines between the frames


class Lag(NamedTuple):
    T: float
    by_frame: Array  # each frame's part in T: their mean is T


class NoLag(NamedTuple):
    reason: str
    is_calm: bool = True  # or else a wave may be there, but cannot be timed


def default_window(motion: Motion) -> tuple[float, float]:
    """From where the spread of the speeds has settled, until the cars stop for good."""
    speed, spread = motion.v.mean(axis=1), motion.v.std(axis=1)
    moving = np.flatnonzero(speed >= _STANDING * np.median(speed))
    first, last = moving[[0, -1]] if len(moving) > FEWEST_FRAMES else (0, len(speed) - 1)
    if last < len(speed) - 1:  # and before they begin to slow down for it
        last = np.flatnonzero(speed[: last + 1] >= np.median(speed))[-1]
    spread = spread[first : last + 1]
    count = np.arange(len(spread), 0, -1)
    # White's marginal standard error rule: what is left has the best known mean.
    rest = (spread - spread[-1])[::-1]
    sums, squares = (np.cumsum(own)[::-1] for own in (rest, rest**2))
    settled = int(np.argmin(((squares - sums**2 / count) / count**2)[: len(spread) // 2 + 1]))
    formed = int(np.argmax(spread >= _FORMED * np.median(spread[-len(spread) // 10 :])))
    start = max(settled, min(formed, int(0.8 * len(spread))), int(_LEAST_START * len(spread)))
    start = max(min(start, len(spread) - FEWEST_FRAMES), 0)
    return float(motion.t[first + start]), float(motion.t[last])


def _changes(motion: Motion) -> Array:
    """Each car's speed beside the whole ring's."""
    changes: Array = motion.v - motion.v.mean(axis=1, keepdims=True)
    return changes


def _correlations(motion: Motion) -> Array:
    """Of a car's speed with its leader's, for each whole number of frames earlier."""
    frames = len(motion.t)
    size = fft.next_fast_len(2 * frames)

    def summed(values: Array) -> Array:
        own = fft.rfft(values, size, axis=0)
        sums: Array = fft.irfft((own * np.roll(own, 1, axis=1).conj()).sum(axis=1), size)
        return sums[: frames // 3 + 2]

    changes = _changes(motion) * motion.is_seen
    pairs = summed(motion.is_seen.astype(float)).clip(1)
    correlations: Array = summed(changes) / pairs / changes[motion.is_seen].var()
    return correlations


def _first_peak(correlations: Array) -> int:
    """A cycle has the same peak again after each period."""
    place = int(np.argmax(correlations >= 0.9 * correlations.max()))
    while place + 1 < len(correlations) and correlations[place + 1] > correlations[place]:
        place += 1
    return place


def _lag_near(motion: Motion, rough: float) -> Lag | None:
    """That at which a car's speed differs least from its leader's. On a cycle they are the same."""
    frame, t = motion.frame_time, motion.t
    reach = max(1.5 * frame, 0.2 * rough)
    margin = int(np.ceil((rough + reach) / 2 / frame))
    if len(t) < 2 * margin + FEWEST_FRAMES / 2:
        return None
    curve = CubicSpline(t, _changes(motion))
    is_seen = uniform_filter1d(1.0 * motion.is_seen, 2 * margin + 1, axis=0) > 1 - 1e-9
    inner = slice(margin, len(t) - margin)
    counts = (is_seen & np.roll(is_seen, 1, axis=1))[inner]
    if not counts.any():
        return None

    def misses(lag: float) -> Array:
        gaps = curve(t[inner] + lag / 2) - np.roll(curve(t[inner] - lag / 2), 1, axis=1)
        by_frame: Array = (gaps**2 * counts).sum(axis=1)
        return by_frame

    bounds = (rough - reach, rough + reach)
    lag = float(
        minimize_scalar(
            lambda own: misses(own).sum(), bounds=bounds, options={"xatol": 1e-6 * reach}
        ).x
    )
    nudge = reach / 4
    before, at, after = (misses(lag + own) for own in (-nudge, 0, nudge))
    bend = np.mean(before - 2 * at + after) / nudge**2
    if not bend > 0:
        return None
    shifts = (before - after) / (2 * nudge) / bend
    return Lag(lag, np.pad(lag + shifts - shifts.mean(), margin, mode="reflect"))


def _standard_error(series: Array) -> float:
    """Of its mean, from the means of blocks."""
    return max(
        float(
            np.std([part.mean() for part in np.array_split(series, count)], ddof=1) / np.sqrt(count)
        )
        for count in _BLOCKS
        if count <= len(series)
    )


def _is_beyond_chance(motion: Motion, frames: int) -> bool:
    """Smoothed noise has few independent values, and may correlate; but not for all cars alike."""
    changes = _changes(motion) * motion.is_seen
    pairs = np.sum(changes[frames:] * np.roll(changes, 1, axis=1)[: len(changes) - frames], axis=0)
    return bool(pairs.mean() > _BEYOND_CHANCE * pairs.std() / np.sqrt(motion.cars))


def _find_lag(motion: Motion) -> Lag | NoLag:
    spread = motion.v.std(axis=1)
    if not spread.mean() > _LEAST_RIPPLE * abs(motion.v.mean()):
        return NoLag(f"there is no wave: the speeds differ by less than {_LEAST_RIPPLE:.0%}")
    parts = np.array([part.mean() for part in np.array_split(spread, FEWEST_FRAMES)])
    if (np.diff(parts) < 0).all() and parts[-1] < _FADING * parts[0]:
        return NoLag(f"no wave lasts: within the window it fades to {parts[-1] / parts[0]:.0%}")
    correlations = _correlations(motion)
    peak = _first_peak(correlations)
    too_short = NoLag("the window is too short to time the wave; widen it with --window", False)
    if peak == len(correlations) - 1 and correlations[peak] >= _LEAST_CORRELATION:
        return too_short
    if correlations[peak] < _LEAST_CORRELATION or not _is_beyond_chance(motion, peak):
        return NoLag("there is no wave: the cars do not repeat their leaders' speeds")
    lag = _lag_near(motion, peak * motion.frame_time)
    if peak == 0 or (lag is not None and motion.frame_time > 2 * lag.T):
        reason = f"frames {motion.frame_time:.3g} apart are too coarse to time the wave"
        return NoLag(f"{reason}; record more often, as with --every", False)
    return too_short if lag is None else lag


def _cleared(motion: Motion, lag: Lag, notes: Notes) -> tuple[Motion, Lag]:
    """Smoothed until the wave stands out, but over no more than T. That shifts no cycle's lag."""
    clearer, used = motion, 0.0
    for width in lag.T * np.array([0.25, 0.5, 1]):
        margin = int(2 * width / motion.frame_time) + 1
        if _correlations(clearer).max() >= _CLEAR or len(motion.t) < 8 * margin:
            break
        v = gaussian_filter1d(motion.v, width / motion.frame_time, axis=0)
        clearer, used = replace(motion, v=v).frames(slice(margin, -margin)), width
    if not used:
        return motion, lag
    found = _lag_near(clearer, _first_peak(_correlations(clearer)) * motion.frame_time)
    if found is None:
        return motion, lag
    notes.assume(f"to time the wave, the speeds are smoothed over {used:.2g}")
    margin = (len(motion.t) - len(clearer.t)) // 2
    return clearer, Lag(found.T, np.pad(found.by_frame, margin, mode="reflect"))


def _count_jams(motion: Motion) -> int:
    """The usual number of runs of slow cars, each of which has fast ones on both sides."""
    v = motion.v[:: len(motion.t) // 200 + 1]
    low, high = np.quantile(v, [0.02, 0.98], axis=1, keepdims=True)
    sides = 1 * (v > low + 0.6 * (high - low)) - 1 * (v < low + 0.3 * (high - low))
    counts = [
        np.count_nonzero(own != np.roll(own, 1)) // 2 for own in (row[row != 0] for row in sides)
    ]
    return max(int(np.bincount(counts).argmax()), 1)


def measured(motion: Motion, notes: Notes, may_have_wave: bool = True) -> dict[str, float]:
    """By the names of a result's variables. Those that it lacks are not known."""
    if motion.is_seen.mean() < _LEAST_SEEN:
        raise notes.refusal("the window lies mostly in holes; choose another with --window")
    h, v = motion.h[motion.is_seen], motion.v[motion.is_seen]
    # The way driven across a hole is known, so the mean speed takes all frames.
    speeds, mean = motion.v.mean(axis=1), float(motion.v.mean())
    squares = np.mean(((motion.v - mean) ** 2 - v.var()) * motion.is_seen, axis=1)
    result = {
        "jams": 0,
        "h_min": h.min(),
        "h_max": h.max(),
        "v_min": v.min(),
        "v_max": v.max(),
        "v_mean": mean,
        "v_mean_error": _standard_error(speeds),
        "v_std": v.std(),
        "v_std_error": _standard_error(squares) / (2 * v.std() * motion.is_seen.mean() or 1),
        "h_std": h.std(),
        "flow": mean / motion.mean_headway,
        "gap_min": h.min(),
        "collided": h.min() <= 0,
    }

    def without(lag: NoLag) -> dict[str, float]:
        notes.no_wave(lag.reason)
        return result | {"status": statuses.UNIFORM if lag.is_calm else statuses.UNSETTLED}

    if not may_have_wave:
        return without(NoLag("no wave lasts: rondo's run of this ring ends uniform"))
    if isinstance(lag := _find_lag(motion), NoLag):
        return without(lag)
    rough = lag.T
    clearer, lag = _cleared(motion, lag, notes)
    # With half the frames, the splines err at least four times as much.
    coarse = _lag_near(clearer.frames(slice(None, None, 2)), lag.T)
    doubts = [_LEAST_ERROR * lag.T, (coarse.T - lag.T) / 3 if coarse else 0, (rough - lag.T) / 2]
    grain = float(np.linalg.norm(doubts))
    passing = motion.mean_headway / lag.T
    by_frame = passing * (2 - lag.by_frame / lag.T) - speeds
    others = [passing * grain / lag.T, motion.length.error / motion.cars / lag.T]
    backward, error = passing - mean, float(np.linalg.norm([_standard_error(by_frame), *others]))
    if v.std() < _SLIGHT * mean and abs(backward) < max(3 * error, _SLIGHT * mean):
        return without(NoLag("there is no wave: the speeds change a little, at fixed places"))
    return result | {
        "status": statuses.FLUCTUATING,
        "jams": _count_jams(clearer),
        "T": lag.T,
        "T_error": np.hypot(_standard_error(lag.by_frame), grain),
        "v_B": backward,
        "v_B_error": error,
    }
