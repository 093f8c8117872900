"""Draws the manual's pictures into docs/pictures/.

PYTHONPATH=build/python build/venv/bin/python scripts/manual_pictures.py
"""

import contextlib
import runpy
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import rondo

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
ONE_PANEL, TWO_PANELS = (5, 4.2), (7, 3.7)  # inches
DOTS_AN_INCH = 130


def pictures() -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each one's name, its data, and the options that draw it."""
    wide, tall = {"size": TWO_PANELS}, {"size": (5, 5)}
    diagram = rondo.sweep(EXAMPLES / "phase-diagram.toml")
    yield "phase", diagram, {}
    yield "map", diagram, {"variable": "v_B"}
    yield "flow", diagram.isel(headway=slice(None, None, 2)), {"kind": "flow", "select": {"a": 1.3}}
    yield (
        "theory",
        diagram.isel(a=slice(None, None, 3)),
        {"kind": "theory", "select": {"headway": 2}, "size": (7, 4.6)},
    )
    yield "own-law", rondo.sweep(EXAMPLES / "typed-law.toml"), {}
    yield "noise", rondo.sweep(EXAMPLES / "noisy-waves.toml"), {}
    edges = rondo.boundary(
        cars=20, a=np.linspace(0.9, 1.6, 8), headway=np.linspace(2, 4, 9), along="headway"
    )
    yield "boundary", edges, {}
    branch = rondo.branch(a=1, cars=20, headway=(0.5, 4))
    yield "branch", branch, tall
    yield "branch-v_B", branch, {"variable": "v_B"}
    kick = rondo.ring(a=1, cars=100, headway=2, start="kick")
    yield "ring", kick, wide
    yield "modes", kick, {"kind": "modes", **wide}
    yield "spacetime", kick, {"kind": "spacetime"}
    yield "loop", kick, {"kind": "loop"}
    yield "snapshot", kick, {"kind": "snapshot", "select": {"t": 1000}}
    yield "car", kick, {"kind": "car"}
    runpy.run_path(str(EXAMPLES / "recorded_ring.py"))["record"]()
    recording = rondo.measure("cars.csv")
    yield "recording", recording, {"kind": "spacetime", "window": (150, 200)}
    yield "fit", rondo.fit(recording), {}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name, data, options in pictures():
            options.setdefault("size", ONE_PANEL)
            figure = rondo.plot(data, **options)
            figure.savefig(ROOT / f"docs/pictures/{name}.png", dpi=DOTS_AN_INCH)
