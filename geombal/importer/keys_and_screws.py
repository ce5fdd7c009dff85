"""Gives keys and set screws to the shafts that they lock, whichever way those lie.

The hub then meets its shaft at the key's sides, or on two pins that cross, and so cannot turn.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from geombal.importer import cues
from geombal.importer.bodies import FRAME, Bodies
from geombal.importer.connections import Connection, coaxial, other
from geombal.importer.score import Guess
from geombal_cad.joints import Contact
from geombal_cad.joints.tolerances import SAME, TOUCHING, parallel, perpendicular
from geombal_solver.lines import off_line


class _Between(NamedTuple):
    """A small `part`, with how it meets the `shaft` and the `hub` of a `fit`."""

    part: str
    fit: Contact
    shaft: Connection
    hub: Connection


def seat_keys_and_screws(bodies: Bodies) -> None:
    """Keys go first: a set screw may bear on one. A plug stops short, and locks nothing."""
    for one in list(_between(bodies)):
        if bodies.of(one.part) == one.part and _is_key(bodies, one):
            bodies.join(one.part, one.fit.parts[0], Guess.DOWELLED)
    for one in list(_between(bodies)):
        if bodies.of(one.part) == one.part and (thread := _thread(bodies, one)):
            shaft, hub = one.fit.parts
            bodies.join(one.part, shaft if _bears(one, thread) else hub, Guess.DOWELLED)


def _between(bodies: Bodies) -> Iterator[_Between]:
    contacts = bodies.contacts()
    meets: dict[str, dict[str, Connection]] = defaultdict(dict)
    for one in bodies.connections():
        for body in one.bodies:
            meets[body][other(one.bodies, body)] = one
    for fit in (contact for contact in contacts if contact.kind == "pin"):
        shaft, hub = fit.parts
        for part in (part for part in meets[shaft] if part in meets[hub]):
            is_free = part not in (FRAME, bodies.drive) and not bodies.is_own(part)
            if is_free and bodies.rank(part) < min(bodies.rank(shaft), bodies.rank(hub)):
                yield _Between(part, fit, meets[part][shaft], meets[part][hub])


def _is_key(bodies: Bodies, one: _Between) -> bool:
    """Whether it lies between walls in both, at the surface of the shaft."""
    is_on_shaft = 0.5 < off_line(bodies.bulk(one.part).center, one.fit) / one.fit.radius < 1.5
    return is_on_shaft and one.shaft.has_keyway(one.fit) and one.hub.has_keyway(one.fit)


def _thread(bodies: Bodies, one: _Between) -> Contact | None:
    """Where it is screwed through the wall of the bore. Beside the bore, it may follow a cam."""
    for pin in one.hub.of_kind("pin"):
        is_screw = pin.parts[0] == one.part and pin.gap < SAME and pin.radius < one.fit.radius
        is_in_wall = abs((pin.position - one.fit.position) @ one.fit.axis) < one.fit.length / 2
        is_radial = is_in_wall and perpendicular(pin.axis, one.fit.axis)
        if is_screw and is_radial and cues.is_centred(bodies, one.part, pin):
            return pin
    return None


def _bears(one: _Between, thread: Contact) -> bool:
    """Whether its tip touches the shaft, or a flat or a key on it."""
    flanks = one.shaft.of_kind("flank")
    on_round = any(tip.gap < TOUCHING and coaxial(tip, one.fit) for tip in flanks)
    return on_round or any(parallel(tip.axis, thread.axis) for tip in one.shaft.touching)
