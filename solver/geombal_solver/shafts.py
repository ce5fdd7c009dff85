"""The bodies of a mechanism that turn in step with the drive, about an axis fixed in the ground."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from geombal_solver.arrays import Array
from geombal_solver.graphs import leaders
from geombal_solver.mechanism import GROUND, Gearing, Joint, Mechanism
from geombal_solver.pose import Pose


@dataclass(frozen=True, eq=False)
class Shaft:
    """A body that turns `ratio` times as fast as the drive, about the z of `frame`.

    The driven or geared `joint` holds `body`. Its frames are `frame` in the ground and `held` in
    that body. `own` is `held` again, in the frame of this body, which may be one fixed to `body`.
    """

    body: str
    joint: str
    ratio: float
    frame: Pose
    own: Pose
    held: Pose

    @property
    def axis_frame(self) -> Pose:
        """In the frame of `body`: z on the axis, from its point nearest to the body's origin."""
        return Pose.on_axis(self.held.position, self.held.axis)

    @property
    def around(self) -> Pose:
        """Carries points from the same frame as `own` into `axis_frame`."""
        return self.axis_frame.inverse() @ self.held @ self.own.inverse()

    def height(self, point: Array) -> float:
        """How far along `axis_frame` a point [m] lies, given in the same frame as `own`."""
        return float(self.around.apply(point)[2])


def shafts_of(mechanism: Mechanism) -> dict[str, Shaft]:
    """By body: the driven and geared shafts, and whatever is fixed to them."""
    shafts = {}
    for name, law in {mechanism.drive: Gearing(1.0), **mechanism.gearings}.items():
        joint = mechanism.joints[name]
        if GROUND in joint.bodies and joint.is_pin and law.ratio and not law.harmonics.any():
            side = joint.bodies.index(GROUND)
            body, ratio = joint.bodies[1 - side], -law.ratio if side else law.ratio
            held = joint.frames[1 - side]
            shafts[body] = Shaft(body, name, ratio, joint.frames[side], held, held)
    fixed = [joint for joint in mechanism.joints.values() if joint.type == "fixed"]
    queue = list(shafts)
    for body in queue:
        for joint in (joint for joint in fixed if body in joint.bodies):
            side = joint.bodies.index(body)
            if (other := joint.bodies[1 - side]) not in shafts and other != GROUND:
                own = joint.frames[1 - side] @ joint.frames[side].inverse() @ shafts[body].own
                shafts[other] = replace(shafts[body], own=own)
                queue.append(other)
    return shafts


def rotor_of(mechanism: Mechanism, shaft: Shaft) -> dict[str, Shaft]:
    """The entries of `shafts_of` that turn as one with this shaft, its own body's included."""
    return {body: s for body, s in shafts_of(mechanism).items() if s.body == shaft.body}


def bearings_of(mechanism: Mechanism, shaft: Shaft) -> dict[str, float]:
    """The joints between the ground and a shaft, and their heights [m] along it, rising."""
    rotor = rotor_of(mechanism, shaft)
    heights = {
        name: rotor[body].height(frame.position)
        for name, joint in mechanism.joints.items()
        for body, frame in zip(joint.bodies, joint.frames, strict=True)
        if GROUND in joint.bodies and body in rotor
    }
    return dict(sorted(heights.items(), key=lambda item: item[1]))


def pivot_of(mechanism: Mechanism, body: str) -> Pose | None:
    """The frame, in the body's own, of the pin that joins it to the ground."""
    for joint in mechanism.joints.values():
        if set(joint.bodies) == {body, GROUND} and joint.is_pin:
            return joint.frame_on(body)
    return None


def joined_groups(bodies: Iterable[str], joints: Iterable[Joint]) -> list[tuple[str, ...]]:
    """The `bodies` in their order, in the groups that `joints` between two of them make."""
    listed = dict.fromkeys(bodies)
    links = (joint.bodies for joint in joints if listed.keys() >= set(joint.bodies))
    leader = leaders([*((body,) for body in listed), *links])
    return [tuple(b for b in listed if leader[b] == one) for one in listed if leader[one] == one]


def main_shafts(mechanism: Mechanism) -> list[Shaft]:
    """The driven and geared shafts themselves, without what is fixed to them."""
    return [shaft for body, shaft in shafts_of(mechanism).items() if body == shaft.body]
