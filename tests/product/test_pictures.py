"""The manual shows every picture that `make pictures` draws, and no other."""

import re
from pathlib import Path

from geombal.examples import list_examples
from pictures.figures import FIGURES

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PICTURES = {DOCS / "pictures" / name for name in FIGURES}
SHOWN = re.compile(r'!\[[^]]+\]\(([^)]+)\)|<img src="([^"]+)"[^>]* alt="[^"]+"')


def test_the_pages_show_the_pictures_that_are_drawn_each_with_its_alt_text():
    shown = set()
    for page in (ROOT / "README.md", *DOCS.rglob("*.md")):
        text = page.read_text("utf-8")
        found = SHOWN.findall(text)
        assert len(found) == text.count("![") + text.count("<img"), page
        shown |= {(page.parent / "".join(target)).resolve() for target in found}
    assert shown == {picture.resolve() for picture in PICTURES}


def test_those_pictures_are_the_only_ones_and_are_small():
    stored = {file for file in DOCS.rglob("*") if file.suffix in (".png", ".gif", ".svg", ".jpg")}
    assert stored == PICTURES
    assert sum(file.stat().st_size for file in stored) < 4e6


def test_the_gallery_says_what_each_example_is():
    _, *entries = (DOCS / "gallery.md").read_text("utf-8").split("\n## ")
    for entry, (name, what) in zip(entries, list_examples().items(), strict=True):
        assert entry.startswith(f"{name}\n") and what in entry
