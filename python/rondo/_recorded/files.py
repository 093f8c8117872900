"""The files of a recording, each as a table."""

import glob
import gzip
import os
import re
import zlib
from pathlib import Path
from typing import Any

from .. import _core
from .._arguments import path_of
from .fcd import table_of_fcd
from .table import Table, table_of_text

_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xml", ".gz")


def files_of(data: Any) -> list[str]:
    """A directory or a pattern stands for its files, with car 2 before car 10."""
    paths = []
    for item in data if isinstance(data, list | tuple) else [data]:
        path = path_of("data", item)
        if os.path.isdir(path):
            names = (name for name in os.listdir(path) if not re.match(r"\.|readme", name, re.I))
            found = [
                os.path.join(path, name) for name in names if name.lower().endswith(_DATA_SUFFIXES)
            ]
            if not found:
                raise _core.InputError(
                    f"{path}: this directory has no .csv or .txt; name the files"
                )
        else:
            found = [path] if os.path.exists(path) else glob.glob(path) or [path]
        paths += sorted(
            found, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
        )
    if not paths:
        raise _core.InputError("data: the list is empty; give the files of a recording")
    return list(dict.fromkeys(paths))


def table_of_file(path: str) -> Table:
    try:
        contents = Path(path).read_bytes()
        contents = gzip.decompress(contents) if contents.startswith(b"\x1f\x8b") else contents
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise _core.InputError(f"{path}: its gzip is damaged ({error}); copy it again") from None
    except OSError as error:
        raise _core.InputError(
            f"{path}: cannot read it ({error.strerror}); check the path"
        ) from None
    if not (contents.startswith(b"<") and contents.isascii() and b"\0" not in contents[:4]):
        contents = _core.decode_text(contents, path)
    is_xml = re.match(rb"\s*<", contents)
    return table_of_fcd(path, contents.lstrip()) if is_xml else table_of_text(path, contents)
