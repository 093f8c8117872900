"""`rondo measure` on long recordings. No other program does its job, so it stands beside pandas
merely reading the same file."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

from programs import BUILD, run
from sweeps import TURNS, Finding

CARS, HEADWAY, FRAME_TIME, NOISE = 100, 2, 0.2, 0.02
ROWS = (1_000_000, 4_000_000)


def _record(directory: Path, rows: int) -> Path:
    ring, table = directory / "ring.h5", directory / "cars.csv"
    model = f"--a 1 --cars {CARS} --headway {HEADWAY} --no-stop-early --every {FRAME_TIME}"
    end = f"--t-max {(rows // CARS - 1) * FRAME_TIME} --overwrite"
    run([BUILD / "rondo", "ring", *model.split(), *end.split(), "-o", ring])
    with h5py.File(ring) as file:
        t, x = file["t"][()], file["x"][()]
    seen = np.random.default_rng(0).normal(x, NOISE) % (CARS * HEADWAY)
    columns = np.column_stack([np.tile(np.arange(CARS), len(t)), np.repeat(t, CARS), seen.ravel()])
    np.savetxt(table, columns, "%d,%.1f,%.4f", header="id,t,x", comments="")
    return table


def findings() -> Iterator[Finding]:
    read = "import sys, pandas; pandas.read_csv(sys.argv[1])"
    with tempfile.TemporaryDirectory() as name:
        for rows in ROWS:
            table = _record(Path(name), rows)
            turns = [
                (run([BUILD / "rondo", "measure", table]), run([sys.executable, "-c", read, table]))
                for _ in range(TURNS)
            ]
            own, peer = (
                min(runs, key=lambda one: one.seconds) for runs in zip(*turns, strict=True)
            )
            yield (
                f"`rondo measure` of {rows:,} rows",
                f"{own.seconds:.1f} s and {own.megabytes:.0f} MB: "
                f"{own.seconds / peer.seconds:.1f} and "
                f"{own.megabytes / peer.megabytes:.1f} times what pandas takes to read them",
            )


if __name__ == "__main__":
    for finding in findings():
        print("| {} | {} |".format(*finding), flush=True)
