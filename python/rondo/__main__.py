"""The `rondo` command."""

import os
import signal
import sys
from importlib import import_module

from . import _core


def main() -> int:
    if sys.argv[1:2] in (["plot"], ["measure"]):
        return int(import_module(f"._{sys.argv[1]}_command", __package__).main(sys.argv[2:]))
    os.environ.setdefault("RONDO_PYTHON", sys.executable)  # for `rondo fit`
    # Python's own handlers would not run until the C++ code returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _core.main([os.fsencode(word) for word in ["rondo", *sys.argv[1:]]])


if __name__ == "__main__":
    sys.exit(main())
