"""Pictures for a paper: their size, title and legend, and the kinds that papers show."""

import functools
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import recorded_files
import rondo
from harness import run


@functools.cache
def results():
    return {
        "kick": rondo.ring(a=1, cars=40, headway=2, start="kick", amplitude=1e-3),
        "sweep": rondo.sweep(cars=20, a=[0.7, 1, 1.5, 2.2], headway=[1, 2, 3, 4]),
        "branch": rondo.branch(a=1, cars=20, headway=(2.4, 4)),
        "boundary": rondo.boundary(cars=10, a=1, headway=[2, 3, 4], along="headway"),
        "recording": rondo.measure(recorded_files.idm().wrapped()),
    }


RING_KINDS = ("ring", "spacetime", "loop", "snapshot", "car", "modes")
PICTURES = [
    *((name, kind) for name in ("kick", "recording") for kind in RING_KINDS),
    *(("sweep", kind) for kind in ("phase", "theory", "flow", "map")),
    ("branch", None),
    ("boundary", None),
]


def assert_nothing_is_overprinted(figure):
    figure.draw_without_rendering()
    parts = [*figure.axes, *figure.legends, *figure.texts]
    boxes = [part.get_tightbbox().padded(-1) for part in parts]
    page = figure.bbox.padded(1)
    assert all(page.contains(*box.min) and page.contains(*box.max) for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(("name", "kind"), PICTURES)
def test_every_picture_is_legible_at_one_column(name, kind):
    figure = rondo.plot(results()[name], "one.pdf", kind=kind, size="column")
    assert figure.get_figwidth() == 3.4
    assert_nothing_is_overprinted(figure)
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    assert b"/Type3" not in Path("one.pdf").read_bytes()
    bare = rondo.plot(results()[name], kind=kind, size=(3, 2.5), title=False, legend=False)
    assert (bare.get_suptitle(), bare.legends, *bare.get_size_inches()) == ("", [], 3, 2.5)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_the_panels_of_a_users_figure_keep_apart(layout):
    figure = Figure((7, 7), layout=layout)
    pictures = [("sweep", "phase"), ("kick", "loop"), ("branch", None), ("kick", "spacetime")]
    for axes, (name, kind) in zip(figure.subplots(2, 2).flat, pictures, strict=True):
        rondo.plot(results()[name], kind=kind, ax=axes)
    assert_nothing_is_overprinted(figure)


def test_the_command_takes_a_title_a_legend_and_a_size():
    run("ring", "--a", 1, "--cars", 10, "--headway", 2, "-o", "ring.h5")
    words = ("plot", "ring.h5", "-o", "ring.svg", "--kind", "loop")
    run(*words, "--title", "(a) A loop", "--no-legend", "--size", "25.4x12.7cm")
    text = Path("ring.svg").read_text()
    assert 'width="720pt" height="360pt"' in text
    assert "(a) A loop" in text
    assert "simulation" not in text
    run(*words, "--no-title")
    assert "Verdict" not in Path("ring.svg").read_text()
    assert "column" in run(*words, "--size", "huge", status=2).stderr
    assert "dollar" in run(*words, "--title", r"$\nosuch$", status=2).stderr


def test_a_snapshot_and_a_car_show_the_trajectorys_own_values():
    ring = results()["kick"]
    (line,) = rondo.plot(ring, kind="snapshot", select={"t": 300}).axes[0].lines
    assert line.get_ydata() == pytest.approx(ring["v"].sel(t=300, method="nearest").values)
    figure = rondo.plot(ring, kind="car", select={"car": [3, 7]}, variable="h", window=(0, 200))
    expected = ring["h"].sel(car=7, t=slice(0, 200)).values
    assert figure.axes[0].lines[1].get_ydata() == pytest.approx(expected)


@pytest.mark.parametrize("driver", ["ov", "ov:b=0.2,delay=0.3"])
def test_modes_grow_at_their_linear_rates(driver):
    ring = rondo.ring(a=1, cars=40, headway=2, start="kick", amplitude=1e-4, driver=driver)
    lines = {line.get_label(): line for line in rondo.plot(ring, kind="modes").axes[1].lines}
    modes, theory = lines["linear theory"].get_data()
    assert lines["measured while small"].get_ydata()[:8] == pytest.approx(theory[:8], abs=2e-3)
    if driver == "ov":
        roots = [np.roots([1, 1, 1 - np.exp(2j * np.pi * k / 40)]) for k in modes]
        assert theory == pytest.approx(np.real(roots).max(axis=1))


def test_v_B_along_a_branch():
    branch = results()["branch"]
    (axes,) = rondo.plot(branch, variable="v_B", over=results()["sweep"]).axes
    lines = {line.get_label(): line for line in axes.lines}
    assert np.isin(branch["v_B"][branch["stable"] == 1], lines["one jam, stable"].get_ydata()).all()
    assert lines["simulation: jam"].get_ydata() == pytest.approx(0.148, abs=0.003)
