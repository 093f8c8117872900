"""diagram_with_heyoka THREADS: the example diagram by heyoka's Taylor integrator in batch mode.

A lane whose ring has stopped takes the next. An event times the front's passages. Each thread is a
process, since the event's callback needs Python's lock. The number of lanes and the mode are those
that are fastest on a sample of the rings.
"""

import multiprocessing
import sys
import time
from typing import Any

import heyoka
import numpy as np

from peers import diagram
from peers.diagram import CARS, MOST_LAPS

# The loosest power of ten at which about as many jams have T within the tolerance as with Numba.
TAYLOR_TOLERANCE = 1e-4
# Short for a ring that is calm at once, and long beside the cost of a look from Python.
TIME_BETWEEN_LOOKS = 25.0
SIMD_LANES = heyoka.recommended_simd_size()

passages = np.zeros((2 * SIMD_LANES, 4))
found = np.zeros(2 * SIMD_LANES)


def note_passage(_integrator: Any, time: float, _sign: int, lane: int) -> None:
    found[lane] = found[lane] or diagram.settled_delay(passages[lane], time)


def build(lanes: int, is_compact: bool) -> Any:
    h, v = ([heyoka.expression(f"{name}{n}") for n in range(CARS)] for name in "hv")
    system = [(h[n], v[n - 1] - v[n]) for n in range(CARS)]
    system += [(v[n], heyoka.par[0] * (heyoka.tanh(h[n] - 2.0) - v[n])) for n in range(CARS)]
    passage = heyoka.nt_event_batch(
        h[1] - 2.0, note_passage, direction=heyoka.event_direction.negative
    )
    return heyoka.taylor_adaptive_batch(
        system,
        np.ones((2 * CARS, lanes)),
        tol=TAYLOR_TOLERANCE,
        compact_mode=is_compact,
        fast_math=True,
        nt_events=[passage],
    )


def run_rings(integrator: Any, a: Any, headways: Any) -> Any:
    lanes = integrator.batch_size
    delays = np.zeros(len(a))
    waiting = iter(range(len(a)))
    rings: dict[int, int] = {}  # by lane
    while True:
        for lane in set(range(lanes)) - rings.keys():
            if (ring := next(waiting, None)) is not None:
                rings[lane] = ring
                integrator.state[:, lane] = diagram.first_state(a[ring], headways[ring])
                integrator.pars[0, lane] = a[ring]
                integrator.set_time(np.where(np.arange(lanes) == lane, 0, integrator.time))
                passages[lane] = found[lane] = 0
        if not rings:
            return delays
        integrator.propagate_for(TIME_BETWEEN_LOOKS)
        low, high = integrator.state[:CARS].min(axis=0), integrator.state[:CARS].max(axis=0)
        for lane, ring in list(rings.items()):
            is_late = integrator.time[lane] > MOST_LAPS * CARS * 2 / a[ring]
            if found[lane] or is_late or diagram.is_calm(a[ring], low[lane], high[lane]):
                delays[rings.pop(lane)] = found[lane]


def seconds_on_sample(integrator: Any) -> float:
    start = time.perf_counter()
    run_rings(integrator, np.linspace(0.8, 1.6, 64), np.full(64, 2.1))
    return time.perf_counter() - start


fastest = min(
    (build(lanes, mode) for lanes in (SIMD_LANES, 2 * SIMD_LANES) for mode in (False, True)),
    key=seconds_on_sample,
)


def run_share(a: Any, headways: Any) -> Any:
    return run_rings(fastest, a, headways)


def main() -> None:
    threads = int(sys.argv[1])
    with multiprocessing.get_context("fork").Pool(threads) as pool:

        def delays_of(a: Any, headways: Any) -> Any:
            # In turns, since neighbours cost alike.
            shares = [(a[first::threads], headways[first::threads]) for first in range(threads)]
            delays = np.empty(len(a))
            for first, share in enumerate(pool.starmap(run_share, shares, chunksize=1)):
                delays[first::threads] = share
            return delays

        diagram.report(delays_of)


if __name__ == "__main__":
    main()
