import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rondo
from harness import ROOT, run, run_json, sweep


@pytest.fixture(scope="module")
def diagram():
    return rondo.sweep(
        ov=["tanh", "step"],
        cars=[20, 30],
        a=np.linspace(0.6, 2.2, 5),
        headway=np.linspace(1, 4, 7),
        start=["kick", "jam"],
        tolerance=1e-3,
    )


def line(figure, label):
    return next(line for line in figure.axes[0].lines if line.get_label() == label).get_data()


def test_the_phase_diagram_has_its_curves_in_the_right_places(diagram):
    figure = rondo.plot(diagram, select={"ov": "tanh", "cars": 20})
    h, a = line(figure, "linear stability")
    np.testing.assert_allclose(a, (1 + np.cos(2 * np.pi / 20)) / np.cosh(h - 2) ** 2)
    h, a = line(figure, "cusps, infinite ring")
    assert np.interp(1, a[: len(a) // 2], h[: len(h) // 2]) == pytest.approx(0.322743385, abs=2e-3)
    assert (h[a.argmax()], a.max()) == pytest.approx((2, 2), abs=1e-3)
    h, a = line(figure, "fold, 20 cars")
    upper = h > 2
    assert np.interp(1, a[upper][::-1], h[upper][::-1]) == pytest.approx(3.20979888, abs=2e-3)
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert {"bistable: jam or uniform", "collisions"} <= set(legend)
    assert figure.get_suptitle() == "tanh, 20 cars"


@pytest.mark.parametrize(
    ("select", "options", "labels"),
    [
        ({"headway": 2}, {}, ("", "delay T")),
        ({"a": 1}, {}, ("density N/L", "flow")),
        ({}, {"variable": "status"}, ("mean headway L/N", "sensitivity a")),
        ({"a": 1, "headway": 2}, {"kind": "h_min"}, ("number of cars N", "OV function")),
        ({"a": 1, "headway": 2, "ov": "step", "start": "jam"}, {}, ("number of cars N", "delay T")),
    ],
)
def test_the_picture_fits_what_is_left_after_slicing(diagram, select, options, labels):
    axes = rondo.plot(diagram.sel(select), "picture.png", **options).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == labels


def test_the_command_draws_a_ring_in_each_format():
    run("ring", "--ov", "cubic", "--a", 1, "--cars", 20, "--headway", 2, "-o", "ring.h5")
    for name, kind, signature in (
        ("a.png", "ring", b"\x89PNG"),
        ("b.svg", "loop", b"<?xml"),
        ("c.pdf", "spacetime", b"%PDF"),
    ):
        run("plot", "ring.h5", "-o", name, "--kind", kind)
        assert Path(name).read_bytes().startswith(signature)
    assert (
        "result of a sweep"
        in run("plot", "ring.h5", "-o", "d.png", "--kind", "phase", status=2).stderr
    )


def test_a_wrong_choice_names_the_right_ones(diagram):
    for options, message in (
        ({"select": {"car": 20}}, 'did you mean "cars"'),
        ({"select": {"cars": 500}}, "from 20 to 30"),
        ({"variable": "vB"}, 'did you mean "v_B"'),
        ({"output": "picture.bmp"}, ".png, .svg or .pdf"),
    ):
        with pytest.raises(rondo.InputError, match=message):
            rondo.plot(diagram, **options)


@pytest.mark.parametrize(
    "spec", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem
)
def test_each_example_spec_runs_small_and_agrees_with_the_theory(spec):
    sweep(re.sub(r"count = \d+", "count = 6", spec.read_text()))
    reports = run_json("compare", "out.h5")["functions"]
    assert all(report["agrees"] > 0 and report["disagrees"] == 0 for report in reports)
    assert rondo.plot("out.h5").axes[0].has_data()


@pytest.mark.parametrize(("script", "pictures"), [("paper_figures.py", 10), ("fitted_table.py", 1)])
def test_each_example_script_draws_its_pictures(script, pictures):
    subprocess.run([sys.executable, ROOT / "examples" / script, "here"], check=True)
    assert len(list(Path("here").glob("*.png"))) == pictures
