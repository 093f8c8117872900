import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import rondo
from harness import ROOT, TANH_DELAY, run, run_json, sweep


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
    assert {"bistable: jam or uniform", "collisions: a headway reaches 0"} <= set(legend)
    assert figure.get_suptitle() == "tanh OV function with v0 = 1, h_c = 2, w = 1\n20 cars"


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


def legend_of(figure):
    return {handle.get_label(): handle for handle in figure.legends[0].legend_handles}


def test_a_fixed_road_with_more_and_more_cars_has_its_flow_and_its_phases():
    data = rondo.sweep(length=60, cars=range(12, 61, 6), a=[1, 1.5, 2.2])
    flow = rondo.plot(data, select={"a": 1})
    assert "ring length 60" in flow.get_suptitle()
    np.testing.assert_allclose(line(flow, "simulation")[0], data["cars"] / 60)
    density, values = line(flow, "uniform flow, unstable")
    assert density[np.isfinite(values)].min() == pytest.approx(1 / 2.865, abs=3e-3)  # 21 cars
    assert legend_of(flow)["uniform flow, unstable"].get_linestyle() == "--"
    cars, a = line(rondo.plot(data, kind="phase"), "fold")
    few = cars < 30
    assert np.interp(1, a[few][::-1], cars[few][::-1]) == pytest.approx(60 / 3.19, abs=0.1)


def test_every_line_has_its_look_in_the_legend(diagram):
    for kind in ("theory", "flow", "map"):
        figure = rondo.plot(
            diagram,
            kind=kind,
            select={"cars": 20, "start": "jam", **({"a": 1} if kind == "map" else {})},
        )
        legend = legend_of(figure)
        for drawn in figure.axes[0].lines:
            if entry := legend.get(drawn.get_label()):
                assert (entry.get_color(), entry.get_linestyle()) == (
                    drawn.get_color(),
                    drawn.get_linestyle(),
                )
    assert "no T: uniform flow" in legend


def test_a_plot_against_ring_size_has_errors_and_the_theory():
    figure = rondo.plot(rondo.sweep(cars=[10, 20, 100], a=1, headway=2))
    np.testing.assert_allclose(
        line(figure, "Rondo theory, same ring")[1], list(TANH_DELAY.values()), rtol=1e-7
    )
    assert figure.axes[0].containers[0].has_yerr


def test_the_space_time_diagram_shows_a_jam_forming_and_says_what_it_shows():
    ring = rondo.ring(a=1, cars=20, headway=2, start="kick", every=0.5)
    assert rondo.plot(ring, kind="spacetime").axes[0].get_xlim()[0] < 0
    left, right = Figure().subplots(1, 2)
    units = {"length": "m", "time": "s"}
    assert (
        rondo.plot(ring, window=(10, 50), variable="headway", ax=left, units=units) is left.figure
    )
    assert left.get_xlim() == (9.75, 50.25)
    assert "t = 10 to 50, of a run to" in left.get_xlabel().replace("\n", " ")
    assert left.figure.axes[-1].get_ylabel() == "headway [m]"
    rondo.plot(ring, kind="loop", ax=right)
    # A car brakes above V, where its gap closes, and speeds up below it.
    arrows = sorted(
        (text.xy[0] - text.xyann[0], text.xy[1] - text.xyann[1])
        for text in right.texts
        if text.arrow_patch
    )
    assert np.sign(arrows).tolist() == [[-1, -1], [1, 1]]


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
    if "\nnoise =" in spec.read_text():  # it has no cycle to compare
        assert (rondo.open("out.h5")["status"] == 6).all()
    else:
        for report in reports:
            assert report["agrees"] + report["finite_size"] > 0 and report["disagrees"] == 0
    assert rondo.plot("out.h5").axes[0].has_data()


@pytest.mark.parametrize(("script", "pictures"), [("paper_figures.py", 10), ("fitted_table.py", 2)])
def test_each_example_script_draws_its_pictures(script, pictures):
    subprocess.run([sys.executable, ROOT / "examples" / script, "here"], check=True)
    assert len(list(Path("here").glob("*.png"))) == pictures


def texts(figure):
    return [figure.get_suptitle(), *(text.get_text() for text in figure.axes[0].texts)]


def test_a_rings_picture_gives_its_verdict_and_shows_a_wave_fade():
    ripple = rondo.ring(a=2.1, cars=100, headway=2)
    figure = rondo.plot(ripple)
    assert "Verdict: uniform" in texts(figure)[0]
    assert np.ptp(ripple["v"][-1].values) < 0.11 * np.ptp(ripple["v"][0].values)
    assert float(ripple["t"][-1]) == pytest.approx(float(ripple["t_end"]))
    assert "Verdict: jam; T = 1.7986" in texts(rondo.plot(rondo.ring(a=1, cars=20, headway=2)))[0]


def test_a_boundary_from_a_kick_has_only_the_edges_of_the_jams_and_names_its_regions():
    keys = {"cars": 40, "headway": np.linspace(0.8, 3.2, 9), "start": "kick", "along": "headway"}
    edges = rondo.boundary(a=1, resolution=0.01, **keys)
    assert {2, 3} <= set(edges["status"].values)
    hopf = np.arccosh(np.sqrt(1 + np.cos(2 * np.pi / 40)))  # where V' = a / (1 + cos(2 pi / N))
    np.testing.assert_allclose(edges["boundary"], [2 - hopf, 2 + hopf], atol=0.03)
    assert texts(rondo.plot(edges))[1:4] == ["uniform", "jam or coarsening", "uniform"]
    separate = rondo.boundary(a=1, resolution=0.1, separate_coarsening=True, **keys)
    assert separate.sizes["crossing"] > 2

    folds = rondo.boundary(a=[0.9, 1, 1.1], cars=20, headway=[2, 3, 4], along="headway")
    assert texts(rondo.plot(folds))[1:] == ["jam", "uniform"]
    with pytest.warns(UserWarning, match="2 crossings are still"):
        assert "Unfinished" in texts(rondo.plot(folds.assign_attrs(unfinished=2)))[0]
