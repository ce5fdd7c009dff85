"""Sorts parts into rigid bodies. A body goes by the name of one of its parts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from geombal.importing.lines import off_line
from geombal_cad.files import Component
from geombal_cad.joints import Contact, find_contacts
from geombal_cad.mass import solid_inertia
from geombal_solver.inertia import Inertia


class Bodies:
    """The parts of an assembly, and which of them are known so far to move as one."""

    def __init__(self, parts: Sequence[Component], ground: Sequence[str], drive: Sequence[str]):
        self.parts = {part.name: part for part in parts}
        self.shapes = {part.name: part.placed for part in parts}
        self.ground, self.drive = ground[0], drive[0]
        self.members = {name: [name] for name in self.parts}
        #: Why each part was put with another, and the parts for which that was a guess.
        self.reasons: dict[str, str] = {}
        self.guessed: set[str] = set()
        self._owners = {name: name for name in self.parts}
        self._contacts = find_contacts(self.shapes)
        for first, *others in (ground, drive):
            for other in others:
                self.join(first, other, "as you said")

    def of(self, part: str) -> str:
        """The body that a part belongs to."""
        return self._owners[part]

    def join(self, first: str, second: str, reason: str, guess: bool = False) -> bool:
        """Make one body of the bodies of two parts, unless they are the ground and the drive."""
        kept, gone = sorted((self.of(first), self.of(second)), key=self._weight, reverse=True)
        if kept == gone or {kept, gone} == {self.ground, self.drive}:
            return False
        self.reasons[gone] = reason
        if guess:
            self.guessed.add(gone)
        self._owners.update(dict.fromkeys(self.members[gone], kept))
        self.members[kept] += self.members.pop(gone)
        return True

    def contacts(self) -> list[Contact]:
        """The contacts between different bodies, with the bodies' names as their `parts`."""
        ends = ((self.of(c.parts[0]), self.of(c.parts[1])) for c in self._contacts)
        return [
            replace(contact, parts=pair)
            for contact, pair in zip(self._contacts, ends, strict=True)
            if pair[0] != pair[1]
        ]

    def by_body(self) -> dict[str, list[Contact]]:
        """The contacts that each body has with others."""
        found = defaultdict(list)
        for contact in self.contacts():
            for body in contact.parts:
                found[body].append(contact)
        return found

    def is_eccentric(self, body: str, line: Contact) -> bool:
        """Whether the body's centre lies well off a pin's line, so that its turning matters."""
        inertia = self.bulk(self.members[body])
        gyration = np.sqrt(line.axis @ inertia.tensor @ line.axis / inertia.mass)
        return bool(off_line(inertia.center, line) > 0.05 * gyration)

    def bulk(self, parts: Iterable[str]) -> Inertia:
        """The mass properties of parts at unit density, in the assembly's frame."""
        return sum((self._bulks[name] for name in parts), Inertia())

    @cached_property
    def _bulks(self) -> dict[str, Inertia]:
        return {name: solid_inertia(shape, 1.0) for name, shape in self.shapes.items()}

    def _weight(self, body: str) -> tuple[bool, float]:
        # Rounded, so that noise does not choose between equal parts.
        return body in (self.ground, self.drive), float(f"{self._bulks[body].mass:.6e}")
