"""The cars of one ring in their order, on evenly spaced frames."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from .._style import Array
from .._units import units_in
from .guess import FEWEST_FRAMES
from .notes import Notes
from .road import Length, along_road
from .rows import Rows
from .tracks import on_frames, shared_frames, unbroken

# Of the mean headway. A model may let cars overlap a little, and a tracker may err.
_PASSED = 0.25
_MISSING_CAR = 1.75  # times the usual mean headway
_ROUGHEST_LENGTH = 0.02  # of itself


@dataclass
class Motion:
    """Car n follows car n - 1, and the first follows the last."""

    t: Array
    x: Array  # over t and the cars, and not wrapped
    v: Array
    is_seen: NDArray[np.bool_]  # elsewhere x and v bridge a hole
    length: Length
    names: list[str]
    units: dict[str, str] = field(default_factory=dict)

    @property
    def cars(self) -> int:
        return len(self.names)

    @property
    def frame_time(self) -> float:
        return float(self.t[1] - self.t[0])

    @property
    def mean_headway(self) -> float:
        return self.length.value / self.cars

    @property
    def h(self) -> Array:
        return headways(self.x, self.length.value)

    def frames(self, kept: slice) -> "Motion":
        return replace(
            self, t=self.t[kept], x=self.x[kept], v=self.v[kept], is_seen=self.is_seen[kept]
        )

    def within(self, window: tuple[float, float]) -> "Motion":
        slack = self.frame_time / 1000
        return self.frames(slice(*np.searchsorted(self.t, [window[0] - slack, window[1] + slack])))


def headways(x: Array, length: float) -> Array:
    h = np.roll(x, 1, axis=1) - x
    h[:, 0] += length
    return h


def _length_from_headways(
    rows: Rows, order: np.ndarray, t: Array, x: Array, notes: Notes
) -> Length | None:
    """The file's headways may be gaps, so the first car's is compared with the others'."""
    beyond = []
    for place, n in enumerate(order):
        own = slice(*rows.starts[n : n + 2])
        ahead = np.interp(rows.t[own], t, x[:, place - 1] - x[:, place])
        beyond.append(pd.Series(rows.values["headway"][own] - ahead).median())
    length = Length(float(beyond[0] - np.median(beyond[1:])), float(np.std(beyond[1:])))
    is_sound = (
        length.value > np.median(x[:, 0] - x[:, -1])
        and length.error < _ROUGHEST_LENGTH * length.value
    )
    if not is_sound:
        return None
    notes.assume(f"the headways add up to {length.value:.6g}, which is the ring's length")
    return length


