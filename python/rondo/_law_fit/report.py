"""A fitted law beside its own ring: as a Dataset, and as the text of a spec."""

import warnings
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from .. import _core
from .. import _statuses as statuses
from .._draft import Draft
from .._recorded.motion import Motion
from .._runs import run_into
from .estimate import Estimate
from .model import Model

Sections = dict[str, dict[str, Any]]

_DIGITS = 6
_MOST_DRAWN = 20_000  # points
_CURVE_POINTS = 400
_DIAGRAM_SIDE = 24
_TOLERANCE = 1e-4  # far below what a recording can tell


def _option(section: dict[str, Any], first: str) -> str:
    """As --ov and --driver take it."""
    settings = ",".join(f"{key}={value}" for key, value in section.items() if key != first)
    return str(section[first]) + (f":{settings}" if settings else "")


def _run(sections: Sections, jams: int) -> xr.Dataset | None:
    run = {"start": {"jams": max(jams, 1)}, "run": {"tolerance": _TOLERANCE}}
    try:
        grid = Draft(sections | run).grid()
        return run_into(None, lambda path: grid.trace(path, "cpu", False, None))
    except _core.InputError as error:
        warnings.warn(f"the fitted ring cannot be run: {error}", stacklevel=4)
        return None


def _dots(name: str, h: Any, v: Any, like: xr.Dataset) -> dict[str, Any]:
    chosen = np.random.default_rng(0).permutation(np.size(h))[:_MOST_DRAWN]
    dim = "point" if name == "measured" else f"{name}_point"
    return {
        f"{name}_headway": (dim, np.ravel(h)[chosen], like["h"].attrs),
        f"{name}_speed": (dim, np.ravel(v)[chosen], like["v"].attrs),
    }


def _axis(low: float, high: float) -> dict[str, Any]:
    return {"from": float(f"{low:.3g}"), "to": float(f"{high:.3g}"), "count": _DIAGRAM_SIDE}


def _diagram(sections: Sections, model: Model, closest: float, top: float) -> str:
    """Around the fitted ring: over its density, and the key that says how briskly cars respond."""
    own = {name: dict(section) for name, section in sections.items()}
    density = own["ring"]["cars"] / own["ring"].pop("length")
    own["ring"]["density"] = _axis(0.4 * density, max(1 / closest, density))
    places = [(one.section, one.key) for one in model.free]
    section, key = next(
        (one for one in places if one in (("ring", "a"), ("driver", "accel"))), places[0]
    )
    value = own[section][key]
    own[section][key] = _axis(0.5 * value, max(2 * value, 1.2 * top) if key == "a" else 2 * value)
    return tomli_w.dumps(own | {"run": {"tolerance": _TOLERANCE}})


def report(model: Model, found: Estimate, motion: Motion, measured: xr.Dataset) -> xr.Dataset:
    sections = model.at(found.changes)
    for section in sections.values():
        section |= {
            key: float(f"{own:.{_DIGITS}g}")
            for key, own in section.items()
            if isinstance(own, float)
        }
    sections["driver"] = {"law": sections["driver"]["law"]} | sections["driver"]
    if model.kind:
        sections["ov"] = {
            key: sections["ov"][key] for key in ("kind", "V") if key in sections["ov"]
        } | sections["ov"]
    if motion.units:
        sections["units"] = motion.units
    ring = model.ring(found.changes)
    h, v = motion.h[motion.is_seen], motion.v[motion.is_seen]
    # Well beyond the data, so that the table has V's flat ends.
    headways = np.linspace(
        max(h.min() - np.ptp(h), ring.contact(), min(h.min(), 0)),
        h.max() + np.ptp(h),
        _CURVE_POINTS,
    )
    speeds = np.array([ring.speed(own) for own in headways])
    fit = xr.Dataset(
        {"speed": ("headway", speeds, measured["v"].attrs), **_dots("measured", h, v, measured)},
        {"headway": ("headway", headways, measured["h"].attrs)},
    )
    for own, error in zip(model.free, found.errors, strict=True):
        is_typed = "formula" in (
            sections[own.section].get("kind"),
            sections[own.section].get("law"),
        )
        pattern = "" if is_typed or len(motion.units) < 2 else _core.units().get(own.key, "")
        unit = {"units": pattern.format(**motion.units)} if pattern else {}
        fit[own.name] = ((), sections[own.section][own.key], unit)
        fit[f"{own.name}_error"] = ((), error, unit)
    fit["residual"] = (
        (),
        found.residual,
        measured["h"].attrs | {"long_name": "root mean square of the positions' misses"},
    )
    fit["stretches"] = found.stretches
    top = 2 * float(np.nanmax(np.gradient(speeds, headways)))
    if ring.is_plain():
        fit["critical_a"] = ((), np.inf if model.kind == "step" else top, fit["a"].attrs)
    run = _run(sections, int(measured["jams"]))
    for name in ("T", "v_B", "v_mean", "v_std"):
        fit[name] = ((), np.nan if run is None else float(run[name]), measured[name].attrs)
        for end in ("", "_error"):
            fit[f"{name}_measured{end}"] = measured[name + end].variable
    if run is not None and np.isfinite(run["T"]):
        lap = run.sel(t=slice(float(run["t"][-1] - motion.cars * run["T"]), None))
        fit.update(_dots("fitted", lap["h"].values, lap["v"].values, measured))
    # Denser rings than any that was seen would say little, and near the contact take long.
    closest = max(1.1 * ring.contact(), 0.5 * ring.headway, float(h.min()))
    words = {
        "content": "fit",
        "kind": model.kind,
        "ov": _option(sections["ov"], "kind") if model.kind else "",
        "driver": _option(sections["driver"], "law"),
        "parameters": ",".join(own.name for own in model.free),
        "undetermined": ",".join(found.undetermined),
        "status": "not run" if run is None else statuses.NAMES[int(run["status"])],
        "toml": tomli_w.dumps(sections),
        "diagram": _diagram(sections, model, closest, 0 if model.kind == "step" else top),
    }
    if len(motion.units) == 2:
        words |= {
            "headway_unit": motion.units["length"],
            "speed_unit": "{length}/{time}".format(**motion.units),
        }
    return fit.assign_attrs(
        {key: text for key, text in words.items() if text or key == "undetermined"}
    )
