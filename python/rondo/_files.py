"""Result and trajectory files as Datasets."""

import json
import os

import xarray as xr

from . import _core

FilePath = str | os.PathLike[str]

_LARGEST_LOADED = 500_000_000  # bytes


def open(path: FilePath) -> xr.Dataset:
    """Open a result file, or the trajectory file of one ring.

    A file above 500 MB is read as its values are needed; a smaller one at once.
    """
    tables = _core.tables_of_file(path)
    data = xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False)
    if tables:
        data.attrs["tables"] = json.dumps(tables)
    if os.path.getsize(path) <= _LARGEST_LOADED:
        data.load().close()
    return data
