"""Measures rondo on the CPU beside its peers, checks that their answers agree, and writes
results.md, results.json and kernels.png."""

import argparse
import json
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

import bifurcations
import kernels
import laws
import noise
import own_models
import projection
import recordings
import sumo_ring
import sweeps
from peers.workload import Workload
from programs import BUILD, CORES, measure, run


def machine() -> dict[str, str]:
    def first_line(*command: str | Path) -> str:
        return run(command).output.splitlines()[0]

    def found(pattern: str, text: str) -> str:
        return next(iter(re.findall(pattern, text)), "unknown")

    cache = (BUILD / "CMakeCache.txt").read_text()
    return {
        "processor": found(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()),
        "cores": str(len(CORES)),
        "rondo": first_line(BUILD / "rondo", "--version"),
        "compiler": first_line(found(r"CMAKE_CXX_COMPILER:\w+=(.*)", cache), "--version"),
        "Boost": found(r"Boost_DIR:.*Boost-(.*)", cache),
        **{package: version(package) for package in ("diffrax", "jax", "numba", "heyoka")},
    }


def kernel_findings(rows: list[dict[str, Any]]) -> Iterator[sweeps.Finding]:
    """The headline ratios. Their sides take turns, so that a busy spell falls on all alike."""
    peers = ("odeint", "odeint 512", "diffrax", "Numba", "heyoka")
    base = next(row["rates"] for row in rows if Workload(**row["work"]) == kernels.BASE)
    fastest = max(peers, key=lambda name: base.get(name, 0))
    sides = {name: (name, kernels.BASE) for name in ("rondo", kernels.CLASSICAL, fastest)}
    sides["odeint 512"] = ("odeint 512", kernels.BASE)
    sides["float32"] = ("rondo", replace(kernels.BASE, precision="float32"))
    best = dict.fromkeys(sides, 0.0)
    peaks = []
    for _ in range(6):
        peaks.append(measure("peak"))
        for side, (name, work) in sides.items():
            best[side] = max(best[side], kernels.time_at_equal_error(name, work)["rate"])
    ratio = best["rondo"] / best[fastest]
    yield f"Kernel: rondo against the fastest peer, {fastest}", f"{ratio:.1f} times"
    own, classical = kernels.errors(kernels.BASE)
    yield (
        "... the worst headway's error, of rondo and of classical RK4",
        f"{own:.1e}, {classical:.1e}",
    )
    given = best[kernels.CLASSICAL] / best[fastest]
    yield "... with dt given, and so classical RK4 to the last digit", f"{given:.1f} times"
    # Both are classical RK4, so odeint's credit for a longer step is taken off.
    wide = best[kernels.CLASSICAL] / best["odeint 512"] * kernels.longer_step(kernels.BASE)
    yield "... the same against odeint with 512-bit vectors", f"{wide:.1f} times"
    operations = peaks[0]["operations_per_car_step"]
    share = best["rondo"] * operations / max(peak["peak_operations_per_second"] for peak in peaks)
    yield f"... share of the core's peak, at {operations} operations a car-step", f"{share:.0%}"
    yield "... float32 against float64", f"{best['float32'] / best['rondo']:.2f} times"
    by_size = [row["rates"]["rondo"] for row in rows if Workload(**row["work"]) in kernels.SIZES]
    if len(by_size) > 1:
        spread = max(by_size) / min(by_size)
        yield "... slowest car-step against fastest, 20 to 10,000 cars", f"{spread:.2f} times"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Example: scripts/bench --quick")
    parser.add_argument(
        "--quick", action="store_true", help="only tanh, float64, 100 cars, one thread"
    )
    parser.add_argument("--output", type=Path, default=BUILD / "bench", help="a directory")
    arguments = parser.parse_args()

    hardware = machine()
    rows = [kernels.time_all(work) for work in kernels.workloads(arguments.quick)]
    parts = (own_models, laws, noise, sumo_ring, sweeps, bifurcations, recordings, projection)
    findings = {}
    for name, value in chain(
        kernel_findings(rows), *(part.findings() for part in parts if not arguments.quick)
    ):
        print(f"{name}: {value}", file=sys.stderr, flush=True)
        findings[name] = value
    report = "\n\n".join(
        [
            "; ".join(f"{name}: {value}" for name, value in hardware.items()),
            "Million car-steps a second:",
            kernels.table(rows),
            "\n".join(
                [
                    "| Measure | Result |",
                    "|---|---|",
                    *(f"| {name} | {value} |" for name, value in findings.items()),
                ]
            ),
        ]
    )
    print(report)
    arguments.output.mkdir(parents=True, exist_ok=True)
    (arguments.output / "results.md").write_text(report + "\n")
    results = {"machine": hardware, "kernels": rows, "findings": findings}
    (arguments.output / "results.json").write_text(json.dumps(results, indent=1))
    title = f"tanh, float64, one thread of {hardware['processor']}"
    kernels.draw(rows, title, arguments.output / "kernels.png")
    return 1 if any(row["disagree"] for row in rows) else 0


if __name__ == "__main__":
    sys.exit(main())
