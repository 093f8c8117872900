import math
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

from harness import ROOT, run
from rondo import _core
from rondo._keys import KEYS


def test_the_tutorial_runs_as_written():
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    for language, text in blocks:
        if language == "toml":
            Path("first.toml").write_text(text)
        elif language == "python":
            assert float(subprocess.check_output([sys.executable, "-c", text])) < 1e-2
        else:
            for line in text.splitlines():
                run(*shlex.split(line)[1:])
    assert {path.name for path in Path().glob("*.png")} == {
        "ring.png",
        "first.png",
        "delay.png",
        "cubic.png",
    }


def test_every_link_leads_to_a_page_and_its_heading():
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("bench/*/*.md")):
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, (page.name, name, anchor)


def test_the_manual_has_every_key_with_its_default_and_every_variable():
    spec, drivers = ((ROOT / "docs" / name).read_text() for name in ("spec.md", "drivers.md"))
    laws = KEYS["law"].words
    for key in KEYS.values():
        if key.section == "driver" and key.read_by:
            is_common = len(key.read_by) == len(laws)
            for law in key.read_by:
                usual = key.default(laws.index(law))
                start = key.name if is_common else law
                (row,) = re.findall(rf"^\| `{start}` \|.*", drivers, re.MULTILINE)
                written = f"{usual:g}" if is_common else f"`{key.name}={usual:g}`"
                assert (key.name if math.isnan(usual) else written) in row, (law, key.name)
            continue
        part = spec.split(f"## `[{key.section}]`")[1].split("\n## ")[0]
        assert re.search(f"`{key.name}[`=]", part), key.name
        assert all(word in part for word in key.words), key.name
        if not key.words and not math.isnan(usual := key.default()):
            written = re.search(rf"`{key.name}(?:=|` \| `)([^`]+)`", part)[1]
            assert tomllib.loads(f"value = {written}")["value"] == usual, key.name
    variables = (ROOT / "docs/file-format.md").read_text()
    assert [name for name in _core.variable_names() if f"`{name}`" not in variables] == []


def test_the_manual_shows_every_kind_of_picture():
    kinds = re.findall(r"^  (\w+)  +[a-zA-Z]", run("plot", "--help").stdout, re.MULTILINE)
    page = (ROOT / "docs/pictures.md").read_text()
    assert len(kinds) > 10
    assert [kind for kind in kinds if kind != "file" and f"(pictures/{kind}.png)" not in page] == []
