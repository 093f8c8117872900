"""The `rondo` command."""

import os
import signal
import sys

from . import _core


def main() -> int:
    if sys.argv[1:2] == ["plot"]:
        from ._plot_command import main as plot_main

        return plot_main(sys.argv[2:])
    os.environ.setdefault("RONDO_PYTHON", sys.executable)  # for `rondo fit --plot`
    # Python's own handlers would not run until the C++ code returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _core.main([os.fsencode(word) for word in ["rondo", *sys.argv[1:]]])


if __name__ == "__main__":
    sys.exit(main())
