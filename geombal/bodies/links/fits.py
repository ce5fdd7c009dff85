"""Sizes each joint's pin and bores, or its ball and socket. Lengths are in metres."""

import math
from dataclasses import dataclass

import numpy as np

from geombal.bodies.links.layout import PLAY, LinkLayout, Seat, overlap, way_along
from geombal.bodies.links.linkwork import same
from geombal.bodies.links.members import Member
from geombal_cad.links.turned import NECK, RodEnd
from geombal_cad.units import Span
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError

#: A bore or socket that turns is this much larger than its pin or ball: 0.04 mm on 10 mm.
RUNNING = 1.004
#: The least and the most that a socket reaches round its ball, and its gap to the ball's neck.
_LEAST_WRAP, _MOST_WRAP, _SPARE = map(math.radians, (45, 115, 3))
#: The directions in which a neck may lean.
_DIRECTIONS = np.radians(np.arange(0, 360, 15))


@dataclass(frozen=True)
class Fit:
    """A hole of this `diameter`, or a `pin` between two heights. `nominal` is without clearance."""

    nominal: float
    diameter: float
    pin: Span | None = None


def axle_diameter(layout: LinkLayout, seats: list[Seat]) -> float:
    """The diameter of a pin or shaft that states none: the least bore that is stated on it."""
    stated = [seat.member.solid.bore for seat in seats if seat.member.solid.bore]
    return min(stated, default=layout.work.size)


def fit_at(layout: LinkLayout, member: Member, point: Array) -> Fit:
    """What a plate, a bearing or the base has on the axle through one of its points."""
    seats, layer = layout.seats(member, point), layout.layer(member)
    shafts = [seat for seat in seats if seat.member.shape == "shaft"]
    nominal, carrier = axle_diameter(layout, seats), _carrier(layout, seats)
    if carrier is member:
        ends = [height for seat in seats for height in layout.reach(seat)]
        if len(seats) == 1:  # Room for a link like itself.
            ends.append(2 * layer[1] - layer[0] + PLAY * layout.work.size)
        return Fit(nominal, nominal, (min(ends), max(ends)))
    inner = [(nominal, carrier.body)] if carrier else []
    inner += [
        (seat.member.solid.diameter or nominal, seat.member.body)
        for seat in shafts
        if overlap(layout.reach(seat), layer)
    ]
    if not inner:
        return Fit(member.solid.bore or nominal, member.solid.bore or nominal)
    nominal, owner = max(inner)
    if owner == member.body:
        return Fit(nominal, nominal)
    # A larger bore is kept: it is the seat of a bush or a rolling bearing.
    bore = member.solid.bore or 0.0
    return Fit(max(nominal, bore), max(nominal * RUNNING, bore))


def _carrier(layout: LinkLayout, seats: list[Seat]) -> Member | None:
    """The plate that carries an axle's pin, if it needs one."""
    work = layout.work
    plates = [(s.member, s.point) for s in seats if s.member.is_plate and s.point is not None]
    asked = [
        (one, point)
        for one, point in plates
        if any(same(work.locate(one.body, place), point) for place in one.solid.pins or ())
    ]
    has_shaft = any(seat.member.shape == "shaft" for seat in seats)
    if asked and len(asked) + has_shaft > 1:
        one, point = asked[0]
        raise InputError(
            f"{one.name} has a pin at {work.label(one.body, point)}, where there is another pin "
            "or a shaft already. Take the point out of `pins`."
        )
    if asked or has_shaft:
        return asked[0][0] if asked else None
    willing = [(one, point) for one, point in plates if one.solid.pins is None]
    cranks = [one for one, at in willing if one.shape == "crank" and same(at, one.points[1])]
    joined = len({seat.member.body for seat in seats}) > 1
    return next(iter(cranks + [one for one, _ in willing if joined]), None)


def clashes(layout: LinkLayout, plate: Member, point: Array) -> list[str]:
    """A warning for each part of another body that lies in a plate's layer on one axle."""
    names = [
        sorted((plate.name, seat.member.name))
        for seat in layout.seats(plate, point)
        if seat.member.body != plate.body
        and seat.member.shape not in ("shaft", "piston")
        and overlap(layout.reach(seat), layout.layer(plate))
    ]
    return [
        f"{first} and {second} lie in the same layer and run through each other. "
        "To build them, give one an offset along the axis."
        for first, second in names
    ]


def neck_of(layout: LinkLayout, plate: Member, ball: Array) -> Array:
    """The direction from the `ball` along its neck, in the plate's own frame.

    It leans away from the rods, no further than the plate allows or their sockets can use.
    """
    sense = -1.0 if plate.local(ball)[2] > sum(layout.layer(plate)) / 2 else 1.0
    rods = [(rod, at) for rod, at in layout.at_ball(plate, ball) if rod.shape == "rod"]
    if not (plate.solid.lean and rods):
        return np.array([0.0, 0.0, sense])
    seen = (layout.work.seen_from(plate.body, rod.body, way_along(rod, at)) for rod, at in rods)
    ways = np.vstack(list(seen)) @ plate.frame.rotation
    leans = np.radians(np.arange(math.floor(math.degrees(plate.solid.lean) + 1e-9) + 1))
    lean, turn = (grid.ravel() for grid in np.meshgrid(leans, _DIRECTIONS, indexing="ij"))
    across = np.sin(lean)
    necks = np.column_stack([across * np.cos(turn), across * np.sin(turn), sense * np.cos(lean)])
    enough = math.cos(_MOST_WRAP + math.asin(NECK) + _SPARE)
    return np.asarray(necks[np.maximum((necks @ ways.T).max(axis=1), enough).argmin()])


def rod_end(layout: LinkLayout, rod: Member, point: Array) -> tuple[RodEnd, list[str]]:
    """A socket if another part has the ball there, or else a ball; and any warning."""
    ball = layout.ball(rod, point)
    holder, center = next(iter(layout.at_ball(rod, point)), (rod, point))
    if holder is rod:
        return RodEnd(ball), []
    if holder.is_plate:
        neck, share = holder.frame.rotation @ neck_of(layout, holder, center), NECK
    else:
        neck, share = way_along(holder, center), min(shank(layout, holder) / ball, 1.0)
    cosines = layout.work.seen_from(rod.body, holder.body, neck) @ way_along(rod, point)
    room = float(np.arccos(np.clip(cosines.max(), -1, 1))) - math.asin(share) - _SPARE
    end = RodEnd(ball * RUNNING, min(max(room, _LEAST_WRAP), _MOST_WRAP))
    if room > math.pi / 2:
        return end, []
    socket = f"The socket of {rod.name} at {layout.work.label(rod.body, point)}"
    if room + _SPARE < _LEAST_WRAP:
        return end, [
            f"{socket} strikes the neck of its ball on {holder.name}. "
            "Give that link an offset to the ball's other side."
        ]
    return end, [
        f"{socket} can wrap only {math.degrees(max(room, _LEAST_WRAP)):.0f}° of its ball, so it "
        f"holds no pull. Give {holder.name} a lean for its ball's neck, bring the rod nearer to "
        "that link's axis, or build the joint as a fork on a swivel pin and give its real mass."
    ]


def shank(layout: LinkLayout, rod: Member) -> float:
    """The diameter of a rod between its ends."""
    return rod.solid.diameter or min(layout.ball(rod, at) for at in rod.points) / 2
