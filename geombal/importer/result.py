"""What an import found."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geombal.design import Design
from geombal.importer.linkage import Linkage
from geombal.importer.text import TO_FINISH
from geombal.model.tables import Shown, Table, sentences
from geombal.schema.tables.assumptions import Assumption
from geombal.views.viewer import Scene, notebook_html
from geombal_solver.errors import InputError

if TYPE_CHECKING:
    from geombal_cad.files import Component

_TO_FINISH = re.compile(rf"^{TO_FINISH}(.*(?:\n# .*)*)", re.MULTILINE)


@dataclass(frozen=True, eq=False, repr=False)
class Imported(Shown):
    """The `text` of a design, written to `path` if there is one.

    `notes` say what was found besides the joints, and `guesses` what the geometry left open.
    The `assumptions` are the guesses that could change a load by more than 1%. While there is a
    `question`, the design is not finished, and the rest is the best reading so far.
    `page` is the HTML file that shows it all, and `draw` makes its scene.
    """

    text: str
    path: Path | None
    linkage: Linkage
    notes: tuple[str, ...]
    guesses: tuple[str, ...]
    assumptions: tuple[Assumption, ...]
    question: Assumption | None
    draw: Callable[[], Scene]
    page: Path | None = None

    @property
    def parts(self) -> "dict[str, Component]":
        """Every part by name, each with its shape and its place in the assembly."""
        return {part.name: part for body in self.linkage.bodies.values() for part in body.parts}

    @property
    def unfinished(self) -> dict[int, str]:
        """What the user has still to decide, by the number of its line in `text`."""
        return {
            self.text.count("\n", 0, found.start()) + 1: found[1].replace("\n#", "")
            for found in _TO_FINISH.finditer(self.text)
        }

    def require_finished(self) -> None:
        """Raise `InputError`, with each line to finish, if there is any."""
        if lines := [f"line {line}: {message}" for line, message in self.unfinished.items()]:
            raise InputError(f"{self.path or 'the design'} is not finished. " + " ".join(lines))

    @cached_property
    def design(self) -> Design:
        """The design, ready to analyse."""
        self.require_finished()
        return (
            Design.from_file(self.path) if self.path else Design.from_dict(tomllib.loads(self.text))
        )

    def to_dict(self) -> dict[str, Any]:
        """The findings as JSON, in SI and in the assembly's frame."""
        return {
            "format": 1,
            "assumptions": [one.text for one in self.assumptions],
            "file": None if self.path is None else str(self.path),
            "page": None if self.page is None else str(self.page),
            "bodies": {
                name: {"parts": [part.name for part in body.parts]}
                for name, body in self.linkage.bodies.items()
            },
            "joints": {
                name: {
                    "type": joint.type,
                    "bodies": list(joint.bodies),
                    "point": joint.points[0].tolist(),
                    "axis": None if joint.type == "spherical" else joint.axes[0].tolist(),
                    **({"along": joint.axes[1].tolist()} if joint.type == "slot" else {}),
                    "evidence": joint.evidence,
                }
                for name, joint in self.linkage.joints.items()
            },
            "drive": self.linkage.drive,
            "gears": dict(self.linkage.gears),
            "notes": list(self.notes),
            "guesses": list(self.guesses),
            "options": [
                one.model_dump(mode="json", exclude={"confirmed"})
                for one in filter(None, [self.question, *self.assumptions])
            ],
            "unfinished": [{"line": k, "message": text} for k, text in self.unfinished.items()],
        }

    def tables(self) -> list[Table]:
        """The findings as text tables."""
        bodies = [
            (name, ", ".join(part.name for part in body.parts))
            for name, body in self.linkage.bodies.items()
        ]
        joints = [
            (
                name + " (drive)" * (name == self.linkage.drive),
                j.type,
                ", ".join(j.bodies),
                j.evidence,
            )
            for name, j in self.linkage.joints.items()
        ]
        assumed = {one.text: one.option for one in self.assumptions}
        tables = [
            Table(
                "Assumptions",
                ("Guess that could change a load", "To overrule it"),
                list(assumed.items()),
            ),
            Table("Bodies", ("Body", "Parts"), bodies),
            Table("Joints", ("Joint", "Type", "Bodies", "Found from"), joints),
            Table("Also found", (), [(note,) for note in self.notes]),
            Table("Guessed", (), [(guess,) for guess in self.guesses if guess not in assumed]),
        ]
        return [table for table in tables if table.rows]

    def _repr_html_(self) -> str:
        tables = self.tables()
        asked = sentences("Not finished", [self.question.text] if self.question else [])
        return notebook_html(asked + tables[: bool(self.assumptions)], self.draw(), tables)

    def __repr__(self) -> str:
        return (
            f"<Imported: {len(self.linkage.bodies) - 1} bodies, {len(self.linkage.joints)} joints>"
        )
