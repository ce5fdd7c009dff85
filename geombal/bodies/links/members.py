"""Where each parametric solid stands in its body: its points and its axis."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geombal.bodies.links.linkwork import Linkwork, same
from geombal.schema.tables.links import LinkSolid
from geombal_cad.units import Span
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.lines import on_line, parallel
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

_COUNTS = {"bar": (2, 50), "crank": (2, 2), "ternary": (3, 50), "rod": (2, 2)}


@dataclass(frozen=True, eq=False)
class Member:
    """One parametric part of `body`, through `points` [m] of the body's frame.

    `frame` has its origin at the first point and z along the part's axis, or along a rod.
    """

    name: str
    body: str
    solid: LinkSolid
    points: tuple[Array, ...]
    frame: Pose

    @property
    def shape(self) -> str:
        """Its kind."""
        return self.solid.shape

    @property
    def is_plate(self) -> bool:
        """Whether it is a flat link."""
        return self.shape in ("bar", "crank", "ternary")

    def local(self, point: Array) -> Array:
        """A point of the body in this part's frame."""
        return self.frame.inverse().apply(point)

    def line_at(self, point: Array) -> Pose:
        """This part's frame, moved across its axis to pass through a point."""
        return self.frame @ Pose(position=self.local(point) * (1, 1, 0))

    def along(self, line: Pose, layer: Span) -> Span:
        """A layer of this part as heights along a parallel `line` of its body."""
        low, high = sorted(
            float((self.frame.apply([0, 0, z]) - line.position) @ line.axis) for z in layer
        )
        return low, high


def members_of(work: Linkwork, body: str, solid: LinkSolid) -> Iterator[Member]:
    """The parts that one entry stands for: one, or a bearing at each of the ground's pivots."""
    if solid.shape == "base":
        if body != GROUND:
            raise InputError("a base does not move. Put it among the solids of [ground].")
        frame = Pose.from_axis(np.zeros(3), solid.axis or (0, 1, 0))
        yield Member(solid.name or "base", body, solid, (), frame)
    elif solid.shape in ("shaft", "piston", "bearing"):
        for point, joint in _pivots(work, body, solid):
            names = {"shaft": f"{body}-shaft", "piston": body}
            name = names.get(solid.shape, f"bearing-{joint}".rstrip("-"))
            frame = Pose.from_axis(point, _axis(work, body, solid, [point]))
            yield Member(solid.name or name, body, solid, (point,), frame)
    else:
        points = _points(work, body, solid)
        rod = solid.shape == "rod"
        axis = points[1] - points[0] if rod else _axis(work, body, solid, points)
        frame = Pose.from_axis(points[0], axis)
        member = Member(solid.name or body, body, solid, (*points,), frame)
        _check_joints(work, member)
        yield member


def _pivots(work: Linkwork, body: str, solid: LinkSolid) -> list[tuple[Array, str]]:
    """Points on the axes of shafts or bearings, with the name of the joint at each."""
    turning = [side for side in work.sides[body] if side.turns]
    if solid.at is not None:
        point = work.locate(body, solid.at)
        return [(point, next((s.name for s in turning if on_line(point, s.frame)), ""))]
    if not turning:
        raise InputError(f"{body} has no revolute joint to put a {solid.shape} on. Give its `at`.")
    if solid.shape == "shaft" or body != GROUND:
        turning = sorted(turning, key=lambda side: side.other != GROUND)[:1]
    return [
        (side.frame.position, side.name)
        for index, side in enumerate(turning)
        if not any(same(side.frame.position, other.frame.position) for other in turning[:index])
    ]


def _axis(work: Linkwork, body: str, solid: LinkSolid, points: list[Array]) -> Array:
    if solid.axis:
        return np.array(solid.axis)
    turning = [side.frame for side in work.sides[body] if side.turns]
    # A joint at the point itself comes before one whose axis only passes through it.
    axes = [frame.axis for point in points for frame in turning if same(point, frame.position)]
    axes += [frame.axis for point in points for frame in turning if on_line(point, frame)]
    return axes[0] if axes else np.array([0.0, 0.0, 1.0])


def _points(work: Linkwork, body: str, solid: LinkSolid) -> list[Array]:
    least, most = _COUNTS[solid.shape]
    if solid.points is not None:
        points = [work.locate(body, place) for place in solid.points]
        if len(_distinct(work, body, solid, points)) < len(points):
            raise InputError("two of its points are in one place, seen along its axis. Drop one.")
    else:
        named = [np.array(point) for point in work.bodies[body].points.values()]
        points = _distinct(work, body, solid, [at for at in named if work.sides_at(body, at)])
        if len(points) < least:
            points = _distinct(work, body, solid, named)
        if solid.shape == "crank":
            points.sort(key=lambda at: all(s.other != GROUND for s in work.sides_at(body, at)))
    if not least <= len(points) <= most:
        wanted = f"{least}" if least == most else f"{least} or more"
        raise InputError(
            f"a {solid.shape} joins {wanted} different points, but this has {len(points)}. "
            'Name them, as in points = ["A", "B"], or choose another shape.'
        )
    return points


def _distinct(work: Linkwork, body: str, solid: LinkSolid, points: list[Array]) -> list[Array]:
    axis, kept = _axis(work, body, solid, points), list[Array]()
    for point in points:
        line = Pose.from_axis(point, axis)
        if not any(same(at, point) if solid.shape == "rod" else on_line(at, line) for at in kept):
            kept.append(point)
    return kept


def _check_joints(work: Linkwork, member: Member) -> None:
    for side in (side for at in member.points for side in work.sides_at(member.body, at)):
        if side.turns and member.shape == "rod":
            raise InputError(
                f'joint {side.name} is {side.type}, but a rod ends in balls. Use shape = "bar".'
            )
        if side.turns and not parallel(side.frame.axis, member.frame.axis):
            raise InputError(
                f"the axis of joint {side.name} is not square to this flat link. Check `axis`, "
                "or take the part from a CAD file."
            )
