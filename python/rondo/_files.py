"""rondo's files as Datasets."""

import io
import json
import os
from typing import Any

import h5py
import numpy as np
import numpy.typing as npt
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from . import _core
from ._arguments import FilePath, path_of
from ._parameters import stored_grid, with_parameters
from ._statuses import PENDING
from ._units import with_units

_LARGEST_LOADED = 500_000_000  # bytes


class _BlankWherePending(BackendArray):
    """A variable as it was when the statuses were read, whatever a sweep has added since."""

    def __init__(self, variable: xr.Variable, pending: npt.NDArray[np.bool_]) -> None:
        self.variable, self.pending = variable, pending
        self.shape, self.dtype = variable.shape, variable.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        basic = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, basic, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> npt.NDArray[Any]:
        blank = np.array(np.nan if self.dtype.kind == "f" else 0, self.dtype)
        return np.where(self.pending[key], blank, self.variable[key].values)


def _open_dataset(source: FilePath | io.FileIO) -> xr.Dataset:
    """With the statuses read first: a ring that has one is already whole."""
    data = xr.open_dataset(source, engine="h5netcdf", decode_timedelta=False)
    if "status" in data:
        data.variables["status"].load()
    return data


def _open_unfinished(path: FilePath) -> xr.Dataset:
    # Given a name, HDF5 would share what it has read ahead with every opening in this process.
    file = io.FileIO(path)
    on_disk = _open_dataset(file)
    pending = np.asarray(on_disk["status"].values == PENDING)
    data = on_disk.copy()
    for name in on_disk.data_vars.keys() - {"status"}:
        variable = on_disk.variables[name]
        values = indexing.LazilyIndexedArray(_BlankWherePending(variable, pending))
        data[name] = xr.Variable(variable.dims, values, variable.attrs, variable.encoding)

    def close() -> None:
        on_disk.close()
        file.close()

    data.set_close(close)
    return data


def _open_saved_again(path: str) -> xr.Dataset | None:
    """None unless a netCDF library wrote it. It may then hold any part of any runs."""
    try:
        with io.FileIO(path) as file:
            if file.read(3) != b"CDF":  # the older netCDF, which is not HDF5
                with h5py.File(file) as contents:
                    if "_NCProperties" not in contents.attrs:
                        return None
        data = xr.load_dataset(path, decode_timedelta=False)
    except (OSError, ValueError):  # the library says what is wrong with it
        return None
    if "spec" in data.attrs:
        return with_units(with_parameters(data, stored_grid(data)))
    return data if "law" in data.coords or data.attrs.get("content") == "fit" else None


def open(path: FilePath) -> xr.Dataset:
    """Open the file of a sweep, a boundary, a branch or one ring's trajectory.

    Every parameter of its rings is a coordinate, whether it was swept or not.

    A file above 500 MB is read as its values are needed; a smaller one at once. Either way, a file
    that a sweep is still writing shows the rings that were finished when it was opened.
    """
    path = path_of("path", path)
    if (saved_again := _open_saved_again(path)) is not None:
        return saved_again
    grid = _core.grid_of_file(path)
    stored = _open_dataset(path)
    if "status" in stored and not stored["status"].values.all():
        stored.close()
        stored = _open_unfinished(path)
    # Before a variable came, a formula's parameter could have its name as an axis.
    for name in stored.sizes.keys() & set(_core.variable_names()):
        (axis,) = (axis for axis in grid.axes() if axis.endswith(f"_{name}"))
        close = stored.close
        stored = stored.rename({name: axis})
        stored.set_close(close)
    for name, rows in zip(("tables", "own_cars"), grid.attachments(), strict=True):
        if rows:
            stored.attrs[name] = json.dumps(rows)
    if os.path.getsize(path) <= _LARGEST_LOADED:
        stored.load().close()
    data = with_units(with_parameters(stored, grid))
    data.set_close(stored.close)
    return data


def dataset_of(name: str, data: Any) -> xr.Dataset | xr.DataArray:
    """Itself, or the file that it names."""
    if isinstance(data, xr.Dataset | xr.DataArray):
        return data
    if not isinstance(data, str | os.PathLike):
        raise _core.InputError(
            f"{name}: got a {type(data).__name__}; use a Dataset, or the path of its file"
        )
    return open(data)
