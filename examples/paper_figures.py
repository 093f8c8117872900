"""Redraws the content of the ten figures of Nakanishi, Itoh, Igarashi and Bando (patt-sol/9610009)
from rondo's own results: python paper_figures.py [DIRECTORY]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rondo

BLUE, ORANGE, SKY, GREY = "#0072B2", "#D55E00", "#56B4E9", "#777777"
CORNERS = {
    "step": ([0, 2, 2, 4], [0, 0, 2, 2]),
    "single_slope": ([0, 1, 3, 4], [0, 0, 2, 2]),
    "double_slope": ([0, 1, 3, 4], [0, 0.25, 2.25, 2.5]),
}


def draw_function(axes: Axes, kind: str) -> None:
    h = np.linspace(0, 4, 200)
    headways, speeds = np.array(CORNERS.get(kind, (h, np.tanh(h - 2) + np.tanh(2))))
    axes.plot(headways, speeds, color="black", linewidth=1, label="V(h)")
    axes.set(xlabel="headway", ylabel="speed")


def last_lap(ring: xr.Dataset) -> xr.Dataset:
    """Of one car."""
    start = ring["t"][-1] - 1.02 * ring.sizes["car"] * ring["T"]
    return ring.isel(car=0, t=ring["t"] >= start)


def branch(prediction: xr.Dataset, name: str) -> xr.Dataset:
    return prediction.isel(point=prediction["branch"] == name)


def limit_cycle(figure: Figure) -> None:
    """Cars passing through a jam, and their limit cycle"""
    ring = rondo.ring("tanh", a=1, cars=20, headway=2)
    left, right = figure.subplots(1, 2)
    late = ring.isel(t=ring["t"] > ring["t"][-1] - 60)
    positions = late["x"].values % 40
    positions[1:][np.diff(positions, axis=0) < -20] = np.nan
    left.plot(late["t"], positions, color=BLUE, linewidth=0.7)
    left.set(xlabel="time t", ylabel="position on the ring")
    draw_function(right, "tanh")
    right.plot(last_lap(ring)["h"], last_lap(ring)["v"], color=BLUE, label="simulation")
    for cusp in "CF":
        right.annotate(cusp, (ring[f"h_{cusp}"].item() - 0.15, ring[f"v_{cusp}"].item() + 0.04))
    right.legend()


def two_jams(figure: Figure) -> None:
    """A long and a short jam near the cusp C"""
    axes = figure.subplots()
    draw_function(axes, "tanh")
    for headway, colour, label in ((2, BLUE, "long jam"), (2.8, ORANGE, "short jam")):
        lap = last_lap(rondo.ring("tanh", a=1, cars=15, headway=headway))
        axes.plot(lap["h"], lap["v"], color=colour, label=label)
    axes.set(xlim=(0.25, 0.9), ylim=(0, 0.35))
    axes.legend()


def step_model(figure: Figure) -> None:
    """Step function: the decelerating trajectory, and a car with its leader"""
    prediction = rondo.predict("step", a=1, curves=True)
    curve = branch(prediction, "decelerating")
    left, right = figure.subplots(1, 2)
    draw_function(left, "step")
    left.plot(curve["h"], curve["v"], color=BLUE, linewidth=2, label="decelerating")
    left.legend()
    right.plot(curve["t"], curve["F"], color=BLUE, label="car n")
    right.plot(curve["t"], curve["F"] + curve["h"], color=ORANGE, label="car n - 1")
    right.set(xlabel="time t", ylabel="position", xlim=(-4, 4))
    right.legend()


def sloped_function(kind: str) -> Callable[[Figure], None]:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        draw_function(axes, kind)
        for corner in (1, 3):
            axes.axvline(corner, color=GREY, linestyle=":")
        for name, place in (("I", 0.5), ("II", 2), ("III", 3.5)):
            axes.text(place, 1.8, name, horizontalalignment="center")

    draw.__doc__ = f"The {kind.replace('_', ' ')} function and its three regions"
    return draw


def delays(figure: Figure) -> None:
    """Single slope: T and tau against a"""
    a = np.linspace(0.2, 1.7, 60)
    prediction = rondo.predict("single_slope", a=a)
    axes = figure.subplots()
    axes.plot(a, prediction["T"], color=BLUE, label="T")
    axes.plot(a, prediction["tau"], "--", color=ORANGE, label=r"$\tau$")
    axes.plot(
        a, rondo.predict("step", a=a)["T"], ":", color="black", label="T of the step function"
    )
    axes.set(xlabel="sensitivity a", ylabel="time")
    axes.legend()


def draw_cycle_and_theory(axes: Axes, kind: str, a: float) -> xr.Dataset:
    lap = last_lap(rondo.ring(kind, a=a, cars=60, headway=2))
    prediction = rondo.predict(kind, a=a, curves=True)
    curve = branch(prediction, "decelerating")
    draw_function(axes, kind)
    axes.plot(lap["h"], lap["v"], color=SKY, linewidth=3, label="simulation")
    axes.plot(curve["h"], curve["v"], "--", color=ORANGE, label="asymptotic, decelerating")
    axes.set_title(f"a = {a}")
    return prediction


def single_slope_cycles(figure: Figure) -> None:
    """Single slope: limit cycles and asymptotic trajectories"""
    figure.set_size_inches(9, 7)
    for axes, a in zip(figure.subplots(2, 2).flat, (1.8, 1.5, 1.0, 0.9), strict=True):
        draw_cycle_and_theory(axes, "single_slope", a)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def double_slope_cycle(figure: Figure) -> None:
    """Double slope, where tau = T"""
    axes = figure.subplots()
    p = draw_cycle_and_theory(axes, "double_slope", 1.13124)
    back = np.array([0, -2.5])
    axes.plot(
        p["h_F"].item() + back,
        p["v_F"].item() + p["slope_out"].item() * back,
        "-.",
        color=GREY,
        label=r"tangent from $\gamma_{out}$",
    )
    axes.legend()


def draw_saddle(axes: Axes, depths: list[float], mirrored: bool) -> None:
    for depth in depths:
        p = rondo.predict("double_slope", a=1.13124, dv=depth, curves=True)
        curve = branch(p, "near_cusp")
        for sign in (1, -1) if mirrored else (1,):
            axes.plot(
                sign * (curve["h"] - p["h_C"]),
                sign * (curve["v"] - p["v_C"]),
                color=BLUE,
                linewidth=1,
            )
    reach = np.array([-0.15, 0.15])
    for name, style, label in (
        ("slope_in", "--", "decelerating"),
        ("slope_out", "-.", "accelerating"),
    ):
        axes.plot(reach, p[name].item() * reach, style, color=ORANGE, label=f"{label} asymptote")
    if mirrored:
        # The other two quarters: the same two exponentials, with opposite signs.
        t = np.linspace(-6, 3, 200)
        for size in np.concatenate([depths, np.negative(depths)]):
            arriving, leaving = (
                size * np.exp(-p["gamma_in"].item() * t),
                -size * np.exp(p["gamma_out"].item() * t),
            )
            axes.plot(
                arriving / p["slope_in"].item() + leaving / p["slope_out"].item(),
                arriving + leaving,
                color=BLUE,
                linewidth=1,
            )
    least = -0.1 if mirrored else -0.01
    axes.set(xlabel="$h - h_C$", ylabel="$v - v_C$", xlim=(least, 0.1), ylim=(least, 0.1))
    axes.legend()


def near_cusp(figure: Figure) -> None:
    """Through a jam of finite size, in the linear approximation"""
    draw_saddle(figure.subplots(), [0.008], mirrored=False)


def flow_at_cusp(figure: Figure) -> None:
    """The flow around the saddle C"""
    draw_saddle(figure.subplots(), [0.005, 0.01, 0.018], mirrored=True)


FIGURES = (
    limit_cycle, two_jams, step_model, sloped_function("single_slope"), delays, single_slope_cycles,
    sloped_function("double_slope"), double_slope_cycle, near_cusp, flow_at_cusp,
)  # fmt: skip

if __name__ == "__main__":
    directory = Path(sys.argv[1] if len(sys.argv) > 1 else "paper-figures")
    directory.mkdir(exist_ok=True)
    for number, draw in enumerate(FIGURES, start=1):
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        draw(figure)
        figure.suptitle(f"{number}. {draw.__doc__}")
        figure.savefig(directory / f"figure-{number:02}.png", dpi=120)
    print(f"{len(FIGURES)} figures are in {directory}")
