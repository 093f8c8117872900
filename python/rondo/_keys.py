"""The library's table of spec keys."""

from typing import Any

import numpy as np

from . import _core

KEYS = {key.keyword: key for key in _core.spec_keys()}
SPACINGS = ("headway", "density", "length")


def keys_in(section: str, choices: Any = None) -> list[_core.Key]:
    """In the order of their axes. With `choices`, only those that these laws or starts read."""
    chosen = set(np.ravel(choices).tolist())
    return [
        key
        for key in KEYS.values()
        if key.section == section and (choices is None or chosen & set(key.read_by))
    ]


def reads_ov(laws: Any) -> bool:
    """Any of them reads V and a. An unknown one counts, to be refused for its name."""
    others = [law for law in KEYS["law"].words if law not in KEYS["a"].read_by]
    return any(law not in others for law in (laws if isinstance(laws, list) else [laws]))
