"""`rondo plot`."""

import argparse
import sys
from collections.abc import Sequence

from . import _core
from ._plot import plot

_EPILOG = """\
kinds for a sweep:
  phase      the phase diagram, with the stability line, the cusps and the folds
  theory     T and v_B against a, b or delay over the theory, with residuals
  flow       flow against density
  map        any --variable over two axes
for the file of `rondo boundary`, those and:
  boundary   the crossings over two axes
for the file of `rondo branch -o`:
  branch     the bifurcation diagram, with the rings of a sweep --over it
for the file of `rondo ring -o`:
  spacetime  speed over time and position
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
    parser.add_argument("--variable", help="for a map [T]")
    parser.add_argument(
        "--select",
        action="append",
        default=[],
        metavar="AXIS=VALUE",
        help="slice an axis at its nearest value; may be repeated",
    )
    parser.add_argument("--over", metavar="FILE", help="for a branch: a sweep to draw over it")
    parser.add_argument("--overwrite", action="store_true", help=argparse.SUPPRESS)
    return parser


def main(words: Sequence[str]) -> int:
    arguments = _parser().parse_args(words)
    try:
        for choice in arguments.select:
            if "=" not in choice:
                raise _core.InputError(
                    f'--select: "{choice}" is not AXIS=VALUE; write, for example, cars=100'
                )
        _core.require_distinct(arguments.output, arguments.file)
        select = dict(choice.split("=", 1) for choice in arguments.select)
        plot(
            arguments.file,
            arguments.output,
            kind=arguments.kind,
            variable=arguments.variable,
            select=select,
            over=arguments.over,
        )
    except (_core.Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, _core.InputError) else 1
    return 0
