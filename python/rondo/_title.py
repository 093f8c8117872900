"""A picture's title: the parameters that all its rings share and, for one ring, its verdict."""

import math
import os
import re
from typing import Any

import xarray as xr

from . import _core
from . import _statuses as statuses
from ._keys import KEYS, keys_in
from ._mix import group_keys, spread_keys
from ._parameters import driver_keys, name_of
from ._rings import is_recording
from ._view import View

_KINDS = {
    "step": "Step",
    "single_slope": "Single-slope",
    "double_slope": "Double-slope",
    "cubic": "Cubic",
}
_STARTS = {
    "jam": "from a ready-made jam",
    "kick": "from a kick",
    "random": "from random headways",
    "mode": "from a cosine wave",
    "file": "from given cars",
}
_PLACED = {"even": "evenly placed", "together": "placed together", "random": "placed at random"}
_LAWS = {"ftl": "follow-the-leader law", "idm": "Intelligent Driver Model", "idm_plus": "IDM+"}
_DRIVER = {
    "car_length": "car length",
    "delay": "reaction delay",
    "noise": "noise",
    "noise_time": "noise time",
}


def _shortened(text: str) -> str:
    return re.sub(r"\d+\.\d{5,}", lambda number: f"{float(number[0]):.4g}", text)


def _function(view: View) -> str:
    if view.value("ov", "kind") is None or "ov" not in view.first_ring().draft.sections:
        return ""
    block = view.first_ring().draft.sections["ov"][0]
    kind = block["kind"]
    if kind == "table":
        file = "" if "file" in view.axes else block["file"]
        if not file or file.startswith("<table"):
            return "V from a table"
        return "V from a Python function" if file.startswith("<") else f"V from {file}"
    dependent = [
        key
        for key, is_dependent in _core.keys_of_kinds()[kind]
        if is_dependent and key not in block
    ]
    shown = [
        f"{key} = {view.with_unit('ov', key, value)}"
        for section, key, value, *_ in view.first_ring().grid.settings(0)
        if section == "ov"
        and key not in ("kind", "V", *dependent)
        and name_of("ov", key, view.data.coords) not in view.varying
    ]
    name = (
        f"V = {_shortened(block['V'])}"
        if kind == "formula"
        else f"{_KINDS.get(kind, kind)} OV function"
    )
    return f"{name} with {', '.join(shown)}" if shown else name


def _driver(view: View) -> list[str]:
    law = view.value("driver", "law")
    parts = [] if law in (None, "ov") else [_LAWS.get(law, f"law {law}")]
    if law == "formula":
        parts = [f"dv/dt = {_shortened(view.value('driver', 'acceleration') or 'a formula')}"]
    for key in driver_keys(view.data):
        value = None if key == "acceleration" else view.value("driver", key)
        is_known = key in KEYS and law is not None
        usual = KEYS[key].default(KEYS["law"].words.index(law)) if is_known else None if law else 0
        if value not in (None, usual) and not math.isnan(value):
            name = "velocity difference b =" if (law, key) == ("ov", "b") else _DRIVER.get(key)
            parts.append(f"{name or f'{key} ='} {view.with_unit('driver', key, value)}")
    return parts


def _mix(view: View) -> list[str]:
    parts = []
    for name, keys in group_keys(view.data).items():
        values = {key: view.value("group", f"{name}_{key}") for key in keys}
        count, placement = values.pop("count"), values.pop("placement")
        law = values.pop("law", None)
        if values.pop("acceleration", None):  # its parameters mean nothing without its long text
            values = {}
        own = (
            [f"under {_LAWS.get(law, 'a formula' if law == 'formula' else f'the law {law}')}"]
            if law
            else []
        )
        own += [
            f"{key} = {view.with_unit('group', f'{name}_{key}', value)}"
            for key, value in values.items()
            if value is not None
        ]
        cars = "" if count is None else f" of {count} car{'' if count == 1 else 's'}"
        title = "a group" if name == "group" else f"group {name}"
        parts.append(
            f"{title}{cars} ({', '.join([*filter(None, [_PLACED.get(placement)]), *own])})"
        )
    for key in spread_keys(view.data):
        if share := view.value("spread", f"spread_{key}"):
            parts.append(f"{key} spread by ±{100 * share:g}%")
    return parts


