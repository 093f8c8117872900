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
a = 3
headway = { from = 5, to = 9, count = 70000 }
[ov]
kind = "tanh"
"""


def make_unfinished(first_pending):
    sweep(QUICK)
    whole = columns()
    with h5py.File("out.h5", "r+") as file:
        for name, values in whole.items():
            file[name][first_pending:] = np.nan if values.dtype.kind == "f" else 0
    return whole


def test_a_paused_export_shows_each_ring_whole_or_pending():
    whole = make_unfinished(100)
    # It has read its first block by its first line, and then waits for the full pipe.
    export = subprocess.Popen([RONDO, "export", "out.h5"], stdout=subprocess.PIPE, text=True)
    header = export.stdout.readline()
    sweep(QUICK, "--resume")
    rows = list(csv.DictReader([header, *export.stdout]))
    assert export.wait() == 0
    done = np.array([row["status"] != "pending" for row in rows])
    assert done[-1] and not done[100]
    for name in ("flow", "t_end", "v_mean"):
        values = np.array([float(row[name]) for row in rows])
        np.testing.assert_array_equal(values, np.where(done, whole[name], np.nan))


@pytest.mark.parametrize("largest_loaded", [0, 10**9])
def test_python_shows_the_rings_that_were_finished_at_the_opening(monkeypatch, largest_loaded):
    monkeypatch.setattr("rondo._files._LARGEST_LOADED", largest_loaded)
    whole = make_unfinished(100)
    with h5py.File("out.h5", "r+") as file:
        file["flow"][100] = 7  # as a writer leaves it just before the status
    early = rondo.open("out.h5")
    assert np.isnan(early["v_mean"][100:200]).all()
    sweep(QUICK, "--resume")
    np.testing.assert_array_equal(rondo.open("out.h5")["v_mean"][100:200], whole["v_mean"][100:200])
    assert np.count_nonzero(early["status"]) == 100
    np.testing.assert_array_equal(early["flow"][:100], whole["flow"][:100])
    assert np.isnan(early["flow"][100:]).all() and early["jams"].dtype == whole["jams"].dtype
