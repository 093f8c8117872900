"""The law to be fitted: its parameters, a first guess at each, and its ring for any values."""

import contextlib
import math
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from .. import _core
from .._draft import Draft
from .._keys import KEYS, formula_keys, keys_in, reads_ov_and_a
from .._recorded.motion import Motion
from .._style import Array

_SEGMENTS = 8  # of a table
_MOST_POINTS = 2000  # for the first guess at V
_A_TIMES_T = (0.7, 1.3, 1.8, 2.5, 4, 8)  # it is 1.6 to 2 under the plain law
# The ring for which a built-in law's defaults are meant: a jam of 22 cars on 260 m.
_USUAL_HEADWAY, _USUAL_T = 11.8, 1.6
_HELD = ("delta", "min_speed", "noise", "noise_time")  # a stretch cannot show the last two
_ANY_SIGN = ("h_c", "h_s", "h_stop", "c")
_TAKEN = ("a", "T", "v_B", "kind", "ov", "driver", "speed", "headway", "cars", "length", "jams")


@dataclass(frozen=True)
class Parameter:
    section: str
    key: str
    name: str  # in the result
    guess: float
    size: float | None  # of a change that matters; None if it is above 0, and changes by factors

    def at(self, change: float) -> float:
        return (
            self.guess * math.exp(change) if self.size is None else self.guess + self.size * change
        )


@dataclass
class Model:
    sections: dict[str, dict[str, Any]]  # ov, driver and ring, with the values that are held
    kind: str  # of V, or "" if the law reads none
    free: list[Parameter] = field(default_factory=list)

    def at(self, changes: Iterable[float]) -> dict[str, dict[str, Any]]:
        sections = {name: dict(section) for name, section in self.sections.items()}
        for parameter, change in zip(self.free, changes, strict=True):
            sections[parameter.section][parameter.key] = parameter.at(change)
        return sections

    def ring(self, changes: Iterable[float]) -> _core.Ring:
        return Draft(self.at(changes), directory=None).grid().ring(0)


def accelerations(ring: _core.Ring, h: Array, v: Array, dv: Array) -> Array:
    found = np.empty(h.size)
    ring.accelerate(h.ravel(), v.ravel(), dv.ravel(), found)
    return found.reshape(h.shape)


def states_of(motion: Motion) -> tuple[Array, Array, Array, Array]:
    """A sample of the cars' h, v, dv and acceleration."""
    seen = np.flatnonzero(motion.is_seen & np.roll(motion.is_seen, 1, axis=1))
    chosen = np.random.default_rng(0).permutation(seen)[:_MOST_POINTS]
    v = motion.v
    h, dv, gain = motion.h, np.roll(v, 1, axis=1) - v, np.gradient(v, motion.t, axis=0)
    return h.flat[chosen], v.flat[chosen], dv.flat[chosen], gain.flat[chosen]


def _unit_size(key: str, length: float, time: float) -> float:
    """Of a key's unit, in those of length and time."""
    above, _, below = _core.units().get(key, "").partition("/")

    def size(part: str) -> float:
        power = 2 if "2" in part or "²" in part else 1
        return (length if "length" in part else time if "time" in part else 1.0) ** power

    return size(above) / size(below)


def _table(h: Array, wanted: Array, segments: int) -> dict[str, Any]:
    """As a formula in the speeds at its corners, so that a spec can hold it."""
    low, high = np.quantile(h, [0.005, 0.995])
    corners = [float(f"{own:.5g}") for own in np.linspace(low, high, segments + 1)]
    ramps = "".join(
        f" + (v_{i + 1} - v_{i})*min(max((h - {first})/{last - first:.5g}, 0), 1)"
        for i, (first, last) in enumerate(pairwise(corners))
    )
    order = np.argsort(h)
    groups = [(h[own].mean(), wanted[own].mean()) for own in np.array_split(order, 4 * segments)]
    speeds = np.maximum.accumulate(np.interp(corners, *np.transpose(groups)))
    return {"kind": "formula", "V": "v_0" + ramps} | {
        f"v_{i}": float(own) for i, own in enumerate(speeds)
    }


def _guess_ov(
    block: dict[str, Any], motion: Motion, lag: float, segments: int
) -> tuple[dict[str, Any], float]:
    """And a. Under the plain law V(h) = v + (dv/dt) / a, so the right a leaves least scatter."""
    h, v, _, gain = states_of(motion)
    a = 1.8 / lag
    if block["kind"] == "table":
        return _table(h, v + gain / a, segments or _SEGMENTS), a
    if block["kind"] == "formula":
        names = [
            name for name in _core.parameters_in(block["V"]) if name not in _core.headway_aliases()
        ]
        return dict.fromkeys(names, 1.0) | block, a
    fits = []
    for product in _A_TIMES_T:
        with contextlib.suppress(_core.InputError):
            rows = sorted(zip(h.tolist(), (v + gain * lag / product).tolist(), strict=True))
            values, residual = _core.fit_scatter(rows, block["kind"])
            fits.append((residual * product, product / lag, values))
    if not fits:
        raise _core.InputError(
            _core.worded(
                f"no {block['kind']} comes near these speeds and headways; try --kind table"
            )
        )
    _, a, values = min(fits)
    keys = [key for key, _ in _core.keys_of_kinds()[block["kind"]]]
    return dict(zip(keys, values, strict=True)) | block, a


