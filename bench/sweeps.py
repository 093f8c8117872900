"""Whole sweeps: time, threads, the host's own time, lanes and memory."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

import first_release
from programs import BENCH, BUILD, CORES, Finished, measure, run

EXAMPLE = BENCH.parent / "examples/phase-diagram.toml"
TOLERANCE = 1e-5  # the example's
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


def _sweep(spec: Path, scratch: Path, threads: int, rondo: Path = BUILD / "rondo") -> Finished:
    words = [
        "-o",
        str(scratch / "out.h5"),
        "--overwrite",
        "--backend",
        "cpu",
        "--threads",
        str(threads),
    ]
    return run([rondo, "sweep", spec, *words], threads)


def _example_beside_peers(scratch: Path, threads: int) -> Iterator[Finding]:
    for name in ("Numba", "heyoka"):
        module = f"peers.diagram_with_{name.lower()}"
        command = ["env", f"PYTHONPATH={BENCH}", sys.executable, "-m", module, str(threads)]
        turns = [
            (json.loads(run(command, threads).output), _sweep(EXAMPLE, scratch, threads).seconds)
            for _ in range(2)
        ]
        ratio = min(peer["seconds"] for peer, _ in turns) / min(own for _, own in turns)
        with h5py.File(scratch / "out.h5") as file:
            ours = file["T"][()].ravel()
        theirs = np.array(turns[0][0]["delays"])
        both = np.isfinite(ours) & (theirs > 0)
        close = np.abs(theirs[both] / ours[both] - 1) < TOLERANCE
        yield f"... against {name} with a stopping rule", f"{ratio:.1f} times as fast"
        yield (
            f"... where {name} has the same verdict, and T within the tolerance",
            f"{np.mean(np.isfinite(ours) == (theirs > 0)):.1%} of rings, "
            f"{close.mean():.1%} of jams",
        )


def _host_time(scratch: Path, has_first_release: bool) -> Iterator[Finding]:
    spec = scratch / "host.toml"
    programs = [BUILD / "bench/host_time"] + [first_release.HOST_TIME] * has_first_release
    for name, text in HOST_SWEEPS.items():
        spec.write_text(text)
        turns = [[json.loads(run([p, spec], 1).output) for p in programs] for _ in range(2)]
        now, *first = (
            min(runs, key=lambda one: one["seconds"]) for runs in zip(*turns, strict=True)
        )
        yield (
            f"The host's part of a ring: {name}",
            f"{now['seconds'] * 1e6:.1f} µs and {now['bytes']:,.0f} bytes, "
            f"in {now['reports']:.1f} reports over {now['rounds']:.0f} rounds",
        )
        for old in first:
            yield (
                f"... the first release's, for those of {name.partition(',')[0]}",
                f"{old['seconds'] / now['seconds']:.1f} times the time, "
                f"{old['bytes'] / now['bytes']:.0f} times the bytes",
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


def _example(scratch: Path, has_first_release: bool) -> Iterator[Finding]:
    threads = len(CORES)
    # In turns, so that a busy spell of the machine does not fall on one thread count alone.
    counts = sorted({1, min(2, threads), threads})
    turns = {count: list[Finished]() for count in counts}
    first = []
    for count in counts * 4:
        turns[count].append(_sweep(EXAMPLE, scratch, count))
        if count == threads and has_first_release:
            first.append(_sweep(EXAMPLE, scratch, count, first_release.RONDO).seconds)
    best = {count: min(runs, key=lambda one: one.seconds) for count, runs in turns.items()}
    seconds, alone = best[threads].seconds, best[1].seconds
    yield f"Example diagram, whole process, {threads} threads", f"{seconds:.1f} s"
    if first:
        yield "... against the first release", f"{min(first) / seconds:.1f} times as fast"
    yield from _example_beside_peers(scratch, threads)
    if threads > 1:
        gain = f"{alone / best[2].seconds:.2f} times, with {best[2].busy_cores:.2f} cores busy"
        yield "... two threads against one", gain

    for name, (median, slowest) in measure("predictions").items():
        yield f"Prediction: {name}", f"median {median * 1e3:.2g} ms, slowest {slowest * 1e3:.3g} ms"


def _memory(scratch: Path) -> Iterator[Finding]:
    spec, result = scratch / "small.toml", scratch / "out.h5"
    for count in (100_000, 1_000_000):
        spec.write_text(_small_rings(count))
        finished = _sweep(spec, scratch, len(CORES))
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
    has_first_release = first_release.build()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        yield from _example(scratch, has_first_release)
        yield from _long_rings()
        yield from _host_time(scratch, has_first_release)
        (scratch / "mixed.toml").write_text(MIXED)
        yield (
            "Lanes busy, with 20 to 400 cars and mixed fates",
            f"{measure('lanes', scratch / 'mixed.toml')['busy']:.1%}",
        )
        yield from _memory(scratch)
