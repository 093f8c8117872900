"""Whole sweeps: time, threads, the host's own time, lanes and memory."""

import json
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from programs import BENCH, BUILD, CORES, Finished, measure, run

EXAMPLE = BENCH.parent / "examples/phase-diagram.toml"
TOLERANCE = 1e-5  # the example's
TURNS = 2  # for every side of a ratio
Finding = tuple[str, str]

MIXED = """\
[ring]
cars = { from = 20, to = 400, count = 23, scale = "log" }
a = { from = 0.7, to = 2.2, count = 7 }
headway = { from = 1, to = 4, count = 6 }
[ov]
kind = ["tanh", "cubic"]
"""


HOST_SWEEPS = {
    "100 cars, 12 a by 256 headways": """
        ring.cars = 100
        ring.a = { from = 0.5, to = 2.5, count = 12 }
        ring.headway = { from = 0.5, to = 4.5, count = 256 }
        ov.kind = "tanh"
    """,
    "20 cars, 64 a by 512 headways": """
        ring.cars = 20
        ring.a = { from = 0.5, to = 2.5, count = 64 }
        ring.headway = { from = 0.5, to = 4.5, count = 512 }
        ov.kind = "tanh"
    """,
    "30 cars, 16 each of a, v0 and w": """
        ring = { cars = 30, headway = 2, a = { from = 0.6, to = 1.8, count = 16 } }
        ov.kind = "tanh"
        ov.v0 = { from = 0.8, to = 1.4, count = 16 }
        ov.w = { from = 0.7, to = 1.2, count = 16 }
    """,
    "single_slope, 64 a by 3 headways by 8 f": """
        ring.cars = 30
        ring.a = { from = 0.6, to = 1.99, count = 64 }
        ring.headway = [1.5, 2, 2.5]
        ov = { kind = "single_slope", f = { from = 0.9, to = 1.1, count = 8 } }
    """,
}


def _small_rings(count: int) -> str:
    return f"""
        [ring]
        cars = 8
        a = {{ from = 0.6, to = 2.4, count = 100 }}
        headway = {{ from = 0.5, to = 4.5, count = {count // 100} }}
        [ov]
        kind = "tanh"
        [run]
        tolerance = 1e-3
    """


def sweep(
    spec: Path, scratch: Path, threads: int, *more: str, env: Mapping[str, str] | None = None
) -> Finished:
    words = ["-o", str(scratch / "out.h5"), "--overwrite", "--backend", "cpu", *more]
    return run([BUILD / "rondo", "sweep", spec, "--threads", str(threads), *words], threads, env)


def run_peer(name: str, threads: int, *words: object, env: Mapping[str, str] | None = None) -> Any:
    command = ["env", f"PYTHONPATH={BENCH}", sys.executable, "-m", f"peers.{name}"]
    return json.loads(run([*command, *map(str, (threads, *words))], threads, env).output)


def agreement(ours: Any, delays: list[float]) -> tuple[float, float]:
    """The share of rings with a peer's verdict, and of jams with its T within the tolerance."""
    theirs = np.array(delays)
    both = np.isfinite(ours) & (theirs > 0)
    close = np.abs(theirs[both] / ours[both] - 1) < TOLERANCE
    return float(np.mean(np.isfinite(ours) == (theirs > 0))), float(close.mean())


def _example_beside_peers(scratch: Path, threads: int) -> Iterator[Finding]:
    """All take the same turns. The peers run every ring with all its cars."""
    peers: dict[str, list[Any]] = {"Numba": [], "heyoka": []}
    whole, short = [], []
    for _ in range(TURNS):
        for name, runs in peers.items():
            runs.append(run_peer(f"diagram_with_{name.lower()}", threads))
        whole.append(sweep(EXAMPLE, scratch, threads, "--no-short-ring").seconds)
        short.append(sweep(EXAMPLE, scratch, threads).seconds)
    with h5py.File(scratch / "out.h5") as file:
        ours, cars = (file[name][()].ravel() for name in ("T", "cars_run"))
    share = np.mean(cars[np.isfinite(ours)] < cars.max())
    yield (
        f"Example diagram with whole rings, whole process, {threads} threads",
        f"{min(whole):.1f} s",
    )
    yield f"... with short rings, which stand in for {share:.0%} of its jams", f"{min(short):.1f} s"
    for name, runs in peers.items():
        seconds = min(one["seconds"] for one in runs)
        same_verdict, close = agreement(ours, runs[0]["delays"])
        yield (
            f"... against {name} with a stopping rule, which takes {seconds:.0f} s",
            f"{seconds / min(whole):.1f} times as fast with whole rings, "
            f"{seconds / min(short):.1f} with short ones",
        )
        yield (
            f"... where {name} has the same verdict, and T within the tolerance",
            f"{same_verdict:.1%} of rings, {close:.1%} of jams",
        )


