"""A tanh that Numba can vectorise: without Intel's SVML, np.tanh is called a value at a time."""

import math

SERIES = tuple(1 / math.factorial(power) for power in range(9, -1, -1))


def vector_tanh(x: float) -> float:
    """To 1e-13."""
    y = min(max(x, -20.0), 20.0) / 128
    e = 0.0
    for coefficient in SERIES:
        e = e * y + coefficient
    for _ in range(8):
        e *= e
    return (e - 1) / (e + 1)
