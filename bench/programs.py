"""Runs the benchmark's programs, each on as many cores as it has threads."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peers.workload import Workload

BENCH = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("RONDO_BUILD", BENCH.parent / "build"))
CORES = sorted(os.sched_getaffinity(0))
TIME_LIMIT = 480  # seconds, compiling included


@dataclass
class Finished:
    output: str
    seconds: float
    megabytes: float
    busy_cores: float


def run(
    command: Sequence[str | Path], threads: int = len(CORES), env: Mapping[str, str] | None = None
) -> Finished:
    """Raises CalledProcessError if it fails or passes the time limit."""
    cores = ",".join(map(str, CORES[:threads]))
    # GNU time, because a child of this process would inherit its peak memory.
    words = [
        "taskset",
        "-c",
        cores,
        "time",
        "-f",
        "%M %P",
        "timeout",
        "--signal=KILL",
        str(TIME_LIMIT),
    ]
    start = time.perf_counter()
    result = subprocess.run(
        [*words, *command], capture_output=True, text=True, env={**os.environ, **(env or {})}
    )
    seconds = time.perf_counter() - start
    if result.returncode != 0:
        reason = f"over {TIME_LIMIT} s" if seconds >= TIME_LIMIT else result.stderr[-300:]
        raise subprocess.CalledProcessError(result.returncode, command, stderr=reason)
    kilobytes, percent = result.stderr.rstrip("%\n").replace("?", "0").split()[-2:]
    return Finished(result.stdout, seconds, float(kilobytes) * 1024 / 1e6, float(percent) / 100)


def measure(program: str, *words: str | Path) -> Any:
    return json.loads(run([BUILD / "bench" / program, *words], threads=1).output)


@dataclass
class Contender:
    command: Sequence[str | Path]
    after: Sequence[str] = ()
    env: Mapping[str, str] | None = None

    def time(self, work: Workload, *words: str) -> dict[str, Any]:
        """What it reports, with its car-steps a second, and any headways that it prints after."""
        command = [*self.command, *work.words(), *self.after, *words]
        output = run(command, work.threads, self.env).output
        record, _, headways = output.partition("\n")
        result = json.loads(record)
        rate = work.car_steps() / result["seconds"]
        return {**result, "rate": rate, "headways": list(map(float, headways.split()))}


def contenders() -> dict[str, Contender]:
    throughput = [BUILD / "bench/throughput"]
    peer = {
        name: ["env", f"PYTHONPATH={BENCH}", sys.executable, "-m", f"peers.with_{name}"]
        for name in ("diffrax", "numba", "heyoka")
    }
    return {
        "rondo": Contender(throughput, ["cpu", "quick"]),
        "rondo, dt given": Contender(throughput, ["cpu"]),
        "rondo AVX2": Contender(throughput, ["cpu", "quick"], {"RONDO_SIMD": "avx2"}),
        "odeint": Contender([BUILD / "bench/odeint"]),
        "odeint 512": Contender([BUILD / "bench/odeint_wide"]),
        "diffrax": Contender(peer["diffrax"], env={"JAX_PLATFORMS": "cpu"}),
        "Numba": Contender(peer["numba"]),
        "heyoka": Contender(peer["heyoka"]),
    }
