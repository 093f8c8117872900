"""`rondo plot`."""

import argparse
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from . import _core
from ._fit import dataset_of_fit
from ._plot import plot
from ._ring_plots import Window

_EPILOG = """\
kinds for a sweep:
  phase      the phase diagram, with the stability line, the cusps and the folds
  theory     T and v_B against a, b, delay or cars over the theory, with residuals
  flow       flow against density
  map        any --variable over two axes
for the file of `rondo boundary`, those and:
  boundary   the crossings over two axes
for the file of `rondo branch -o`:
  branch     the bifurcation diagram, with the rings of a sweep --over it
for the file of `rondo ring -o`:
  spacetime  speed, or another --variable, over time and position
  loop       headway against speed, over V and the Rondo trajectory
  ring       both

Example:
  rondo plot diagram.h5 -o delay.png --kind theory --select headway=2
"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rondo plot",
        description="Draw a sweep, a boundary, a branch or a trajectory",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", help="a file that rondo wrote")
    parser.add_argument(
        "-o", "--output", required=True, help="the picture: .png, .svg or .pdf; it is replaced"
    )
    parser.add_argument("--kind", help="see below [the one that fits]")
    parser.add_argument(
        "--variable", help="for a map [T]; for spacetime: speed, headway or density"
    )
    parser.add_argument(
        "--select",
        action="append",
        default=[],
        metavar="AXIS=VALUE",
        help="slice an axis at its nearest value; may be repeated",
    )
    parser.add_argument("--over", metavar="FILE", help="for a branch: a sweep to draw over it")
    parser.add_argument(
        "--window",
        metavar="FIRST,LAST",
        help="for a trajectory: the times to show, or all [chosen]",
    )
    parser.add_argument("--units", help="for the labels, as in length=m,time=s [those of the file]")
    # The file is then the JSON that `rondo fit --plot` hands over.
    parser.add_argument("--fitted", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--overwrite", action="store_true", help=argparse.SUPPRESS)
    return parser


def _window(text: str | None) -> Window:
    if text is None or text == "all":
        return text
    try:
        first, last = (float(end) if end.strip() else None for end in re.split("[,:]", text))
    except ValueError:
        raise _core.InputError(
            f'--window: "{text}" is not two times; write, for example, 0,500'
        ) from None
    return first, last


def main(words: Sequence[str]) -> int:
    arguments = _parser().parse_args(words)
    _core.speak_of_flags()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        for choice in arguments.select:
            if "=" not in choice:
                raise _core.InputError(
                    f'--select: "{choice}" is not AXIS=VALUE; write, for example, cars=100'
                )
        _core.require_distinct(arguments.output, arguments.file)
        select = dict(choice.split("=", 1) for choice in arguments.select)
        plot(
            dataset_of_fit(Path(arguments.file).read_text())
            if arguments.fitted
            else arguments.file,
            arguments.output,
            kind=arguments.kind,
            variable=arguments.variable,
            select=select,
            over=arguments.over,
            window=_window(arguments.window),
            units=arguments.units,
        )
    except (_core.Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, _core.InputError) else 1
    return 0
