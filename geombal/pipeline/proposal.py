"""What a balancing method hands to the pipeline."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from geombal_cad.part import Part
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Assembly
from geombal_solver.loads import AppliedLoad, LoadMap


@dataclass(frozen=True, eq=False)
class Machine:
    """A design part-way through balancing: how it moves, what it weighs, and its solids."""

    load_map: LoadMap
    inertias: Mapping[str, Inertia]
    parts: tuple[Part, ...]


@dataclass(frozen=True, eq=False)
class Proposal:
    """Changes to a `Machine`.

    `added` is the planned change of each body's inertia. `parts` builds it; one that has the name
    of an existing part replaces it. `details` goes into the result under its own keys, as JSON in
    SI. A method that adds bodies gives the new `assembly`, and the forces between them as
    `applied`. `touching` names the pairs of parts on different bodies that touch by design.
    """

    added: Mapping[str, Inertia]
    parts: tuple[Part, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    touching: tuple[tuple[str, str], ...] = ()
    assembly: Assembly | None = None
    applied: tuple[AppliedLoad, ...] = ()


@dataclass(frozen=True)
class Check:
    """One pass-or-fail finding of a verification, with a sentence that gives its figures.

    `details` is merged into the result, as JSON in SI.
    """

    name: str
    passed: bool
    message: str
    details: Mapping[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The finding as JSON."""
        return {"name": self.name, "passed": bool(self.passed), "message": self.message}
