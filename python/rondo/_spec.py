"""Keywords as a spec, so that the C++ library checks them as it checks a file."""

import os
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from . import _core

_SECTION_KEYS = {
    "ring": ("cars", "a", "headway", "density", "length"),
    "start": ("jams", "amplitude", "seed", "mode"),
    "run": ("tolerance", "precision", "dt", "t_max", "stop_early"),
}
_SECTION_OF = {key: section for section, keys in _SECTION_KEYS.items() for key in keys}


def _plain(value: Any, key: str) -> Any:
    """As the types that TOML has."""
    if isinstance(value, Mapping):
        return {name: _plain(item, name) for name, item in value.items() if item is not None}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "__array__"):
        if np.ndim(value) > 1:
            raise _core.InputError(
                f"{key}: an axis has one dimension, not {np.ndim(value)}; "
                "give each key its own 1-D array, and the sweep is their product"
            )
        return np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, key) for item in value]
    if not isinstance(value, str | int | float):
        raise _core.InputError(f"{key}: got {value!r}; use a number, a string or a list of them")
    return value


def _ov_blocks(ov: Any) -> list[Any]:
    return [
        tomllib.loads(_core.ov_section(block))["ov"][0] if isinstance(block, str) else block
        for block in (ov if isinstance(ov, list) else [ov])
    ]


def _driver_section(driver: Any) -> dict[str, Any]:
    if isinstance(driver, str):
        driver = tomllib.loads(_core.driver_section(driver))["driver"]
    if not isinstance(driver, dict):
        raise _core.InputError(
            f'driver: got {driver!r}; use one text such as "ov:b=0.2" or one dict, '
            "and make an axis of a key, as in b=[0, 0.2]"
        )
    return driver


def _blocks_that_take(key: str, blocks: list[Any], formula: Any) -> list[Any]:
    """A formula takes the names in its text; one of the driver's only if it lacks a value."""

    def takes(block: Any) -> bool:
        text = block.get("V", formula) if isinstance(block, dict) else None
        if not isinstance(text, str) or block.get("kind") != "formula":
            return key in _core.ov_keys()
        is_the_drivers = key in _core.driver_keys() and key in block
        return key == "V" or (key in _core.parameters_in(text) and not is_the_drivers)

    return [block for block in blocks if takes(block)]


def grid_of(
    keywords: Mapping[str, Any], *, for_theory: bool = False, is_infinite: bool = False
) -> _core.Grid:
    """From the keys of a spec, given flat, or as whole sections, or both.

    The theory takes only the keys of the model, of the ring, and `jams`.
    """
    given = _plain(keywords, "spec")
    document: dict[str, Any] = {"ring": {}, "ov": _ov_blocks(given.pop("ov", "tanh"))}
    if "driver" in given:
        document["driver"] = _driver_section(given.pop("driver"))
    own_keys = [*_SECTION_KEYS["ring"], "jams"] if for_theory else ["start", *_SECTION_OF]
    for key, value in given.items():
        if key in _SECTION_KEYS and isinstance(value, dict) and not for_theory:
            document.setdefault(key, {}).update(value)
        elif key in own_keys:
            section = document.setdefault(_SECTION_OF.get(key, "start"), {})
            section["kind" if key == "start" else key] = value
        elif blocks := _blocks_that_take(key, document["ov"], given.get("V")):
            for block in blocks:
                block[key] = value
        elif key in _core.driver_keys():
            document.setdefault("driver", {})[key] = value
        else:
            choices = ["ov", "driver", *own_keys, *_core.ov_keys(), *_core.driver_keys()]
            problem = "V does not use it" if key in choices else "unknown key"
            others = [choice for choice in choices if choice != key]
            raise _core.InputError(f"{key}: {problem}; {_core.suggest(key, others)}")
    return _core.Grid.from_text(tomli_w.dumps(document), True, is_infinite)
