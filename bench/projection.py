"""projection.py [BUILD]: how long some large sweeps would take on a GPU, and how busy it would be.

This is a projection, not a measurement. It plays each sweep through on paper, from
  - the instructions of a step, read from the machine code;
  - the rounds and bytes that each ring of a smaller sweep really needs;
  - the host's measured time for a ring, with as many rings in a batch as beside a GPU;
  - each GPU's published clock and units, and what a simulator shows of how well they are used.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import gpu_report
from programs import BUILD, run

HOST_THREADS = 16
SAMPLE_BATCH = 1024

# As in cuda/engine.cpp and model/method.hpp, for a multiprocessor.
CARS_AT_ONCE, RINGS_AT_ONCE = 2 * 8192, 2 * 128
STEPS = 256
SPREAD_RUN = 2
STEPS_IN_A_DRAW = 4

# Assumed, since they cannot be had without a GPU.
ROUND_OVERHEAD = 100e-6  # seconds: a dozen launches and two waits
START_UP = 0.3  # seconds
BUS = 12e9  # bytes a second: PCIe 3.0
# Simulated, by GPGPU-Sim: for each instruction, when no other warp hides its latency.
LONE_WARP_CYCLES = 5.4


@dataclass(frozen=True)
class Sweep:
    name: str
    rings: int
    sample: str  # a spec with fewer rings of the same sorts
    kernel: str
    busy_share: float  # of its scarcest units, on a full device; simulated likewise


def _diagram(sensitivities: int, headways: int, start: str) -> str:
    return f"""
        ring.cars = 100
        ring.a = {{ from = 0.5, to = 2.5, count = {sensitivities} }}
        ring.headway = {{ from = 0.5, to = 4.5, count = {headways} }}
        ov.kind = "tanh"
        start.kind = "{start}"
    """


NOISY_IDM = """
    ring = { cars = 22, density = { from = 0.03, to = 0.14, count = 16 } }
    driver = { law = "idm", noise = 0.15, accel = { from = 0.5, to = 2, count = 8 } }
    start.seed = [1, 2, 3, 4]
"""
SWEEPS = [
    Sweep("the example diagram", 1_000_000, _diagram(125, 128, "jam"), "quick_tanh", 0.91),
    Sweep("a diagram from a kick", 100_000, _diagram(32, 32, "kick"), "quick_tanh", 0.91),
    Sweep("a noisy `idm` sweep", 100_000, NOISY_IDM, "staged sampled intelligent_driver", 0.8),
]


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


def instructions(kernels: list[gpu_report.Kernel], gpu: Gpu) -> dict[tuple[str, int], Any]:
    """All and float64 ones, for the mean step of a warp, by the path and the cars in a thread."""

    def count(step: list[gpu_report.Instruction]) -> Any:
        return np.array([len(step), sum(line.name in gpu_report.FLOAT64 for line in step)])

    built = {kernel.architecture for kernel in kernels}
    nearest = max((a for a in built if a <= gpu.architecture), default=min(built))
    counts = {}
    for kernel in (kernel for kernel in kernels if kernel.architecture == nearest):
        plain, drawing = (
            count(kernel.plain_step(draws)) for draws in (False, "sampled" in kernel.kind)
        )
        counts[kernel.path, kernel.run] = plain + (drawing - plain) / STEPS_IN_A_DRAW
    return counts


def play(
    gpu: Gpu, sweep: Sweep, counts: dict[tuple[str, int], Any], sample: Any
) -> tuple[float, float]:
    """The seconds for which the device works, and those from the first round to the last."""
    cars, rounds, runs, warps = np.array(sample["stays"]).T
    weight = sweep.rings / sample["rings"]
    # A multiprocessor issues four instructions a cycle, each for 32 threads.
    cycles = {key: max(n / 4, f * 32 / gpu.float64_units) for key, (n, f) in counts.items()}
    cost = np.array([cycles["warp", int(r)] for r in runs]) * warps * STEPS * weight
    cost /= sweep.busy_share * gpu.clock * gpu.multiprocessors
    # A lone warp has only its own scheduler's quarter of the float64 units, unless all share two.
    lone_warps = np.ceil(cars.max() / (32 * SPREAD_RUN))
    every, in_float64 = counts["warp" if lone_warps == 1 else "block", SPREAD_RUN]
    own_units = gpu.float64_units / (4 if gpu.float64_units > 2 else lone_warps)
    lone_cycles = max(LONE_WARP_CYCLES * every, in_float64 * 32 / own_units)
    shortest_round = STEPS * lone_cycles / gpu.clock + ROUND_OVERHEAD
    # The host works mostly where a ring begins and ends.
    host_for_stay = sample["seconds"] * sweep.rings / len(rounds) / gpu.threads
    bus_for_stay = sample["bytes_both_ways"] * sweep.rings / len(rounds) / BUS

    at_once = min(RINGS_AT_ONCE, CARS_AT_ONCE // cars.max()) * gpu.multiprocessors
    room = int(at_once / weight)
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
    kernels = list(gpu_report.read_kernels(build / "rondo", None, []))
    for sweep in SWEEPS if kernels else ():  # the build may have only PTX
        with tempfile.TemporaryDirectory() as scratch:
            spec = Path(scratch) / "sample.toml"
            spec.write_text(sweep.sample)
            sample = json.loads(run([build / "bench/host_time", spec, str(SAMPLE_BATCH)], 1).output)
        yield (
            f"The host's time for a ring of {sweep.name}, in batches of {SAMPLE_BATCH:,}",
            f"{sample['seconds'] * 1e6:.1f} µs",
        )
        own = [one for one in kernels if (one.kind, one.precision) == (sweep.kernel, "float64")]
        for gpu in GPUS:
            busy, wall = play(gpu, sweep, instructions(own, gpu), sample)
            yield (
                f"Projection, not measured: {sweep.rings:,} rings of {sweep.name} on {gpu.name}",
                # One digit each: its assumptions are good to a factor of two at best.
                f"roughly {float(f'{wall + START_UP:.1g}'):g} s, "
                f"and busy for roughly {round(busy / (wall + START_UP), 1):.0%} of that",
            )


if __name__ == "__main__":
    for name, value in findings(Path(sys.argv[1]) if len(sys.argv) > 1 else BUILD):
        print(f"{name}: {value}")
