"""Gives pins, shafts, bushes, washers and screws to the bodies that carry them.

A *rider* touches others on one line only, so no motion of the linkage depends on its turning.
"""

from collections.abc import Sequence

import networkx as nx

from geombal.importing.bodies import Bodies
from geombal.importing.lines import TOUCHING, by_line, in_line, parallel
from geombal_cad.joints import Contact


def seat_riders(bodies: Bodies) -> None:
    """Join each rider to the body that it fits most tightly."""
    touching = bodies.by_body()
    for line in by_line(c for c in bodies.contacts() if c.kind == "pin"):
        for stack in nx.connected_components(nx.Graph([fit.parts for fit in line])):
            fits = [fit for fit in line if fit.parts[0] in stack]
            riders = {body for body in stack if _rides(bodies, body, fits, touching[body])}
            _seat(bodies, fits, riders, touching)
    for body, contacts in touching.items():
        _seat_loose_ball(bodies, body, contacts)


def _rides(bodies: Bodies, body: str, fits: Sequence[Contact], own: Sequence[Contact]) -> bool:
    line = fits[0]
    if body in (bodies.ground, bodies.drive) or body not in bodies.members:
        return False
    for contact in own:
        on_line = parallel(contact.axis, line.axis) if contact.kind == "face" else in_line(contact, line)
        if contact.kind == "ball" or not on_line:
            return False
    # Off centre, it may be a link whose other joint was not found.
    is_pressed = any(contact.kind == "pin" and contact.gap < -TOUCHING for contact in own)
    return is_pressed or not bodies.is_eccentric(body, line)


def _seat(
    bodies: Bodies, fits: Sequence[Contact], riders: set[str], touching: dict[str, list[Contact]]
) -> None:
    stack = {body for fit in fits for body in fit.parts}
    links = stack - riders
    if len(links) == 1:
        # A pin that joins nothing else may stand on a face of its owner, without a hole.
        for rider in sorted(riders):
            seats = [c for c in touching[rider] if c.kind == "face" and c.gap < TOUCHING]
            if seats := [seat for seat in seats if not stack.issuperset(seat.parts)]:
                bodies.join(*max(seats, key=lambda c: c.area).parts, "stands on its face", True)
                links.add(rider)
    is_drive_shaft = bodies.drive in stack

    def looseness(fit: Contact) -> tuple[bool, int, bool, bool, float]:
        first, second = (bodies.parts[body].parents for body in fit.parts)
        grounded = bodies.ground in fit.parts
        # The drive's shaft turns, whatever its fits.
        return grounded and is_drive_shaft, round(fit.gap * 1e6), first != second, grounded, -fit.length

    for fit in sorted(fits, key=looseness):
        held = {bodies.of(link) for link in links}
        if not held.issuperset(map(bodies.of, fit.parts)):
            rivals = [other for other in fits if {*other.parts} - {*fit.parts} & links]
            tied = any(abs(other.gap - fit.gap) < 1e-6 for other in rivals)
            bodies.join(*fit.parts, "fits here as tightly as anywhere" if tied else "a tight fit", tied)


def _seat_loose_ball(bodies: Bodies, body: str, own: Sequence[Contact]) -> None:
    """A ball that lies between two sockets joins one of them."""
    if len(own) > 1 and all(c.kind == "ball" and c.parts[0] == body for c in own):
        spread = max(float(abs(c.points[0] - own[0].points[0]).max()) for c in own)
        if spread < TOUCHING and body not in (bodies.ground, bodies.drive):
            bodies.join(*min(own, key=lambda c: c.gap).parts, "a loose ball in its socket", True)
