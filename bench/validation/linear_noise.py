"""linear_noise.py [FIRST_SEED [MODELS [TOLERANCE]]]: are the errors of noisy rings honest?

On a straight part of V a ring is linear, and its averages follow exactly from a Lyapunov equation
for each wave. This draws such models, runs each with 20 seeds, and counts how often two standard
errors cover the exact value. It fails unless they do so for v_std in 92 to 98% of the rings.
"""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

import rondo

SEEDS = 20
SPEED = HEADWAY = 200.0  # far from both corners of V
NEAR = 0.9  # of the critical slope: from here on a ring counts as near the threshold


@dataclass
class Model:
    cars: int
    a: float
    b: float
    share: float  # of the critical slope
    noise: float
    noise_time: float

    @property
    def slope(self) -> float:
        angle = 2 * np.pi / self.cars
        resistance = self.a + self.b * (1 - np.cos(angle))
        critical = resistance / self.a * (self.b + resistance / (1 + np.cos(angle)))
        return float(self.share * critical)

    def wave(self, number: int) -> tuple[npt.NDArray[Any], npt.NDArray[Any]]:
        """The rates of (h, v, xi), and their covariance. A white noise has a xi that is unused."""
        turn = np.exp(-2j * np.pi * number / self.cars) - 1
        tau = self.noise_time or 1.0
        rates = np.array(
            [
                [0 if number else -1, turn, 0],  # the ring's length is fixed
                [self.a * self.slope, self.b * turn - self.a, 1],
                [0, 0, -1 / tau],
            ]
        )
        feed = np.diag(
            [0, 0, (self.noise / tau) ** 2] if self.noise_time else [0, self.noise**2, 0]
        )
        both = np.kron(rates, np.eye(3)) + np.kron(np.eye(3), rates.conj())
        return rates, np.linalg.solve(both, -feed.ravel()).reshape(3, 3)

    def exact(self) -> dict[str, float]:
        lags = np.linspace(0, 3 / self.slope + 3 / self.a, 20_001)
        correlation = np.zeros_like(lags)
        variances = np.zeros(3)
        for number in range(self.cars):
            rates, covariance = self.wave(number)
            variances += covariance.diagonal().real / self.cars
            values, vectors = np.linalg.eig(rates)
            weights = vectors[1] * np.linalg.solve(vectors, covariance[:, 1])
            to_leader = np.exp(2j * np.pi * number / self.cars)
            correlation += (to_leader * np.exp(np.outer(lags, values)) @ weights).real
        return {
            "v_std": variances[1] ** 0.5,
            "h_std": variances[0] ** 0.5,
            "v_mean": SPEED,
            "T": lags[correlation.argmax()],
        }

    def run(self, seeds: range, **keys: Any) -> Any:
        return rondo.sweep(
            ov={"kind": "single_slope", "f": self.slope, "v0": 2 * SPEED, "h_s": HEADWAY},
            driver={"b": self.b, "noise": self.noise, "noise_time": self.noise_time},
            a=self.a,
            cars=self.cars,
            headway=HEADWAY,
            seed=list(seeds),
            quiet=True,
            **{"start": "kick", **keys},
        )


def drawn(number: int) -> Model:
    random = np.random.default_rng(number)
    a = float(np.exp(random.uniform(np.log(0.5), np.log(4))))
    is_near = number % 5 == 0
    return Model(
        cars=int(random.integers(8, 31 if is_near else 101)),
        a=a,
        b=float(random.choice([0, random.uniform(0, 0.6 * a)])),
        share=random.uniform(NEAR, 0.97) if is_near else random.uniform(0.2, NEAR),
        noise=random.uniform(0.02, 0.3),
        noise_time=float(random.choice([0, 0, random.uniform(0.2, 3) / a])),
    )


def main() -> int:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    models = int(sys.argv[2]) if len(sys.argv) > 2 else 50
    tolerance = float(sys.argv[3]) if len(sys.argv) > 3 else 0.01
    misses: dict[str, list[float]] = {}  # in standard errors
    unsettled = 0
    for number in range(first, first + models):
        model = drawn(number)
        exact = model.exact()
        start = "jam" if number % 4 == 1 else "kick"
        seeds = range(number * SEEDS, (number + 1) * SEEDS)
        rings = model.run(seeds, start=start, statistical_tolerance=tolerance)
        unsettled += int((rings["status"] != 6).sum())
        own = {
            name: (rings[name] - exact[name]) / rings[f"{name}_error"]
            for name in ("v_std", "v_mean", "T")
        }
        if model.share >= NEAR:
            own["v_std near the threshold"] = own["v_std"]
        for name, values in own.items():
            misses.setdefault(name, []).extend(values.values)
    print("| Of | Rings | With a value | Within 1 error | 2 | 3 | Mean miss, in errors |")
    print("|---" * 7 + "|")
    for name, values in misses.items():
        known = np.array(values)[np.isfinite(values)]
        shares = " | ".join(f"{np.mean(abs(known) < errors):.1%}" for errors in (1, 2, 3))
        print(f"| {name} | {len(values):,} | {len(known):,} | {shares} | {known.mean():+.2f} |")
    print(f"{unsettled} of them were unsettled.")
    return 0 if 0.92 <= np.mean(np.abs(misses["v_std"]) < 2) <= 0.98 else 1


if __name__ == "__main__":
    sys.exit(main())
