"""What parametric links need to know of a mechanism. Lengths are in metres."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geombal.model.units import Units
from geombal.schema.fields import Vector
from geombal.schema.tables.bodies import Ground
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest
from geombal_solver.kinematics import Motion
from geombal_solver.lines import in_line
from geombal_solver.mechanism import FREEDOMS, GROUND, Joint, JointType
from geombal_solver.pose import Pose

#: Points nearer than this are one point.
SAME = 1e-6
_STOCK = np.array([1, 1.2, 1.6, 2, 2.5, 3, 4, 5, 6, 8])


@dataclass(frozen=True, eq=False)
class Side:
    """The joint `name` as one of its bodies sees it: its `frame` there, and on the `other` body."""

    name: str
    type: JointType
    frame: Pose
    other: str
    other_frame: Pose

    @property
    def turns(self) -> bool:
        """Whether it is a pin in a bore."""
        return FREEDOMS[self.type].turns == 1

    @property
    def slides(self) -> bool:
        """Whether it slides along its axis."""
        return FREEDOMS[self.type].slides


@dataclass(frozen=True, eq=False)
class Linkwork:
    """The tables of the `bodies`, the ground's too, and the `joints` between them.

    `motion` is called only for the sizes that depend on it. `blaming` names a key in errors.
    """

    bodies: Mapping[str, Ground]
    joints: Mapping[str, Joint] = field(default_factory=dict)
    units: Units = field(default_factory=Units)
    motion: Callable[[], Motion] | None = None
    blaming: Callable[[str], AbstractContextManager[object]] = nullcontext

    @cached_property
    def sides(self) -> dict[str, list[Side]]:
        """Each body's joints."""
        sides: dict[str, list[Side]] = {body: [] for body in self.bodies}
        for name, joint in self.joints.items():
            for body in joint.bodies:
                own, other = joint.frame_on(body), joint.other(body)
                sides[body].append(Side(name, joint.type, own, other, joint.frame_on(other)))
        return sides

    @cached_property
    def size(self) -> float:
        """The stock diameter of pin that suits the mechanism. Other defaults follow from it."""
        spans = [self._span(body) for body in self.bodies if body != GROUND]
        if not (spans := [span for span in spans if span > SAME]):
            return 0.01
        wanted = max(min(0.4 * min(spans), 0.1 * max(spans)), 0.04 * max(spans)) * (1 + 1e-9)
        stock = _STOCK * 10 ** np.floor(np.log10(wanted))
        return float(stock[stock <= wanted][-1])

    def _span(self, body: str) -> float:
        points = [side.frame.position for side in self.sides[body]]
        spread = np.array(points if len(points) > 1 else list(self.bodies[body].points.values()))
        return float(np.linalg.norm(spread[:, None] - spread, axis=2).max()) if len(spread) else 0.0

    def locate(self, body: str, place: str | Vector) -> Array:
        """A named point of a body, or coordinates as they are, shape (3,)."""
        points = self.bodies[body].points
        if isinstance(place, str) and place not in points:
            raise InputError(f"{body} has no point {place!r}. {suggest(place, points)}")
        return np.array(points[place] if isinstance(place, str) else place)

    def label(self, body: str, point: Array) -> str:
        """A point's name, or else its coordinates."""
        names = (name for name, at in self.bodies[body].points.items() if same(point, np.array(at)))
        return next(names, f"[{', '.join(self.units.number(x, 'length') for x in point)}]")

    def show(self, length: float) -> str:
        """A length in the user's unit."""
        return self.units.format(length, "length")

    def sides_at(self, body: str, point: Array) -> list[Side]:
        """The body's joints at one of its points."""
        return [side for side in self.sides[body] if same(side.frame.position, point)]

    def axle(self, body: str, line: Pose) -> dict[str, Pose]:
        """The z axis of `line`, with its origin and sense, in each body that turns about it."""
        lines, waiting = {body: line}, [body]
        for current in waiting:
            for side in self.sides[current]:
                if side.turns and side.other not in lines and in_line(side.frame, lines[current]):
                    lines[side.other] = side.other_frame @ side.frame.inverse() @ lines[current]
                    waiting.append(side.other)
        return lines

    def ball_joint(self, body: str, point: Array) -> dict[str, Array]:
        """The centre of the spherical joint at a point, in each body that it joins, if any."""
        sides = [side for side in self.sides_at(body, point) if side.type == "spherical"]
        centers = {side.other: side.other_frame.position for side in sides}
        return {body: point, **centers} if centers else {}

    def seen_from(self, viewer: str, body: str, direction: Array) -> Array:
        """A direction of `body` in the axes of `viewer` over the cycle, shape (samples, 3)."""
        assert self.motion is not None  # Only joined bodies see each other.
        motion = self.motion()
        in_ground = motion.rotation(body) @ direction
        return np.asarray(np.einsum("nji,nj->ni", motion.rotation(viewer), in_ground))


def same(first: Array, second: Array) -> bool:
    """Whether two points are one."""
    return bool(np.abs(first - second).max() < SAME)
