"""rondo beside its peers, on the same stepping and at the same error."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from peers.workload import Workload
from programs import CORES, contenders

BASE = Workload()
CLASSICAL = "rondo, dt given"
SIZES = [
    replace(BASE, cars=cars, rings=rings)
    for cars, rings in ((20, 320), (100, 64), (1000, 16), (10_000, 8))
]


def workloads(quick: bool) -> list[Workload]:
    """The base case, and each way of departing from it."""
    if quick:
        return [BASE]
    kinds = ("step", "single_slope", "double_slope", "cubic", "table")
    threads = [count for count in (2, 4, 8, 16, 32, 64, 128) if count < len(CORES)] + [len(CORES)]
    return [
        *SIZES,
        replace(BASE, rings=1),
        replace(BASE, cars=20, rings=100_000, steps=256),
        replace(BASE, precision="float32"),
        *(replace(BASE, kind=kind) for kind in kinds),
        *(replace(BASE, rings=64 * count, threads=count) for count in threads if count > 1),
    ]


def _allowed_difference(work: Workload, name: str) -> float:
    if work.kind == "step" and not name.startswith("rondo"):
        return 2e-2  # the peers do not find the switching time
    if work.precision == "float32" or name == "heyoka":
        return 1e-3
    # Only here do the two methods meet. RK4's own error is about 1e-6.
    return 1e-6 if (work.kind, name) == ("tanh", "rondo") else 1e-8


def _held_against(name: str) -> str:
    """rondo with AVX2 steps as `rondo` does. All the rest answer to classical RK4."""
    return "rondo" if name == "rondo AVX2" else CLASSICAL


@cache
def errors(work: Workload) -> tuple[float, float]:
    """For tanh: the worst final headway's, of rondo's own method and of classical RK4."""
    exact = work.exact_headways()
    own, classical = (
        float(np.abs(contenders()[name].time(work)["headways"] - exact).max())
        for name in ("rondo", CLASSICAL)
    )
    return own, classical


def longer_step(work: Workload) -> float:
    """That classical RK4 could take, for the error of rondo's own method."""
    own, classical = errors(work)
    return float(max(own / classical, 1) ** (1 / 4))


_heyoka_settings: dict[Workload, str] = {}


def time_at_equal_error(name: str, work: Workload) -> dict[str, Any]:
    """No peer is held to a smaller error than rondo's own method has."""
    contender = contenders()[name]
    if work.kind != "tanh" or name.startswith("rondo"):
        return contender.time(work)
    if name != "heyoka":
        result = contender.time(work)
        return {**result, "rate": longer_step(work) * result["rate"]}
    own, _ = errors(work)
    # Rounding leaves no steady error to match in float32.
    allowed = max(own, 1e3 * float(np.finfo(work.precision).eps))
    known = [_heyoka_settings[work]] if work in _heyoka_settings else []
    result = contender.time(work, str(allowed), *known)
    _heyoka_settings[work] = json.dumps(result["settings"])
    return result


def time_all(work: Workload) -> dict[str, Any]:
    row: dict[str, Any] = {"work": vars(work), "rates": {}, "failures": {}, "disagree": []}
    variances = {}
    for name in contenders():
        if name == "heyoka" and work.kind != "tanh":
            continue
        try:
            result = time_at_equal_error(name, work)
        except subprocess.CalledProcessError as error:
            row["failures"][name] = error.stderr
            continue
        row["rates"][name], variances[name] = result["rate"], result["variance"]
    if work.kind == "tanh":
        row["errors"], row["heyoka"] = errors(work), _heyoka_settings.get(work)
    row["disagree"] = [
        name
        for name, variance in variances.items()
        if not abs(variance / variances[_held_against(name)] - 1) < _allowed_difference(work, name)
    ]
    print(row, file=sys.stderr, flush=True)
    return row


def table(rows: list[dict[str, Any]]) -> str:
    names = list(contenders())
    lines = [
        "| V | precision | cars | rings | threads | "
        + " | ".join(names)
        + " | rondo / best peer |",
        "|---" * (len(names) + 6) + "|",
    ]
    for row in rows:
        work, rates = row["work"], row["rates"]
        cells = [str(work[key]) for key in ("kind", "precision", "cars", "rings", "threads")]
        for name in names:
            cell = (
                f"{rates[name] / 1e6:.0f}"
                if name in rates
                else "no result"
                if name in row["failures"]
                else ""
            )
            cells.append(cell + " (disagrees)" * (name in row["disagree"]))
        best = max(rate for name, rate in rates.items() if "rondo" not in name)
        lines.append("| " + " | ".join([*cells, f"{rates['rondo'] / best:.1f}"]) + " |")
    return "\n".join(lines)


def draw(rows: list[dict[str, Any]], title: str, path: Path) -> None:
    colours = ["#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73", "#CC79A7", "#000000"]
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    sized = [row for row in rows if Workload(**row["work"]) in SIZES]
    for i, name in enumerate(contenders()):
        points = [
            (row["work"]["cars"], row["rates"][name] / 1e6) for row in sized if name in row["rates"]
        ]
        if points:
            axes.loglog(
                *zip(*points, strict=True),
                marker="osD^vPX*<>ph"[i],
                color=colours[i % len(colours)],
                label=name,
            )
    axes.set(xlabel="cars in a ring", ylabel="million car-steps a second", title=title)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=120)