def _ring(view: View) -> list[str]:
    words = {"cars": "{} cars", "a": "a = {}", "headway": "mean headway {}"}
    if view.value("ring", "cars") is None:
        words["length"] = "ring length {}"
    values = {key: view.value("ring", key) for key in words}
    return [
        words[key].format(view.with_unit("ring", key, value))
        for key, value in values.items()
        if value is not None
    ]


def _start(view: View) -> list[str]:
    kind = view.value("start", "kind")
    values: dict[str, Any] = {
        key.name: view.value("start", key.name)
        for key in keys_in("start", [kind])
        if key.name != "file"
    }
    if view.seeds > 1:
        values.pop("seed", None)
    if kind is None or view.data.attrs.get("content") == "branch":
        return []
    if kind == "jam":
        jams = values["jams"]
        return [_STARTS[kind] if jams == 1 else f"from {jams or 'several'} ready-made jams"]
    shown = [
        f"{key} {view.with_unit('start', key, value)}"
        for key, value in values.items()
        if value is not None
    ]
    return [_STARTS[kind] + (f" ({', '.join(shown)})" if shown else "")]


def title_of(view: View) -> list[str]:
    """A line for the model, and one for the ring."""
    if is_recording(view.data):
        length = view.with_unit("ring", "length", view.value("ring", "length"))
        source = os.path.basename(view.data.attrs["recorded_from"])
        return [f"{view.value('ring', 'cars')} cars on a ring of length {length}, from {source}"]
    others = [view.label(name, view.data) for name in view.own_labels()]
    model = "; ".join(filter(None, [_function(view), ", ".join(_driver(view)), *_mix(view)]))
    seeds = [f"means over {view.seeds} seeds"] if view.seeds > 1 else []
    return [model, ", ".join([*_ring(view), *_start(view), *seeds, *others])]


def _measurement_of(data: xr.Dataset) -> str:
    if math.isnan(data["T"]):
        return f"No T, because {data.attrs.get('no_wave', 'there is no wave')}"
    parts = [
        f"{name} = {float(data[name]):.4g} ± {float(data[f'{name}_error']):.2g} "
        + data[name].attrs.get("units", "")
        for name in ("T", "v_B")
    ]
    return "Measured: " + ", ".join(part.strip() for part in parts)


def verdict_of(view: View) -> str:
    """Of a trajectory, whose picture may show only how the ring began."""
    data = view.data
    if is_recording(data):
        return _measurement_of(data)
    status, end = int(data["status"]), float(data["t_end"])
    jams = int(data.get("jams", 0))
    delay = f"T = {float(data['T']):.6g} {data['T'].attrs.get('units', '')}".strip()
    stopped = f"t = {end:.4g}"
    details = {
        statuses.UNIFORM: "any wave fades, and all cars end at one speed",
        statuses.JAM: f"{jams} equal jams, {delay}" if jams > 1 else delay,
        statuses.COARSENING: f"{jams} unequal jams, {delay}",
        statuses.UNSETTLED: f"its fate was still open at {stopped}",
        statuses.DIVERGED: f"it left the model's range by {stopped}",
    }
    if status == statuses.FLUCTUATING:
        spread, error = float(data["v_std"]), float(data["v_std_error"])
        details[status] = (
            f"v_std = {spread:.4g} ± {error:.2g} {data['v_std'].attrs.get('units', '')}"
        )
    return f"Verdict: {statuses.NAMES[status]}; {details.get(status, 'it has not run')}"


def what_is_unfinished(view: View) -> list[str]:
    """Of a boundary. A sweep's pending rings are blank in its pictures, and need no word."""
    count = int(view.data.attrs.get("unfinished", 0))
    noun = "crossing is" if count == 1 else "crossings are"
    return [f"Unfinished: {count:,} {noun} still being narrowed"] if count else []
