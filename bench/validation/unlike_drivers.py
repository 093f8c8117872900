"""unlike_drivers.py [FIRST_SEED [RINGS]]: are the verdicts on unlike drivers right?

It draws rings with a group and a spread, and follows each from the same start with a plain RK4
loop for twice rondo's time, within limits. It fails if a fate differs, or a T or a v_std is off.
"""

import sys
from collections import Counter
from typing import Any

import numba
import numpy as np

import rondo

DT, LEAST_TIME, MOST_TIME, LAST_TIME = 0.02, 4000.0, 1e5, 600.0
FADED = 0.5  # of the range of speeds when rondo stopped: what a `uniform` ring may have left
CALM = 1e-4  # a range of speeds that is no wave
ALLOWED = {"T": 3e-5, "v_std": 1e-3}  # the reference's own errors are about a third of these
FATES = {1: "uniform", 2: "jam", 3: "coarsening", 4: "unsettled", 5: "diverged"}


def slopes(is_idm: bool, keys: Any, h: Any, v: Any, dh: Any, dv: Any) -> None:
    """`keys` has each car's accel and time_gap, or its a and v0."""
    for n in range(len(h)):
        own = max(v[n], 0.0) if is_idm else v[n]
        dh[n] = (max(v[n - 1], 0.0) if is_idm else v[n - 1]) - own
        if is_idm:
            wanted = 2 + max(0.0, own * (keys[1, n] - dh[n] / (2 * np.sqrt(1.5 * keys[0, n]))))
            pull = keys[0, n] * (1 - (own / 30) ** 4 - (wanted / (h[n] - 5)) ** 2)
            dv[n] = pull if v[n] > 0 else max(pull, 0.0)
        else:
            dv[n] = keys[0, n] * (keys[1, n] * (np.tanh(h[n] - 2) + np.tanh(2.0)) - own)


fast_slopes = numba.njit(slopes)


def speeds(is_idm: bool, keys: Any, h: Any, v: Any, steps: int, kept: int) -> Any:
    """In each of the last steps."""
    dh, dv, last = np.empty((4, len(h))), np.empty((4, len(h))), np.empty((kept, len(h)))
    for step in range(steps):
        fast_slopes(is_idm, keys, h, v, dh[0], dv[0])
        for i in range(3):
            span = DT if i == 2 else DT / 2
            fast_slopes(is_idm, keys, h + span * dh[i], v + span * dv[i], dh[i + 1], dv[i + 1])
        for n in range(len(h)):
            h[n] += DT / 6 * (dh[0, n] + 2 * (dh[1, n] + dh[2, n]) + dh[3, n])
            v[n] += DT / 6 * (dv[0, n] + 2 * (dv[1, n] + dv[2, n]) + dv[3, n])
            v[n] = max(v[n], 0.0) if is_idm else v[n]
        if step >= steps - kept:
            last[step - steps] = v
    return last


fast_speeds = numba.njit(speeds)


def drawn(seed: int) -> tuple[bool, dict[str, Any]]:
    random = np.random.default_rng(seed)
    is_idm, cars = bool(seed % 2), int(random.integers(8, 31))
    key, other = ("accel", "time_gap") if is_idm else ("a", "v0")
    return is_idm, {
        **({"driver": "idm"} if is_idm else {"ov": "tanh"}),
        key: random.uniform(0.7, 1.8),
        "cars": cars,
        "headway": random.uniform(9, 20) if is_idm else random.uniform(1.2, 2.9),
        "group": {
            "count": int(random.integers(1, cars // 2)),
            "placement": str(random.choice(["even", "together", "random"])),
            key: random.uniform(0.8, 3),
        },
        "spread": {other: float(random.choice([0, random.uniform(0, 0.2)]))},
        "start": str(random.choice(["jam", "kick", "random"])),
        "seed": seed,
    }


def on_cycle(last: Any, jams: int) -> dict[str, float]:
    """Over whole laps of one car's speed."""
    above = last[:, 0] - (last[:, 0].min() + last[:, 0].max()) / 2
    rises = np.flatnonzero((above[:-1] < 0) & (above[1:] >= 0))
    times = DT * (rises + above[rises] / (above[rises] - above[rises + 1]))
    laps = (len(rises) - 1) // jams
    if laps < 1:
        return dict.fromkeys(ALLOWED, np.nan)
    return {
        "T": (times[laps * jams] - times[0]) / (laps * last.shape[1]),
        "v_std": last[rises[0] : rises[laps * jams]].std(),
    }


def check(seed: int) -> tuple[str, bool]:
    is_idm, keys = drawn(seed)
    ring = rondo.ring(**keys)
    fate = FATES[int(ring["status"])]
    if fate == "unsettled":
        return fate, True
    names = ("accel", "time_gap") if is_idm else ("a", "v0")
    own = np.array([ring[f"own_{name}"].values for name in names])
    h, v = (ring[name][0].values.copy() for name in "hv")
    steps = int(np.clip(2 * float(ring["t_end"]), LEAST_TIME, MOST_TIME) / DT)
    last = fast_speeds(is_idm, own, h, v, steps, int(LAST_TIME / DT))
    if fate == "uniform":
        return fate, np.ptp(last) < max(FADED * np.ptp(ring["v"][-50:].values), CALM)
    if fate != "jam":
        return fate, fate == "coarsening" and np.ptp(last) > CALM
    found = on_cycle(last, int(ring["jams"]))
    return fate, all(abs(float(ring[name]) / found[name] - 1) < ALLOWED[name] for name in ALLOWED)


def main() -> int:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    rings = int(sys.argv[2]) if len(sys.argv) > 2 else 200
    counts: Counter[str] = Counter()
    for seed in range(first, first + rings):
        fate, is_right = check(seed)
        counts[fate] += 1
        if not is_right:
            counts["wrong"] += 1
            print(f"Seed {seed} is wrong as {fate}: {drawn(seed)[1]}", flush=True)
    print(", ".join(f"{counts[name]} {name}" for name in (*FATES.values(), "wrong")))
    return 1 if counts["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
