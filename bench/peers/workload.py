"""The work that rondo and every peer do, and how the Python peers time it.

Ring r of R has a = 0.8 + 0.4 r / R. Its N cars start on one cosine wave of headways, each at its
optimal speed, and take RK4 steps of 0.1. The answer that all must agree on is the mean of
(h - 2)^2 at the end. The time is the best of a second's runs, at least two, after any compiling.

Besides the kinds of V there are those of `LAWS`, which only rondo and Numba run: tanh under another
driving law, and two functions that rondo is given as formulas.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

DT = 0.1
LAWS = ("b", "ftl", "delay", "formula", "formula_corner")
COUPLING = 0.2  # b, for the kinds b and ftl
DELAY_STEPS = 3


@dataclass(frozen=True)
class Workload:
    kind: str = "tanh"
    precision: str = "float64"
    cars: int = 100
    rings: int = 64
    steps: int = 1024
    threads: int = 1

    @staticmethod
    def from_command_line() -> "Workload":
        return Workload(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:7]))

    def words(self) -> list[str]:
        return [str(value) for value in vars(self).values()]

    def car_steps(self) -> int:
        return self.cars * self.rings * self.steps

    def sensitivities(self) -> NDArray[Any]:
        return (0.8 + 0.4 * np.arange(self.rings) / self.rings).astype(self.precision)

    def headways(self) -> NDArray[Any]:
        wave = np.cos(2 * np.pi * (np.arange(self.cars) + 0.3) / self.cars)
        return (2 + 1.5 * wave).astype(self.precision)

    def exact_headways(self) -> NDArray[Any]:
        """Of the first ring at the end, for tanh: by RK4 in float64, at an eighth of the step."""
        a, optimal, dt = float(self.sensitivities()[0]), Workload().function(np), DT / 8

        def rates(y: Any) -> Any:
            return np.array([np.roll(y[1], 1) - y[1], a * (optimal(y[0]) - y[1])])

        first = replace(self, precision="float64").headways()
        y = np.array([first, optimal(first)])
        for _ in range(8 * self.steps):
            k1 = rates(y)
            k2 = rates(y + dt / 2 * k1)
            k3 = rates(y + dt / 2 * k2)
            y = y + dt / 6 * (k1 + 2 * (k2 + k3) + rates(y + dt * k3))
        return np.asarray(y[0])

    def function(self, xp: Any) -> Callable[[Any], Any]:
        """V, from the functions of an array library, with constants in the working precision."""
        real = getattr(np, self.precision)
        zero, quarter, half, one, two, offset = map(real, (0, 0.25, 0.5, 1, 2, np.tanh(2)))
        low, high, tanh, exp = xp.minimum, xp.maximum, xp.tanh, xp.exp
        functions: dict[str, Callable[[Any], Any]] = {
            "tanh": lambda h: tanh(h - two) + offset,
            "step": lambda h: two * (h > two),
            "single_slope": lambda h: low(high(h - one, zero), two),
            "double_slope": lambda h: quarter * h + (one - quarter) * low(high(h - one, zero), two),
            "cubic": lambda h: one - one / (one + high(h - one, zero) ** 3),
            "table": lambda h: (
                quarter * low(high(h - half, zero), one)
                + low(high(h - one - half, zero), one)
                + half * low(high(h - two - half, zero), one + half)
            ),
            "formula_corner": lambda h: two * high(one - exp(one - h), zero),
        }
        return functions.get(self.kind, functions["tanh"])


def report(run: Callable[[], Any], fetch: Callable[[Any], Any] = np.asarray, **more: Any) -> None:
    """`run` returns the final headways, which `fetch` brings from a GPU once the timing is over."""
    times: list[float] = []
    while sum(times) < 1 or len(times) < 2:
        start = time.perf_counter()
        headways = run()
        times.append(time.perf_counter() - start)
    variance = np.mean((np.asarray(fetch(headways), dtype=float) - 2) ** 2)
    print(json.dumps({"seconds": min(times), "variance": variance, **more}))
