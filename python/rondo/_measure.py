"""T, v_B and the rest of a recorded ring."""

import math
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
import pandas as pd
import tomli_w
import xarray as xr

from . import _core, _files
from . import _statuses as statuses
from ._arguments import FilePath, Window, number_of, path_of, settings_text
from ._recorded.files import files_of, table_of_file
from ._recorded.guess import FEWEST_FRAMES
from ._recorded.motion import Motion, motion_of_dataset, motion_of_rows
from ._recorded.notes import Notes
from ._recorded.rows import rows_of
from ._recorded.table import table_of_frame
from ._recorded.wave import default_window, measured
from ._rings import is_recording
from ._runs import run_into
from ._spec import labelling_units


def _positive(name: str, value: Any) -> float | None:
    number = number_of(name, value)
    if number is not None and not 0 < number < math.inf:
        raise _core.InputError(
            _core.worded(f"--{name}: {number:g} is not allowed; use a number above 0")
        )
    return number


def _ends_of(window: Any) -> tuple[float, float] | None:
    if window is None:
        return None
    try:
        first, last = (None, None) if isinstance(window, str) and window == "all" else window
        ends = (
            -math.inf if first is None else float(first),
            math.inf if last is None else float(last),
        )
    except (TypeError, ValueError):
        ends = (math.nan, math.nan)
    if not ends[0] < ends[1]:
        raise _core.InputError(
            _core.worded(
                "--window: give a first and a later last time, such as 100 and 400, or all"
            )
        )
    return ends


def _window_in(
    motion: Motion, window: Window, earlier: Mapping[Any, Any], notes: Notes
) -> tuple[float, float]:
    """The user's, or else that in an `earlier` measurement's attributes, or else the usual."""
    ends = _ends_of(window)
    if ends is None:
        ends = float(earlier.get("window_from", np.nan)), float(earlier.get("window_to", np.nan))
        if not motion.t[0] <= ends[0] < ends[1] <= motion.t[-1]:
            ends = default_window(motion)
        notes.assume(f"the window is t = {ends[0]:.6g} to {ends[1]:.6g}; --window chooses another")
    t = motion.within(ends).t
    if len(t) < FEWEST_FRAMES:
        raise notes.refusal(
            f"--window: it holds fewer than {FEWEST_FRAMES} frames; all cars are on the ring from "
            f"t = {motion.t[0]:g} to {motion.t[-1]:g}"
        )
    return float(t[0]), float(t[-1])


def _write(
    path: str,
    overwrite: bool,
    motion: Motion,
    result: dict[str, float],
    window: tuple[float, float],
    notes: Notes,
) -> None:
    ring = {"cars": motion.cars, "length": motion.length.value}
    spec = tomli_w.dumps({"ring": ring} | ({"units": motion.units} if motion.units else {}))
    texts = {
        "recorded_from": notes.name,
        "assumed": "\n".join(notes.assumed),
        "no_wave": notes.why_no_wave,
    }
    _core.write_recording(
        path,
        overwrite,
        spec,
        motion.t.tolist(),
        [
            np.ascontiguousarray(own, float)
            for own in (motion.h, motion.v, motion.x, motion.is_seen)
        ],
        motion.names,
        {name: float(value) for name, value in result.items()},
        {name: text.encode(errors="replace").decode() for name, text in texts.items() if text},
        {"window_from": window[0], "window_to": window[1], "length_error": motion.length.error},
    )


def measure(
    data: Any,
    output: FilePath | None = None,
    *,
    length: float | None = None,
    columns: str | Mapping[str, int | str] | None = None,
    fps: float | None = None,
    window: Window = None,
    units: str | Mapping[str, str] | None = None,
    overwrite: bool = False,
) -> xr.Dataset:
    """Measure a recorded ring, and return it as a trajectory, as `rondo.ring` does.

    >>> ring = rondo.measure("fcd.xml")
    >>> ring["T"], ring["v_B"], ring.attrs["assumed"]

    `data` is a file, a list of files or a directory with one for each car, a DataFrame or a list
    of them, or a trajectory. What cannot be found from it is asked for: the ring's `length`,
    `columns` such as {"id": 1, "t": 2, "x": 3}, and `fps`, the frames in a second. `window` is the
    first and the last time to measure, or "all"; by default it leaves out the start. `units` is a
    dict such as {"length": "m", "time": "s"}, and only labels the results.

    If there is no wave, T and v_B are NaN, and the attribute `no_wave` says why.
    """
    length, fps, chosen = (
        _positive("length", length),
        _positive("fps", fps),
        settings_text("columns", columns),
    )
    units = labelling_units(units)
    items = data if isinstance(data, list | tuple) and data else [data]
    paths: list[str] = []
    if isinstance(data, xr.Dataset):
        notes = Notes("the Dataset")
    elif all(isinstance(item, pd.DataFrame) for item in items):
        notes = Notes("the DataFrame")
    else:
        paths = files_of(data)
        notes = Notes(paths[0] + (f" and {len(paths) - 1} more" if paths[1:] else ""))
        for path in paths if output is not None else ():
            _core.require_distinct(path_of("output", output), path)
        data = _files.open(paths[0]) if len(paths) == 1 and h5py.is_hdf5(paths[0]) else data
    earlier: Mapping[Any, Any] = {}
    may_have_wave = True
    if isinstance(data, xr.Dataset):
        motion, earlier = motion_of_dataset(data, notes), data.attrs
        may_have_wave = is_recording(data) or bool(data.get("status") != statuses.UNIFORM)
        if (
            chosen
            or fps
            or (length and not math.isclose(length, motion.length.value, rel_tol=1e-6))
        ):
            raise notes.refusal(
                "a trajectory has its own length and times; drop --length, --columns and --fps"
            )
    else:
        tables = [table_of_file(path) for path in paths] or [
            table_of_frame(item, f"DataFrame {place + 1}") for place, item in enumerate(items)
        ]
        rows = rows_of(tables, chosen, fps, notes)
        del tables
        motion = motion_of_rows(rows, length, _ends_of(window), notes)
    motion.units |= units
    ends = _window_in(motion, window, earlier, notes)
    result = measured(motion.within(ends), notes, may_have_wave)
    result |= {"t_end": motion.t[-1], "dt": motion.frame_time}
    return run_into(output, lambda path: _write(path, bool(overwrite), motion, result, ends, notes))
