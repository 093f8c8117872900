"""projection.py [BUILD]: how busy a GPU would be on a diagram of a million rings.

This is a projection, not a measurement. It plays the sweep through on paper, from
  - the instructions of a step, read from the machine code;
  - the rounds and bytes that each ring of a smaller diagram really needs;
  - the host's measured time for a ring, with as many rings in a batch as beside a GPU;
  - each GPU's published clock and units, every one of them taken to work in every cycle.
"""

import json
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import gpu_report
from programs import BUILD, run

RINGS = 1_000_000
HOST_THREADS = 16
SAMPLE_RINGS = 125 * 128
SAMPLE = """
    ring.cars = 100
    ring.a = { from = 0.5, to = 2.5, count = 125 }
    ring.headway = { from = 0.5, to = 4.5, count = 128 }
    ov.kind = "tanh"
"""
SAMPLE_BATCH = 1024

# As in cuda/engine.cpp and model/scheme.hpp.
CARS_AT_ONCE = 2 * 8192  # on a multiprocessor
RINGS_AT_ONCE = min(2 * 128, CARS_AT_ONCE // 100)
STEPS = 256
SPREAD_RUN = 4

# Assumed, since they cannot be had without a GPU.
ROUND_OVERHEAD = 100e-6  # seconds: a dozen launches and two waits
LONE_WARP_CYCLES = 2  # for each instruction, when no other warp hides its latency
START_UP = 0.3  # seconds
BUS = 12e9  # bytes a second: PCIe 3.0


@dataclass(frozen=True)
class Gpu:
    name: str
    architecture: int
    multiprocessors: int
    clock: float  # boosted, in Hz
    float64_units: int  # on a multiprocessor

    @property
    def threads(self) -> int:
        """That drive it. The others step rings of their own, which is left out here."""
        return HOST_THREADS if self.float64_units > 2 else 2


GPUS = [
    Gpu("T4", 75, 40, 1.59e9, 2),
    Gpu("RTX 4090", 89, 128, 2.52e9, 2),
    Gpu("A100", 80, 108, 1.41e9, 32),
    Gpu("H100 SXM", 90, 132, 1.98e9, 64),
]


def instructions(kernels: list[gpu_report.Kernel], gpu: Gpu) -> dict[int, tuple[int, int]]:
    """All and float64 ones, for a step of a warp, by the cars in a thread."""
    built = {kernel.architecture for kernel in kernels}
    nearest = max((a for a in built if a <= gpu.architecture), default=min(built))
    counts = {}
    for kernel in kernels:
        if (kernel.architecture, kernel.path) == (nearest, "warp"):
            mix = Counter(line.name for line in kernel.plain_step())
            counts[kernel.run] = (mix.total(), sum(mix[name] for name in gpu_report.FLOAT64))
    return counts


def play(gpu: Gpu, counts: dict[int, tuple[int, int]], sample: Any) -> tuple[float, float]:
    """The seconds for which the device works, and those from the first round to the last."""
    _, rounds, runs, warps = np.array(sample["stays"]).T
    weight = RINGS / SAMPLE_RINGS
    # A multiprocessor issues four instructions a cycle, each for 32 threads.
    cycles = {r: max(n / 4, f * 32 / gpu.float64_units) for r, (n, f) in counts.items()}
    cost = np.array([cycles[int(r)] for r in runs]) * warps * STEPS * weight
    cost /= gpu.clock * gpu.multiprocessors
    lone_cycles = max(LONE_WARP_CYCLES * counts[SPREAD_RUN][0], cycles[SPREAD_RUN])
    shortest_round = STEPS * lone_cycles / gpu.clock + ROUND_OVERHEAD
    # The host works mostly where a ring begins and ends.
    host_for_stay = sample["seconds"] * RINGS / len(rounds) / gpu.threads
    bus_for_stay = sample["bytes_both_ways"] * RINGS / len(rounds) / BUS

    room = int(RINGS_AT_ONCE * gpu.multiprocessors / weight)
    busy = wall = 0.0
    dealt = 0
    running = np.zeros(0, dtype=int)
    while dealt < len(rounds) or len(running):
        new = np.arange(dealt, min(dealt + room - len(running), len(rounds)))
        dealt += len(new)
        running = np.concatenate([running, new])
        work = cost[running].sum()
        busy += work
        wall += max(work, shortest_round, len(new) * max(host_for_stay, bus_for_stay))
        rounds[running] -= 1
        running = running[rounds[running] > 0]
    return busy, wall


def findings(build: Path = BUILD) -> Iterator[tuple[str, str]]:
    if not list(build.glob("cuda/**/*.cu.o")):
        return
    kernels = [
        kernel
        for kernel in gpu_report.read_kernels(build / "rondo", None, [])
        if (kernel.kind, kernel.precision) == ("quick_tanh", "float64")
    ]
    if not kernels:  # the build has only PTX
        return
    with tempfile.TemporaryDirectory() as scratch:
        spec = Path(scratch) / "sample.toml"
        spec.write_text(SAMPLE)
        sample = json.loads(run([build / "bench/host_time", spec, str(SAMPLE_BATCH)], 1).output)
    yield (
        f"The host's time for a ring of the diagram, in batches of {SAMPLE_BATCH:,}",
        f"{sample['seconds'] * 1e6:.1f} µs",
    )
    for gpu in GPUS:
        busy, wall = play(gpu, instructions(kernels, gpu), sample)
        yield (
            f"Projection, not measured: a million rings on {gpu.name}",
            # One digit each: its assumptions are good to a factor of two at best.
            f"roughly {float(f'{wall + START_UP:.1g}'):g} s, "
            f"and busy for roughly {round(busy / (wall + START_UP), 1):.0%} of that",
        )


if __name__ == "__main__":
    for name, value in findings(Path(sys.argv[1]) if len(sys.argv) > 1 else BUILD):
        print(f"{name}: {value}")
