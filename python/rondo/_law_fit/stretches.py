"""Short stretches of one car's motion, each driven by a law behind the recorded leader."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from .. import _core
from .._recorded.motion import Motion
from .._style import Array
from .model import accelerations

_MOST_STRETCHES = 240  # more would hardly lessen the errors, which the law's own misfit sets
_STEPS_IN_T = 10
_STEPS_IN_SAMPLE = 2
_NO_ANSWER = 1e-3  # of the other's: a standing car does not care about its first speed
_NUDGE = 1e-4  # of the mean headway


class Stretches:
    """A stretch starts where it fits best, so the noise of its first frame does no harm."""

    def __init__(self, motion: Motion, lag: float, lags: float) -> None:
        """Each lasts `lags` times `lag`, or half the motion if that is less."""
        t = motion.t
        duration = min(lag * lags, np.ptp(t) / 2)
        samples = max(int(np.ceil(duration / lag * _STEPS_IN_T / _STEPS_IN_SAMPLE)), 6)
        self.dt = duration / (samples * _STEPS_IN_SAMPLE)
        frames = int(np.ceil(duration / motion.frame_time)) + 1
        is_seen = motion.is_seen & np.roll(motion.is_seen, 1, axis=1)
        is_whole = uniform_filter1d(1.0 * is_seen, frames, axis=0, origin=-(frames // 2)) > 1 - 1e-9
        # They overlap by half, and leave room before them for a driver's delay.
        firsts = np.arange(
            min(frames // 4, len(t) - frames), len(t) - frames + 1, max(frames // 2, 1)
        )
        choices = np.argwhere(is_whole[firsts])
        choices = np.random.default_rng(0).permutation(choices)[:_MOST_STRETCHES]
        self.begins, self.cars = t[firsts[choices[:, 0]]], choices[:, 1]
        self._motion, self._lag = motion, lag
        self._times = (
            self.begins + self.dt / 2 * np.arange(2 * samples * _STEPS_IN_SAMPLE + 1)[:, None]
        )
        self._curves = [
            CubicSpline(t, own).c
            for own in (motion.x, motion.v, motion.h, np.roll(motion.v, 1, axis=1) - motion.v)
        ]
        self.x, self.v = (self._recorded(curve, self._times) for curve in self._curves[:2])
        self._seen: tuple[float, Array, Array] | None = None
        self._shifts = np.zeros((2, len(self.cars)))  # of the first x and v
        self._answers = np.zeros((len(self.cars), samples + 1, 2))  # to those, made orthonormal

    def _recorded(self, curve: Array, times: Array) -> Array:
        """Each stretch's own car, and no other."""
        t = self._motion.t
        times = times.clip(t[0], t[-1])
        frame = (np.searchsorted(t, times, "right") - 1).clip(max=len(t) - 2)
        values: Array = np.polyval(curve[:, frame, self.cars], times - t[frame])
        return values

    def _ahead(self, delay: float) -> tuple[Array, Array]:
        """The recorded h and dv, as the driver knows them."""
        if self._seen is None or self._seen[0] != delay:
            h, dv = (self._recorded(curve, self._times - delay) for curve in self._curves[2:])
            self._seen = delay, h, dv
        return self._seen[1:]

    def _drive(self, ring: _core.Ring, shifts: Array) -> Array:
        """Over stretches and samples: how far the car is ahead of its recorded self. By RK4."""
        h, dv = self._ahead(ring.reaction_time())
        least, dt = ring.min_speed(), self.dt

        def rates(at: int, x: Array, v: Array) -> Array:
            # Under a delay, the car's departure from the recording counts as it is now.
            gain = accelerations(ring, h[at] - (x - self.x[at]), v, dv[at] - (v - self.v[at]))
            return np.array([np.maximum(v, least), gain])

        state = np.array([self.x[0], self.v[0]]) + shifts
        misses = [shifts[0]]
        for at in range(0, len(self._times) - 1, 2):
            state[1] = np.maximum(state[1], least)
            first = rates(at, *state)
            second = rates(at + 1, *(state + dt / 2 * first))
            third = rates(at + 1, *(state + dt / 2 * second))
            state = state + dt / 6 * (
                first + 2 * (second + third) + rates(at + 2, *(state + dt * third))
            )
            if (at // 2 + 1) % _STEPS_IN_SAMPLE == 0:
                misses.append(state[0] - self.x[at + 2])
        far = self._motion.length.value
        bounded: Array = np.nan_to_num(np.transpose(misses), nan=far).clip(-far, far)
        return bounded

    def settle_starts(self, ring: _core.Ring) -> None:
        """One step of Gauss and Newton from every stretch's recorded first position and speed."""
        self._shifts = np.zeros_like(self._shifts)
        nudges = _NUDGE * self._motion.mean_headway * np.array([1, 1 / self._lag])
        with np.errstate(all="ignore"):
            misses = self._drive(ring, self._shifts)
            answers = np.stack(
                [
                    self._drive(ring, self._shifts + own[:, None]) - misses
                    for own in np.diag(nudges)
                ],
                -1,
            )
        steps = np.einsum("sij,sj->is", np.linalg.pinv(answers, _NO_ANSWER), misses)
        most = 0.1 / _NUDGE
        self._shifts -= nudges[:, None] * steps.clip(-most, most)
        shapes, sizes, _ = np.linalg.svd(answers, full_matrices=False)
        self._answers = shapes * (sizes > _NO_ANSWER * sizes[:, :1])[:, None]

    def misses(self, ring: _core.Ring) -> Array:
        """Over stretches and samples, less what another start would mend."""
        with np.errstate(all="ignore"):
            misses = self._drive(ring, self._shifts)
        left: Array = misses - np.einsum(
            "sij,skj,sk->si", self._answers, self._answers, misses, optimize=True
        )
        return left
