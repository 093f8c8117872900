"""`rondo fit` on a trajectory. The C++ command has checked the words, and has their help."""

import argparse
import math
import sys
from collections.abc import Sequence
from typing import Any

import xarray as xr

from . import _core
from ._command import exit_status, print_json, window_of
from ._fit import fit

_COMPARED = ("T", "v_B", "v_mean", "v_std")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rondo fit")
    parser.add_argument("data")
    parser.add_argument("-o", "--output")
    for flag in ("kind", "driver", "fix", "window", "columns", "units", "plot"):
        parser.add_argument(f"--{flag}")
    for flag, kind in (("segments", int), ("length", float), ("fps", float)):
        parser.add_argument(f"--{flag}", type=kind)
    for flag in ("overwrite", "json"):
        parser.add_argument(f"--{flag}", action="store_true")
    return parser


def _shown(fitted: xr.Dataset, name: str) -> str:
    value, error = float(fitted[name]), fitted.get(f"{name}_error")
    if math.isnan(value):
        return "none"
    doubt = "" if error is None else f" ± {float(error):.2g}"
    return f"{value:.5g}{doubt} {fitted[name].attrs.get('units', '')}".strip()


def _print(fitted: xr.Dataset) -> None:
    """All of it pastes into a spec."""
    vague = fitted.attrs["undetermined"].split(",")
    for name in fitted.attrs["parameters"].split(","):
        remark = "  (the data do not determine it)" if name in vague else ""
        print(f"# {name:<12}{_shown(fitted, name)}{remark}")
    print(
        f"# {'residual':<12}{_shown(fitted, 'residual')}, in {int(fitted['stretches'])} stretches"
    )
    print(f"#\n# {'':<12}{'measured':<28}fitted ring ({fitted.attrs['status']})")
    for name in _COMPARED:
        print(f"# {name:<12}{_shown(fitted, f'{name}_measured'):<28}{_shown(fitted, name)}")
    print(f"\n{fitted.attrs['toml']}", end="")


def _run(arguments: argparse.Namespace) -> None:
    options = vars(arguments)
    picture, as_json = options.pop("plot"), options.pop("json")
    if picture is not None:
        from ._plot import format_of, plot  # pictures are slow to import

        format_of(picture)
        _core.require_distinct(picture, arguments.data)
    options["window"] = window_of(arguments.window)
    fitted = fit(**options)
    for line in fitted.attrs["assumed"].splitlines():
        print(f"Assumed: {line}.", file=sys.stderr)
    if as_json:
        record: dict[str, Any] = {
            key: fitted.attrs[key]
            for key in ("kind", "ov", "driver", "status", "toml")
            if key in fitted.attrs
        }
        record |= {str(name): own.item() for name, own in fitted.data_vars.items() if own.ndim == 0}
        print_json(
            record | {"undetermined": [*filter(None, fitted.attrs["undetermined"].split(","))]}
        )
    else:
        _print(fitted)
    if picture is not None:
        plot(fitted, picture)


def main(words: Sequence[str]) -> int:
    return exit_status(lambda: _run(_parser().parse_args(words)))
