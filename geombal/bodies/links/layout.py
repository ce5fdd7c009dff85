"""Which parametric solids meet at each joint, and how far along its axis each one lies."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geombal.bodies.links.linkwork import SAME, Linkwork, same
from geombal.bodies.links.members import Member, members_of
from geombal.schema.tables.links import LinkSolid
from geombal_cad.units import Span
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.lines import on_line, parallel
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

#: The default gap between neighbouring layers, as a share of the pins' default diameter.
PLAY = 0.125
#: A ball's default diameter against that of the pins, and its stand-off against its own diameter.
BALL, STAND_OFF = 1.5, 0.85


@dataclass(frozen=True, eq=False)
class Seat:
    """A `member` on an axle, which is the z of `line` in its body's frame, at its `point`."""

    member: Member
    line: Pose
    point: Array | None


class LinkLayout:
    """Every parametric solid of a mechanism. Lengths are in metres."""

    def __init__(self, work: Linkwork) -> None:
        self.work = work
        self.members: dict[str, list[Member]] = {body: [] for body in work.bodies}
        self._keys: dict[Member, str] = {}
        self._layers: dict[Member, Span] = {}
        for body, table in work.bodies.items():
            for index, solid in enumerate(table.solids):
                if isinstance(solid, LinkSolid):
                    key = f"{'' if body == GROUND else 'bodies.'}{body}.solids[{index + 1}]"
                    with work.blaming(key):
                        own = list(members_of(work, body, solid))
                    self.members[body] += own
                    self._keys |= dict.fromkeys(own, key)

    @cached_property
    def base(self) -> Member | None:
        """The plate on which the ground's bearings stand."""
        return next((one for one in self.members.get(GROUND, ()) if one.shape == "base"), None)

    def seats(self, member: Member, point: Array) -> list[Seat]:
        """All on the axle through a point of `member`, with its heights; the ground's come last."""
        lines = self.work.axle(member.body, member.line_at(point))
        seats = []
        for body in sorted(lines, key=lambda body: (body == GROUND, self._order[body])):
            for one in self.members[body]:
                points = [at for at in one.points if on_line(at, lines[body])]
                if one.shape == "rod" or not parallel(one.frame.axis, lines[body].axis):
                    continue
                if points or (one.shape == "base" and len(lines) > 1):
                    seats.append(Seat(one, lines[body], points[0] if points else None))
        return seats

    @cached_property
    def _order(self) -> dict[str, int]:
        return {body: index for index, body in enumerate(self.members)}

    def at_ball(self, member: Member, point: Array) -> list[tuple[Member, Array]]:
        """The plates, then the rods, that meet at a spherical joint, each with its centre."""
        found = [
            (one, center)
            for body, center in self.work.ball_joint(member.body, point).items()
            for one in self.members[body]
            if (one.is_plate or one.shape == "rod") and any(same(at, center) for at in one.points)
        ]
        return sorted(found, key=lambda pair: (not pair[0].is_plate, self._order[pair[0].body]))

    def ball(self, member: Member, point: Array) -> float:
        """The diameter of the ball at a point: what a rod there says, or else what suits."""
        solids = [one.solid for one, _ in self.at_ball(member, point)] or [member.solid]
        stated = [solid.ball for solid in solids if solid.ball]
        suiting = [BALL * size for s in solids if (size := s.diameter or s.bore)]
        return max(stated or suiting or [BALL * self.work.size])

    def reach(self, seat: Seat) -> Span:
        """The heights between which a seat's member lies on the axle."""
        return seat.member.along(seat.line, self.layer(seat.member))

    def layer(self, member: Member) -> Span:
        """The heights between which a member lies along its own axis."""
        if member not in self._layers:
            with self.work.blaming(self._keys[member]):
                self._layers[member] = self._layer(member)
        return self._layers[member]

    def _layer(self, member: Member) -> Span:
        solid, size = member.solid, self.work.size
        if member.shape == "shaft":
            low, high = sorted(solid.span or self._shaft_span(member))
            return low, high
        if member.shape == "piston" and solid.diameter:
            return -solid.diameter / 2, solid.diameter / 2
        usual = (solid.bore or size) * (1.5 if member.shape == "bearing" else 1)
        half = (solid.thickness or usual) / 2
        if solid.offset is not None:
            middle = solid.offset
        elif member.is_plate:
            middle = self._clear_of_balls(member, half)
        elif member.shape == "bearing":
            middle = self._clear_of_plates(member, half)
        else:
            middle = min(self._lowest_points(member), default=0.0) - size - half
        return middle - half, middle + half

    def _shaft_span(self, shaft: Member) -> Span:
        seats = self.seats(shaft, shaft.points[0])
        ends = [z for seat in seats if seat.member.shape != "shaft" for z in self.reach(seat)]
        if not ends:
            raise InputError("no link or bearing is on this shaft to give its length. Give `span`.")
        return min(ends), max(ends)

    def _clear_of_balls(self, plate: Member, half: float) -> float:
        """The middle of a plate that stands back from its balls, on the side away from its rods."""
        balls = [at for at in plate.points if self.work.ball_joint(plate.body, at)]
        if not balls:
            return 0.0
        leaning = sum(
            self.work.seen_from(plate.body, rod.body, way_along(rod, center)).mean(axis=0)
            @ plate.frame.axis
            for at in balls
            for rod, center in self.at_ball(plate, at)
            if rod.shape == "rod"
        )
        side = 1.0 if leaning < -1e-6 else -1.0
        far = max(side * plate.local(at)[2] + STAND_OFF * self.ball(plate, at) for at in balls)
        return side * float(far + half)

    def _clear_of_plates(self, bearing: Member, half: float) -> float:
        """The middle of a bearing: at its point, or behind the links that would be in its way."""
        seats = [seat for seat in self.seats(bearing, bearing.points[0]) if seat.member.is_plate]
        layers, play = [self.reach(seat) for seat in seats], PLAY * self.work.size
        studded = [
            sum(layer)
            for seat, layer in zip(seats, layers, strict=True)
            if any(self.work.ball_joint(seat.member.body, at) for at in seat.member.points)
        ]
        at_joint = any(side.turns for side in self.work.sides_at(bearing.body, bearing.points[0]))
        in_the_way = any(overlap(layer, (-half, half)) for layer in layers)
        if not (in_the_way or (studded and at_joint)):
            return 0.0
        if sum(studded) > 0:
            return max(high for _, high in layers) + play + half
        return min(low for low, _ in layers) - play - half

    def _lowest_points(self, base: Member) -> Iterator[float]:
        """How low, along the base's axis, each point and each other member ever gets."""
        assert self.work.motion is not None  # Only a mechanism has a ground.
        motion, up = self.work.motion(), base.frame.axis
        for body, table in self.work.bodies.items():
            for point in table.points.values():
                yield float((motion.position(body, point) @ up).min())
            for one in self.members[body]:
                if one.shape in ("base", "rod") or (one.shape == "shaft" and not one.solid.span):
                    continue
                tilt = np.linalg.norm(np.cross(motion.rotation(body) @ one.frame.axis, up), axis=1)
                across = one.solid.width or one.solid.diameter or 3 * self.work.size
                for center in (
                    one.line_at(at).apply([0, 0, z]) for at in one.points for z in self.layer(one)
                ):
                    yield float((motion.position(body, center) @ up - across / 2 * tilt).min())


def way_along(rod: Member, end: Array) -> Array:
    """The direction from one end of a rod to the other, in its body's axes."""
    return rod.frame.axis if same(end, rod.points[0]) else -rod.frame.axis


def overlap(first: Span, second: Span) -> bool:
    """Whether two layers share more than a face."""
    return min(first[1], second[1]) - max(first[0], second[0]) > SAME
