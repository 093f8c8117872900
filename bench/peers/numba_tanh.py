"""An exp and a tanh that Numba can vectorise: without Intel's SVML, it calls NumPy's a value at a
time."""

import math

import numba

SERIES = tuple(1 / math.factorial(power) for power in range(9, -1, -1))


@numba.njit(fastmath=True, error_model="numpy", forceinline=True)  # type: ignore[untyped-decorator,unused-ignore]
def vector_exp(x: float) -> float:
    """To 1e-13."""
    y = min(max(x, -40.0), 40.0) / 256
    e = 0.0
    for coefficient in SERIES:
        e = e * y + coefficient
    for _ in range(8):
        e *= e
    return e


def vector_tanh(x: float) -> float:
    e: float = vector_exp(2 * x)
    return (e - 1) / (e + 1)
