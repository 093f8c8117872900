"""The values of a ring's `status`."""

from . import _core

PENDING, UNIFORM, JAM, COARSENING, UNSETTLED, DIVERGED, FLUCTUATING = range(7)
NAMES = _core.status_names()
