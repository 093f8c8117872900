"""A compiled RK4 loop, a ring to a thread."""

from types import SimpleNamespace
from typing import Any

import numba
import numpy as np

from peers.numba_tanh import vector_exp, vector_tanh
from peers.workload import COUPLING, DELAY_STEPS, DT, Workload, report

work = Workload.from_command_line()
real = getattr(np, work.precision)
inlined = numba.njit(fastmath=True, error_model="numpy", forceinline=True)
wide_tanh = inlined(vector_tanh)
tanh = inlined(lambda x: real(wide_tanh(x)))
exp = inlined(lambda x: real(vector_exp(x)))
optimal = inlined(work.function(SimpleNamespace(minimum=min, maximum=max, tanh=tanh, exp=exp)))
B = real(COUPLING)
accelerations = {
    "b": lambda a, h, v, dv: a * (optimal(h) - v) + B * dv,
    "ftl": lambda a, h, v, dv: a * (optimal(h) - v) + B * dv / (h * h),
}
acceleration = inlined(accelerations.get(work.kind, lambda a, h, v, dv: a * (optimal(h) - v)))
ADVANCES = np.array([0.5, 0.5, 1, 0], real) * real(DT)
WEIGHTS = np.array([1, 2, 2, 1], real) * real(DT / 6)


def integrate(start: Any, sensitivities: Any, steps: int) -> Any:
    cars = len(start)
    final = np.empty((len(sensitivities), cars), real)
    for ring in numba.prange(len(sensitivities)):
        a = sensitivities[ring]
        state, stage, total, rate = (
            np.empty(2 * cars, real),
            np.empty(2 * cars, real),
            np.empty(2 * cars, real),
            np.empty(2 * cars, real),
        )
        h, v, dh, dv = stage[:cars], stage[cars:], rate[:cars], rate[cars:]
        for n in range(cars):
            state[n], state[cars + n] = start[n], optimal(start[n])
        for _ in range(steps):
            for i in range(2 * cars):
                stage[i] = total[i] = state[i]
            for k in range(4):
                dh[0] = v[cars - 1] - v[0]
                for n in range(cars - 1):
                    dh[n + 1] = v[n] - v[n + 1]
                for n in range(cars):
                    dv[n] = acceleration(a, h[n], v[n], dh[n])
                for i in range(2 * cars):
                    total[i] += WEIGHTS[k] * rate[i]
                    stage[i] = state[i] + ADVANCES[k] * rate[i]
            for i in range(2 * cars):
                state[i] = total[i]
        for n in range(cars):
            final[ring, n] = state[n]
    return final


def integrate_delayed(start: Any, sensitivities: Any, steps: int) -> Any:
    """As rondo does it: V is kept at every half step, so it is worked out only twice a step."""
    cars = len(start)
    final = np.empty((len(sensitivities), cars), real)
    dt = real(DT)
    for ring in numba.prange(len(sensitivities)):
        a = sensitivities[ring]
        h, middle, v = np.empty(cars, real), np.empty(cars, real), np.empty(cars, real)
        early, whole = np.empty(cars + 1, real), np.empty(cars + 1, real)
        middles = np.empty((DELAY_STEPS + 1, cars), real)
        ends = np.empty((DELAY_STEPS + 1, cars), real)
        for n in range(cars):
            h[n], v[n] = start[n], optimal(start[n])
            for row in range(DELAY_STEPS + 1):
                middles[row, n] = ends[row, n] = v[n]
        for step in range(steps):
            oldest, after = step % (DELAY_STEPS + 1), (step + 1) % (DELAY_STEPS + 1)
            first, second, last, new = ends[oldest], middles[after], ends[after], middles[oldest]
            for n in range(cars):
                k1 = a * (first[n] - v[n])
                k2 = a * (second[n] - (v[n] + dt / 2 * k1))
                k3 = a * (second[n] - (v[n] + dt / 2 * k2))
                k4 = a * (last[n] - (v[n] + dt * k3))
                gain = dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
                whole[n + 1] = dt * (v[n] + dt / 6 * (k1 + k2 + k3))
                early[n + 1] = whole[n + 1] / 2 - dt / 8 * gain
                v[n] += gain
            early[0], whole[0] = early[cars], whole[cars]
            for n in range(cars):
                middle[n] = h[n] + (early[n] - early[n + 1])
                h[n] += whole[n] - whole[n + 1]
            for n in range(cars):
                new[n] = optimal(middle[n])
            for n in range(cars):
                first[n] = optimal(h[n])
        for n in range(cars):
            final[ring, n] = h[n]
    return final


numba.set_num_threads(work.threads)
compiled = numba.njit(
    integrate_delayed if work.kind == "delay" else integrate,
    fastmath=True,
    parallel=True,
    error_model="numpy",
)
compiled(work.headways(), work.sensitivities(), 0)
report(lambda: compiled(work.headways(), work.sensitivities(), work.steps))
