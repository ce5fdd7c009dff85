"""Gives pins, shafts, bushes, washers and screws to the bodies that carry them.

Such hardware is round about one line and touches others only there, so no motion depends on it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from geombal.importer import cues
from geombal.importer.bodies import FRAME, Bodies, by_body
from geombal.importer.connections import (
    ROUND,
    Connection,
    Stack,
    by_line,
    coaxial,
    is_close,
    other,
    stacks,
)
from geombal.importer.score import Guess
from geombal_cad.joints import Contact
from geombal_cad.joints.tolerances import SAME, TOUCHING, in_line, parallel
from geombal_solver.graphs import leaders
from geombal_solver.lines import Line

Touching = Mapping[str, Sequence[Contact]]


def is_hardware(bodies: Bodies, body: str, line: Contact, contacts: Sequence[Contact]) -> bool:
    """Whether a body with these `contacts` is round about a line, and has no other work to do."""
    if body in (FRAME, bodies.drive) or bodies.is_own(body) or body in bodies.geared():
        return False
    for one in contacts:
        on_line = parallel(one.axis, line.axis) if one.kind == "face" else coaxial(one, line)
        if not on_line or one.kind == "ball" or (one.kind == "rolling" and one.parts[1] == body):
            return False
    if not cues.is_centred(bodies, body, line):
        return False
    # A slider whose guide is not drawn also touches on one line only.
    is_bored = any(c.parts[1] == body or c.kind == "holes" for c in contacts if c.kind in ROUND)
    ways = len(cues.block_ways(bodies, body, line))
    return not (cues.piston_axis(bodies, body, line) or ways > (0 if is_bored else 1))


def seat_hardware(bodies: Bodies, drive: Line) -> None:
    """Join each piece of hardware to the body that it fits most tightly."""
    contacts = bodies.contacts()
    touching = by_body(contacts)
    pairs = {frozenset(one.bodies): one for one in bodies.connections()}
    for stack in list(stacks(filter(is_close, contacts))):
        whole = [body for body in stack.bodies if body in bodies.members]
        pieces = [b for b in whole if is_hardware(bodies, b, stack.line, touching[b])]
        if in_line(stack.line, drive):
            pieces = _without_bearings(bodies, stack, pieces)
        if not parallel(stack.line.axis, drive.axis):
            free = {
                c.parts[0]
                for c in stack.contacts
                if c.travel > 0 and not pairs[frozenset(c.parts)].has_shoulder(c)
            }
            pieces = [b for b in pieces if not (b in free and cues.is_piston(bodies, b))]
            pieces = [b for b in pieces if not _seat_in_groove(bodies, b, touching, pairs)]
        links = [body for body in stack.bodies if body not in pieces]
        if len(links) == 1 and parallel(stack.line.axis, drive.axis):
            links += [b for b in pieces if _seat_without_hole(bodies, b, links[0], stack, touching)]
        if len(links) < len(stack.bodies):
            _seat(bodies, stack, links, drive, touching, pairs)
    for body, own in touching.items():
        _seat_loose_ball(bodies, body, own)


def _without_bearings(bodies: Bodies, stack: Stack, pieces: list[str]) -> list[str]:
    """Rings on the drive's shaft that are its bearings go to the ground. The rest remain."""
    outer_races = {bodies.of(race.parts[1]) for race in bodies.evidence.races}
    shafts = {fit.parts[0] for fit in stack.contacts}
    rings = [body for body in pieces if body not in shafts]
    is_unsupported = all(body in pieces or body == bodies.drive for body in stack.bodies)
    bearings = []
    for ring in rings:
        fit = min((c for c in stack.contacts if c.parts[1] == ring), key=lambda c: c.gap)
        is_slim = cues.gyration(bodies.bulk(ring), fit.axis) < 2 * fit.radius
        is_pair = any(cues.is_copy(bodies, ring, twin) for twin in rings if twin != ring)
        is_like = is_unsupported and is_slim and (fit.gap > SAME or is_pair)
        if is_like or ring in outer_races or cues.is_copy(bodies, ring, FRAME):
            bearings.append(ring)
    for ring in bearings:
        bodies.join(ring, FRAME, Guess.RACE)
    return [body for body in pieces if body not in bearings]


def _seat_in_groove(
    bodies: Bodies, body: str, touching: Touching, pairs: Mapping[frozenset[str], Connection]
) -> bool:
    """A piston ring goes with the groove that it lies in, however tight it is in the bore."""
    for one in (pairs[frozenset(c.parts)] for c in touching[body] if c.kind == "face"):
        host = other(one.bodies, body)
        is_inside = not any(c.parts[0] == body for c in one.of_kind("pin"))
        if one.guides and is_inside and bodies.rank(host) > bodies.rank(body):
            return bodies.join(body, host, Guess.HARDWARE)
    return False


