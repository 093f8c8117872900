"""noise_with_numba DT SEEDS THREADS ACCEL:TIME...: v_std of the noisy IDM sweep, by Heun's method.

Neighbouring numbers in memory belong to different seeds, so every loop vectorises, the random
numbers' too. It is told how long to run, and leaves out the first sixteenth of that.
"""

import json
import sys
import time
from typing import Any

import numba
import numpy as np

CARS, LENGTH, NOISE = 22, 260.0, 0.15
LANES = 16
STEPS_BETWEEN_SAMPLES = 8

jit = numba.njit(fastmath=True, error_model="numpy", boundscheck=False)
f32, u32 = np.float32, np.uint32


def fill_normals(state: Any, bits: Any, scratch: Any, normals: Any) -> None:
    """xoshiro128+, and a polynomial for the normal quantile."""
    s0, s1, s2, s3 = state[0], state[1], state[2], state[3]
    for i in range(len(bits)):
        a, b, c, d = s0[i], s1[i], u32(s2[i] ^ s0[i]), u32(s3[i] ^ s1[i])
        bits[i] = u32(a + s3[i])
        s0[i], s1[i], s2[i] = u32(a ^ d), u32(b ^ c), u32(c ^ u32(b << u32(9)))
        s3[i] = u32(u32(d << u32(11)) | u32(d >> u32(21)))
    even = bits.view(np.int32)
    for i in range(len(bits)):
        normals[i] = f32(even[i]) * f32(2.0**-31)
        scratch[i] = max(f32(1) - normals[i] * normals[i], f32(2.0**-24))
    raw = scratch.view(np.int32)
    for i in range(len(bits)):
        m = f32(np.int32(raw[i] & np.int32(0x7FFFFF))) * f32(2.0**-23)
        log2 = f32(0.0442437) * m - f32(0.1912625)
        log2 = (((log2 * m + f32(0.413555)) * m - f32(0.708372)) * m + f32(1.441836)) * m
        w = f32(np.int32(127 - np.int32(raw[i] >> 23))) - log2
        ratio = (f32(3.0988e-8) * w - f32(2.870485e-6)) * w + f32(1.017096e-4)
        ratio = ((ratio * w - f32(1.658932e-3)) * w + f32(8.600182e-3)) * w + f32(0.2274057)
        normals[i] *= ratio * w + f32(1.253158)


def acceleration(accel: float, braking: float, h: float, v: float, dv: float) -> float:
    close = (2 + max(0.0, v * (1 - braking * dv))) / (h - 5)
    haste = (v * (1 / 30)) ** 2
    return accel * (1 - haste * haste - close * close)


fast_normals = jit(fill_normals)
fast_acceleration = numba.njit(acceleration, fastmath=True, error_model="numpy", inline="always")


def run_lanes(accel: float, dt: float, steps: int, state: Any) -> Any:
    size = CARS * LANES
    braking, kick_size = 0.5 / np.sqrt(1.5 * accel), NOISE * np.sqrt(dt)
    h, ahead_h, first_dv = np.full(size, LENGTH / CARS), np.empty(size), np.empty(size)
    # The last car stands once more in front of the first.
    all_v, all_ahead = np.full(size + LANES, 4.8159), np.empty(size + LANES)
    v, ahead_v, rest = all_v[LANES:], all_ahead[LANES:], np.empty(size)
    bits, scratch, normals = np.empty(size, u32), np.empty(size, f32), np.empty(size, f32)
    sums, squares, count = np.zeros(size), np.zeros(size), 0
    for step in range(steps):
        fast_normals(state, bits, scratch, normals)
        for i in range(LANES):
            all_v[i] = all_v[size + i]
        for i in range(size):
            dv = all_v[i] - v[i]
            pull, kicked = (
                fast_acceleration(accel, braking, h[i], v[i], dv),
                v[i] + kick_size * normals[i],
            )
            ahead_h[i], first_dv[i] = h[i] + dt * dv, dv
            ahead_v[i], rest[i] = max(kicked + dt * pull, 0.0), kicked + dt / 2 * pull
        for i in range(LANES):
            all_ahead[i] = all_ahead[size + i]
        for i in range(size):
            dv = all_ahead[i] - ahead_v[i]
            pull = fast_acceleration(accel, braking, ahead_h[i], ahead_v[i], dv)
            h[i] += dt / 2 * (first_dv[i] + dv)
            v[i] = max(rest[i] + dt / 2 * pull, 0.0)
        if step % STEPS_BETWEEN_SAMPLES == 0 and step > steps // 16:
            count += 1
            for i in range(size):
                sums[i] += v[i]
                squares[i] += v[i] * v[i]
    mean = sums.reshape(CARS, LANES).sum(axis=0) / (count * CARS)
    return np.sqrt(squares.reshape(CARS, LANES).sum(axis=0) / (count * CARS) - mean**2)


fast_lanes = jit(run_lanes)


def run_all(accels: Any, dt: float, steps: Any, states: Any, threads: int) -> Any:
    deviations = np.empty((len(accels), LANES))
    for thread in numba.prange(threads):
        for i in range(thread, len(accels), threads):
            deviations[i] = fast_lanes(accels[i], dt, steps[i], states[i])
    return deviations


def main() -> None:
    dt, seeds, threads = float(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    points = np.array([word.split(":") for word in sys.argv[4:]], dtype=float)
    accels, times = (np.repeat(column, seeds // LANES) for column in points.T)
    states = np.random.default_rng(1).integers(
        2**32, size=(len(accels), 4, CARS * LANES), dtype=u32
    )
    numba.set_num_threads(threads)
    compiled = numba.njit(run_all, parallel=True, cache=True)
    compiled(accels, dt, np.full(len(accels), 100), states.copy(), threads)
    start = time.perf_counter()
    deviations = compiled(accels, dt, (times / dt).astype(np.int64), states, threads)
    seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "v_std": deviations.reshape(len(points), -1).tolist()}))


if __name__ == "__main__":
    main()
