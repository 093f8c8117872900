"""rondo's files as Datasets."""

import io
import json
import os
from typing import Any

import numpy as np
import numpy.typing as npt
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from . import _core

FilePath = str | os.PathLike[str]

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
    pending = np.asarray(on_disk["status"].values == 0)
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


def open(path: FilePath) -> xr.Dataset:
    """Open the file of a sweep, a boundary, a branch or one ring's trajectory.

    A file above 500 MB is read as its values are needed; a smaller one at once. Either way, a file
    that a sweep is still writing shows the rings that were finished when it was opened.
    """
    tables = _core.tables_of_file(path)
    data = _open_dataset(path)
    if "status" in data and not data["status"].values.all():
        data.close()
        data = _open_unfinished(path)
    if tables:
        data.attrs["tables"] = json.dumps(tables)
    if os.path.getsize(path) <= _LARGEST_LOADED:
        data.load().close()
    return data
