"""From a STEP file to verified parts, and a second analysis, against `import cadquery`.

Name a STEP assembly as the argument, and then perhaps its speed, in place of a drawn engine.
Each command is a process of its own.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import python, race, row


def main(file: Path, speed: str = "1500 rpm") -> None:
    """Print both ratios."""
    geombal = "-m", "geombal"
    options = "--auto", "--material", "steel", "--speed", speed, "--out", "design.toml"

    def to_verified_parts() -> None:
        with tempfile.TemporaryDirectory() as cold:
            python(cold, *geombal, "import", file, *options)
            python(cold, *geombal, "balance", "design.toml")

    with tempfile.TemporaryDirectory() as warm:
        python(warm, *geombal, "import", file, *options)
        # The race runs each once before it counts, and that fills the cache.
        again = partial(python, warm, *geombal, "analyze", "design.toml")
        cadquery = partial(python, warm, "-c", "import cadquery")
        unit, second, whole = race(cadquery, again, to_verified_parts, rounds=3)
    for what, taken, target in ("second analyze", second, 1), ("import and balance", whole, 10):
        remark = f"{taken:.2f} s against {unit:.2f}, {file.name}"
        row(f"{what} / import cadquery", taken / unit, target, remark)


if __name__ == "__main__":
    if sys.argv[1:]:
        main(Path(sys.argv[1]).resolve(), *sys.argv[2:3])
    else:
        sys.path.append(str(Path(__file__).parents[1] / "tests"))
        from shared_assemblies import CASES, save

        with tempfile.TemporaryDirectory() as scratch:
            main(save(CASES["inline-four"]()[0], Path(scratch, "inline-four.step")))