def _guess_driver(given: dict[str, Any], motion: Motion, lag: float) -> dict[str, Any]:
    """With every key that is to be fitted."""
    law, headway = given["law"], motion.mean_headway
    if law == "formula":
        return (
            dict.fromkeys([key for key in formula_keys(given["acceleration"]) if key != "a"], 1.0)
            | given
        )
    guesses = {}
    if law == "ftl":
        guesses["b"] = 0.2 * (headway - given.get("car_length", 0)) ** 2 / lag
    elif law != "ov":
        for key in keys_in("driver", [law]):
            if (usual := key.default(KEYS["law"].words.index(law))) > 0 and key.name not in _HELD:
                size = _unit_size(f"driver_{key.name}", headway / _USUAL_HEADWAY, lag / _USUAL_T)
                guesses[key.name] = usual * size
        closest = float(motion.h[motion.is_seen].min())
        guesses["car_length"] = min(guesses["car_length"], max(0.75 * closest, headway / 100))
        guesses["v0"] = max(guesses["v0"], 1.2 * float(motion.v.max()))
    return guesses | given


def _ov_block(kind: str) -> dict[str, Any]:
    if kind == "table":
        return {"kind": kind}
    block: dict[str, Any] = tomllib.loads(_core.ov_section(kind))["ov"][0]
    if block["kind"] not in (kinds := [*_core.keys_of_kinds()]):
        raise _core.InputError(
            _core.worded(f'--kind "{kind}" is unknown; {_core.suggest(block["kind"], kinds)}')
        )
    return block


def model_for(
    motion: Motion,
    lag: float,
    kind: str | None,
    given: Mapping[str, Any],
    fixed: list[str],
    segments: int,
) -> Model:
    """`lag` is about T. Values that are `given` for the driver, or in `kind`, are first guesses."""
    driver = {"law": "formula" if "acceleration" in given else "ov", **given}
    if driver["law"] not in KEYS["law"].words:
        remedy = _core.suggest(str(driver["law"]), KEYS["law"].words)
        raise _core.InputError(_core.worded(f'--driver: "{driver["law"]}" is unknown; {remedy}'))
    reads_ov, reads_a = reads_ov_and_a(driver)
    if kind is not None and not reads_ov:
        raise _core.InputError(
            _core.worded(f"the law {driver['law']} reads no V, so --kind has no meaning; drop it")
        )
    ring: dict[str, Any] = {"cars": motion.cars, "length": motion.length.value}
    model = Model({"ring": ring}, "")
    stated = {"driver": driver, "ov": {}, "ring": {}}
    a = 1.8 / lag
    if reads_ov:
        stated["ov"] = _ov_block(kind or "tanh")
        model.kind = stated["ov"]["kind"]
        model.sections["ov"], a = _guess_ov(stated["ov"], motion, lag, segments)
    if reads_a:
        ring["a"] = a
    model.sections["driver"] = _guess_driver(driver, motion, lag)
    sizes = {"c": 1.0} | dict.fromkeys(_ANY_SIGN[:-1], motion.mean_headway)
    names: list[str] = []
    for place, section in model.sections.items():
        for key, guess in section.items():
            if isinstance(guess, str) or (place == "ring" and key != "a"):
                continue
            if not isinstance(guess, int | float):
                raise _core.InputError(f"{key}: give one number, as a first guess")
            name = f"{place}_{key}" if place != "ring" and key in (*_TAKEN, *names) else key
            names.append(name)
            is_typed = "formula" in (section.get("kind"), section.get("law")) and key not in (
                "delay",
                "max_accel",
                "max_decel",
            )
            if name in fixed:
                _hold(section, key, stated[place])
            elif is_typed and key not in _HELD[1:]:
                size = (
                    float(np.ptp(motion.v))
                    if model.kind == "table" and place == "ov"
                    else abs(guess)
                )
                model.free.append(Parameter(place, key, name, guess, size or 1.0))
            elif key in _ANY_SIGN:
                model.free.append(Parameter(place, key, name, guess, sizes[key]))
            elif key not in _HELD:
                least = 0.1 * _unit_size(key, motion.mean_headway, lag)
                model.free.append(Parameter(place, key, name, guess or least, None))
    for name in set(fixed) - {*names, *_HELD}:
        raise _core.InputError(
            _core.worded(f'--fix: "{name}" is not a parameter here; {_core.suggest(name, names)}')
        )
    if not model.free:
        raise _core.InputError(
            _core.worded(
                "the law has no parameter left to fit; name fewer in --fix, or give a formula some"
            )
        )
    return model


def _hold(section: dict[str, Any], key: str, stated: Mapping[str, Any]) -> None:
    """At the value that was stated or, for a built-in law, at its default."""
    if key in stated:
        return
    if section.get("law", "formula") == "formula":
        raise _core.InputError(
            _core.worded(f"--fix: {key} has no value to keep; ")
            + (
                "a is always fitted"
                if key == "a"
                else f"give it one, as in {section.get('kind', 'formula')}:{key}=1"
            )
        )
    section[key] = KEYS[key].default(KEYS["law"].words.index(section["law"]))
