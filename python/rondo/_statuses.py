"""The values of a ring's `status`."""

PENDING, UNIFORM, JAM, COARSENING, UNSETTLED, DIVERGED = range(6)
