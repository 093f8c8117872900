"""idm_with_numba THREADS DT: the diagram of examples/intelligent-driver.toml, by RK4.

Each ring is run once, from a standing queue. It stops when its wave has died, or when its lap time
has settled by the rule of diagram.py. A delay of 0 stands for a ring that did not jam. Stops and
starts are located inside the step as rondo does it; without that, the step must be far shorter.
"""

import json
import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from peers import diagram
from peers.diagram_with_numba import STEPS_BETWEEN_LOOKS, fast_crossing, jit, settled_delay
from peers.noise_with_numba import CARS, fast_acceleration

QUEUE_HEADWAY = 7.0  # at which cars just stand
FADED = 0.01  # m/s: no jam of this diagram has speeds that differ by less
LONGEST_LAG = 3.0  # seconds


def simpson_defect(above: float, below: float) -> float:
    return above * (3 * above / (above - below) - 1) - 2 * max(above + below, 0.0)


fast_defect = jit(simpson_defect)


def step(accel: float, dt: float, state: Any, speeds: Any, pulls: Any) -> None:
    """A row of `speeds` is one stage's, with the last car once more in front of the first."""
    braking = 0.5 / math.sqrt(1.5 * accel)
    h, v, mean = state[:CARS], state[CARS:], speeds[4]
    for n in range(CARS):
        speeds[0, n + 1] = v[n]
    speeds[0, 0] = v[CARS - 1]
    for stage in range(4):
        earlier, own, later, pull = (
            speeds[max(stage - 1, 0)],
            speeds[stage],
            speeds[stage + 1],
            pulls[stage],
        )
        behind, ahead = dt / 2 * ((stage + 1) // 2), dt / 2 * (1 + stage // 2)
        for n in range(CARS):
            seen = h[n] + behind * (earlier[n] - earlier[n + 1])
            speed, dv = max(own[n + 1], 0.0), own[n] - own[n + 1]
            pull[n] = fast_acceleration(accel, braking, seen, speed, dv)
            later[n + 1] = v[n] + ahead * (pull[n] if v[n] > 0 else max(pull[n], 0.0))
        for n in range(CARS if stage < 3 else 0):
            if later[n + 1] < 0:
                later[n + 1] = fast_defect(v[n], later[n + 1]) if stage == 2 else 0.0
        later[0] = later[CARS]
    for n in range(CARS):
        least = -1e30 if v[n] > 0 else 0.0
        first, last = max(pulls[0, n], least), max(pulls[3, n], least)
        if first > pulls[0, n] and last > 0:
            last += fast_defect(last, pulls[0, n])
        middle = max(pulls[1, n], least) + max(pulls[2, n], least)
        mean[n + 1] = (v[n] + 2 * (speeds[1, n + 1] + speeds[2, n + 1]) + speeds[3, n + 1]) / 6
        v[n] = max(v[n] + dt / 6 * (first + 2 * middle + last), 0.0)
    mean[0] = mean[CARS]
    for n in range(CARS):
        h[n] += dt * (mean[n] - mean[n + 1])


fast_step = jit(step)


def delay_of(accel: float, headway: float, dt: float) -> float:
    state = np.zeros(2 * CARS)
    state[:CARS] = QUEUE_HEADWAY
    state[0] += CARS * (headway - QUEUE_HEADWAY)
    speeds, pulls = np.empty((5, CARS + 1)), np.empty((4, CARS))
    passages = np.zeros(4)
    for count in range(int(diagram.MOST_LAPS * CARS * LONGEST_LAG / dt)):
        is_due = count % STEPS_BETWEEN_LOOKS == 0 and count * dt > CARS * LONGEST_LAG
        if is_due and state[CARS:].max() - state[CARS:].min() < FADED:
            break
        before, rate_before = state[1] - headway, dt * (state[CARS] - state[CARS + 1])
        fast_step(accel, dt, state, speeds, pulls)
        if before > 0 >= state[1] - headway:
            rate_after = dt * (state[CARS] - state[CARS + 1])
            now = dt * (count + fast_crossing(before, rate_before, state[1] - headway, rate_after))
            delay: float = settled_delay(passages, now) * diagram.CARS / CARS
            if delay > 0:
                return delay
    return 0.0


def main() -> None:
    threads, dt = int(sys.argv[1]), float(sys.argv[2])
    compiled = numba.njit(delay_of, fastmath=True, error_model="numpy", nogil=True)
    rings = [(a, 1 / k, dt) for a in np.linspace(0.5, 2, 16) for k in np.linspace(0.03, 0.14, 23)]
    compiled(*rings[0])
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        delays = list(pool.map(lambda ring: compiled(*ring), rings))
    print(json.dumps({"seconds": time.perf_counter() - start, "delays": delays}))


if __name__ == "__main__":
    main()
