"""From a recorded ring to the phase diagram of its drivers, in three commands.

rondo first makes the recording, as a camera above a circular track would have it: 22 cars on 230 m,
with x and y five times a second, each good to 10 cm. The fit should find a = 2, v0 = 7, h_c = 11
and w = 4.
"""

import subprocess
import sys

import numpy as np
import pandas as pd

import rondo

CARS, LENGTH, NOISE = 22, 230, 0.1
COMMANDS = """
    measure cars.csv -o ring.h5 --overwrite
    fit ring.h5 -o diagram.toml --plot fit.png --overwrite
    sweep diagram.toml -o diagram.h5 --overwrite

    plot ring.h5 -o ring.png --window 150,200
    plot diagram.h5 -o diagram.png
"""


def record() -> None:
    ring = rondo.ring(
        "tanh:v0=7,h_c=11,w=4",
        a=2,
        cars=CARS,
        length=LENGTH,
        every=0.2,
        t_max=300,
        stop_early=False,
    )
    rows = ring["x"].to_series()
    place = LENGTH / (2 * np.pi) * np.exp(2j * np.pi * rows.to_numpy() / LENGTH)
    seen = np.random.default_rng(0).normal([place.real, place.imag], NOISE)
    table = pd.DataFrame({"x (m)": seen[0], "y (m)": seen[1]}, rows.index)
    table.rename_axis(["t (s)", "id"]).reset_index().round(3).to_csv("cars.csv", index=False)


if __name__ == "__main__":
    record()
    for command in filter(None, map(str.split, COMMANDS.splitlines())):
        print("\n$ rondo", *command, flush=True)
        subprocess.run([sys.executable, "-m", "rondo", *command], check=True)
