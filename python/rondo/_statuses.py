"""The values of a ring's `status`."""

from . import _core

PENDING, UNIFORM, JAM, COARSENING, UNSETTLED, DIVERGED = range(6)
NAMES = _core.status_names()
