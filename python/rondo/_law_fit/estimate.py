"""The parameters with which the stretches come nearest to the recording, and their errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from .. import _core
from .._recorded.motion import Motion
from .._style import Array
from .model import Model, accelerations, states_of
from .stretches import Stretches

# Times T. In a shorter stretch a real driver's wandering gap is fitted best by not heeding the gap.
_STRETCH = 16
_ROUNDS = 3  # of fitting the law, and then the stretches' starts
_WIDEST_FACTOR, _WIDEST_CHANGE = 3.5, 1000  # from the first guess: e^3.5 times, or so many sizes
_LEAST_MISS = 3e-4  # of the mean headway: no recording and no step here is trusted to be better
_LEAST_ERROR = 1e-3  # of a parameter, for the splines and the steps
_BLOCKS = 16  # of time, whose stretches err independently
_VAGUE = 0.3  # as in the fit of a scatter: a larger relative error leaves a parameter undetermined


class Estimate(NamedTuple):
    changes: Array  # from the first guesses
    errors: Array  # of the parameters themselves
    undetermined: list[str]
    residual: float  # the root mean square of the positions' misses
    stretches: int


class _Solution(NamedTuple):
    changes: Array
    misses: Array
    slopes: Array  # of the misses, by the changes
    is_at_limit: Array


def _solve(
    model: Model, misses_of: Callable[[_core.Ring], Array], start: Array, pull: float
) -> _Solution:
    """`pull` draws each parameter to its first guess, so one that nothing fixes stays near."""
    first = misses_of(model.ring(start))

    def misses(changes: Array) -> Array:
        try:
            own = misses_of(model.ring(changes))
        except _core.InputError:  # there is no such law
            own = 10 * first + np.abs(first).max()
        return np.append(own, pull * changes)

    def slopes(changes: Array) -> Array:
        nudge = 1e-2 if model.kind == "step" else 1e-4  # a switch must move by a part of a step
        here = misses(changes)
        return np.transpose(
            [(misses(changes + own) - here) / nudge for own in nudge * np.eye(len(start))]
        )

    widest = np.array(
        [_WIDEST_FACTOR if own.size is None else _WIDEST_CHANGE for own in model.free]
    )
    found = least_squares(
        misses, start, slopes, (-widest, widest), ftol=1e-5, xtol=1e-5, gtol=None, max_nfev=40
    )
    count = len(start)
    return _Solution(
        found.x,
        found.fun[:-count].reshape(first.shape),
        found.jac[:-count],
        np.abs(found.x) > 0.99 * widest,
    )


def _by_accelerations(model: Model, motion: Motion) -> Array:
    """Quick, and good enough to start from. Noise biases it, as it is twice differentiated."""
    h, v, dv, gain = states_of(motion)
    size = float(gain.std())

    def misses(ring: _core.Ring) -> Array:
        own = np.nan_to_num(accelerations(ring, h, v, dv) - gain, nan=1e3 * size)
        return size * np.arcsinh(own / size)  # a few wild values must not decide

    return _solve(model, misses, np.zeros(len(model.free)), size).changes


def _by_stretches(
    model: Model, stretches: Stretches, start: Array, least: float, rounds: int
) -> tuple[_Solution, float]:
    """With the miss of a whole stretch, which counts as one observation."""
    for _ in range(rounds):
        stretches.settle_starts(ring := model.ring(start))
        misses = stretches.misses(ring)
        pull = max(float(np.sqrt(np.mean(misses**2))), least) * np.sqrt(misses.shape[1])
        # The first misses may be far above the last.
        solution = _solve(model, stretches.misses, start, pull / 3)
        start = solution.changes
    return solution, pull


def _variances(solution: _Solution, begins: Array, miss: float) -> Array:
    """The larger of two: with independent stretches, and from the scatter of blocks of time."""
    slopes = solution.slopes
    inverse = np.linalg.inv(slopes.T @ slopes + miss**2 * np.eye(slopes.shape[1]))
    pulls = np.einsum("si,sip->sp", solution.misses, slopes.reshape(*solution.misses.shape, -1))
    blocks = [pulls[own].sum(axis=0) for own in np.array_split(np.argsort(begins), _BLOCKS)]
    scatter: Array = ((np.array(blocks) @ inverse) ** 2).sum(axis=0)
    return scatter.clip(miss**2 * np.diag(inverse))


def estimate(model: Model, motion: Motion, lag: float) -> Estimate:
    stretches = Stretches(motion, lag, _STRETCH)
    if len(stretches.cars) <= len(model.free):
        raise _core.InputError(
            _core.worded(
                "the window holds too few unbroken stretches to fit; widen it with --window"
            )
        )
    least = _LEAST_MISS * motion.mean_headway
    guesses = (np.zeros(len(model.free)), _by_accelerations(model, motion))
    start = min(guesses, key=lambda own: float(np.sum(stretches.misses(model.ring(own)) ** 2)))
    solution, miss = _by_stretches(model, stretches, start, least, _ROUNDS)
    # If the law is not the drivers', or noise biases it, stretches of another length will disagree.
    shorter, _ = _by_stretches(
        model, Stretches(motion, lag, _STRETCH / 2), solution.changes, least, 2
    )
    spreads = np.sqrt(
        _variances(solution, stretches.begins, miss) + (shorter.changes - solution.changes) ** 2
    )
    spreads = np.hypot(spreads, _LEAST_ERROR)
    values = np.array(
        [own.at(change) for own, change in zip(model.free, solution.changes, strict=True)]
    )
    errors = spreads * [own.size or value for own, value in zip(model.free, values, strict=True)]
    # A value that may well be 0 is judged by the size that it might have.
    sizes = [
        max(abs(value), own.size or 0) if own.section == "ov" else abs(value)
        for own, value in zip(model.free, values, strict=True)
    ]
    is_vague = (errors > _VAGUE * np.array(sizes)) | solution.is_at_limit
    undetermined = [own.name for own, flag in zip(model.free, is_vague, strict=True) if flag]
    residual = float(np.sqrt(np.mean(solution.misses**2)))
    return Estimate(solution.changes, errors, undetermined, residual, len(stretches.cars))
