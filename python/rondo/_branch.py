"""Branches of cycles."""

from typing import Any

import xarray as xr

from . import _core
from ._arguments import FilePath, text_of
from ._keys import SPACINGS
from ._rings import draft_of_rings, is_result
from ._runs import run_into
from ._spec import draft_of


def branch(
    ov: Any = None,
    *,
    vary: str | None = None,
    from_: float | None = None,
    to: float | None = None,
    jams: int = 1,
    output: FilePath | None = None,
    overwrite: bool = False,
    **keys: Any,
) -> xr.Dataset:
    """Follow the cycles of `jams` equal jams through one parameter, round folds and to Hopf points.

    >>> rondo.branch(a=1, cars=20, vary="headway", from_=2.4, to=4)
    >>> rondo.branch(a=1, cars=20, headway=(2.4, 4))  # the same

    In place of `ov` it takes one ring of a result, as `ring` does. The other keywords are those of
    `predict`. The result has the parameter, `T`, `v_B`, `h_min`, `h_max`, `multiplier` and `stable`
    over `point`, and `special_type`, `special_T` and so on over `special`. Its attributes `start`
    and `stop` say where and why it does.
    """
    from_ = keys.pop("from", from_)
    if not (vary is None) == (from_ is None) == (to is None):
        raise _core.InputError("vary, from_ and to go together; give all three")
    if vary is not None:
        keys = {key: keys[key] for key in keys if not (key in SPACINGS and vary in SPACINGS)}
        keys[text_of("vary", vary)] = [from_, to]
    base = draft_of_rings(ov, True) if is_result(ov) else None
    if base:
        for section in ("start", "run"):  # a recorded ring has neither
            base.sections.pop(section, None)
    grid = draft_of(
        {"ov": None if base else ov, "jams": jams, **keys}, base, for_theory=True
    ).grid()
    return run_into(output, lambda path: grid.branch(path, bool(overwrite)))
