"""What a mechanic sees in the shape of one body: a piston, a block, a foot, a free end."""

import math
from collections.abc import Sequence

import numpy as np

from geombal.importer.bodies import FRAME, Bodies, once
from geombal.importer.connections import by_line, coaxial, is_close
from geombal_cad.joints import Contact, Flat, Round
from geombal_cad.joints.contacts import by_direction
from geombal_cad.joints.tolerances import FULL_ROUND, IN_LINE, NEAR, parallel, perpendicular
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.lines import Line, off_line, upright
from geombal_solver.pose import skew

#: A body is round about a line if its centre lies within this share of its radius of gyration.
_CENTRED = 0.05
#: One size is clearly more than another beyond this factor.
_CLEARLY = 1.3
#: A body with so many bores is no mere piston.
_MANY = 24


def gyration(bulk: Inertia, axis: Array) -> float:
    """The radius of gyration [m] about an axis through the centre."""
    return math.sqrt(axis @ bulk.tensor @ axis / bulk.mass)


def eccentricity(bodies: Bodies, body: str, line: Line) -> float:
    """How far the body's centre lies off a line, in radii of gyration."""
    bulk = bodies.bulk(body)
    return off_line(bulk.center, line) / gyration(bulk, line.axis)


def is_centred(bodies: Bodies, body: str, line: Line) -> bool:
    """Whether its turning about a line would hardly move its centre."""
    return eccentricity(bodies, body, line) < _CENTRED


def is_copy(bodies: Bodies, body: str, other: str) -> bool:
    """Whether the main part of `body` is a copy, or a mirror image, of a part of `other`."""
    features, volumes = bodies.evidence.survey.features, bodies.evidence.volumes
    alike = [part for part in bodies.members[other] if volumes[part] == volumes[body]]
    own, *others = (np.linalg.eigvalsh(features[part].bulk.tensor) for part in (body, *alike))
    return any(np.allclose(own, moments, rtol=1e-4, atol=0) for moments in others)


def piston_axis(bodies: Bodies, body: str, pin: Contact | Round) -> Round | None:
    """The body's round wall, if its axis crosses that of the `pin`, as a piston's does."""
    across = skew(pin.axis)
    walls = [
        one
        for one in bodies.rounds(body)
        if not one.is_bore
        and perpendicular(one.axis, pin.axis)
        and abs((pin.position - one.position) @ across @ one.axis) < one.radius / 2
    ]
    best = max(by_line(walls), key=lambda line: sum(one.area for one in line), default=None)
    if best is None:
        return None
    wall = max(best, key=lambda one: one.radius)
    # A grease nipple or a set screw is no piston.
    is_main = wall.radius > 0.7 * gyration(bodies.bulk(body), wall.axis)
    return wall if is_main and wall.radius > pin.radius else None


def piston_wall(bodies: Bodies, body: str, bore: Round) -> Round | None:
    """As `piston_axis`, for a bore that may be empty. A shaft with an oil hole is no piston."""
    wall = piston_axis(bodies, body, bore)
    if wall is None or bore.radius < wall.radius / 8:
        return None
    return wall if gyration(bodies.bulk(body), bore.axis) < 2 * wall.radius else None


@once
def is_piston(bodies: Bodies, body: str) -> bool:
    """Whether it is round and short, with a bore or a pin across it."""
    bores = by_line(bodies.rounds(body))
    return len(bores) < _MANY and any(piston_wall(bodies, body, line[0]) for line in bores)


def _outer_sides(bodies: Bodies, body: str, pin: Contact | Round) -> list[tuple[Flat, float]]:
    """The plane faces that run along a pin and look away from it, with their distances [m]."""
    sides = (flat for flat in bodies.flats(body) if perpendicular(flat.axis, pin.axis))
    placed = ((flat, float((flat.position - pin.position) @ flat.axis)) for flat in sides)
    return [(flat, away) for flat, away in placed if away > 1.1 * pin.radius]


