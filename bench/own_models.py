"""A user's own model beside the example: another V, another start, another law, one large ring."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from kernels import BASE
from peers import with_sumo
from programs import BENCH, BUILD, CORES, Contender, run
from sweeps import TOLERANCE, TURNS, Finding, agreement, run_peer, sweep

INSTRUCTIONS = {"": {}, ", with AVX2": {"RONDO_SIMD": "avx2"}}
SHORT_TURNS = 5  # for what takes about a second

DIAGRAM = """
    ring.cars = 100
    ring.a = { from = 0.5, to = 2.5, count = 16 }
    ring.headway = { from = 0.5, to = 4.5, count = 16 }
"""
TANH = 'ov.kind = "tanh"\n'
MODELS = {
    "tanh": TANH,
    "tanh as a table of 100 rows": 'ov = { kind = "table", file = "tanh.csv" }',
    "tanh as a formula": 'ov = { kind = "formula", V = "tanh(h - 2) + tanh(2)" }',
    "`ftl` with b = 0.1": TANH + 'driver = { law = "ftl", b = 0.1 }',
}
STEPPED = {"table_100": "tanh as a table of 100 rows", "formula": "tanh as a formula"}

IDM = BENCH.parent / "examples/intelligent-driver.toml"
IDM_STEPS = (0.14, 0.1, 0.07, 0.05)
SHARE_IN_TOLERANCE = 0.9  # of the jams; at any step, the peer has quite another T for 7%
SUMO_STEP = 0.01
LARGE_RING = ["--a", "1", "--headway", "2", "--cars", "10000", "--start", "kick"]


def _columns(scratch: Path, *names: str) -> list[Any]:
    with h5py.File(scratch / "out.h5") as file:
        return [file[name][()].ravel() for name in names]


def _car_steps() -> Iterator[Finding]:
    sides = [("tanh", "quick"), ("tanh", ""), *((kind, "") for kind in STEPPED)]
    for label, env in INSTRUCTIONS.items():
        best = dict.fromkeys(sides, 0.0)
        for kind, method in SHORT_TURNS * sides:
            rondo = Contender([BUILD / "bench/throughput"], ["cpu", method], env)
            best[kind, method] = max(
                best[kind, method], rondo.time(replace(BASE, kind=kind))["rate"]
            )
        for kind, name in STEPPED.items():
            given, left_out = (best["tanh", method] / best[kind, ""] for method in ("", "quick"))
            yield (
                f"A car-step with {name}{label}",
                f"{given:.2f} times the cost of tanh ({left_out:.2f} with dt left out)",
            )


def _diagrams(scratch: Path) -> Iterator[Finding]:
    headways = np.linspace(0, 6, 100)
    rows = np.array([headways, np.tanh(headways - 2) + np.tanh(2)]).T
    np.savetxt(scratch / "tanh.csv", rows, delimiter=",", header="headway,speed", comments="")
    spec = scratch / "model.toml"
    for label, env in INSTRUCTIONS.items():
        best = dict.fromkeys(MODELS, np.inf)
        for name, text in SHORT_TURNS * list(MODELS.items()):
            spec.write_text(DIAGRAM + text)
            best[name] = min(best[name], sweep(spec, scratch, 1, env=env).seconds)
        for name in list(MODELS)[1:]:
            yield (
                f"A diagram of {name}{label}",
                f"{best[name]:.2f} s, or {best[name] / best['tanh']:.1f} times that of tanh",
            )


def _from_a_kick(scratch: Path, threads: int) -> Iterator[Finding]:
    spec, rings = scratch / "kick.toml", scratch / "rings.json"
    spec.write_text(DIAGRAM + TANH + 'start.kind = "kick"')
    own = []
    peers: dict[str, list[Any]] = {"Numba": [], "heyoka": []}
    for _ in range(TURNS):
        own.append(sweep(spec, scratch, threads).seconds)
        a, headways, times, jams = _columns(scratch, "a", "headway", "t_end", "jams")
        columns = [axis.ravel() for axis in np.meshgrid(a, headways, indexing="ij")]
        rings.write_text(json.dumps(np.array([*columns, times]).T.tolist()))
        for name, runs in peers.items():
            runs.append(run_peer(f"kick_with_{name.lower()}", threads, rings))
    yield f"A diagram from a kick, {threads} threads", f"{min(own):.2f} s"
    for name, runs in peers.items():
        seconds = min(one["seconds"] for one in runs)
        alike = np.mean((np.array(runs[0]["jams"]) == jams)[jams > 0])
        yield (
            f"... against {name}, told each ring's time, which takes {seconds:.1f} s",
            f"{seconds / min(own):.1f} times as fast; it ends with as many jams in {alike:.0%}",
        )


def _idm(scratch: Path, threads: int) -> Iterator[Finding]:
    own = min(sweep(IDM, scratch, threads).seconds for _ in range(TURNS))
    (delays,) = _columns(scratch, "T")
    trials = [(run_peer("idm_with_numba", threads, step), step) for step in IDM_STEPS]
    first, step = min(
        (one for one in trials if agreement(delays, one[0]["delays"])[1] >= SHARE_IN_TOLERANCE),
        key=lambda one: one[0]["seconds"],
    )
    same_verdict, close = agreement(delays, first["delays"])
    later = (run_peer("idm_with_numba", threads, step) for _ in range(TURNS - 1))
    seconds = min(one["seconds"] for one in [first, *later])
    yield f"The `idm` diagram, {threads} threads", f"{own:.2f} s"
    yield (
        f"... against Numba at dt = {step}, which takes {seconds:.2f} s",
        f"{seconds / own:.2f} times as fast",
    )
    yield (
        f"... where Numba has the same verdict, and T within {TOLERANCE:g}",
        f"{same_verdict:.1%} of rings, {close:.1%} of jams",
    )
    sumo = min(with_sumo.run(SUMO_STEP).seconds for _ in range(TURNS))
    yield (
        f"... against SUMO at dt = {SUMO_STEP}, which takes {sumo:.1f} s of a core for one ring",
        f"{sumo / (threads * own / len(delays)):.0f} times as fast, by the diagram's mean ring",
    )


def _large_ring() -> Iterator[Finding]:
    """To its verdict, which takes so long that one turn is steady."""
    one, two = (run([BUILD / "rondo", "ring", *LARGE_RING, "--json"], cores) for cores in (1, 2))
    if one.output != two.output:
        raise ArithmeticError("a large ring's result depends on the cores")
    yield (
        "One ring of 10,000 cars from a kick, on one core and on two",
        f"{one.seconds:.1f} and {two.seconds:.1f} s: {one.seconds / two.seconds:.2f} times as fast",
    )


def findings() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as name:
        yield from _car_steps()
        yield from _diagrams(Path(name))
        yield from _from_a_kick(Path(name), len(CORES))
        yield from _idm(Path(name), len(CORES))
    if len(CORES) > 1:
        yield from _large_ring()


if __name__ == "__main__":
    for finding in findings():
        print("| {} | {} |".format(*finding), flush=True)
