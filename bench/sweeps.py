"""Whole sweeps: time, threads, lanes, memory and the theory's share."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from kernels import BASE
from programs import BENCH, BUILD, CORES, Finished, contenders, measure, run

EXAMPLE = BENCH.parent / "examples/phase-diagram.toml"
Finding = tuple[str, str]

MIXED = """\
[ring]
cars = { from = 20, to = 400, count = 23, scale = "log" }
a = { from = 0.7, to = 2.2, count = 7 }
headway = { from = 1, to = 4, count = 6 }
[ov]
kind = ["tanh", "cubic"]
"""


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


def _sweep(spec: Path, scratch: Path, threads: int) -> Finished:
    words = [
        "-o",
        str(scratch / "out.h5"),
        "--overwrite",
        "--backend",
        "cpu",
        "--threads",
        str(threads),
    ]
    return run([BUILD / "rondo", "sweep", spec, *words], threads)


def _example(scratch: Path) -> Iterator[Finding]:
    threads = len(CORES)
    # In turns, so that a busy spell of the machine does not fall on one thread count alone.
    counts = sorted({1, min(2, threads), threads})
    turns = {count: list[Finished]() for count in counts}
    for count in counts * 4:
        turns[count].append(_sweep(EXAMPLE, scratch, count))
    best = {count: min(runs, key=lambda one: one.seconds) for count, runs in turns.items()}
    seconds, alone = best[threads].seconds, best[1].seconds
    sample = replace(BASE, rings=4 * threads, steps=200_000, threads=threads)
    odeint_rate = max(contenders()[name].time(sample)["rate"] for name in ("odeint", "odeint 512"))
    fixed_work = 4096 * sample.cars * sample.steps
    ratio = fixed_work / odeint_rate / seconds
    less_work = fixed_work / measure("lanes", EXAMPLE)["car_steps"]
    yield f"Example diagram, whole process, {threads} threads", f"{seconds:.1f} s"
    yield "... against odeint to t = 20,000 at dt = 0.1", f"{ratio:.0f} times faster"
    yield "... of which from the kernel", f"{ratio / less_work:.1f} times"
    yield "... and from stopping early and choosing dt", f"{less_work:.0f} times"
    if threads > 1:
        gain = f"{alone / best[2].seconds:.2f} times, with {best[2].busy_cores:.2f} cores busy"
        yield "... two threads against one", gain

    times = measure("predictions")
    yield "... the theory's share of it", f"{times.pop('example')[0] / alone:.1%}"
    for name, (median, slowest) in times.items():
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
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        yield from _example(scratch)
        (scratch / "mixed.toml").write_text(MIXED)
        yield (
            "Lanes busy, with 20 to 400 cars and mixed fates",
            f"{measure('lanes', scratch / 'mixed.toml')['busy']:.1%}",
        )
        yield from _memory(scratch)
