import re
import shlex
import subprocess
import sys
from pathlib import Path

from harness import ROOT, run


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
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, (page.name, name, anchor)
