"""Results that have been through xarray."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rondo
from harness import run, run_json

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

RINGS = {"cars": 40, "a": [0.8, 1, 1.2], "headway": [1.8, 2, 2.2]}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    directory = tmp_path_factory.mktemp("sweeps")
    for w in (1, 0.5):
        rondo.sweep(**RINGS, w=w, output=directory / f"{w}.h5")
    return [directory / "1.h5", directory / "0.5.h5"]


def assert_is_of_half_width(data):
    figure = rondo.plot(data, kind="theory", select={"headway": 2})
    assert "w = 0.5" in figure.get_suptitle()
    a, delay = next(
        line for line in figure.axes[0].lines if "theory" in line.get_label()
    ).get_data()
    assert np.interp(1, a, delay) == pytest.approx(rondo.predict(a=1, w=0.5)["T"].item(), rel=1e-3)
    assert rondo.compare(data, finite=True).attrs["agrees"] == 9


@pytest.mark.parametrize("opener", [rondo.open, xr.load_dataset])
@pytest.mark.parametrize("has_new_defaults", [False, True])
def test_a_slice_of_joined_sweeps_has_its_own_model(files, opener, has_new_defaults):
    with xr.set_options(use_new_combine_kwarg_defaults=has_new_defaults):
        joined = xr.concat([opener(file) for file in files], pd.Index([1, 0.5], name="w"))
    assert_is_of_half_width(joined.sel(w=0.5))
    assert rondo.compare(joined, finite=True).attrs["agrees"] == 18


def test_saved_again_it_is_drawn_rightly_and_the_commands_name_the_cause(files):
    joined = xr.concat([rondo.open(file) for file in files], "w")
    joined.sel(w=0.5).to_netcdf("half.h5")
    joined.to_netcdf("both.h5")
    rondo.open(files[0]).sortby("a", ascending=False).to_netcdf("sorted.h5")
    rondo.open(files[0]).transpose().to_netcdf("transposed.h5")
    assert_is_of_half_width(rondo.open("half.h5"))
    run("plot", "both.h5", "-o", "both.png")
    for name in ("half.h5", "both.h5", "sorted.h5", "transposed.h5"):
        error = run("compare", name, status=2).stderr
        assert "saved it again" in error and "damaged" not in error
    rondo.open(files[1]).to_netcdf("same.h5")
    assert run_json("compare", "same.h5", "--finite")["functions"][0]["agrees"] == 9


def test_a_dimension_of_the_users_is_followed_or_refused(files):
    assert_is_of_half_width(xr.concat([rondo.open(file) for file in files], "run").isel(run=1))
    blind = xr.concat([xr.load_dataset(file) for file in files], "run").isel(run=1)
    for use in (rondo.plot, rondo.compare):
        with pytest.raises(rondo.InputError, match="do not describe its results"):
            use(blind)
    blind.to_netcdf("blind.h5")
    assert "is not what its parameters give" in run("compare", "blind.h5", status=2).stderr


def test_sweeps_of_other_kinds_and_sizes_can_be_joined(files):
    first = rondo.open(files[0])
    for other, dim in (({"ov": "cubic"}, "ov"), ({"cars": 20}, "cars"), ({"b": 0.1}, "b")):
        joined = xr.concat([first, rondo.sweep(**RINGS | other)], dim)
        compared = rondo.compare(joined, finite=True)
        assert compared.attrs["agrees"] == (joined["status"] == 2).sum() > 9
        assert rondo.plot(joined.isel({dim: 1})).axes[0].has_data()


def test_what_is_left_of_a_sweep_is_drawn_or_refused_for_its_cause(files):
    data = rondo.open(files[0])
    assert rondo.plot(data["T"]).axes[0].get_ylabel() == "sensitivity a"
    for part in (
        data.where(data["T"] > 1.7),
        data.stack(z=["a", "headway"]),
        data.swap_dims(headway="density"),
    ):
        assert rondo.plot(part).axes[0].has_data()
    assert rondo.plot(rondo.compare(data), variable="agreement").axes[0].has_data()
    for part, cause in (
        (data.sel(a=1, drop=True), "lost its coordinate a"),
        (data.sel(a=slice(5, 6)), "empty along a"),
        (xr.concat([data, data], "a"), "drop_duplicates"),
        (xr.Dataset({"T": ("a", [1, 2])}), "not a result of rondo's"),
    ):
        with pytest.raises(rondo.InputError, match=cause):
            rondo.plot(part)
