"""with_heyoka WORKLOAD... ERROR [SETTINGS]: heyoka's Taylor integrator in batch mode, for tanh.

It chooses its own steps. Its final headways must be within ERROR of the exact ones, and of the
settings that allow that it takes the fastest. It prints those, for the next run to be given.
"""

import copy
import json
import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

import heyoka
import numpy as np

from peers.workload import DT, Workload, report

MOST_CARS_UNROLLED = 100  # beyond this only the compact mode compiles within minutes
USUAL_ORDER = 8  # where the search begins
STEP_LIMITS = [0.6 * 0.85**i for i in range(12)]

work = Workload.from_command_line()
real = getattr(np, work.precision)
headways = work.headways()
start = np.concatenate([headways, work.function(np)(headways)])


@dataclass(frozen=True)
class Settings:
    order: int
    lanes: int = heyoka.recommended_simd_size(fp_type=real)
    is_compact: bool = True
    longest_step: float = 1e9


@cache
def build(order: int, lanes: int, is_compact: bool) -> Any:
    h, v = ([heyoka.expression(f"{name}{n}") for n in range(work.cars)] for name in "hv")
    offset = real(np.tanh(2))
    system = [(h[n], v[n - 1] - v[n]) for n in range(work.cars)]
    system += [
        (v[n], heyoka.par[0] * (heyoka.tanh(h[n] - real(2)) + offset - v[n]))
        for n in range(work.cars)
    ]
    return heyoka.taylor_adaptive_batch(
        system,
        np.repeat(start[:, None], lanes, axis=1),
        tol=real(math.exp(3 - 2 * order)),  # the tolerance only sets the order
        fp_type=real,
        compact_mode=is_compact,
        fast_math=True,
    )


def integrator_for(settings: Settings) -> Any:
    return build(settings.order, settings.lanes, settings.is_compact)


def integrate(integrator: Any, settings: Settings, sensitivities: Any) -> Any:
    finals = []
    for first in range(0, len(sensitivities), settings.lanes):
        batch = sensitivities[first : first + settings.lanes]
        integrator.state[:] = start[:, None]
        integrator.pars[0] = np.resize(batch, settings.lanes)
        integrator.set_time(real(0))
        integrator.propagate_until(real(DT * work.steps), max_delta_t=real(settings.longest_step))
        finals.append(integrator.state[: work.cars, : len(batch)].copy())
    return np.concatenate(finals, axis=1)


def seconds_of(settings: Settings) -> float:
    integrator, sample = integrator_for(settings), work.sensitivities()[:64]
    times = []
    for _ in range(5):
        began = time.perf_counter()
        integrate(integrator, settings, sample)
        times.append(time.perf_counter() - began)
    return min(times)


def fastest_within(error: float) -> Settings:
    exact = work.exact_headways()

    def is_accurate(settings: Settings) -> bool:
        final = integrate(integrator_for(settings), settings, work.sensitivities()[:1])
        return bool(np.abs(final[:, 0] - exact).max() <= error)

    order = USUAL_ORDER
    while not is_accurate(Settings(order)):
        order += 1
    while order > 3 and is_accurate(Settings(order - 1)):
        order -= 1
    # A lower order with shorter steps may use up the error more fully.
    limited = (Settings(order - 1, longest_step=step) for step in STEP_LIMITS)
    best = min(
        filter(None, [Settings(order), next(filter(is_accurate, limited), None)]), key=seconds_of
    )
    widths = [1] if work.rings == 1 else [best.lanes, 2 * best.lanes]
    modes = [True, False] if work.cars <= MOST_CARS_UNROLLED else [True]
    choices = [replace(best, lanes=lanes, is_compact=mode) for lanes in widths for mode in modes]
    return min([best, *choices], key=seconds_of)


chosen = Settings(**json.loads(sys.argv[8])) if sys.argv[8:] else fastest_within(float(sys.argv[7]))
integrators = [copy.deepcopy(integrator_for(chosen)) for _ in range(work.threads)]
shares = np.array_split(work.sensitivities(), work.threads)
with ThreadPoolExecutor(work.threads) as pool:
    report(
        lambda: np.concatenate(
            list(pool.map(integrate, integrators, [chosen] * work.threads, shares)), axis=1
        ),
        settings=asdict(chosen),
    )
