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


def grid_of(keywords: Mapping[str, Any]) -> _core.Grid:
    """From the keys of a spec, given flat, or as whole sections, or both."""
    given = _plain(keywords, "spec")
    document: dict[str, Any] = {"ring": {}, "ov": _ov_blocks(given.pop("ov", "tanh"))}
    for key, value in given.items():
        if key in _SECTION_KEYS and isinstance(value, dict):
            document.setdefault(key, {}).update(value)
        elif key == "start":
            document.setdefault("start", {})["kind"] = value
        elif key in _SECTION_OF:
            document.setdefault(_SECTION_OF[key], {})[key] = value
        elif key in _core.ov_keys():
            for block in document["ov"]:
                block[key] = value
        else:
            choices = list(dict.fromkeys(["ov", "start", *_SECTION_OF, *_core.ov_keys()]))
            raise _core.InputError(f"{key}: unknown key; {_core.suggest(key, choices)}")
    return _core.Grid.from_text(tomli_w.dumps(document), True)
