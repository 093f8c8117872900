"""The library's table of spec keys."""

from collections.abc import Mapping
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


def formula_keys(acceleration: Any) -> list[str]:
    """The names in the text of a law that may be its parameters."""
    names = _core.parameters_in(acceleration) if isinstance(acceleration, str) else []
    return [name for name in names if name not in ("v", "dv", "V")]


def reads_ov_and_a(driver: Mapping[str, Any]) -> tuple[bool, bool]:
    """Any law of a [driver] section does. An unknown one counts, to be refused for its name."""
    laws = np.ravel(np.array(driver.get("law", "ov"), dtype=object))
    text = driver.get("acceleration")
    reads = [
        _core.law_reads(str(law), text if isinstance(text, str) else "", list(driver))
        for law in laws
    ]
    return any(ov for ov, _ in reads), any(a for _, a in reads)
