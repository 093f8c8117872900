"""Checks of arguments, so that a wrong one is named and no binding has to refuse it."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from . import _core

FilePath = str | os.PathLike[str]
Window = tuple[float | None, float | None] | str | None  # of time, or "all"


def _refusal(name: str, value: Any, wanted: str) -> _core.InputError:
    shown = repr(value) if len(repr(value)) < 60 else f"a {type(value).__name__}"
    return _core.InputError(f"{name}: got {shown}; use {wanted}")


def path_of(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise _refusal(name, value, "the path of a file")
    return os.path.expanduser(os.fspath(value))


def text_of(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise _refusal(name, value, "one string")
    return value


def number_of(name: str, value: Any) -> float | None:
    value = value.item() if getattr(value, "shape", None) == () else value
    if not isinstance(value, Real | None):
        raise _refusal(name, value, "one number")
    return None if value is None else float(value)


def whole_of(name: str, value: Any) -> int:
    if not isinstance(value, Integral) or abs(int(value)) >= 2**31:
        raise _refusal(name, value, "a whole number")
    return int(value)


def wholes_of(name: str, values: Any, example: str, count: int | None = None) -> list[int]:
    if (
        isinstance(values, str)
        or not hasattr(values, "__len__")
        or count not in (None, len(values))
    ):
        raise _refusal(name, values, f"whole numbers, as in {name}={example}")
    return [whole_of(name, value) for value in values]


def settings_text(name: str, value: Any) -> str:
    """Such as "density=2,speed=3", from that or from a dict."""
    if isinstance(value, Mapping):
        return ",".join(f"{key}={item}" for key, item in value.items())
    if not isinstance(value, str | None):
        raise _refusal(name, value, "a dict, or text of the form key=value,key=value")
    return value or ""
