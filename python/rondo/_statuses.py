"""The values of a ring's `status`."""

PENDING, UNIFORM, JAM, COARSENING, UNSETTLED, DIVERGED = range(6)
NAMES = ("pending", "uniform", "jam", "coarsening", "unsettled", "diverged")
