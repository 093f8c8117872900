"""A compiled RK4 loop, a ring to a thread."""

from types import SimpleNamespace
from typing import Any

import numba
import numpy as np

from peers.numba_tanh import vector_tanh
from peers.workload import DT, Workload, report

work = Workload.from_command_line()
real = getattr(np, work.precision)
inlined = numba.njit(fastmath=True, error_model="numpy", forceinline=True)
wide_tanh = inlined(vector_tanh)
tanh = inlined(lambda x: real(wide_tanh(x)))
optimal = inlined(work.function(SimpleNamespace(minimum=min, maximum=max, tanh=tanh)))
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
                    dv[n] = a * (optimal(h[n]) - v[n])
                for i in range(2 * cars):
                    total[i] += WEIGHTS[k] * rate[i]
                    stage[i] = state[i] + ADVANCES[k] * rate[i]
            for i in range(2 * cars):
                state[i] = total[i]
        for n in range(cars):
            final[ring, n] = state[n]
    return final


numba.set_num_threads(work.threads)
compiled = numba.njit(integrate, fastmath=True, parallel=True, error_model="numpy")
compiled(work.headways(), work.sensitivities(), 0)
report(lambda: compiled(work.headways(), work.sensitivities(), work.steps))
