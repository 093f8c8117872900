"""The example diagram as a careful user would set it up for any integrator.

Each ring starts from a ready-made jam. It stops when its headways are all stable with room to
spare, or when its lap time has settled. A delay of 0 stands for a ring that did not jam. The
functions are plain enough for Numba to compile.
"""

import json
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

CARS = 100
TOLERANCE = 1e-5
MOST_LAPS = 2000


def first_state(a: float, headway: float) -> Any:
    """The headways, then the speeds less tanh 2."""
    reach = 1.7 / a * math.sqrt(2 - a) if a < 1.95 else 0.3
    lesser = 2 - reach if headway > 2 else 2 + reach
    share = min(
        max(abs(headway - (4 - lesser)) / (2 * reach) * (abs(headway - 2) < reach), 0.15), 0.5
    )
    x = np.arange(CARS) - CARS / 2
    inside = (np.tanh(x + share * CARS / 2) - np.tanh(x - share * CARS / 2)) / 2
    h = headway + (lesser - headway) * (inside - inside.mean()) / (1 - inside.mean())
    return np.concatenate((h, np.tanh(h - 2)))


def is_calm(a: float, low: float, high: float) -> bool:
    """From the least and the greatest headway."""
    nearest = min(max(2.0, 2 * low - high), 2 * high - low)
    return math.cosh(nearest - 2) ** -2 < a / (1 + math.cos(2 * math.pi / CARS))


def settled_delay(passages: Any, now: float) -> float:
    """Adds a time at which the front passed one car to the last four. Gives T, or 0 for not yet."""
    for i in range(3):
        passages[i] = passages[i + 1]
    passages[3] = now
    first, second, lap = passages[1] - passages[0], passages[2] - passages[1], now - passages[2]
    earlier, change = abs(second - first), abs(lap - second)
    # What is left of a geometric series, after two laps that both changed little.
    ratio = min(change / (earlier + 1e-300), 0.999)
    return float(lap / CARS) if max(earlier, change / (1 - ratio)) < TOLERANCE / 2 * lap else 0.0


def report(delays_of: Callable[[Any, Any], Any]) -> None:
    """Times `delays_of(a, headways)`, once it has been compiled."""
    grid = np.meshgrid(np.linspace(0.5, 2.5, 64), np.linspace(0.5, 4.5, 64), indexing="ij")
    a, headways = (axis.ravel().copy() for axis in grid)
    delays_of(a[-8:], headways[-8:])
    start = time.perf_counter()
    delays = delays_of(a, headways)
    print(json.dumps({"seconds": time.perf_counter() - start, "delays": delays.tolist()}))