def _length_from_following(x: Array, v: Array, notes: Notes) -> Length:
    """If the first car follows the last as the others do theirs, it keeps the same mean headway."""
    h = headways(x, 0)
    swings, changes = h - h.mean(axis=0), v - v.mean(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        heed = np.mean(swings * changes, axis=0) / swings.std(axis=0) / changes.std(axis=0)
    means, usual_swing = h.mean(axis=0), np.median(swings.std(axis=0))
    length = Length(
        float(means[1:].mean() - means[0]),
        float(means[1:].std() * np.sqrt(len(means) / (len(means) - 1))),
    )
    has_waves = np.median(heed[1:]) > 0.3 and usual_swing > 0.01 * means[1:].mean()
    if has_waves and not (
        heed[0] > np.median(heed[1:]) / 2 and swings[:, 0].std() < 3 * usual_swing
    ):
        raise notes.refusal(
            "the first car does not follow the last, so this looks like an open road; rondo "
            "measures only rings. If it is one, give its length with --length"
        )
    if not has_waves or length.error > _ROUGHEST_LENGTH * length.value:
        raise notes.refusal(
            "the positions never come round, so they do not show the ring's length, nor that it is "
            "no open road; give it with --length"
        )
    notes.assume(
        f"the first car keeps the others' mean headway, which makes the ring {length.value:.5g} ± "
        f"{length.error:.2g} long; --length gives it exactly"
    )
    return length


def _check_order(motion: Motion, notes: Notes) -> None:
    h = np.where(motion.is_seen & np.roll(motion.is_seen, 1, axis=1), motion.h, np.inf)
    if (passed := h < -_PASSED * motion.mean_headway).any():
        n = int(passed.any(axis=0).argmax())
        changes = np.flatnonzero(np.diff(np.sign(motion.h[:, n])))
        when = f" at about t = {motion.t[changes[0]]:g}" if len(changes) else ""
        raise notes.refusal(
            f"there is overtaking: cars {motion.names[n]} and {motion.names[n - 1]} change places"
            f"{when}. rondo's cars keep their order in one lane; cut the file to a time without, "
            "or check the ring's length, and that frames are close enough"
        )
    means, least = motion.h.mean(axis=0), np.quantile(motion.h, 0.05, axis=0)
    n = int(means.argmax())
    if all(own[n] > _MISSING_CAR * np.median(own) > 0 for own in (means, least)):
        notes.warn(
            f"car {motion.names[n]} keeps {means[n] / np.median(means):.2g} times the usual "
            "headway, so its leader may be missing; check that all cars are given"
        )


def motion_of_rows(
    rows: Rows, given: float | None, window: tuple[float, float] | None, notes: Notes
) -> Motion:
    shared_frames(rows, window, notes)  # an open road shows most plainly in its comings and goings
    rows, length = along_road(rows, given, notes)
    rows, t = shared_frames(unbroken(rows, length and length.value, notes), window, notes)
    x, v, is_seen = on_frames(rows, t, notes)
    if np.ptp(x[0]) < 0.1 * np.ptp(x - x[0], axis=1).max() or np.ptp(x[0]) == 0:
        raise notes.refusal(
            "all cars start at one position, so that is the distance that each has driven; give "
            "positions on the road, from one mark for all cars"
        )
    if length is not None:
        x -= length.value * np.floor((x.mean(axis=0) - x[:, 0].mean()) / length.value + 1 - 1e-9)
    order = np.argsort(-x.mean(axis=0), kind="stable")
    x, v, is_seen = x[:, order], v[:, order], is_seen[:, order]
    if length is None and "headway" in rows.values:
        length = _length_from_headways(rows, order, t, x, notes)
    length = length or _length_from_following(x, v, notes)
    names = [rows.names[n] for n in order]
    motion = Motion(t, x, v, is_seen, length, names, rows.units)
    _check_order(motion, notes)
    return motion


def motion_of_dataset(data: xr.Dataset, notes: Notes) -> Motion:
    """Of a trajectory that rondo has run or measured."""
    if not {"x", "v", "h"} <= data.keys() or set(data["x"].dims) != {"t", "car"}:
        raise notes.refusal(
            "it holds no cars' motion; give a trajectory, as from `rondo ring -o` "
            "or `rondo measure`"
        )
    data = data.transpose("t", "car", ...)
    data = data.isel(t=np.isfinite(data["x"].values).all(axis=1))
    if data.sizes["car"] != data.get("cars", data.sizes["car"]) or data.sizes["t"] < FEWEST_FRAMES:
        raise notes.refusal(f"all cars of the ring are needed, in at least {FEWEST_FRAMES} frames")
    t, x, v = (data[name].values for name in "txv")
    is_seen = data["recorded"].values > 0 if "recorded" in data else np.ones(x.shape, bool)
    steps = np.diff(t)
    if np.ptp(steps) > 1e-6 * steps.mean():
        even = np.linspace(t[0], t[-1], len(t))
        x, v = (CubicSpline(t, own)(even) for own in (x, v))
        t, is_seen = even, is_seen[np.searchsorted(t, even).clip(max=len(t) - 1)]
    length = Length(float(data["h"][0].sum()), float(data.attrs.get("length_error", 0)))
    names = [str(name) for name in data.get("name", data["car"]).values]
    return Motion(t, x, v, is_seen, length, names, units_in(data))
