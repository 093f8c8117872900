"""A branch with its multipliers, and boundaries beside grids that are as fine."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from programs import BUILD
from sweeps import TURNS, Finding

RESOLUTION = 1e-4
FIRST, LAST, COARSE_VALUES = 2.6, 4.0, 8
SENSITIVITIES = {"a = 1": "1", "8 values of a": "{ from = 0.8, to = 1.5, count = 8 }"}


def best_run(*words: object) -> tuple[float, str]:
    """The seconds of the whole process, and what it printed."""
    runs = []
    for _ in range(TURNS):
        start = time.perf_counter()
        command = [str(BUILD / "rondo"), *map(str, words)]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        runs.append((time.perf_counter() - start, output))
    return min(runs)


def branches() -> Iterator[Finding]:
    for name, options in (
        ("tanh", []),
        ("tanh with b = 0.2 and a delay of 0.25", ["--driver", "b=0.2,delay=0.25"]),
        ("single_slope", ["--ov", "single_slope"]),
    ):
        ring = ["--a", 1, "--cars", 100, *options]
        seconds, output = best_run(
            "branch", *ring, "--vary", "headway", "--from", 0.2, "--to", 4, "--json"
        )
        yield (
            f"A branch of 100 cars from one Hopf point to the other, {name}",
            f"{seconds:.1f} s for {len(json.loads(output)['points'])} points with multipliers",
        )


def boundaries(directory: Path) -> Iterator[Finding]:
    spec = directory / "spec.toml"

    def seconds(command: list[object], cars: int, a: str, values: int) -> float:
        headways = f"{{ from = {FIRST}, to = {LAST}, count = {values} }}"
        spec.write_text(
            f"ring = {{ cars = {cars}, a = {a}, headway = {headways} }}\nov.kind = 'tanh'"
        )
        output = ["-o", directory / "out.h5", "--overwrite", "--backend", "cpu"]
        return best_run(*command, spec, *output)[0]

    # The middle of a cell is within half of it of the edge.
    fine_values = round((LAST - FIRST) / (2 * RESOLUTION)) + 1
    narrow: list[object] = ["boundary", "--along", "headway", "--resolution", RESOLUTION]
    for cars in (20, 100):
        for name, a in SENSITIVITIES.items():
            own = seconds(narrow, cars, a, COARSE_VALUES)
            grid = seconds(["sweep"], cars, a, fine_values)
            yield (
                f"The upper fold to {RESOLUTION:g}: {cars} cars, {name}",
                f"{own:.2f} s; a grid as fine takes {grid / own:.1f} times as long",
            )


def findings() -> Iterator[Finding]:
    yield from branches()
    with tempfile.TemporaryDirectory() as directory:
        yield from boundaries(Path(directory))


if __name__ == "__main__":
    for finding in findings():
        print("| {} | {} |".format(*finding), flush=True)
