"""`rondo measure`."""

import argparse
import math
import sys
from collections.abc import Sequence
from typing import Any

from ._command import exit_status, print_json, window_of
from ._measure import measure

_SHOWN = (
    "T T_error v_B v_B_error jams h_min h_max v_min v_max "
    "v_mean v_mean_error v_std v_std_error h_std flow"
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rondo measure",
        description="Measure T, v_B and the speeds of a recorded ring",
        epilog="Example:\n  rondo measure cars/*.csv --length 260 -o ring.h5",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table, one for each car, SUMO's fcd-output, or a trajectory",
    )
    parser.add_argument("--length", type=float, help="of the ring [found from the positions]")
    parser.add_argument(
        "--columns", help="by number from 1 or by title, as in id=1,t=2,x=3,y=4 [found]"
    )
    parser.add_argument("--fps", type=float, help="frames in a second, if the times count frames")
    parser.add_argument(
        "--window", metavar="FROM,TO", help="the times to measure, or all [without the start]"
    )
    parser.add_argument("--units", help="as labels, as in length=m,time=s [those of the header]")
    parser.add_argument("-o", "--output", metavar="FILE", help="save every car's motion, in HDF5")
    parser.add_argument("--overwrite", action="store_true", help="replace the output if it exists")
    parser.add_argument("--json", action="store_true", help="print JSON")
    return parser


def _run(arguments: argparse.Namespace) -> None:
    ring = measure(
        arguments.files,
        arguments.output,
        length=arguments.length,
        columns=arguments.columns,
        fps=arguments.fps,
        window=window_of(arguments.window),
        units=arguments.units,
        overwrite=arguments.overwrite,
    )
    record: dict[str, Any] = {
        name: ring[name].item() for name in ("cars", "length", *_SHOWN.split())
    }
    assumed = ring.attrs.get("assumed", "").splitlines()
    for line in assumed:
        print(f"Assumed: {line}.", file=sys.stderr)
    window = [float(ring.attrs[f"window_{end}"]) for end in ("from", "to")]
    words = {
        key: ring.attrs[key] for key in ("no_wave", "length_unit", "time_unit") if key in ring.attrs
    }
    if arguments.json:
        if "no_wave" in words:
            print(f"No T, because {words['no_wave']}.", file=sys.stderr)
        print_json(record | words | {"window": window, "assumed": assumed})
        return
    for name, value in record.items():
        if not math.isnan(value):
            digits = 2 if name.endswith("_error") else 6
            print(f"{name:<18}{value:.{digits}g} {ring[name].attrs.get('units', '')}".rstrip())
        elif name == "T":
            print(f"{name:<18}none, because {words['no_wave']}")
    print(f"{'window':<18}{window[0]:.6g} to {window[1]:.6g}")


def main(words: Sequence[str]) -> int:
    return exit_status(lambda: _run(_parser().parse_args(words)))