def _example_with_avx2(scratch: Path, threads: int) -> Iterator[Finding]:
    """Of the peers, only Numba can be held to it."""
    avx2 = {"RONDO_SIMD": "avx2", "NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    turns = [
        (
            sweep(EXAMPLE, scratch, threads, "--no-short-ring", env=avx2).seconds,
            run_peer("diagram_with_numba", threads, env=avx2)["seconds"],
        )
        for _ in range(TURNS)
    ]
    own, peer = map(min, zip(*turns, strict=True))
    yield (
        f"... with whole rings and AVX2, against Numba with AVX2, which takes {peer:.0f} s",
        f"{own:.1f} s, or {peer / own:.1f} times as fast",
    )


def _host_time(scratch: Path) -> Iterator[Finding]:
    spec = scratch / "host.toml"
    for name, text in HOST_SWEEPS.items():
        spec.write_text(text)
        best = min(
            (measure("host_time", spec) for _ in range(TURNS)), key=lambda one: one["seconds"]
        )
        yield (
            f"The host's part of a ring: {name}",
            f"{best['seconds'] * 1e6:.1f} µs and {best['bytes']:,.0f} bytes, "
            f"in {best['reports']:.1f} reports over {best['rounds']:.0f} rounds",
        )


def _long_rings() -> Iterator[Finding]:
    ring = [str(BUILD / "rondo"), "ring", "--a", "1", "--headway", "2", "--cars"]
    times = [
        min(run([*ring, cars], 1).seconds for _ in range(3)) for cars in ("1000", "10000", "100000")
    ]
    yield (
        "One ring of 1,000, 10,000 and 100,000 cars, whole process",
        ", ".join(f"{t:.2f} s" for t in times),
    )


def _example(scratch: Path) -> Iterator[Finding]:
    yield from _example_beside_peers(scratch, len(CORES))
    yield from _example_with_avx2(scratch, len(CORES))
    if len(CORES) > 1:
        # In turns, so that a busy spell of the machine does not fall on one thread count alone.
        turns = [[sweep(EXAMPLE, scratch, count) for count in (1, 2)] for _ in range(2 * TURNS)]
        one, two = (min(runs, key=lambda one: one.seconds) for runs in zip(*turns, strict=True))
        gain = f"{one.seconds / two.seconds:.2f} times, with {two.busy_cores:.2f} cores busy"
        yield "... two threads against one", gain

    for name, (median, slowest) in measure("predictions").items():
        yield f"Prediction: {name}", f"median {median * 1e3:.2g} ms, slowest {slowest * 1e3:.3g} ms"


def _memory(scratch: Path) -> Iterator[Finding]:
    spec, result = scratch / "small.toml", scratch / "out.h5"
    for count in (100_000, 1_000_000):
        spec.write_text(_small_rings(count))
        finished = sweep(spec, scratch, len(CORES))
        yield (
            f"Sweep of {count:,} rings of 8 cars",
            f"{finished.seconds:.1f} s, {finished.megabytes:.0f} MB",
        )
    rondo = BUILD / "rondo"
    commands: dict[str, list[str | Path]] = {
        "export": ["sh", "-c", 'exec "$0" export "$1" > /dev/null', rondo, result],
        "compare": [rondo, "compare", result],
        "merge": [rondo, "merge", result, "-o", scratch / "merged.h5"],
    }
    for name, command in commands.items():
        finished = run(command)
        yield (
            f"... `rondo {name}` of the million",
            f"{finished.seconds:.1f} s, {finished.megabytes:.0f} MB",
        )


def findings() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        yield from _example(scratch)
        yield from _long_rings()
        yield from _host_time(scratch)
        (scratch / "mixed.toml").write_text(MIXED)
        yield (
            "Lanes busy, with 20 to 400 cars and mixed fates",
            f"{measure('lanes', scratch / 'mixed.toml')['busy']:.1%}",
        )
        yield from _memory(scratch)
