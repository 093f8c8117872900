"""Simulations."""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, overload

import h5py
import xarray as xr

from . import _core, _files
from ._arguments import FilePath, number_of, path_of, text_of, whole_of, wholes_of
from ._draft import Draft
from ._mix import is_seeded
from ._rings import draft_of_rings, is_result, pieces, rings_in
from ._spec import draft_of, draft_of_text

Spec = FilePath | Mapping[str, Any] | xr.Dataset | None
Earlier = FilePath | xr.Dataset | Sequence[FilePath | xr.Dataset]

_OPTIONS = (
    "output",
    "overwrite",
    "resume",
    "reuse",
    "backend",
    "threads",
    "devices",
    "max_time",
    "quiet",
)


def run_into(output: FilePath | None, run: Callable[[str], object]) -> xr.Dataset:
    if "ipykernel" in sys.modules:
        _core.assume_terminal()
    if output is not None:
        run(path_of("output", output))
        return _files.open(output)
    with tempfile.TemporaryDirectory(prefix="rondo-") as directory:
        scratch = os.path.join(directory, "result.h5")
        run(scratch)
        with _files.open(scratch) as data:
            return data.load()


def _model_of_start(keys: Mapping[str, Any]) -> Draft | None:
    """V, the driver and a of the earlier ring that is the start, if one is."""
    start = keys.get("start") if keys.get("start_file") is None else keys["start_file"]
    if isinstance(start, os.PathLike) or (isinstance(start, str) and "start_file" in keys):
        path = path_of("start", start)
        start = _files.open(path) if h5py.is_hdf5(path) else None
    if not isinstance(start, xr.Dataset) or "car" not in start.dims:
        return None
    if "spec" not in start.attrs and "law" not in start.coords:
        return None
    earlier = draft_of_rings(start, True)
    model = {name: part for name, part in earlier.sections.items() if name not in ("start", "run")}
    model["ring"] = {key: value for key, value in model["ring"].items() if key == "a"}
    if is_seeded(model) and "seed" in earlier.sections["start"]:
        model["start"] = {"seed": earlier.sections["start"]["seed"]}  # of its cars and its noise
    return Draft(model, earlier.tables)


def _grid(spec: Spec, keys: Mapping[str, Any], output: FilePath | None) -> _core.Grid:
    base: Draft | None
    if isinstance(spec, xr.Dataset) and "toml" in spec.attrs:  # a fitted law
        spec = str(spec.attrs["toml"])
    if isinstance(spec, xr.Dataset):
        base = draft_of_rings(spec, False)
    elif spec is None or isinstance(spec, Mapping):
        base = (
            draft_of({str(key): value for key, value in spec.items()})
            if spec
            else _model_of_start(keys)
        )
    else:
        is_text = isinstance(spec, str) and "\n" in spec
        path = "" if is_text else path_of("spec", spec)
        if output is not None:
            _core.require_distinct(path_of("output", output), path)
        text = str(spec) if is_text else _core.read_spec_text(path)
        base = draft_of_text(text, os.path.dirname(path)) if keys else None
        if base is None:  # as it is written, so that an error names its line
            return (
                _core.Grid.from_text(text, False, False, "", {}, {})
                if is_text
                else _core.Grid.from_file(path)
            )
    return draft_of(keys, base, options=_OPTIONS).grid()


@contextmanager
def _as_files(reuse: Earlier | None) -> Iterator[list[str]]:
    """A Dataset is written out for the time being."""
    items = [] if reuse is None else reuse if isinstance(reuse, list | tuple) else [reuse]
    paths = []
    with tempfile.TemporaryDirectory(prefix="rondo-") as directory:
        for item in items:
            if not isinstance(item, xr.Dataset):
                paths.append(path_of("reuse", item))
                continue
            if missing := [name for name in _core.needed_variable_names() if name not in item]:
                raise _core.InputError(
                    f"reuse: the Dataset lacks {missing[0]}; give a whole result"
                )
            for piece in pieces(rings_in(item)):
                Path(directory, str(len(paths))).mkdir()
                paths.append(os.path.join(directory, str(len(paths)), "the Dataset"))
                made_by = (str(item.attrs.get(name, "unknown")) for name in ("version", "commit"))
                piece.grid.store(piece.arrays(), paths[-1], *made_by)
        yield paths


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
    options.backend = text_of("backend", backend)
    options.threads = whole_of("threads", threads or 0)
    options.devices = wholes_of("devices", devices, "[0, 1]")
    options.resume, options.overwrite, options.quiet = bool(resume), bool(overwrite), bool(quiet)
    options.max_time = number_of("max_time", max_time)
    return options


def _run_grid(
    work: Callable[[FilePath, _core.RunOptions], bool],
    output: FilePath | None,
    options: _core.RunOptions,
    reuse: Earlier | None,
) -> xr.Dataset:
    def run(path: FilePath) -> None:
        with _as_files(reuse) as options.reuse:
            is_complete = work(path, options)
        if not is_complete:
            message = "max_time ran out with rings pending; resume=True continues an output"
            warnings.warn(message, stacklevel=5)

    return run_into(output, run)


