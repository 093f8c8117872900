"""A diagram from a kick, as the peers run it.

Whether several jams will last takes a long rule to tell. So the peers are spared any rule, and are
told for how long rondo ran each ring. They take the longest first, and report the jams at its end.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from peers.diagram import CARS

AMPLITUDE = 0.1
LEAST_SWING = 0.01  # of a jam's headways; those of a uniform ring may still differ by less

#: Each is its number, with its a, its headway and its time.
Rings = Iterator[tuple[int, tuple[float, float, float]]]


def first_state(headway: float) -> Any:
    """The headways, then the speeds less tanh 2."""
    h = np.full(CARS, headway)
    v = np.tanh(h - 2)
    h[0] -= AMPLITUDE
    h[1] += AMPLITUDE
    return np.concatenate((h, v))


def jams_in(headways: Any) -> int:
    is_free = headways > (headways.min() + headways.max()) / 2
    return int(np.sum(is_free > np.roll(is_free, 1))) if np.ptp(headways) > LEAST_SWING else 0


def report(threads: int, run: Callable[[Rings], list[tuple[int, Any]]]) -> None:
    """On each thread, `run` takes rings for as long as there are any, and gives their headways."""
    rings = json.loads(Path(sys.argv[2]).read_text())
    run(iter([(0, (1.0, 2.0, 1.0))]))
    waiting = iter(sorted(enumerate(rings), key=lambda ring: -ring[1][2] * max(ring[1][0], 1)))
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        ends = dict(end for share in pool.map(run, [waiting] * threads) for end in share)
    seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "jams": [jams_in(ends[i]) for i in range(len(rings))]}))
