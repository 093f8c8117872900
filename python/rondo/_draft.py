"""A spec that is being put together, with the tables and cars that are only in memory."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from . import _core
from ._keys import keys_in
from ._mix import is_seeded

Rows = Sequence[Sequence[float]]


@dataclass
class Draft:
    sections: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Rows] = field(default_factory=dict)
    cars: dict[str, Rows] = field(default_factory=dict)
    directory: str | None = ""  # of the files that it names; None if none may be read

    def grid(self, is_infinite: bool = False) -> _core.Grid:
        text = tomli_w.dumps({"ring": {}, **self.sections})
        return _core.Grid.from_text(text, True, is_infinite, self.directory, self.tables, self.cars)

    def keep_read_keys_of_start(self) -> None:
        """Drops those that none of its starts reads, unless they are axes."""
        start = self.sections.get("start", {})
        kinds = start.get("kind", "file" if "file" in start else "jam")
        read = {key.name for key in keys_in("start", kinds)}
        read |= {"seed"} if is_seeded(self.sections) else set()
        for key in start.keys() - read - {"kind"}:
            if not isinstance(start[key], list):
                del start[key]


def attach(attached: dict[str, Rows], what: str, rows: Rows) -> str:
    """Returns a name for the rows, which differs if they do."""
    name = f"<{what} {hashlib.sha256(repr(rows).encode()).hexdigest()[:6]}>"
    attached[name] = rows
    return name
