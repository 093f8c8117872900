"""The plain law at a = 1, by a plain RK4 loop."""

import numpy as np

SPEEDS = {
    "tanh": lambda h: np.tanh(h - 2) + np.tanh(2),
    "single_slope": lambda h: np.clip(h - 1, 0, 2),
}


def plain_motion(kind, y, time, dt):
    leaders = np.arange(len(y[1])) - 1

    def rate(y):
        return np.array([y[1][leaders] - y[1], SPEEDS[kind](y[0]) - y[1]])  # a = 1

    steps = int(abs(time) / dt) + 1
    dt = time / steps
    for _ in range(steps):
        k1 = rate(y)
        k2 = rate(y + dt / 2 * k1)
        k3 = rate(y + dt / 2 * k2)
        y = y + dt / 6 * (k1 + 2 * k2 + 2 * k3 + rate(y + dt * k3))
    return y
