"""A Python function as the text of a formula, by calling it on a symbol."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from . import _core

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OPERATORS = {
    "add": (" + ", _SUM),
    "subtract": (" - ", _SUM),
    "multiply": ("*", _PRODUCT),
    "divide": ("/", _PRODUCT),
    "power": ("^", _POWER),
}
_FUNCTIONS = {
    **{name: name for name in ("exp", "log", "sqrt", "tanh", "sin", "cos")},
    **{"absolute": "abs", "fabs": "abs", "minimum": "min", "maximum": "max"},
    **{"fmin": "min", "fmax": "max"},
}
# A V with one of these is sampled instead, which gives a file that older releases can read.
_FUNCTIONS_OF_LAWS = {
    **{name: name for name in ("sign", "tan", "sinh", "cosh", "log10", "erf")},
    "arctan": "atan",
}
_LONGEST = 4000  # characters: the limit of a spec


def _term(value: Any) -> "_Symbol":
    if isinstance(value, _Symbol):
        return value
    value = value.item() if getattr(value, "shape", None) == () else value
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise TypeError("not a finite number")
    return _Symbol(repr(float(value)).removesuffix(".0"), _SUM if value < 0 else _ATOM)


def _applied(name: str, *operands: Any) -> "_Symbol":
    terms = [_term(operand) for operand in operands]
    if function := _FUNCTIONS.get(name, _FUNCTIONS_OF_LAWS.get(name)):
        return _Symbol(f"{function}({', '.join(term.text for term in terms)})")
    if name == "heaviside":
        return _applied("divide", _applied("add", 1, _applied("sign", terms[0])), 2)
    if name not in (*_OPERATORS, "square"):
        raise TypeError(f"numpy.{name}")
    if name == "square":
        return _applied("power", terms[0], 2)
    sign, binding = _OPERATORS[name]
    left = terms[0].within(_ATOM if name == "power" else binding)
    return _Symbol(left + sign + terms[1].within(binding + 1), binding)


def _operator(name: str, is_reflected: bool = False) -> Callable[..., "_Symbol"]:
    return lambda *operands: _applied(name, *(reversed(operands) if is_reflected else operands))


@dataclass(eq=False)
class _Symbol:
    """Anything that a formula cannot say, such as a comparison, raises an exception."""

    text: str
    binding: int = _ATOM

    def __post_init__(self) -> None:
        if len(self.text) > _LONGEST:
            raise TypeError("too long")

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __abs__ = _operator("absolute")

    def __neg__(self) -> "_Symbol":
        return _Symbol("-" + self.within(_ATOM), _SUM)

    def __bool__(self) -> bool:
        raise TypeError("a branch")

    def __eq__(self, other: object) -> bool:
        raise TypeError("a comparison")

    __lt__ = __le__ = __gt__ = __ge__ = __eq__

    def __pos__(self) -> "_Symbol":
        return self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any) -> "_Symbol":
        return -self if ufunc is np.negative else _applied(ufunc.__name__, *operands)

    def clip(self, low: Any = None, high: Any = None, out: None = None) -> "_Symbol":
        raised = self if low is None else _applied("maximum", self, low)
        return raised if high is None else _applied("minimum", raised, high)


def formula_of(function: Callable[[Any], Any]) -> str | None:
    """None unless it uses only arithmetic and those functions of NumPy that a formula has."""
    try:
        text = _term(function(_Symbol("h"))).text
    except Exception:  # whatever it raises here, it is called on numbers next
        return None
    return None if set(_FUNCTIONS_OF_LAWS.values()) & set(re.findall(r"\w+", text)) else text


def driver_of(function: Callable[..., Any]) -> dict[str, Any]:
    """The [driver] section for a function of (h, v, dv).

    Any further argument is the spec's V or a, or else a parameter, with its default.
    """
    try:
        others = [
            argument
            for argument in list(inspect.signature(function).parameters.values())[3:]
            if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
            if argument.default is argument.empty or isinstance(argument.default, Real)
        ]
        symbols = {argument.name: _Symbol(argument.name) for argument in others}
        text = _term(function(_Symbol("h"), _Symbol("v"), _Symbol("dv"), **symbols)).text
    except Exception as error:
        raise _core.InputError(
            f"driver: the function cannot be written as a formula ({error}). It must take "
            "(h, v, dv), and use only arithmetic and NumPy's functions: numpy.minimum, maximum, "
            "clip or sign in place of if, min, max and where, and numpy.exp in place of math.exp"
        ) from error
    used = _core.parameters_in(text)
    defaults = {
        argument.name: argument.default
        for argument in others
        if argument.default is not argument.empty and argument.name in used
    }
    return {"law": "formula", "acceleration": text, **defaults}