@overload
def sweep(
    spec: Spec = ..., output: FilePath | None = ..., *, dry_run: Literal[True], **keys: Any
) -> dict[str, Any]: ...
@overload
def sweep(
    spec: Spec = ..., output: FilePath | None = ..., *, dry_run: Literal[False] = ..., **keys: Any
) -> xr.Dataset: ...
def sweep(
    spec: Spec = None,
    output: FilePath | None = None,
    *,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] = (),
    resume: bool = False,
    reuse: Earlier | None = None,
    overwrite: bool = False,
    shard: tuple[int, int] = (0, 1),
    max_time: float | None = None,
    quiet: bool = False,
    dry_run: bool = False,
    **keys: Any,
) -> xr.Dataset | dict[str, Any]:
    """Run a sweep, and return its result file as a Dataset.

    `spec` is a spec file, its text, a dict of its sections, an earlier result, or a fitted law.
    Its keys can be keywords too, and those override it. A list or a NumPy array is an axis:

    >>> rondo.sweep(ov="tanh", h_c=[2, 3], cars=100, a=np.linspace(0.5, 2, 16), headway=2)

    `ov` is text such as "tanh:v0=2", a dict, a function of the headway, a pair of arrays (headways,
    speeds), a DataFrame, a result of `fit`, or a list of these. `driver` is text such as
    "ov:b=0.2,delay=0.25" or "0.3*(h-7-v)+0.5*dv", a dict, or a function of (h, v, dv). Its keys may
    be keywords too. A law that reads no V needs no `ov` and no `a`. `group` is a dict such as
    {"count": 2, "accel": 2}, the same as text, or a list of these, and `spread` a dict such as
    {"time_gap": 0.2}. `units` is a dict such as
    {"length": "m", "time": "s"}, and only labels the results.

    The other arguments are the options of `rondo sweep`. With `output` the file is kept, and after
    Ctrl-C `resume=True` continues it. Rings that `reuse` holds, a file or a Dataset, are not run
    again. `dry_run=True` runs nothing, and returns a dict of what the sweep would take.
    """
    options = _options(backend, threads, devices, resume, overwrite, max_time, quiet)
    options.shard, options.shards = wholes_of("shard", shard, "(0, 4)", 2)
    grid = _grid(spec, keys, output)
    if not dry_run:
        return _run_grid(grid.sweep, output, options, reuse)
    with _as_files(reuse) as options.reuse:
        sizes = {name: len(values) for name, (_, _, values) in grid.axes().items()}
        return {"axes": sizes, **grid.plan(options)}


def boundary(
    spec: Spec = None,
    output: FilePath | None = None,
    *,
    along: str,
    resolution: float | None = None,
    separate_coarsening: bool = False,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] = (),
    resume: bool = False,
    reuse: Earlier | None = None,
    overwrite: bool = False,
    max_time: float | None = None,
    quiet: bool = False,
    **keys: Any,
) -> xr.Dataset:
    """Run a sweep, and narrow every change of status along the axis `along`.

    >>> rondo.boundary(cars=20, a=[0.8, 1, 1.2], headway=[2, 3, 4], along="headway")["boundary"]

    The result is that of `sweep`, whose arguments it takes, with `boundary`, `boundary_error`,
    `below` and `above` over the other axes and `crossing`. `resolution` is the error to aim at.
    `jam` and `coarsening` are one side of an edge, unless `separate_coarsening` is true.
    """
    options = _options(backend, threads, devices, resume, overwrite, max_time, quiet)
    options.along = text_of("along", along)
    options.resolution = number_of("resolution", resolution)
    options.separate_coarsening = bool(separate_coarsening)
    return _run_grid(_grid(spec, keys, output).boundary, output, options, reuse)


def ring(
    ov: Any = None,
    *,
    output: FilePath | None = None,
    overwrite: bool = False,
    backend: str = "auto",
    every: float | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Run one ring, and return its result with every car's `h`, `v` and `x` over `t`.

    >>> first = rondo.ring("tanh", a=1, cars=20, headway=2)
    >>> rondo.ring(diagram.sel(a=1.2, headway=2), start="kick")  # a ring of a sweep, but for these
    >>> rondo.ring(headway=2.1, start=first)  # from where the first one ended, under its model

    The keywords are those of `sweep`, and `ov` is "tanh" by default. `start` also takes a DataFrame
    of cars, a pair of arrays (headways, speeds), or a trajectory, whose `ov`, `driver` and `a` then
    hold unless others are given. `every` is the time between frames.

    If any keyword is an array, so is the result: that of the sweep, without the cars' motion.
    """
    options = ("output", "overwrite", "backend", "every")
    if is_result(ov):
        grid = draft_of(keys, draft_of_rings(ov, True), options=options).grid()
    else:
        grid = draft_of({"ov": ov, **keys}, _model_of_start(keys), options=options).grid()
    where = _options(backend, None, (), False, overwrite, None, False)
    if not grid.axes():
        interval = number_of("every", every)
        return run_into(output, lambda path: grid.trace(path, backend, where.overwrite, interval))
    if every is not None:
        raise _core.InputError("every: only one ring has frames; give each keyword a single value")
    return _run_grid(grid.sweep, output, where, None)
