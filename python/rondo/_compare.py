"""A sweep's jams against the theory."""

import numpy as np
import xarray as xr

from . import _core
from ._arguments import FilePath
from ._files import dataset_of
from ._rings import pieces, ring_dims, rings_in
from ._statuses import JAM
from ._units import with_units

_NEEDED = (
    "status",
    "T",
    "v_B",
    "T_error",
    "v_B_error",
    "jams",
    "h_min",
    "h_max",
    "T_rondo",
    "v_B_rondo",
    "h_C",
    "h_F",
)
_NUMBERS = {
    "T_theory": "delay T of the theory",
    "v_B_theory": "v_B of the theory",
    "T_deviation": "deviation of T, relative to itself",
    "v_B_deviation": "deviation of v_B, relative to (L/N) / T",
    "multiplier": "Floquet multiplier, where stability was in doubt",
}


def compare(data: xr.Dataset | FilePath, *, finite: bool = False) -> xr.Dataset:
    """Compare each ring that ended on a limit cycle with the theory, as `rondo compare` does.

    The theory is that of an infinite ring or, with `finite`, of each ring's own size. The result
    has the coordinates of `data`. Its `agreement` is "agrees", "finite_size", "short_unchecked",
    "lesser_cycle", "disagrees" or "no_theory", and "" for a ring that is not a `jam`. Its
    attributes count these, and the rings that sit on an `unstable` cycle.

    >>> rondo.compare(diagram)["T_deviation"].max()
    """
    given = dataset_of("data", data)
    if missing := [
        name for name in _NEEDED if isinstance(given, xr.DataArray) or name not in given
    ]:
        raise _core.InputError(
            f"data: it has no variable {missing[0]}; give a sweep's whole Dataset, or a slice of it"
        )
    rings = rings_in(given)
    rings = rings.drop_dims(["t", "car", "crossing"], errors="ignore")
    dims = ring_dims(rings)
    shape = [rings.sizes[dim] for dim in dims]
    values = np.full([*shape, 1 + len(_NUMBERS)], np.nan)
    all_jams = int((rings["status"] == JAM).sum())
    for piece in pieces(rings):
        for index, *numbers in piece.grid.compare(piece.arrays(), bool(finite), all_jams):
            own = np.unravel_index(int(index), [rings.sizes[dim] for dim in piece.dims])
            place = piece.place | dict(zip(piece.dims, map(int, own), strict=True))
            values[tuple(place[dim] for dim in dims)] = numbers
    names = _core.agreement_names()
    agreement = np.array([*names, ""])[np.nan_to_num(values[..., 0], nan=-1).astype(int)]
    result = xr.Dataset({"agreement": (dims, agreement)}, rings.coords)
    for column, (name, long_name) in enumerate(_NUMBERS.items(), 1):
        result[name] = (dims, values[..., column], {"long_name": long_name})
    result.attrs = {
        "theory": "finite" if finite else "asymptotic",
        **{name: int(np.sum(agreement == name)) for name in names},
        "unstable": int((result["multiplier"] > 1).sum()),
        "neutral": int((result["multiplier"] == 1).sum()),
        **{
            name: rings.attrs[name]
            for name in ("tables", "own_cars", "length_unit", "time_unit")
            if name in rings.attrs
        },
    }
    return with_units(result)
