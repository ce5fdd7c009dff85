"""Draws docs/pictures and writes docs/gallery.md. It needs Chromium, and Poppler's pdftoppm."""

import argparse
import tempfile
from pathlib import Path

from pictures.figures import FIGURES
from pictures.gallery import gallery
from pictures.runs import Runs
from pictures.studio import save

DOCS = Path(__file__).resolve().parents[2] / "docs"

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="Only these, such as fan.png or gallery.md.")
parser.add_argument("--keep", type=Path, help="Keep the runs in this folder, and use those in it.")
options = parser.parse_args()
if unknown := set(options.names) - {*FIGURES, "gallery.md"}:
    parser.error(f"there is no {', '.join(unknown)}. The pictures are {', '.join(FIGURES)}.")

with tempfile.TemporaryDirectory() as scratch:
    runs = Runs((options.keep or Path(scratch)).resolve())
    for name in options.names or [*FIGURES, "gallery.md"]:
        if name == "gallery.md":
            (DOCS / name).write_text(gallery(runs), "utf-8")
        else:
            drawn = FIGURES[name](runs)
            save(drawn if isinstance(drawn, list) else [drawn], DOCS / "pictures" / name)
        print(f"Wrote {name}", flush=True)
