"""heyoka's Taylor integrator in batch mode, for tanh.

It chooses its own steps, at the loosest tolerance that leaves its final headways as close to the
exact ones as those of RK4 are.
"""

import copy
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import heyoka
import numpy as np

from peers.workload import DT, Workload, report

work = Workload.from_command_line()
real = getattr(np, work.precision)
width = heyoka.recommended_simd_size(fp_type=real)
headways = work.headways()
start = np.repeat(np.concatenate([headways, work.function(np)(headways)])[:, None], width, axis=1)


def build(tolerance: float) -> Any:
    h, v = ([heyoka.expression(f"{name}{n}") for n in range(work.cars)] for name in "hv")
    offset = real(np.tanh(2))
    system = [(h[n], v[n - 1] - v[n]) for n in range(work.cars)]
    system += [
        (v[n], heyoka.par[0] * (heyoka.tanh(h[n] - real(2)) + offset - v[n]))
        for n in range(work.cars)
    ]
    return heyoka.taylor_adaptive_batch(
        system,
        start,
        tol=real(tolerance),
        fp_type=real,
        compact_mode=work.cars > 100,
        fast_math=True,
    )


def integrate(integrator: Any, sensitivities: Any) -> Any:
    finals = []
    for first in range(0, len(sensitivities), width):
        batch = sensitivities[first : first + width]
        integrator.state[:] = start
        integrator.pars[0] = np.resize(batch, width)
        integrator.set_time(real(0))
        integrator.propagate_until(real(DT * work.steps))
        finals.append(integrator.state[: work.cars, : len(batch)].copy())
    return np.concatenate(finals, axis=1)


def plain_rk4(a: float, refinement: int) -> Any:
    optimal, dt = Workload().function(np), DT / refinement

    def rates(y: Any) -> Any:
        return np.array([np.roll(y[1], 1) - y[1], a * (optimal(y[0]) - y[1])])

    y = start[:, 0].astype(float).reshape(2, -1)
    for _ in range(work.steps * refinement):
        k1 = rates(y)
        k2 = rates(y + dt / 2 * k1)
        k3 = rates(y + dt / 2 * k2)
        y = y + dt / 6 * (k1 + 2 * (k2 + k3) + rates(y + dt * k3))
    return y[0]


sample = work.sensitivities()[:1]
exact = plain_rk4(float(sample[0]), 4)
allowed = max(np.abs(plain_rk4(float(sample[0]), 1) - exact).max(), 1e3 * np.finfo(real).eps)
for exponent in range(3, 12):
    chosen = build(10.0**-exponent)
    if np.abs(integrate(chosen, sample)[:, 0] - exact).max() <= allowed:
        break

integrators = [copy.deepcopy(chosen) for _ in range(work.threads)]
shares = np.array_split(work.sensitivities(), work.threads)
with ThreadPoolExecutor(work.threads) as pool:
    report(lambda: np.concatenate(list(pool.map(integrate, integrators, shares)), axis=1))
