"""A machine on its way through a balance: what changes it, and what is found of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from geombal.model.results import Result, Section
from geombal.model.tables import Table, sentences
from geombal.model.units import Units
from geombal_cad.counterweights.counterweight import Seat
from geombal_cad.part import Part
from geombal_solver.balancing.totals import by_body
from geombal_solver.inertia import Inertia
from geombal_solver.loads import LoadMap, Loads


@dataclass(frozen=True, eq=False)
class Machine:
    """How a design moves, what its bodies weigh, and its solids.

    `touching` names the pairs of parts on different bodies that touch by design. `measured` says
    that some of its motion was measured from a solid, which is less exact than a law.
    """

    load_map: LoadMap
    inertias: Mapping[str, Inertia]
    parts: tuple[Part, ...]
    touching: tuple[tuple[str, str], ...] = ()
    measured: bool = False

    @cached_property
    def loads(self) -> Loads:
        """Its loads over one cycle."""
        return self.load_map.loads(self.inertias)

    def running(self, as_built: bool = False) -> Self:
        """The machine at the speed that its own inertias give it under its motor, if it has one.

        Unless it is `as_built`, it has whatever ideal flywheel the design's fluctuation needs.
        """
        if (motor := self.load_map.motor) is None:
            return self
        motor = motor.as_built if as_built else motor
        return replace(self, load_map=self.load_map.running(self.inertias, motor))

    @cached_property
    def memo(self) -> dict[type, Any]:
        """What steps have worked out of it and may need again, by its class."""
        return {}

    @property
    def mass(self) -> float:
        """Of the moving bodies [kg]."""
        return sum(inertia.mass for inertia in self.inertias.values())


class Correction(NamedTuple):
    """All that the weight `name` at a `seat` changes of its body's `inertia`."""

    name: str
    seat: Seat
    inertia: Inertia


@dataclass(frozen=True, eq=False)
class Proposal:
    """Changes to a `Machine`, and the `section` of the result that describes them.

    `added` is the change of each body's inertia, which `parts` build. A machined copy of the user's
    part replaces it. A step that changes the motion gives the new `load_map`. `bound` is the least
    objective possible.
    """

    added: Mapping[str, Inertia] = field(default_factory=dict)
    parts: Sequence[Part] = ()
    section: Section | None = None
    notes: Sequence[str] = ()
    touching: Sequence[tuple[str, str]] = ()
    load_map: LoadMap | None = None
    measured: bool = False
    bound: float | None = None
    corrections: Sequence[Correction] = ()

    def then(self, later: "Proposal") -> "Proposal":
        """These weights and `later` ones together, with the later section and bound."""
        return replace(
            later,
            added=by_body([*self.added.items(), *later.added.items()]),
            parts=list({part.name: part for part in (*self.parts, *later.parts)}.values()),
            notes=list(dict.fromkeys([*self.notes, *later.notes])),
            touching=[*self.touching, *later.touching],
            corrections=[*self.corrections, *later.corrections],
        )


#: The way to a value through the tables of a design.
Keys = tuple[str, ...]


class Shortfall(NamedTuple):
    """A machine has `reached` only this share of what a step asks, and larger `sizes` may help.

    They are lengths [m] or names, by their keys in the design. `why` begins the note on them.
    """

    reached: float
    sizes: Mapping[Keys, float | str]
    why: str


@dataclass(frozen=True, eq=False)
class Evidence:
    """A `machine` to check, the `result` that it should give, and its `unbalanced` loads.

    Its parts were read from `folder`; with no folder, they are the planned ones.
    """

    machine: Machine
    result: Result
    unbalanced: Loads
    folder: Path | None = None


@dataclass(frozen=True)
class Check:
    """One pass-or-fail finding, with a sentence that gives its figures."""

    name: str
    passed: bool
    message: str


@dataclass(frozen=True)
class Findings:
    """A step's `checks`, its `section` with what it measured, and what it left `unchecked`."""

    checks: Sequence[Check] = ()
    section: Section | None = None
    notes: Sequence[str] = ()
    unchecked: Sequence[str] = ()


class Checks(Section):
    """The checks, what could not be checked, and the later checks that an old folder fails.

    An earlier release's folder keeps its verdict, though it `would_fail` some later checks.
    """

    rank, chapter = 90, "checks"
    checks: list[Check]
    passed: bool | None = None
    unchecked: list[str] = []  # noqa: RUF012
    would_fail: list[str] = []  # noqa: RUF012

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The checks, and what they left out."""
        rows = [[c.name, "passed" if c.passed else "FAILED", c.message] for c in self.checks]
        return [Table("Checks", [], rows), *sentences("Not checked", self.unchecked)]
