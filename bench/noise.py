"""A noisy sweep beside a Numba loop, and the cost of a noisy car-step."""

import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from kernels import BASE, CLASSICAL
from peers.noise_with_numba import CARS, LENGTH, NOISE
from programs import BENCH, BUILD, CORES, contenders, run
from sweeps import Finding

ACCELS = (1.7, 1.85, 2.0, 2.5)  # uniform flow is stable from 1.52 on
SEEDS, TOLERANCE, TURNS = 64, 0.01, 3
ALLOWED_BIAS = TOLERANCE / 5  # for both sides, as a mean over the sweep
PEER_STEPS = (0.5, 0.4, 0.3, 0.25, 0.2, 0.16, 0.125, 0.1, 0.08, 0.06)
REFERENCE_DT, REFERENCE_TIME = 0.15, 2e5


def with_rondo(directory: Path, first_seed: int, settings: str) -> tuple[float, Any, Any]:
    """Its time, and each ring's v_std and error."""
    last_seed = first_seed + SEEDS - 1
    (directory / "spec.toml").write_text(
        f'[ring]\ncars = {CARS}\nlength = {LENGTH}\n[driver]\nlaw = "idm"\nnoise = {NOISE}\n'
        f'accel = {list(ACCELS)}\n[start]\nkind = "kick"\n'
        f"seed = {{ from = {first_seed}, to = {last_seed}, count = {SEEDS} }}\n[run]\n{settings}"
    )
    output = directory / "out.h5"
    options = ["-o", str(output), "--overwrite", "--backend", "cpu"]
    seconds = run([BUILD / "rondo", "sweep", directory / "spec.toml", *options]).seconds
    with h5py.File(output) as file:
        return seconds, file["v_std"][()], file["v_std_error"][()]


def with_numba(dt: float, times: Any) -> tuple[float, Any]:
    points = [f"{accel}:{time}" for accel, time in zip(ACCELS, times, strict=True)]
    env = [f"PYTHONPATH={BENCH}", f"NUMBA_CACHE_DIR={BUILD}/bench/numba"]
    command = ["env", *env, sys.executable, "-m", "peers.noise_with_numba"]
    record = json.loads(run([*command, str(dt), str(SEEDS), str(len(CORES)), *points]).output)
    return record["seconds"], np.array(record["v_std"])


def sweep_findings(directory: Path) -> Iterator[Finding]:
    settings = f"dt = {REFERENCE_DT}\nt_max = {REFERENCE_TIME}\nstop_early = false\n"
    _, long_runs, long_errors = with_rondo(directory, SEEDS, settings)
    truth = long_runs.mean(axis=1, keepdims=True)

    def misses(deviations: Any) -> tuple[float, float]:
        """The bias and the scatter."""
        relative = deviations / truth - 1
        return float(relative.mean()), float(relative.var(axis=1, ddof=1).mean() ** 0.5)

    seconds, own, errors = with_rondo(directory, 0, f"statistical_tolerance = {TOLERANCE}\n")
    # The peer is told the time that gives the same error, and so needs no rule for stopping.
    times = REFERENCE_TIME * (long_errors**2).mean(axis=1) / (errors**2).mean(axis=1)
    for dt in PEER_STEPS:
        peer_seconds, peers = with_numba(dt, times)
        if abs(misses(peers)[0]) <= ALLOWED_BIAS:
            break
    if not max(abs(misses(own)[0]), abs(misses(peers)[0])) <= ALLOWED_BIAS:
        raise ArithmeticError("rondo and Numba disagree on the noisy sweep")
    for _ in range(TURNS - 1):
        seconds = min(seconds, with_rondo(directory, 0, "")[0])
        peer_seconds = min(peer_seconds, with_numba(dt, times)[0])
    yield (
        f"A noisy `idm` sweep of {own.size} rings",
        f"{seconds:.2f} s; Numba takes {peer_seconds:.2f} s at dt = {dt}, "
        f"so {peer_seconds / seconds:.1f} times as fast",
    )
    for name, deviations in (("rondo", own), ("Numba", peers)):
        yield (
            f"... bias and scatter of v_std, {name}",
            "{:+.2%}, {:.2%}".format(*misses(deviations)),
        )


def step_findings() -> Iterator[Finding]:
    names = {
        "idm": "`idm`",
        "tanh": "tanh",
        "b": "`ov` with b",
        "delay": "a delay",
        "idm_typed": "`idm` typed",
    }
    best = {kind + end: 0.0 for kind in names for end in ("", "+noise")}
    for _ in range(2 * TURNS):
        for kind in best:
            work = replace(BASE, kind=kind, steps=4 * BASE.steps)
            best[kind] = max(best[kind], contenders()[CLASSICAL].time(work)["rate"])
    for kind, name in names.items():
        yield (
            f"A noisy car-step with {name}",
            f"{best[kind] / best[kind + '+noise']:.2f} times the cost of one with no noise",
        )


def findings() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as directory:
        yield from sweep_findings(Path(directory))
    yield from step_findings()


if __name__ == "__main__":
    for finding in findings():
        print("| {} | {} |".format(*finding), flush=True)