def block_ways(bodies: Bodies, body: str, pin: Contact | Round) -> list[tuple[Array, float]]:
    """The directions across a `pin` in which a block has parallel sides, with their areas [m²].

    A hexagon or a toothed wheel has sides every way, and is no block.
    """
    sides = [flat for flat, _ in _outer_sides(bodies, body, pin)]
    least = 0.2 * max((flat.area for flat in bodies.flats(body)), default=0.0)
    ways = []
    for group in by_direction([flat.axis for flat in sides]):
        own = [sides[k] for k in group]
        area = sum(flat.area for flat in own)
        if area > least and any(flat.axis @ own[0].axis < 0 for flat in own):
            ways.append((upright(np.cross(own[0].axis, pin.axis)), area))
    return ways if len(ways) < 3 else []


def has_foot(bodies: Bodies, body: str, pins: Sequence[Contact]) -> bool:
    """Whether a body that holds `pins` on one line has a face to stand on.

    That is an outermost face that is level with one of the ground's, has holes for bolts, or is
    clearly wider than the bearing.
    """
    pins = [one for one in pins if is_close(one)] or pins[:1]
    pin, flats = pins[0], bodies.flats(body)
    sides = _outer_sides(bodies, body, pin)
    if not sides or piston_axis(bodies, body, pin):
        return False
    points = np.array([flat.position for flat in flats]) - pin.position
    ends = [float(c.position @ pin.axis) + s * max(c.length, 0) / 2 for c in pins for s in (-1, 1)]
    rounds, bulk = bodies.rounds(body), bodies.bulk(body)
    for flat, away in sides:
        is_outermost = (points @ flat.axis).max() < away + IN_LINE
        if not is_outermost or flat.area < 0.15 * bulk.mass ** (2 / 3):
            continue
        bolts = [one for one in rounds if one.is_bore and parallel(one.axis, flat.axis)]
        is_low = (bulk.center - pin.position) @ flat.axis > _CENTRED * away
        is_flange = np.ptp(flat.corners @ pin.axis) > _CLEARLY * max(np.ptp(ends), pin.radius)
        normals, middles = _planes(bodies, FRAME)
        steps = abs((middles - flat.position) @ flat.axis)
        is_level = ((normals @ flat.axis > 0.999) & (steps < IN_LINE)).any()
        if len(by_line(bolts)) > 1 or (is_low and (is_level or is_flange)):
            return True
    return False


@once
def _planes(bodies: Bodies, body: str) -> Array:
    """The normals and the middles of a body's plane faces, shape (2, faces, 3)."""
    rows = [(flat.axis, flat.position) for flat in bodies.flats(body)]
    return np.reshape(rows, (-1, 2, 3)).swapaxes(0, 1)


def free_ends(bodies: Bodies, body: str, axis: Array, used: Sequence[Contact]) -> list[Round]:
    """The pins and bores along `axis` that nothing uses, the most likely to be a pivot first."""
    rounds = [r for r in bodies.rounds(body) if r.wrap > FULL_ROUND and parallel(r.axis, axis)]
    lines = [line for line in by_line(rounds) if not any(coaxial(line[0], one) for one in used)]

    def merit(line: list[Round]) -> tuple[bool, float]:
        is_trunnion = len(line) > 1 and not any(one.is_bore for one in line)
        return is_trunnion, min((off_line(one.position, line[0]) for one in used), default=0.0)

    return [min(line, key=lambda r: r.radius) for line in sorted(lines, key=merit, reverse=True)]


def is_bar(bodies: Bodies, body: str, axis: Array) -> bool:
    """Whether it is shaped like a link: slender, with a pin or bore along `axis` at each end."""
    bulk = bodies.bulk(body)
    lines = [line[0] for line in by_line(r for r in bodies.rounds(body) if parallel(r.axis, axis))]
    if not 1 < len(lines) < 6:
        return False
    length = max(off_line(one.position, other) for one in lines for other in lines)
    return length > 2 * gyration(bulk, axis) and length > 2 * bulk.mass ** (1 / 3)


def touches(bodies: Bodies, body: str, other: str) -> bool:
    """Whether two bodies come near each other anywhere. This is slow where their boxes meet."""
    survey = bodies.evidence.survey
    pairs = ((part, near) for part in bodies.members[body] for near in survey.near(part))
    return any(bodies.of(near) == other and survey.gap(part, near) < NEAR for part, near in pairs)
