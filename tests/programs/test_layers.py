"""Every import runs one way: from a directory to those listed before it in docs/architecture.md."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_a_directory_includes_only_those_below_it():
    table = [
        line.split("|")[1] for line in (ROOT / "docs/architecture.md").open() if line[0] == "|"
    ]
    order = re.findall(r"`(?:host/)?(\w+)/`", " ".join(table))
    directories = [ROOT / "cuda", *(path for path in (ROOT / "host").iterdir() if path.is_dir())]
    assert {directory.name for directory in directories} <= set(order)
    upward = [
        f"{source.relative_to(ROOT)} includes {other}/"
        for directory in directories
        for source in directory.iterdir()
        for other in re.findall(r'#include "(\w+)/', source.read_text())
        if other != "rondo" and order.index(other) > order.index(directory.name)
    ]
    assert upward == []


def test_the_physics_and_the_public_headers_include_nothing_of_the_host():
    sources = list((ROOT / "include").rglob("*.hpp"))
    assert len(sources) > 20
    assert {m for path in sources for m in re.findall(r'#include "(\w+)/', path.read_text())} == {
        "rondo"
    }
