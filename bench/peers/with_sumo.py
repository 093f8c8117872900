"""The IDM ring of 22 cars on 260 m in Eclipse SUMO, whose steps are of the first order."""

import math
import subprocess
import tempfile
import time
import xml.etree.ElementTree as ElementTree
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sumo

CARS, LENGTH = 22, 260.0
DURATION = 700  # seconds: 20 laps of the jam, of which the last few are timed
TIMED_LAPS = 5
_SIDES = 4
_QUEUE_HEADWAY = 7.5  # the cars start standing, with all the free road ahead of the first
_PROGRAMS = Path(sumo.SUMO_HOME) / "bin"
# rondo's defaults. No limit of SUMO's own may interfere, and no driver may differ.
_DRIVER = (
    '<vType id="idm" carFollowModel="IDM" accel="1" decel="1.5" tau="1" minGap="2" length="5" '
    'delta="4" maxSpeed="30" speedFactor="1" speedDev="0" emergencyDecel="100"/>'
)


@dataclass(frozen=True)
class Run:
    step: float
    T: float
    seconds: float


def _call(program: str, *words: object) -> None:
    subprocess.run([_PROGRAMS / program, *map(str, words)], check=True, capture_output=True)


def _write_road(directory: Path) -> None:
    side = LENGTH / _SIDES
    corners = "".join(
        f'<node id="{i}" x="{side * math.cos(angle)}" y="{side * math.sin(angle)}"/>'
        for i, angle in enumerate(np.linspace(0, 2 * math.pi, _SIDES, endpoint=False))
    )
    edges = "".join(
        f'<edge id="{i}" from="{i}" to="{(i + 1) % _SIDES}" speed="30" length="{side}"/>'
        for i in range(_SIDES)
    )
    (directory / "nodes.xml").write_text(f"<nodes>{corners}</nodes>")
    (directory / "edges.xml").write_text(f"<edges>{edges}</edges>")
    files = ["-n", directory / "nodes.xml", "-e", directory / "edges.xml"]
    _call("netconvert", *files, "--no-internal-links", "-o", directory / "net.xml")


def _write_cars(directory: Path) -> None:
    laps = math.ceil(DURATION * 30 / LENGTH)
    cars = []
    for car in range(CARS):
        edge, place = divmod((CARS - car) * _QUEUE_HEADWAY, LENGTH / _SIDES)
        route = " ".join(str((int(edge) + i) % _SIDES) for i in range(_SIDES * laps))
        cars.append(
            f'<vehicle id="{car}" type="idm" depart="0" departPos="{place}" departSpeed="0" '
            f'insertionChecks="none"><route edges="{route}"/></vehicle>'
        )
    (directory / "cars.xml").write_text(f"<routes>{_DRIVER}{''.join(cars)}</routes>")


def _delay_in(trace: Path) -> float:
    """A lap, from one rise of a car's speed through its middle to the next, over the cars."""
    samples = [
        (float(moment.attrib["time"]), float(car.attrib["speed"]))
        for moment in ElementTree.parse(trace).getroot()
        for car in moment
    ]
    t, v = np.array(samples[len(samples) // 2 :]).T
    v -= v.max() / 2
    at = np.flatnonzero((v[:-1] < 0) & (v[1:] >= 0))
    rises = t[at] - v[at] * (t[at + 1] - t[at]) / (v[at + 1] - v[at])
    return float(rises[-1] - rises[-1 - TIMED_LAPS]) / TIMED_LAPS / CARS


def run(step: float) -> Run:
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        _write_road(directory)
        _write_cars(directory)
        trace = directory / "trace.xml"
        start = time.perf_counter()
        _call(
            "sumo",
            *("-n", directory / "net.xml", "-r", directory / "cars.xml"),
            *("--step-length", step, "--end", DURATION, "--precision", 8, "--no-step-log"),
            *("--fcd-output", trace, "--fcd-output.attributes", "speed"),
            *("--device.fcd.explicit", 0),
        )
        seconds = time.perf_counter() - start
        return Run(step, _delay_in(trace), seconds)
