"""diagram_with_numba THREADS: the example diagram by RK4, at the step that meets the tolerance."""

import math
import sys
from typing import Any

import numba
import numpy as np

from peers import diagram
from peers.diagram import CARS, MOST_LAPS
from peers.numba_tanh import vector_tanh

STEPS_BETWEEN_LOOKS = 64

jit = numba.njit(fastmath=True, error_model="numpy")
tanh = numba.njit(vector_tanh, fastmath=True, error_model="numpy", forceinline=True)


def step(a: float, dt: float, state: Any, stage: Any, total: Any, rate: Any) -> None:
    h, v, dh, dv = stage[:CARS], stage[CARS:], rate[:CARS], rate[CARS:]
    for i in range(2 * CARS):
        stage[i] = total[i] = state[i]
    for weight, ahead in ((dt / 6, dt / 2), (dt / 3, dt / 2), (dt / 3, dt), (dt / 6, 0.0)):
        dh[0] = v[CARS - 1] - v[0]
        for n in range(CARS - 1):
            dh[n + 1] = v[n] - v[n + 1]
        for n in range(CARS):
            dv[n] = a * (tanh(h[n] - 2) - v[n])
        for i in range(2 * CARS):
            total[i] += weight * rate[i]
            stage[i] = state[i] + ahead * rate[i]
    for i in range(2 * CARS):
        state[i] = total[i]


def crossing(before: float, rate_before: float, after: float, rate_after: float) -> float:
    """Where in the step the cubic through both ends is 0."""
    rise = after - before
    square, cube = 3 * rise - 2 * rate_before - rate_after, rate_before + rate_after - 2 * rise
    s = -before / rise
    for _ in range(3):
        s -= (before + s * (rate_before + s * (square + s * cube))) / (
            rate_before + s * (2 * square + 3 * s * cube)
        )
    return s


fast_step, fast_crossing = jit(step), jit(crossing)
first_state, is_calm, settled_delay = map(
    jit, (diagram.first_state, diagram.is_calm, diagram.settled_delay)
)


def delay_of(a: float, headway: float) -> float:
    # The longest step that keeps T within half the tolerance, from its measured error.
    softness = min(max(2 - a, 0.05), 1.0)
    dt = min(0.17 / math.sqrt(softness), 0.8) / max(a, 1.0)
    state = first_state(a, headway)
    stage, total, rate = np.empty(2 * CARS), np.empty(2 * CARS), np.empty(2 * CARS)
    passages = np.zeros(4)
    for count in range(int(MOST_LAPS * CARS * 2 / a / dt)):
        if count % STEPS_BETWEEN_LOOKS == 0 and is_calm(a, state[:CARS].min(), state[:CARS].max()):
            break
        before, rate_before = state[1] - 2, dt * (state[CARS] - state[CARS + 1])
        fast_step(a, dt, state, stage, total, rate)
        if before > 0 >= state[1] - 2:
            rate_after = dt * (state[CARS] - state[CARS + 1])
            now = dt * (count + fast_crossing(before, rate_before, state[1] - 2, rate_after))
            delay: float = settled_delay(passages, now)
            if delay > 0:
                return delay
    return 0.0


fast_delay_of = jit(delay_of)


def delays_of(a: Any, headways: Any, threads: int) -> Any:
    delays = np.empty(len(a))
    for thread in numba.prange(threads):  # in turns, since neighbours cost alike
        for ring in range(thread, len(a), threads):
            delays[ring] = fast_delay_of(a[ring], headways[ring])
    return delays


def main() -> None:
    threads = int(sys.argv[1])
    numba.set_num_threads(threads)
    compiled = numba.njit(delays_of, parallel=True)
    diagram.report(lambda a, headways: compiled(a, headways, threads))


if __name__ == "__main__":
    main()
