"""From a noisy scatter of speeds to a phase diagram: python fitted_table.py [DIRECTORY]

The scatter is synthetic. Put your own measurements in its place.
"""

import sys
from pathlib import Path

import numpy as np

import rondo

directory = Path(sys.argv[1] if len(sys.argv) > 1 else "fitted-table")
directory.mkdir(exist_ok=True)
scatter = directory / "scatter.csv"

random = np.random.default_rng(0)
headway = random.uniform(6, 60, 1500)
speed = 16.8 * (np.tanh(0.086 * (headway - 25)) + 0.913) + random.normal(0, 1.5, len(headway))
np.savetxt(
    scatter,
    np.c_[headway, speed],
    fmt="%.2f",
    delimiter=",",
    header="headway (m),speed (m/s)",
    comments="",
)

fitted = rondo.fit(scatter)
rondo.plot(fitted, directory / "fit.png")
diagram = rondo.sweep(
    ov=fitted,
    cars=40,
    a=np.linspace(1.5, 3, 16),
    headway=np.linspace(10, 42, 17),
    tolerance=1e-3,
)
rondo.plot(diagram, directory / "phase-diagram.png")
