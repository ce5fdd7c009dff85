"""All the contacts between two bodies, and the lines that contacts share."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from geombal_cad.joints import Contact, Round, clusters
from geombal_cad.joints.tolerances import MISFIT, NEAR, PARALLEL, TOUCHING, in_line, parallel
from geombal_solver.arrays import Array
from geombal_solver.graphs import leaders
from geombal_solver.lines import Line, off_line

Coaxial = TypeVar("Coaxial", Contact, Round)
#: The kinds of contact that have a line about which their parts could turn.
ROUND = ("pin", "misfit", "holes")


def coaxial(first: Contact | Round, second: Contact | Round) -> bool:
    """Whether two round things share an axis, to within how far off centre they lie."""
    return in_line(first, second, first.offset + second.offset)


def by_line(things: Iterable[Coaxial]) -> list[list[Coaxial]]:
    """Round features or contacts, sorted into those that share an axis."""
    listed, lines = list(things), []
    if len(listed) < 2:
        return [listed] if listed else []
    for near in clusters([_direction_and_moment(one) for one in listed], 4 * NEAR):
        own: list[list[Coaxial]] = []
        for one in (listed[k] for k in near):
            if line := next((line for line in own if coaxial(line[0], one)), None):
                line.append(one)
            else:
                own.append([one])
        lines += own
    return lines


def _direction_and_moment(line: Line) -> tuple[float, ...]:
    """The moment of a line about the origin tells it from all others that are parallel to it."""
    (a, b, c), (x, y, z) = line.axis.tolist(), line.position.tolist()
    return a, b, c, y * c - z * b, z * a - x * c, x * b - y * a


class Stack(NamedTuple):
    """`bodies` that are strung on one line by `contacts`."""

    contacts: list[Contact]
    bodies: list[str]

    @property
    def line(self) -> Contact:
        """One of its contacts."""
        return self.contacts[0]


def stacks(contacts: Iterable[Contact]) -> Iterator[Stack]:
    """Round contacts, sorted into those that share an axis and lead from one to the next."""
    for line in by_line(contacts):
        strung, found = leaders(contact.parts for contact in line), defaultdict(list)
        for contact in line:
            found[strung[contact.parts[0]]].append(contact)
        for own in found.values():
            yield Stack(own, list(dict.fromkeys(b for contact in own for b in contact.parts)))


def rank(directions: Sequence[Array]) -> int:
    """How many dimensions the unit vectors span."""
    return int(np.linalg.matrix_rank(np.array(directions), 10 * PARALLEL)) if directions else 0


def is_close(contact: Contact) -> bool:
    """Whether it is a pin in a bore of about its size."""
    is_near = contact.kind == "misfit" and contact.gap < (MISFIT - 1) * contact.radius
    return contact.kind == "pin" or is_near


def other(pair: tuple[str, str], body: str) -> str:
    """The one of two bodies that is not this one."""
    return pair[pair[0] == body]


def middle(contacts: Sequence[Contact]) -> tuple[Array, Array]:
    """The middle of several contacts, on each of the two bodies [m]."""
    weights = [contact.area + max(contact.length, 0) + 1e-12 for contact in contacts]
    points = np.array([contact.points for contact in contacts])
    first, second = (points.T * weights).T.sum(axis=0) / sum(weights)
    if contacts[0].kind == "face":
        first = second = (first + second) / 2
    return first, second


@dataclass(frozen=True, eq=False)
class Connection:
    """The `contacts` between two `bodies`, each with its points in the order of the bodies."""

    bodies: tuple[str, str]
    contacts: Sequence[Contact]
    #: What it has been found to prove or allow. Most connections recur in every reading.
    memo: dict[Hashable, Any] = field(default_factory=dict)

    def of_kind(self, *kinds: str) -> list[Contact]:
        """Some of its contacts."""
        return [contact for contact in self.contacts if contact.kind in kinds]

    @cached_property
    def slots(self) -> list[list[Contact]]:
        """For each pin that lies between two walls, its contacts with them."""
        lines = by_line(self.of_kind("flank"))
        return [own for line in lines if (own := _opposed(line, [c.normal for c in line]))]

    @cached_property
    def pins(self) -> list[list[Contact]]:
        """The pins that fit, by line. The round end of a slot is no bore."""
        lines = by_line(self.of_kind("pin"))
        return [own for own in lines if not any(coaxial(own[0], slot[0]) for slot in self.slots)]

    @cached_property
    def holes(self) -> list[Contact]:
        """The best contact on each line that has only holes, or a pin that does not fit."""
        taken = [own[0] for own in (*self.pins, *self.slots)]
        lines = by_line(self.of_kind("misfit", "holes"))
        best = (min(line, key=lambda c: (not is_close(c), -c.length)) for line in lines)
        return [one for one in best if not any(coaxial(one, pin) for pin in taken)]

    @cached_property
    def guides(self) -> list[Contact]:
        """The faces that another opposes."""
        faces = self.of_kind("face")
        return _opposed(faces, [face.axis for face in faces])

    @cached_property
    def touching(self) -> list[Contact]:
        """The faces and saddles with no gap."""
        return [one for one in self.of_kind("face", "saddle") if one.gap < TOUCHING]

    def seats(self, axis: Array) -> list[Contact]:
        """Where it touches other than by side faces, which look along `axis` and may only rub."""
        return [c for c in self.touching if c.kind == "saddle" or not parallel(c.axis, axis)]

    def has_shoulder(self, line: Contact) -> bool:
        """Whether faces stop a pin from sliding, at least one way."""
        stops = (face for face in (*self.touching, *self.guides) if face.kind == "face")
        return any(parallel(face.axis, line.axis) for face in stops)

    def has_key(self, line: Contact) -> bool:
        """Whether a flat or a key, close to a pin, stops it from turning."""
        return self.has_keyway(line) or any(_is_flat_on(face, line) for face in self.touching)

    def has_keyway(self, line: Contact) -> bool:
        """Whether walls close to a pin hold it both ways, so that it surely cannot turn."""
        return any(_is_flat_on(face, line) for face in self.guides)


def _is_flat_on(face: Contact, pin: Contact) -> bool:
    is_along = face.kind == "face" and not parallel(face.axis, pin.axis)
    return is_along and off_line(face.position, pin) < 1.6 * pin.radius


def _opposed(contacts: Sequence[Contact], normals: Sequence[Array | None]) -> list[Contact]:
    if len(contacts) < 2:
        return []
    rows = np.array(normals, dtype=float)
    least = (rows @ np.unique(rows, axis=0).T).min(axis=1)
    return [contact for contact, cosine in zip(contacts, least, strict=True) if cosine < -0.999]


def connect(contacts: Sequence[Contact]) -> Connection:
    """The connection of two bodies, from all their `contacts`.

    A contact keeps its own order of `parts`, which tells the pin from the bore.
    """

    def reversed_(one: Contact) -> Contact:
        axis = -one.axis if one.kind == "face" else one.axis
        return replace(one, points=one.points[::-1], axis=axis)

    pair = contacts[0].parts
    return Connection(pair, [one if one.parts == pair else reversed_(one) for one in contacts])
