"""diagram_with_numba STRIDE THREADS: the example diagram as a careful user would write it in Numba.

Each ring starts from a ready-made jam and runs at the step that meets the tolerance. It stops when
its headways are all stable with room to spare, or when its lap time has settled. Only every
STRIDE-th ring is run, and a delay of 0 stands for a ring that did not jam.
"""

import json
import math
import sys
import time
from typing import Any

import numba
import numpy as np

from peers.numba_tanh import vector_tanh

CARS = 100
TOLERANCE = 1e-5
STEPS_BETWEEN_LOOKS = 64
MOST_LAPS = 2000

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


def is_calm(a: float, h: Any) -> bool:
    low, high = h.min(), h.max()
    nearest = min(max(2.0, 2 * low - high), 2 * high - low)
    return bool(math.cosh(nearest - 2) ** -2 < a / (1 + math.cos(2 * math.pi / CARS)))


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


fast_step, fast_is_calm, fast_crossing = jit(step), jit(is_calm), jit(crossing)


def delay_of(a: float, headway: float) -> float:
    # The longest step that keeps T within half the tolerance, from its measured error.
    softness = min(max(2 - a, 0.05), 1.0)
    dt = min(0.17 / math.sqrt(softness), 0.8) / max(a, 1.0)
    reach = 1.7 / a * math.sqrt(2 - a) if a < 1.95 else 0.3
    lesser = 2 - reach if headway > 2 else 2 + reach
    share = min(
        max(abs(headway - (4 - lesser)) / (2 * reach) * (abs(headway - 2) < reach), 0.15), 0.5
    )
    x = np.arange(CARS) - CARS / 2
    inside = (np.tanh(x + share * CARS / 2) - np.tanh(x - share * CARS / 2)) / 2
    h = headway + (lesser - headway) * (inside - inside.mean()) / (1 - inside.mean())
    state = np.concatenate((h, np.tanh(h - 2)))
    stage, total, rate = np.empty(2 * CARS), np.empty(2 * CARS), np.empty(2 * CARS)
    passed, laps, change = 0.0, np.zeros(3), 0.0
    for count in range(int(MOST_LAPS * CARS * 2 / a / dt)):
        if count % STEPS_BETWEEN_LOOKS == 0 and fast_is_calm(a, state[:CARS]):
            break
        before, rate_before = state[1] - 2, dt * (state[CARS] - state[CARS + 1])
        fast_step(a, dt, state, stage, total, rate)
        if before > 0 >= state[1] - 2:
            rate_after = dt * (state[CARS] - state[CARS + 1])
            now = dt * (count + fast_crossing(before, rate_before, state[1] - 2, rate_after))
            laps[0], laps[1], laps[2], passed = laps[1], laps[2], now - passed, now
            earlier, change = change, abs(laps[2] - laps[1])
            # What is left of a geometric series, after two laps that both changed little.
            ratio = min(change / (earlier + 1e-300), 0.999)
            if max(earlier, change / (1 - ratio)) < TOLERANCE / 2 * laps[2]:
                return float(laps[2] / CARS)
    return 0.0


fast_delay_of = jit(delay_of)


def delays_of(a: Any, headways: Any, threads: int) -> Any:
    delays = np.empty(len(a))
    for thread in numba.prange(threads):  # in turns, since neighbours cost alike
        for ring in range(thread, len(a), threads):
            delays[ring] = fast_delay_of(a[ring], headways[ring])
    return delays


def main() -> None:
    stride, threads = map(int, sys.argv[1:])
    grid = np.meshgrid(np.linspace(0.5, 2.5, 64), np.linspace(0.5, 4.5, 64), indexing="ij")
    a, headways = (axis.ravel()[::stride].copy() for axis in grid)
    numba.set_num_threads(threads)
    compiled = numba.njit(delays_of, parallel=True)
    compiled(a[-1:], headways[-1:], threads)
    start = time.perf_counter()
    delays = compiled(a, headways, threads)
    print(json.dumps({"seconds": time.perf_counter() - start, "delays": delays.tolist()}))


if __name__ == "__main__":
    main()
