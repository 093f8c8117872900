"""The kernel of register_kernel.cuh through CuPy, for tanh, in the fastest of its variants."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cupy
import numpy as np

from peers.workload import Workload, report

WARP, BLOCK = 32, 128
LONGEST_RUN = {"float64": 10, "float32": 20}  # more cars in a thread would spill its registers
ALLOWED_DIFFERENCE = 1e-3  # of the answer; a GPU's own tanh in float32 has only 11 bits

work = Workload.from_command_line()
real = "double" if work.precision == "float64" else "float"
start, sensitivities = cupy.asarray(work.headways()), cupy.asarray(work.sensitivities())
headways = cupy.empty((work.rings, work.cars), dtype=work.precision)

lengths = {
    f"peer::step_in_registers<{real}, {work.cars}, {length}, {by_exp}>": length
    for by_exp in ("true", "false")
    for length in range(1, LONGEST_RUN[work.precision] + 1)
    if work.cars % length == 0 and work.cars // length <= WARP
}
if work.kind != "tanh" or not lengths:
    raise SystemExit("error: this peer takes only tanh, on cars that divide evenly among threads")
module = cupy.RawModule(
    code=Path(__file__).with_name("register_kernel.cuh").read_text(),
    options=("--std=c++17", "--use_fast_math"),
    name_expressions=list(lengths),
)


def runner(name: str) -> Callable[[], Any]:
    kernel = module.get_function(name)
    rings_in_block = WARP // (work.cars // lengths[name]) * (BLOCK // WARP)
    arguments = (start, headways, sensitivities, np.int32(work.rings), np.int32(work.steps))

    def run() -> Any:
        kernel((-(-work.rings // rings_in_block),), (BLOCK,), arguments)
        cupy.cuda.runtime.deviceSynchronize()
        return headways

    return run


def trial(name: str) -> tuple[float, float]:
    """Its time and its answer."""
    run = runner(name)
    before = time.perf_counter()
    run()
    seconds = time.perf_counter() - before
    return seconds, float(np.mean((cupy.asnumpy(headways).astype(float) - 2) ** 2))


trial(next(iter(lengths)))  # so that the GPU's clock has risen before any is timed
trials = {name: trial(name) for name in lengths}
_, answer = next(iter(trials.values()))  # of the form of tanh that is accurate in any precision
right = [name for name in trials if abs(trials[name][1] / answer - 1) < ALLOWED_DIFFERENCE]
fastest = min(right, key=trials.__getitem__)
report(runner(fastest), cupy.asnumpy, variant=fastest)
