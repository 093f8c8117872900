"""From a trajectory to its fitted law."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from .. import _core
from .. import _statuses as statuses
from .._recorded.motion import Motion, motion_of_dataset
from .._recorded.notes import Notes
from .._spec import driver_section
from .estimate import estimate
from .model import model_for
from .report import report

_LEAST_RANGE = 0.01  # of the mean headway
_UNLIKE = 0.03  # of the mean headway: the scatter of the cars' own gaps that noise cannot explain
_OTHER_T = 0.1  # a fitted ring whose T differs more does not have the recorded jam


def _with_like_gaps(motion: Motion, lag: float, notes: Notes) -> Motion:
    """Real cars and their gaps differ in length, which would blur V until it is flat.

    Among like drivers, each is equally far behind where its leader was a time T before.
    """
    frames = min(round(lag / motion.frame_time), len(motion.t) // 2)
    before = len(motion.t) - frames
    behind = np.mean(motion.h[:before] - (motion.x[frames:] - motion.x[:before]), axis=0)
    own = behind - behind.mean()
    if not own.std() > _UNLIKE * motion.mean_headway:
        return motion
    notes.assume(
        f"the cars keep gaps that differ by {own.std():.2g}, and the law is that of the mean car"
    )
    return replace(motion, x=motion.x + np.cumsum(own))


def fit_law(
    measured: xr.Dataset, kind: str | None, driver: Any, fixed: list[str], segments: int
) -> xr.Dataset:
    """`measured` is a result of `measure`."""
    notes = Notes(measured.attrs["recorded_from"], measured.attrs.get("assumed", "").splitlines())
    motion = motion_of_dataset(measured, notes)
    motion = motion.within((measured.attrs["window_from"], measured.attrs["window_to"]))
    if not np.ptp(motion.h) > _LEAST_RANGE * motion.mean_headway or not motion.v.max() > 0:
        raise notes.refusal(
            "the headways hardly change, so they show only one point of V; give a ring with a "
            "wave, or a time with one in --window"
        )
    if measured["status"] == statuses.UNSETTLED:
        raise notes.refusal(measured.attrs["no_wave"])
    lag = float(measured["T"].fillna(motion.mean_headway / motion.v.max()))
    if np.isfinite(measured["T"]):
        motion = _with_like_gaps(motion, lag, notes)
    model = model_for(motion, lag, kind, driver_section(driver or {}), fixed, segments)
    found = estimate(model, motion, lag)
    fit = report(model, found, motion, measured)
    if found.undetermined:
        remedy = (
            "the law holds only for motion like this. If you know a value, give it, "
            "and name it in --fix"
        )
        warnings.warn(
            _core.worded(f"the data do not determine {', '.join(found.undetermined)}; {remedy}"),
            stacklevel=3,
        )
    if np.isfinite(measured["T"]) and not abs(fit["T"] / measured["T"] - 1) < _OTHER_T:
        outcome = (
            f"has T = {float(fit['T']):.4g}"
            if np.isfinite(fit["T"])
            else f"is {fit.attrs['status']}"
        )
        warnings.warn(
            f"the fitted ring {outcome}, where T = {lag:.4g} was measured. So this law does not "
            "make the recorded wave by itself; try another, or one with a delay or with noise",
            stacklevel=3,
        )
    return fit.assign_attrs(assumed="\n".join(notes.assumed))
