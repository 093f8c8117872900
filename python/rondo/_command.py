"""What the commands that are written in Python share."""

import json
import math
import re
import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from . import _core
from ._arguments import Window


def window_of(text: str | None) -> Window:
    if text is None or text == "all":
        return text
    try:
        first, last = (float(end) if end.strip() else None for end in re.split("[,:]", text))
    except ValueError:
        raise _core.InputError(
            f'--window: "{text}" is not two times; write, for example, 0,500'
        ) from None
    return first, last


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(record: Mapping[str, Any]) -> None:
    print(json.dumps(_as_json(record), indent=2))


def exit_status(work: Callable[[], object]) -> int:
    """Runs it, with its errors and warnings worded as those of the other commands."""
    _core.speak_of_flags()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        work()
    except (_core.Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, _core.InputError) else 1
    return 0
