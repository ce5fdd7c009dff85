"""The joints and fastenings that the contacts between two bodies prove, and those they allow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import cast

import numpy as np

from geombal.importer.bodies import FRAME
from geombal.importer.connections import Connection, coaxial, is_close, middle, rank
from geombal.importer.linkage import PlacedJoint, PlacedType
from geombal.importer.score import Guess
from geombal_cad.joints import Contact
from geombal_cad.joints.tolerances import IN_LINE, NEAR, SAME, parallel, perpendicular
from geombal_solver.arrays import Array
from geombal_solver.lines import off_line, upright


@dataclass(frozen=True, eq=False)
class Candidate:
    """A `joint` that may be there, by a `guess` from `contacts`. A fixed one is a fastening."""

    guess: Guess
    joint: PlacedJoint
    contacts: Sequence[Contact] = ()

    @classmethod
    def fastening(cls, guess: Guess, body: str, host: str) -> "Candidate":
        """`body` may be one with `host`."""
        return cls.implied(guess, "fixed", (host, body), np.zeros(3), np.zeros(3))

    @classmethod
    def implied(
        cls, guess: Guess, type: PlacedType, bodies: tuple[str, str], point: Array, axis: Array
    ) -> "Candidate":
        """A joint where the two bodies do not touch."""
        return cls(guess, PlacedJoint(type, bodies, (point, point), (axis, axis)))

    @cached_property
    def key(self) -> tuple[Guess, frozenset[str]]:
        """What tells it from the others, in any reading."""
        return self.guess, frozenset(self.joint.bodies)


def _at(
    guess: Guess, type: PlacedType, one: Connection, contacts: Sequence[Contact], axis: Array
) -> Candidate:
    return Candidate(guess, PlacedJoint(type, one.bodies, middle(contacts), (axis, axis)), contacts)


def square_to(direction: Array, other: Array) -> Array:
    """A direction, made exactly square to `other` if it nearly is, so that nothing jams."""
    if not perpendicular(direction, other):
        return direction
    square: Array = direction - (direction @ other) * other
    return np.asarray(square / np.linalg.norm(square))


def proven(one: Connection, axis: Array) -> Candidate | None:
    """The loosest joint that the pins and balls allow, if there are any. `axis` is the drive's."""
    if (key := axis.tobytes()) not in one.memo:
        one.memo[key] = _proven(one, axis)
    return cast(Candidate | None, one.memo[key])


def _proven(one: Connection, axis: Array) -> Candidate | None:
    if balls := one.of_kind("ball"):
        spans = [ball.position - balls[0].position for ball in balls]
        spans = [upright(span) for span in spans if np.linalg.norm(span) > IN_LINE]
        if not spans:
            return _at(Guess.PIVOT, "spherical", one, balls[:1], balls[0].axis)
        return _at(Guess.PIVOT, "revolute" if rank(spans) == 1 else "fixed", one, balls, spans[0])
    if not one.pins:
        return None
    pins = [pin for line in one.pins for pin in line]
    along = square_to(pins[0].axis, axis)
    if len(one.pins) == 1:
        # A shaft may also pass through a wide hole, which carries nothing.
        snug = 3 * max(min(pin.gap for pin in pins), 0) + IN_LINE
        is_keyed = one.has_keyway(pins[0]) and not parallel(along, axis)
        type: PlacedType = "prismatic" if is_keyed else "cylindrical"
        return _at(Guess.PIVOT, type, one, [pin for pin in pins if pin.gap <= snug], along)
    slides = all(parallel(pin.axis, along) for pin in pins) and not one.has_shoulder(pins[0])
    return _at(Guess.PIVOT, "prismatic" if slides else "fixed", one, pins, along)


def allowed(one: Connection, axis: Array, in_use: bool) -> list[Candidate]:
    """What else the contacts may mean. `in_use` says that its holes serve other joints already."""
    if (key := (axis.tobytes(), in_use)) not in one.memo:
        one.memo[key] = list(_allowed(one, axis, in_use))
    return list(one.memo[key])


def _allowed(one: Connection, axis: Array, in_use: bool) -> Iterator[Candidate]:
    if firm := proven(one, axis):
        yield from _tighter(one, firm, axis)
    yield from _at_holes(one, axis, in_use)
    if not firm:
        yield from _in_slot(one, axis)
        yield from _on_faces(one, axis)


def is_stuck(one: Connection, fits: Sequence[Contact]) -> bool:
    """Whether a pin is home in its bore, with no room to slide."""
    return one.has_shoulder(fits[0]) or max(fit.travel for fit in fits) < fits[0].radius / 10


