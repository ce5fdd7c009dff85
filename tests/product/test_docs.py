"""The manual's examples run, and its links lead somewhere.

Each page runs from top to bottom in an empty folder. A TOML block that starts with `format = 1`
(after any comments) is a whole design: it is saved and analysed. Its name is the one in a first
line such as `# arm.toml`, or else its `name`. Other TOML blocks need only parse.
"""

import re
import tomllib
from pathlib import Path

import pytest

import geombal

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "exports" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def pages(wanted):
    found = [page for page in PAGES if re.search(wanted, page.read_text("utf-8"))]
    names = [page.relative_to(ROOT).as_posix() for page in found]
    return pytest.mark.parametrize("page", found, ids=names)


def run_toml(code):
    data = tomllib.loads(code)
    if next(iter(data), None) != "format" or "drive" not in data:
        return
    named = re.match(r"# *([\w.-]+\.toml)", code)
    file = Path(named[1] if named else f"{data.get('name', 'design')}.toml")
    file.write_text(code, encoding="utf-8")
    assert geombal.analyze(geombal.load(file, run_scripts=True)).to_dict()["loads"]["joints"]


@pages(r"```(python|toml)")
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "toml":
            run_toml(block[2])
        elif block[1] == "python":
            # The blank lines make a traceback point at the line of the page.
            code = "\n" * text.count("\n", 0, block.start(2)) + block[2]
            exec(compile(code, str(page), "exec"), names)


@pages(r"\]\(")
def test_the_links_lead_to_files(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
