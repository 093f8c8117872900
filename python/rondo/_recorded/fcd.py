"""SUMO's floating car data as a table."""

from typing import Any
from xml.parsers import expat

import pandas as pd

from .. import _core
from .table import Table, Title

_UNITS = {
    "id": "",
    "time": "s",
    "x": "m",
    "y": "m",
    "pos": "m",
    "speed": "m/s",
    "lane": "",
    "edge": "",
}
_BLOCK_ROWS = 20_000  # are gathered at a time, since as text all would take far more room


def table_of_fcd(name: str, text: bytes) -> Table:
    parser = expat.ParserCreate("UTF-8")
    rows: list[tuple[Any, ...]] = []
    blocks: list[pd.DataFrame] = []
    now = ""
    keys = list(_UNITS)

    def gather() -> None:
        block = pd.DataFrame(rows, columns=["line", *range(len(keys))], dtype=object).set_index(
            "line"
        )
        for place, key in enumerate(keys):
            if key == "time" or not _UNITS[key]:  # equal words then share their room
                block[place] = block[place].astype("category").astype(object)
            else:
                block[place] = pd.to_numeric(block[place], errors="coerce")
        blocks.append(block.set_axis(block.index.astype(int)))
        rows.clear()

    def on_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal now
        if tag == "timestep":
            now = attributes.get("time", "")
        elif tag == "vehicle":
            attributes["time"] = now
            rows.append((parser.CurrentLineNumber, *map(attributes.get, keys)))
            if len(rows) == _BLOCK_ROWS:
                gather()

    parser.StartElementHandler = on_element
    try:
        parser.Parse(text, False)  # a run that was stopped leaves its elements open
    except expat.ExpatError as error:
        raise _core.InputError(
            f"{name}:{error.lineno}: not valid XML ({expat.ErrorString(error.code)}); "
            "write it again"
        ) from None
    if not now or not (rows or blocks):
        raise _core.InputError(
            f"{name}: this XML has no vehicle in a timestep; give SUMO's --fcd-output"
        )
    if rows:
        gather()
    return Table(name, pd.concat(blocks), [Title(key, key, unit) for key, unit in _UNITS.items()])