def _seat_without_hole(bodies: Bodies, pin: str, link: str, stack: Stack, own: Touching) -> bool:
    """A pin in a link that lacks a joint may stand on its owner, or be sunk in it."""
    fits = [c for c in stack.contacts if c.parts == (pin, link) and c.gap > -TOUCHING]
    if not fits or link in (FRAME, bodies.drive):
        return False
    if len(by_line(c for c in own[link] if c.kind in ROUND)) > 2:
        return False
    if any(c.kind in ROUND and not set(stack.bodies).issuperset(c.parts) for c in own[pin]):
        return False
    faces = [c for c in own[pin] if c.kind == "face" and c.gap < TOUCHING]
    faces.sort(key=lambda face: -face.area)
    owners = [body for face in faces for body in face.parts if body not in stack.bodies]
    if not owners:
        survey, shank = bodies.evidence.survey, max(bodies.rounds(pin), key=lambda r: r.length)
        ends = shank.position + np.outer([-0.48, 0.48], shank.length * shank.axis)
        near = (part for part in survey.near(pin) if bodies.of(part) not in stack.bodies)
        owners = [part for part in near if any(survey.holds(part, end) for end in ends)]
    return bool(owners) and bodies.join(pin, owners[0], Guess.SUNK, link)


def _seat(
    bodies: Bodies,
    stack: Stack,
    links: Sequence[str],
    drive: Line,
    touching: Touching,
    pairs: Mapping[frozenset[str], Connection],
) -> None:
    """Close the fits from the tightest on, but never so that two of the `links` become one."""
    is_across = not parallel(stack.line.axis, drive.axis)
    hollow = {fit.parts[1] for fit in stack.contacts}.difference(links)
    # Across the drive, the line may be the way of a slider: a link with a joint elsewhere.
    sliders = {
        link
        for link in set(links) - {FRAME, bodies.drive}
        for c in touching[link]
        if is_across and (c.kind == "ball" or (c.kind != "face" and parallel(c.axis, drive.axis)))
    }

    pins = {fit.parts[0] for fit in stack.contacts if is_across} - {FRAME, bodies.drive}
    pins = pins.intersection(links, bodies.members)
    sliders |= {pin for pin in pins if cues.is_piston(bodies, pin)}

    def travel(fit: Contact) -> float:
        one = pairs[frozenset(fit.parts)]
        if not sliders or one.has_shoulder(fit):
            return 0.0
        return round(max(c.travel for c in one.contacts if is_close(c) and coaxial(c, fit)), 4)

    def play(fit: Contact) -> float:
        is_race = any(race.position is fit.position for race in bodies.evidence.races)
        return np.inf if is_race else round(fit.gap / SAME)

    def looseness(fit: Contact) -> tuple[float, ...]:
        parts = bodies.evidence.parts
        first, second = (parts[body].parents if body in parts else None for body in fit.parts)
        return (
            travel(fit),
            play(fit),
            first != second,
            fit.parts[0] not in hollow,  # A bush stays in its housing.
            FRAME in fit.parts,
            -round(sum(c.length for c in pairs[frozenset(fit.parts)].of_kind("pin")), 6),
        )

    def slides(fit: Contact) -> bool:
        """Whether a liner, a rail or a guide bush that nothing else holds meets its slider."""
        if travel(fit) < fit.radius / 10 or not {*map(bodies.of, sliders)} & {
            *map(bodies.of, fit.parts)
        }:
            return False
        [piece, *_] = [body for body in fit.parts if body not in sliders] or fit.parts
        length = max(
            (one.length for one in bodies.evidence.survey.features[piece].rounds), default=0
        )
        return fit.gap > SAME or length > fit.length + fit.radius / 10

    # The links that fits of one size lead to could equally hold what lies between them.
    sized = {fit: [(travel(fit), play(fit), b) for b in fit.parts] for fit in stack.contacts}
    alike, takers = leaders(sized.values()), defaultdict[object, list[str]](list)
    for fit, sides in sized.items():
        takers[alike[sides[0]]] += [body for body in fit.parts if body in links]
    for fit in sorted(stack.contacts, key=looseness):
        ends, held = [bodies.of(body) for body in fit.parts], {*map(bodies.of, links)}
        if held.issuperset(ends) or play(fit) == np.inf or (FRAME not in ends and slides(fit)):
            continue
        if ends[1] == FRAME and _follows_cam(bodies, ends[0], is_across):
            continue
        rivals = [link for link in takers[alike[sized[fit][0]]] if bodies.of(link) not in ends]
        if rivals and held.intersection(ends):
            bodies.join(*fit.parts, Guess.EITHER_SIDE, rivals[0])
        elif fit.gap > SAME and ends[0] == bodies.drive and in_line(fit, drive, fit.offset):
            bodies.join(*fit.parts, Guess.LOOSE_KEYED)  # It might be a round housing.
        else:
            bodies.join(*fit.parts, Guess.HARDWARE)


def _follows_cam(bodies: Bodies, rod: str, is_across: bool) -> bool:
    return is_across and rod != bodies.drive and cues.touches(bodies, rod, bodies.drive)


def _seat_loose_ball(bodies: Bodies, body: str, own: Sequence[Contact]) -> None:
    """A ball that lies between two sockets joins one of them."""
    if len(own) > 1 and all(c.kind == "ball" and c.parts[0] == body for c in own):
        spread = max(float(abs(c.position - own[0].position).max()) for c in own)
        if spread < TOUCHING and body in bodies.members and body not in (FRAME, bodies.drive):
            tight, loose, *_ = sorted(own, key=lambda c: c.gap)
            bodies.join(*tight.parts, Guess.EITHER_SIDE, loose.parts[1])
