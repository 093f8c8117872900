"""kick_with_heyoka THREADS RINGS.json: the same by heyoka. A free lane takes the next ring."""

import copy
import sys
from typing import Any

import heyoka
import numpy as np

from peers import kick
from peers.diagram import CARS

TAYLOR_TOLERANCE = 1e-4  # as for the example diagram
LANES = heyoka.recommended_simd_size()

h, v = ([heyoka.expression(f"{name}{n}") for n in range(CARS)] for name in "hv")
system = [(h[n], v[n - 1] - v[n]) for n in range(CARS)]
system += [(v[n], heyoka.par[0] * (heyoka.tanh(h[n] - 2.0) - v[n])) for n in range(CARS)]
compiled = heyoka.taylor_adaptive_batch(
    system, np.ones((2 * CARS, LANES)), tol=TAYLOR_TOLERANCE, fast_math=True
)
integrators = [copy.deepcopy(compiled) for _ in range(1 + int(sys.argv[1]))]


def run(waiting: kick.Rings) -> list[tuple[int, Any]]:
    integrator = integrators.pop()
    ends: list[tuple[int, Any]] = []
    numbers: dict[int, int] = {}  # by lane
    left = np.zeros(LANES)
    while True:
        for lane in set(range(LANES)) - numbers.keys():
            if (ring := next(waiting, None)) is not None:
                numbers[lane], (integrator.pars[0, lane], headway, left[lane]) = ring
                integrator.state[:, lane] = kick.first_state(headway)
        if not numbers:
            return ends
        span = min(left[lane] for lane in numbers)
        integrator.propagate_for(np.array([span * (lane in numbers) for lane in range(LANES)]))
        left -= span
        ends += [
            (numbers.pop(lane), integrator.state[:CARS, lane].copy())
            for lane in list(numbers)
            if left[lane] <= 0
        ]


if __name__ == "__main__":
    kick.report(int(sys.argv[1]), run)
