"""kick_with_numba THREADS RINGS.json: a diagram from a kick by RK4, each ring for a given time.

The step is as long as follows a transient to the default tolerance. Near the critical point it is
longer, from the start.
"""

import math
import sys
from typing import Any

import numba
import numpy as np

from peers import kick
from peers.diagram import CARS
from peers.diagram_with_numba import fast_step, jit

first_state = jit(kick.first_state)


def final_headways(a: float, headway: float, duration: float) -> Any:
    softness = min(max(2 - a, 0.05), 1.0)
    weight = softness**2 * (0.45 + 0.55 * softness)
    steps = math.ceil(duration * max(a, 1.0) / min(0.114 / weight**0.25, 0.8))
    state = first_state(headway)
    stage, total, rate = np.empty(2 * CARS), np.empty(2 * CARS), np.empty(2 * CARS)
    for _ in range(steps):
        fast_step(a, duration / steps, state, stage, total, rate)
    return state[:CARS]


def main() -> None:
    compiled = numba.njit(final_headways, fastmath=True, nogil=True)
    kick.report(int(sys.argv[1]), lambda rings: [(i, compiled(*ring)) for i, ring in rings])


if __name__ == "__main__":
    main()
