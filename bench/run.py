"""Measures rondo beside its peers, checks that their answers agree, and writes results.md,
results.json and kernels.png."""

import argparse
import json
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import kernels
import sweeps
from peers.workload import Workload
from programs import BUILD, CORES, has_gpu, measure, run


def machine() -> dict[str, str]:
    def first_line(*command: str | Path) -> str:
        return run(command).output.splitlines()[0]

    def found(pattern: str, text: str) -> str:
        return next(iter(re.findall(pattern, text)), "unknown")

    cache = (BUILD / "CMakeCache.txt").read_text()
    return {
        "processor": found(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()),
        "cores": str(len(CORES)),
        "GPU": first_line("nvidia-smi", "-L") if has_gpu() else "none",
        "rondo": first_line(BUILD / "rondo", "--version"),
        "compiler": first_line(found(r"CMAKE_CXX_COMPILER:\w+=(.*)", cache), "--version"),
        "Boost": found(r"Boost_DIR:.*Boost-(.*)", cache),
        **{package: version(package) for package in ("diffrax", "jax", "numba", "heyoka")},
    }


def kernel_findings(rows: list[dict[str, Any]], peaks: list[Any]) -> Iterator[sweeps.Finding]:
    rates = {Workload(**row["work"]): row["rates"] for row in rows}
    base = rates[kernels.BASE]
    for ours, theirs in (("rondo", "odeint"), ("rondo", "odeint 512"), ("rondo AVX2", "odeint")):
        if ours in base and theirs in base:
            yield f"Kernel: {ours} against {theirs}", f"{base[ours] / base[theirs]:.1f} times"
    peak = max(peaks, key=lambda found: found["peak_operations_per_second"])
    share = base["rondo"] * peak["operations_per_car_step"] / peak["peak_operations_per_second"]
    yield (
        f"... share of the core's peak, at {peak['operations_per_car_step']} operations a car-step",
        f"{share:.0%}",
    )
    if single := rates.get(replace(kernels.BASE, precision="float32")):
        yield "... float32 against float64", f"{single['rondo'] / base['rondo']:.2f} times"
        by_size = [rates[work]["rondo"] for work in kernels.SIZES]
        yield (
            "... dearest car-step against cheapest, 20 to 10,000 cars",
            f"{max(by_size) / min(by_size):.2f} times",
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Example: scripts/bench --quick")
    parser.add_argument(
        "--quick", action="store_true", help="only tanh, float64, 100 cars, one thread"
    )
    parser.add_argument("--output", type=Path, default=BUILD / "bench", help="a directory")
    arguments = parser.parse_args()

    hardware = machine()
    rows, peaks = [], []
    for work in kernels.workloads(arguments.quick):
        peaks.append(measure("peak"))  # often, since a shared machine is seldom at its best
        rows.append(kernels.time_all(work))
    findings = dict(
        [*kernel_findings(rows, peaks), *([] if arguments.quick else sweeps.findings())]
    )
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
    title = f"tanh, float64, one thread of {hardware['processor']}; GPU: {hardware['GPU']}"
    kernels.draw(rows, title, arguments.output / "kernels.png")
    return 1 if any(row["disagree"] for row in rows) else 0


if __name__ == "__main__":
    sys.exit(main())