def _tighter(one: Connection, firm: Candidate, axis: Array) -> Iterator[Candidate]:
    fits, along = firm.contacts, firm.joint.axis
    if fits[0].kind == "ball":
        return
    if firm.joint.type == "prismatic":
        is_dowel = parallel(along, axis) or is_stuck(one, fits) or fits[0].gap < -SAME
        if is_dowel:
            yield Candidate.fastening(Guess.DOWELLED, *one.bodies)
    elif parallel(along, axis):
        yield _at(Guess.PIVOT, "revolute", one, fits, along)
        yield _at(Guess.CROSS_SLIDE, "prismatic", one, fits, along)
        if one.has_key(fits[0]):
            yield Candidate.fastening(Guess.DOWELLED, *one.bodies)
        elif FRAME in one.bodies and one.seats(axis):
            yield Candidate.fastening(Guess.STANDS, *one.bodies)
    else:
        yield from _across(one, fits, along)


def _across(one: Connection, fits: Sequence[Contact], along: Array) -> Iterator[Candidate]:
    """A pin across the drive's axis is a slide, a screw or spigot, or a pivot in space."""
    if stuck := is_stuck(one, fits):
        yield Candidate.fastening(Guess.STUCK, *one.bodies)
    yield _at(Guess.CROSS_SLIDE if stuck else Guess.SLIDE, "prismatic", one, fits, along)
    yield _at(Guess.CROSS_PIVOT, "revolute", one, fits, along)


def _at_holes(one: Connection, axis: Array, in_use: bool) -> Iterator[Candidate]:
    lines = [hole for hole in one.holes if hole.kind == "holes" or is_close(hole)]
    bolts = [hole for hole in lines if hole.length > -2 * NEAR - hole.radius]
    bolts += [slot[0] for slot in one.slots]
    is_bolted = any(parallel(a.axis, b.axis) for a, b in combinations(bolts, 2))
    if is_bolted:
        yield Candidate.fastening(Guess.BOLTED, *one.bodies)
    if one.pins:
        return
    for hole in one.holes:
        along, is_along = square_to(hole.axis, axis), parallel(hole.axis, axis)
        is_near = hole.length > -max(2 * hole.radius, 4 * NEAR)
        if is_bolted or not is_near or (in_use and not one.touching):
            yield _at(Guess.FAR_HOLES, "revolute", one, [hole], along)
        elif is_along:
            guess = Guess.HOLES if hole.kind == "holes" else Guess.MISFIT_PIVOT
            yield _at(guess, "revolute", one, [hole], along)
        elif is_close(hole):
            yield _at(Guess.MISFIT_SLIDE, "cylindrical", one, [hole], along)
            yield from _across(one, [hole], along)
        else:
            yield _at(Guess.FAR_HOLES, "revolute", one, [hole], along)


def _in_slot(one: Connection, axis: Array) -> Iterator[Candidate]:
    if len(one.slots) != 1:
        return
    pin = one.slots[0][0]
    assert pin.normal is not None
    if not parallel(pin.axis, axis):  # A round bar that slides between flats.
        yield _at(Guess.GUIDE, "prismatic", one, [pin], square_to(pin.axis, axis))
        return
    axes = pin.axis, upright(np.cross(pin.axis, pin.normal))
    yield Candidate(Guess.SLOT, PlacedJoint("slot", pin.parts, pin.points, axes), [pin])
    if ends := [fit for fit in one.of_kind("pin") if coaxial(fit, pin)]:
        yield _at(Guess.SLOT_END, "revolute", one, ends, pin.axis)


def _on_faces(one: Connection, axis: Array) -> Iterator[Candidate]:
    """Side faces only rub. Any others guide a slider, or seat one part on another."""
    guides = [face for face in one.guides if not parallel(face.axis, axis)]
    seats = one.seats(axis)
    if guides and (way := _way(one.guides, axis)) is not None and not parallel(way, axis):
        yield _at(Guess.GUIDE, "prismatic", one, one.guides, way)
    elif guides:  # A key, or a square in a square hole.
        yield Candidate.fastening(Guess.DOWELLED, *one.bodies)
    elif seats:
        yield Candidate.fastening(
            Guess.STANDS if FRAME in one.bodies else Guess.SEATED, *one.bodies
        )
    faces = [face for face in one.of_kind("face") if not parallel(face.axis, axis)]
    if not guides and faces and (way := _way(faces, axis)) is not None:
        yield _at(Guess.ON_FACE, "prismatic", one, faces, way)


def _way(faces: Sequence[Contact], axis: Array) -> Array | None:
    """The direction that faces leave open. Of the two in one plane, that across the pins."""
    normals = [face.axis for face in faces]
    if (count := rank(normals)) == 3:
        return None
    ways = (np.cross(normals[0], other) for other in (normals if count == 2 else [axis]))
    return square_to(upright(max(ways, key=np.linalg.norm)), axis)


def is_clamped(one: Connection, pin: Contact) -> bool:
    """Whether a pin presses two bodies together, as a screw does."""
    faces = [face for face in one.touching if off_line(face.position, pin) < 20 * pin.radius]
    return (
        pin.gap < -SAME
        or any(face in one.guides for face in faces)
        or (bool(faces) and pin.gap < SAME)
    )
