"""The manual's examples run, and its reference is that of the code.

Each page runs from top to bottom in an empty folder. A TOML block that starts with `format = 1`
(after any comments) is a whole design: it is saved and analysed. Its name is the one in a first
line such as `# arm.toml`, or else its `name`. A block that starts with `# in NAME.toml` is added to
that example, or to the design of design-file.md, and treated likewise. Others need only parse.
"""

import re
import runpy
import tomllib
from pathlib import Path

import pytest
import tomlkit

import geombal
from geombal.examples import example_path, list_examples
from geombal.schema.json_schema import design_schema

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
OUTSIDE_THE_SITE = [ROOT / "README.md", ROOT / "exports" / "README.md"]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def pages(candidates, wanted):
    found = [page for page in candidates if re.search(wanted, page.read_text("utf-8"))]
    names = [page.relative_to(ROOT).as_posix() for page in found]
    return pytest.mark.parametrize("page", found, ids=names)


def merged(tables, more):
    if not (isinstance(tables, dict) and isinstance(more, dict)):
        return more
    return tables | {key: merged(tables.get(key), value) for key, value in more.items()}


def design_text(name):
    if name in list_examples():
        return example_path(name).read_text("utf-8")
    text = BLOCK.search((DOCS / "design-file.md").read_text("utf-8"))[2]
    assert tomllib.loads(text)["name"] == name
    return text


def run_toml(code):
    data = tomllib.loads(code)
    if base := re.match(r"# in ([\w-]+)\.toml", code):
        data = merged(tomllib.loads(design_text(base[1])), data)
        code = tomlkit.dumps(data)
    if next(iter(data), None) != "format" or "drive" not in data:
        return
    named = re.match(r"# *([\w.-]+\.toml)", code)
    file = Path(named[1] if named else f"{data.get('name', 'design')}.toml")
    file.write_text(code, encoding="utf-8")
    assert geombal.analyze(geombal.load(file, run_scripts=True)).to_dict()["loads"]["joints"]


@pages([*OUTSIDE_THE_SITE, *sorted(DOCS.glob("*.md"))], r"```(python|toml)")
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


@pages(OUTSIDE_THE_SITE, r"\]\(")
def test_the_links_lead_to_files(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_pages_that_the_code_names_exist():
    folders = ("geombal", "cad", "solver")
    files = [
        f for name in folders for f in (ROOT / name).rglob("*") if f.suffix in (".py", ".toml")
    ]
    named = {page for f in files for page in re.findall(r"docs/[\w/-]+\.md", f.read_text("utf-8"))}
    assert named and [page for page in named if not (ROOT / page).exists()] == []


def test_the_generated_reference_is_current():
    texts = runpy.run_path(str(ROOT / "scripts" / "reference.py"))["files"]()
    # The schema's text varies with pydantic's version, so test_commands.py compares its keys.
    pages = {path: text for path, text in texts.items() if path.suffix == ".md"}
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert pages and stale == [], "Run: python scripts/reference.py"


def test_the_reference_names_every_key_of_a_design():
    schema = design_schema()
    keys = {key for one in (schema, *schema["$defs"].values()) for key in one.get("properties", ())}
    quoted = " ".join(re.findall(r"`([^`]+)`", (DOCS / "keys.md").read_text("utf-8")))
    assert keys - set(re.findall(r"\w+", quoted)) == set()
