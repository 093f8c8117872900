"""Simulations."""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from . import _core, _files
from ._files import FilePath
from ._spec import grid_of


def run_into(output: FilePath | None, run: Callable[[FilePath], object]) -> xr.Dataset:
    if "ipykernel" in sys.modules:
        _core.assume_terminal()
    if output is not None:
        run(output)
        return _files.open(output)
    with tempfile.TemporaryDirectory(prefix="rondo-") as directory:
        scratch = Path(directory, "result.h5")
        run(scratch)
        with _files.open(scratch) as data:
            return data.load()


def _grid(spec: FilePath | Mapping[str, Any] | None, keys: Mapping[str, Any]) -> _core.Grid:
    if spec is None or isinstance(spec, Mapping):
        return grid_of({**(spec or {}), **keys})
    if keys:
        raise _core.InputError(
            f"{next(iter(keys))}: a spec and keywords that describe rings cannot be mixed; "
            "move it into the spec"
        )
    if isinstance(spec, str) and "\n" in spec:
        return _core.Grid.from_text(spec, False, False)
    return _core.Grid.from_file(spec)


def _options(
    backend: str,
    threads: int | None,
    devices: Sequence[int],
    resume: bool,
    overwrite: bool,
    max_time: float | None,
    quiet: bool,
) -> _core.RunOptions:
    options = _core.RunOptions()
    options.backend, options.threads, options.devices = backend, threads or 0, list(devices)
    options.resume, options.overwrite, options.quiet = resume, overwrite, quiet
    options.max_time = max_time
    return options


def _run_grid(
    work: Callable[[_core.Grid, FilePath, _core.RunOptions], bool],
    spec: FilePath | Mapping[str, Any] | None,
    keys: Mapping[str, Any],
    output: FilePath | None,
    options: _core.RunOptions,
) -> xr.Dataset:
    grid = _grid(spec, keys)
    if output is not None and isinstance(spec, str | os.PathLike):
        _core.require_distinct(output, spec)

    def run(path: FilePath) -> None:
        if not work(grid, path, options):
            message = "max_time ran out with rings pending; resume=True continues an output"
            warnings.warn(message, stacklevel=5)

    return run_into(output, run)


def sweep(
    spec: FilePath | Mapping[str, Any] | None = None,
    output: FilePath | None = None,
    *,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] = (),
    resume: bool = False,
    overwrite: bool = False,
    shard: tuple[int, int] = (0, 1),
    max_time: float | None = None,
    quiet: bool = False,
    **keys: Any,
) -> xr.Dataset:
    """Run a sweep, and return its result file as a Dataset.

    `spec` is a spec file, its text or a dict of its sections. Or give its keys as keywords, where
    a list or a NumPy array is an axis:

    >>> rondo.sweep(ov="tanh", h_c=[2, 3], cars=100, a=np.linspace(0.5, 2, 16), headway=2)

    `ov` is text such as "tanh:v0=2", a dict, or a list of either. `driver` is text such as
    "ov:b=0.2,delay=0.25" or a dict, and its keys may be keywords too. The other arguments are the
    options of `rondo sweep`. With `output` the file is kept, and after Ctrl-C `resume=True`
    continues it.
    """
    options = _options(backend, threads, devices, resume, overwrite, max_time, quiet)
    options.shard, options.shards = shard
    return _run_grid(_core.Grid.sweep, spec, keys, output, options)


def boundary(
    spec: FilePath | Mapping[str, Any] | None = None,
    output: FilePath | None = None,
    *,
    along: str,
    resolution: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] = (),
    resume: bool = False,
    overwrite: bool = False,
    max_time: float | None = None,
    quiet: bool = False,
    **keys: Any,
) -> xr.Dataset:
    """Run a sweep, and narrow every change of status along the axis `along`.

    >>> rondo.boundary(cars=20, a=[0.8, 1, 1.2], headway=[2, 3, 4], along="headway")["boundary"]

    The result is that of `sweep`, whose arguments it takes, with `boundary`, `boundary_error`,
    `below` and `above` over the other axes and `crossing`. `resolution` is the error to aim at.
    """
    options = _options(backend, threads, devices, resume, overwrite, max_time, quiet)
    options.along, options.resolution = along, resolution
    return _run_grid(_core.Grid.boundary, spec, keys, output, options)


def ring(
    ov: str | Mapping[str, Any] = "tanh",
    *,
    output: FilePath | None = None,
    overwrite: bool = False,
    backend: str = "auto",
    **keys: Any,
) -> xr.Dataset:
    """Run one ring, and return its result with every car's `h`, `v` and `x` over `t`.

    >>> rondo.ring("tanh", a=1, cars=20, headway=2)

    The keywords are those of `sweep`. If any is an array, so is the result: that of the sweep,
    without the cars' motion.
    """
    grid = grid_of({"ov": ov, **keys})
    if grid.axes():
        return sweep(None, output, overwrite=overwrite, backend=backend, ov=ov, **keys)
    return run_into(output, lambda path: grid.trace(path, backend, overwrite))
