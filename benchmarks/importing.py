"""How the time of `geombal import` grows with the parts, and how it compares with only reading.

Name STEP files as arguments to compare on those, in place of a drawn engine.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import python, race, row

import geombal

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from assemblies import Model, box, drilled, engine, four_bar, screw


def screwed(parts: int) -> Model:
    """A four-bar on a plate that is full of screws, washers and nuts."""
    model = four_bar()
    places = [(12 * (k % 20), -30 - 12 * (k // 20)) for k in range(parts // 3)]
    plate = drilled(box((-25, 240), (places[-1][1] - 10, -15), (-10, 0)), places, 2.25)
    model.add("plate", "ground", plate)
    for place in places:
        screw(model, "ground", place, -10, 0)
    return model


def against_reading(file: Path) -> None:
    """Whole processes, so the start of each library counts. Each has an empty cache."""
    reading = "-c", "import cadquery, sys; cadquery.importers.importStep(sys.argv[1])", file
    listing = "-m", "geombal", "import", file

    def run(*words: object) -> None:
        with tempfile.TemporaryDirectory() as folder:
            python(folder, *words, statuses=(0, 3))  # An import may end with a question.

    importing = *listing, "--auto", "--material", "steel", "--speed", "900 rpm"
    jobs = (partial(run, *words) for words in (reading, listing, importing))
    read, listed, imported = race(*jobs, rounds=3)
    row(f"listing / reading with CadQuery: {file.name}", listed / read, 2)
    row(f"import / reading with CadQuery: {file.name}", imported / read, 2)


if __name__ == "__main__":
    load = partial(
        geombal.import_assembly, ground="frame", drive="crank", speed="900 rpm", material="steel"
    )
    with tempfile.TemporaryDirectory() as folder:
        for file in sys.argv[1:] or [engine(4).save(Path(folder, "engine.step"))]:
            against_reading(Path(file).resolve())
        for name, build in ("screws in a plate", screwed), ("an engine", lambda n: engine(n // 6)):
            files = [build(parts).save(Path(folder, f"{parts}.step")) for parts in (100, 500)]
            few, many = race(*(partial(load, file) for file in files), rounds=1)
            row(f"import, 500 parts / 100 parts: {name}", many / few, 7.5, f"{many:.0f} s")
