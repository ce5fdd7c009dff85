"""Sorts parts into rigid bodies. A body goes by the name of its main part."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property, wraps
from typing import Any, TypeVar

from geombal.importer.connections import Connection, connect
from geombal.importer.instructions import Instructions
from geombal.importer.score import Guess
from geombal_cad.files import Component
from geombal_cad.integration import solid_inertia
from geombal_cad.joints import Contact, Flat, Round, Survey
from geombal_solver.inertia import Inertia

#: The ground's key among the bodies. It may have no part, and no part can have this name.
FRAME = "\0"
_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False)
class Fastening:
    """`parts`, the main one first, were put with the body of the part `host`.

    `rival` is a part that might hold them instead.
    """

    guess: Guess
    parts: tuple[str, ...]
    host: str
    rival: str | None = None


class Evidence:
    """The `parts`, what the `survey` of their solids shows, and what the user has `said`."""

    def __init__(self, parts: Sequence[Component], survey: Survey, said: Instructions) -> None:
        self.parts, self.survey, self.said = {part.name: part for part in parts}, survey, said
        #: The balls, rollers and cages of rolling bearings, each with its outer race.
        self.rolling: dict[str, str] = {}
        for bearing in survey.bearings:
            inner, outer = bearing.contact.parts
            touching = (c.parts for c in survey.contacts if c.kind in ("ball", "pin"))
            cages = [b for a, b in touching if a in bearing.elements and b not in (inner, outer)]
            self.rolling |= dict.fromkeys([*bearing.elements, *cages], outer)
        #: What has been worked out from the shapes of groups of parts, for every reading.
        self.memo: dict[Hashable, Any] = {}
        # Readings that have a contact or a connection in common share what is known of it.
        self.renamed = cache(lambda contact, ends: replace(contact, parts=ends))
        self.connect = cache(connect)
        self.races = [bearing.contact for bearing in survey.bearings]
        #: The parts whose holes roll round pins, as a cycloidal disc's do.
        self.rolled = {c.parts[1] for c in survey.contacts if c.kind == "rolling"}
        apart = {frozenset(race.parts) for race in self.races}
        # Teeth in mesh touch, but do not hold each other.
        geared = {frozenset(wheel.part for wheel in mesh.wheels) for mesh in survey.meshes}
        self.contacts = self.races + [
            contact
            for contact in survey.contacts
            if self.rolling.keys().isdisjoint(contact.parts)
            and (pair := frozenset(contact.parts)) not in apart
            and (pair not in geared or contact.kind == "pin")
        ]

    @cached_property
    def volumes(self) -> dict[str, float]:
        """Each part's [m³], rounded so that noise does not choose between equal parts."""
        return {name: float(f"{own.bulk.mass:.4e}") for name, own in self.survey.features.items()}


def once(find: "Callable[[Bodies, str], _Found]") -> "Callable[[Bodies, str], _Found]":
    """For what depends only on a body's own parts, and so is the same in every reading."""

    @wraps(find)
    def known(bodies: "Bodies", body: str) -> _Found:
        memo, key = bodies.evidence.memo, (find, *bodies.members[body])
        if key not in memo:
            memo[key] = find(bodies, body)
        found: _Found = memo[key]
        return found

    return known


class Bodies:
    """Which parts are known so far to move as one. `drive` is the body that the motor turns."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.drive = evidence, ""
        self.members = {FRAME: list[str](), **{name: [name] for name in evidence.parts}}
        self.fastenings: list[Fastening] = []
        self._owners = {name: name for name in self.members}

    def copy(self) -> "Bodies":
        """One to change without changing this."""
        other = copy(self)
        other.members, other._owners = dict(self.members), dict(self._owners)
        other.fastenings = list(self.fastenings)
        return other

    def of(self, part: str) -> str:
        """The body that a part belongs to."""
        return self._owners[part]

    def may_join(self, first: str, second: str) -> bool:
        """Whether two parts are in two bodies, and not the ground and the drive."""
        ends = {self.of(first), self.of(second)}
        return len(ends) == 2 and ends != {FRAME, self.drive}

    def is_own(self, body: str) -> bool:
        """Whether the user has said that it moves by itself, so that no guess may fasten it."""
        said = self.evidence.said
        return any(self.of(part) == body for part in (*said.moving, *said.slides, *said.ratios))

    def join(self, first: str, second: str, guess: Guess, rival: str | None = None) -> bool:
        """Make one body of the bodies of two parts, if that may be."""
        if not self.may_join(first, second):
            return False
        gone, kept = sorted((self.of(first), self.of(second)), key=self.rank)
        self.fastenings.append(Fastening(guess, tuple(self.members[gone]), kept, rival))
        self._owners |= dict.fromkeys(self.members[gone], kept)
        self.members[kept] = self.members[kept] + self.members.pop(gone)
        return True

    def rank(self, body: str) -> tuple[bool, bool, float]:
        """Of two bodies that are joined, the one of higher rank gives its name."""
        return body == FRAME, body == self.drive, self.evidence.volumes.get(body, 0.0)

    def contacts(self) -> list[Contact]:
        """The contacts between different bodies, with the bodies' names as their `parts`."""
        found = []
        for contact in self.evidence.contacts:
            ends = self.of(contact.parts[0]), self.of(contact.parts[1])
            if ends[0] != ends[1]:
                is_same = ends == contact.parts
                found.append(contact if is_same else self.evidence.renamed(contact, ends))
        return found

    def connections(self) -> list[Connection]:
        """One for each pair of bodies in contact."""
        pairs = defaultdict(list)
        for contact in self.contacts():
            pairs[frozenset(contact.parts)].append(contact)
        return [self.evidence.connect(tuple(own)) for own in pairs.values()]

    def geared(self) -> set[str]:
        """The bodies whose teeth mesh with another's."""
        pairs = ({self.of(w.part) for w in mesh.wheels} for mesh in self.evidence.survey.meshes)
        return {body for pair in pairs if len(pair) == 2 for body in pair}

    @once
    def bulk(self, body: str) -> Inertia:
        """A body's mass properties at unit density, in the assembly's frame."""
        features = self.evidence.survey.features
        return sum((features[part].bulk for part in self.members[body]), Inertia())

    def rounds(self, body: str) -> list[Round]:
        """A body's pins and bores."""
        features = self.evidence.survey.features
        return [one for part in self.members[body] for one in features[part].rounds]

    def flats(self, body: str) -> list[Flat]:
        """A body's plane faces."""
        features = self.evidence.survey.features
        return [one for part in self.members[body] for one in features[part].flats]


def by_body(contacts: Iterable[Contact]) -> defaultdict[str, list[Contact]]:
    """The contacts that each body has."""
    found = defaultdict(list)
    for contact in contacts:
        for body in contact.parts:
            found[body].append(contact)
    return found


def bulks(parts: Sequence[Component]) -> dict[str, Inertia]:
    """Each part's mass properties at unit density, in the assembly's frame."""
    return {
        part.name: solid_inertia(part.shape, 1.0, rough=True).moved(part.pose) for part in parts
    }
