"""A reader that is overtaken by the sweep must never show a finished ring with blank values."""

import csv
import subprocess

import h5py
import numpy as np
import pytest

import rondo
from harness import RONDO, columns, sweep

# Rings that are all decided in their first round.
QUICK = """\
[ring]
cars = 4
a = { from = 3, to = 4, count = 700 }
headway = { from = 5, to = 9, count = 100 }
[ov]
kind = "tanh"
"""


def make_unfinished():
    """All but the first row of 100 rings are pending."""
    sweep(QUICK)
    whole = columns()
    with h5py.File("out.h5", "r+") as file:
        for name, values in whole.items():
            file[name][1:] = np.nan if values.dtype.kind == "f" else 0
    return whole


def test_a_paused_export_shows_each_ring_whole_or_pending():
    whole = make_unfinished()
    # It waits for the full pipe just before ring 65,536, where it must read more statuses.
    export = subprocess.Popen([RONDO, "export", "out.h5"], stdout=subprocess.PIPE, text=True)
    lines = [export.stdout.readline() for _ in range(50_000)]
    sweep(QUICK, "--resume")
    rows = list(csv.DictReader([*lines, *export.stdout]))
    assert export.wait() == 0
    done = np.array([row["status"] != "pending" for row in rows])
    assert done[-1] and not done[100]
    for name in ("flow", "t_end", "v_mean"):
        values = np.array([float(row[name]) for row in rows])
        np.testing.assert_array_equal(values, np.where(done, whole[name].ravel(), np.nan))


@pytest.mark.parametrize("largest_loaded", [0, 10**9])
def test_python_shows_the_rings_that_were_finished_at_the_opening(monkeypatch, largest_loaded):
    monkeypatch.setattr("rondo._files._LARGEST_LOADED", largest_loaded)
    whole = make_unfinished()
    with h5py.File("out.h5", "r+") as file:
        file["flow"][1] = 7  # as a writer leaves it just before the status
    early = rondo.open("out.h5")
    assert np.isnan(early["v_mean"][1]).all()
    sweep(QUICK, "--resume")
    np.testing.assert_array_equal(rondo.open("out.h5")["v_mean"][1], whole["v_mean"][1])
    assert np.count_nonzero(early["status"]) == 100
    np.testing.assert_array_equal(early["flow"][0], whole["flow"][0])
    assert np.isnan(early["flow"][1:]).all() and early["jams"].dtype == whole["jams"].dtype
