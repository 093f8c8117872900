"""`rondo plot`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from . import _core
from ._command import exit_status, window_of
from ._fit import dataset_of_fit
from ._plot import plot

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
for the file of `rondo ring -o` or `rondo measure -o`:
  spacetime  speed, or another --variable, over time and position
  loop       headway against speed, over V and the Rondo trajectory
  ring       both
  snapshot   speed against car number, at one time, as with --select t=300
  car        one car against time, as with --select car=5
  modes      the growth of each Fourier mode, beside its linear rate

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
        "--variable",
        help="for a map [T]; for a trajectory: speed, headway or density; "
        "for a branch: headway, T or v_B",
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
    parser.add_argument("--units", help="to label a file that has none, as in length=m,time=s")
    titles = parser.add_mutually_exclusive_group()
    titles.add_argument("--title", default=True, help="one of your own [the parameters]")
    titles.add_argument("--no-title", dest="title", action="store_false", help="leave it out")
    parser.add_argument("--no-legend", dest="legend", action="store_false", help="leave it out")
    parser.add_argument(
        "--size", help="column or page, for a journal; or as in 3.4,2.6 (inches) or 8.6x6cm"
    )
    # The file is then the JSON that `rondo fit --plot` hands over.
    parser.add_argument("--fitted", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--overwrite", action="store_true", help=argparse.SUPPRESS)
    return parser


def _run(arguments: argparse.Namespace) -> None:
    for choice in arguments.select:
        if "=" not in choice:
            raise _core.InputError(
                f'--select: "{choice}" is not AXIS=VALUE; write, for example, cars=100'
            )
    _core.require_distinct(arguments.output, arguments.file)
    plot(
        dataset_of_fit(Path(arguments.file).read_text()) if arguments.fitted else arguments.file,
        arguments.output,
        kind=arguments.kind,
        variable=arguments.variable,
        select=dict(choice.split("=", 1) for choice in arguments.select),
        over=arguments.over,
        window=window_of(arguments.window),
        units=arguments.units,
        title=arguments.title,
        legend=arguments.legend,
        size=arguments.size,
    )


def main(words: Sequence[str]) -> int:
    return exit_status(lambda: _run(_parser().parse_args(words)))
