"""NAME.html: an import to look at, beside its design."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from geombal.importer.instructions import option, quoted
from geombal.importer.result import Imported
from geombal.output import cannot_write, write_new
from geombal.views.pages import asset, render_page
from geombal.views.viewer import Scene, viewer_assets, viewer_markup
from geombal.views.viewer.markup import body_colors
from geombal_solver.errors import InputError
from geombal_solver.mechanism import GROUND

#: Starts the page's last line, which has a digest of the rest. So geombal knows its own page.
_SEAL = b"<!-- Written by geombal import: "


@dataclass(frozen=True)
class Command:
    """An import of `source`, as it is typed. `options` has the values of each flag."""

    source: Path
    auto: bool
    options: Mapping[str, Sequence[str]]

    def adding(self, added: str, out: Path) -> str:
        """The whole command line, with `added` options, that writes the design `out`."""
        file = self.source.as_posix()
        # There is only one axis.
        given = {k: v for k, v in self.options.items() if k != "axis" or "--axis " not in added}
        words = [
            "geombal import",
            quoted(f"./{file}" if file.startswith("-") else file),
            "--auto" if self.auto else "",
            *(option(flag, value) for flag, values in given.items() for value in values),
            added,
            option("out", out.as_posix()),
        ]
        return " ".join(filter(None, words))


def with_page(imported: Imported, design: Path, command: Command, loose: Sequence[str]) -> Imported:
    """Write the page of a `design`. Where a file of the user's has its name, it takes another.

    If it cannot be written, a note says so. The `loose` bodies are shown standing.
    """
    stem = design.stem if design.suffix.lower() == ".toml" else design.name
    usual, other = (design.with_name(stem + ending) for ending in (".html", ".import.html"))
    try:
        for file in usual, other:
            _remove_if_ours(file)
        page = other if os.path.lexists(usual) else usual
        text = _page(imported, design, command, loose)
        write_new(page, text + _seal(text.encode()).decode())
    except InputError as error:
        return replace(imported, notes=(*imported.notes, f"No page was written. {error}"))
    kept = f"{usual.name} is not a page as this command wrote it, so it was left as it is."
    return replace(imported, page=page, notes=(*imported.notes, *([kept] if page == other else [])))


def _seal(content: bytes) -> bytes:
    # Git may change the line endings.
    digest = hashlib.sha256(content.replace(b"\r", b"")).hexdigest()
    return _SEAL + digest.encode() + b" -->"


def _remove_if_ours(file: Path) -> None:
    """Remove an earlier import's page, unless somebody has changed it."""
    try:
        content = file.read_bytes() if file.is_file() and not file.is_symlink() else b""
    except OSError:  # What cannot be read is taken for the user's.
        return
    body, start, rest = content.rpartition(_SEAL)
    if start + rest == _seal(body):
        try:
            file.unlink()
        except OSError as error:
            raise InputError(f"The old one is out of date. {cannot_write(file, error)}") from None


def _page(imported: Imported, design: Path, command: Command, loose: Sequence[str]) -> str:
    scene, out = imported.draw(), _next_design(design)
    colors, tables = body_colors(scene), {table.title: table for table in imported.tables()}
    parts: dict[str, list[str]] = {body: [] for body in colors}
    masses = dict.fromkeys(colors, 0.0) | {one.body: one.mass or 0.0 for one in scene.skeletons}
    for solid in scene.solids:
        parts[solid.body].append(solid.name)
        masses[solid.body] += solid.mass
    return render_page(
        "geombal.importer",
        "import.html",
        source=command.source.name,
        design=design.name,
        motion=_motion(scene, loose),
        imported=imported,
        command=lambda added: command.adding(added, out),
        bodies=[(b, colors[b], scene.units.format(masses[b], "mass", 3), parts[b]) for b in colors],
        moving=len(imported.linkage.bodies.keys() - {GROUND}),
        slight=tables.get("Guessed"),
        viewer=viewer_markup(scene),
        viewer_assets=viewer_assets(),
        script=asset("geombal.importer", "import.js"),
    )


def _motion(scene: Scene, loose: Sequence[str]) -> str:
    """What it does, in a few words."""
    degrees = np.degrees(scene.film.drive)
    if len(degrees) == 1:
        return "It is shown still, as it stands in the file."
    rest = " What is loose is left standing." if loose else ""
    if abs(degrees[-1] - degrees[0]) < 1:
        return f"The drive turns only from {degrees.min():z.0f}° to {degrees.max():z.0f}°.{rest}"
    return f"The drive turns fully.{rest}"


def _next_design(design: Path) -> Path:
    """A free name for the next design, since none is ever replaced: pump-2.toml for pump.toml."""
    stem, _, number = design.stem.rpartition("-")
    is_later = stem and number.isdecimal() and design.with_name(stem + design.suffix).is_file()
    names = (design.with_stem(f"{stem if is_later else design.stem}-{k}") for k in count(2))
    return next(name for name in names if not os.path.lexists(name))
