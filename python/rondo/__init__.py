"""Phase diagrams of the Optimal Velocity traffic model, as xarray Datasets.

>>> diagram = rondo.sweep(cars=100, a=np.linspace(0.5, 2.5, 32), headway=np.linspace(0.5, 4.5, 32))
>>> rondo.plot(diagram, "diagram.png")
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _core
from ._core import Error, InputError, NoPrediction

if TYPE_CHECKING:
    from ._branch import branch
    from ._compare import compare
    from ._files import open
    from ._fit import fit
    from ._measure import measure
    from ._plot import plot
    from ._predict import predict
    from ._runs import boundary, ring, sweep

__all__ = [
    "Error",
    "InputError",
    "NoPrediction",
    "boundary",
    "branch",
    "compare",
    "fit",
    "measure",
    "open",
    "plot",
    "predict",
    "ring",
    "sweep",
]
__version__ = _core.version()

_HOMES = {
    "boundary": "_runs",
    "branch": "_branch",
    "compare": "_compare",
    "fit": "_fit",
    "measure": "_measure",
    "open": "_files",
    "plot": "_plot",
    "predict": "_predict",
    "ring": "_runs",
    "sweep": "_runs",
}

if not TYPE_CHECKING:
    # Imported on first use, so that the `rondo` command starts without xarray and matplotlib.
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rondo' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
