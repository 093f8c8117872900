"""T of the commonest IDM ring: SUMO's, extrapolated to a step of 0, beside rondo's."""

import json
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np

from bifurcations import best_run
from peers import with_sumo
from sweeps import Finding

STEPS = (0.08, 0.04, 0.02, 0.01)
AGREEMENT = 1e-5  # relative: well above the error of the extrapolation


def findings() -> Iterator[Finding]:
    runs = [with_sumo.run(step) for step in STEPS]
    for run in runs:
        name = f"SUMO {version('eclipse-sumo')}, at a step of {run.step} s"
        yield name, f"T = {run.T:.6f} in {run.seconds:.1f} s"
    limit = np.polynomial.Polynomial.fit(STEPS, [run.T for run in runs], 2)(0)
    yield "... extrapolated to a step of 0, by a parabola", f"T = {limit:.6f}"
    ring = ["--driver", "idm", "--cars", with_sumo.CARS, "--length", with_sumo.LENGTH]
    seconds, output = best_run("ring", *ring, "--tolerance", 1e-7, "--json")
    own = json.loads(output)["T"]
    yield "rondo, at a tolerance of 1e-7", f"T = {own:.6f} in {seconds:.1f} s"
    yield "... their relative difference", f"{abs(limit / own - 1):.1e}"
    if not abs(limit / own - 1) < AGREEMENT:
        raise ArithmeticError("rondo and SUMO disagree on T")


if __name__ == "__main__":
    for finding in findings():
        print("| {} | {} |".format(*finding), flush=True)
