"""The bodies of a mechanism that turn evenly about an axis fixed in the ground."""

from dataclasses import dataclass, replace

from geombal_solver.mechanism import GROUND, Gearing, Mechanism
from geombal_solver.pose import Pose


@dataclass(frozen=True, eq=False)
class Shaft:
    """A body that turns `ratio` times as fast as the drive, about the z of `frame`.

    `joint` is the driven or geared joint. `frame` is its frame in the ground, and `own` the one
    that turns with the body, in the body's frame. `body` is the body that this joint holds.
    """

    body: str
    joint: str
    ratio: float
    frame: Pose
    own: Pose


def shafts_of(mechanism: Mechanism) -> dict[str, Shaft]:
    """By body: the driven and geared shafts, and whatever is fixed to them."""
    shafts = {}
    for name, law in {mechanism.drive: Gearing(1.0), **mechanism.gearings}.items():
        joint = mechanism.joints[name]
        if GROUND in joint.bodies and law.ratio and not law.harmonics.any():
            side = joint.bodies.index(GROUND)
            body, ratio = joint.bodies[1 - side], -law.ratio if side else law.ratio
            shafts[body] = Shaft(body, name, ratio, joint.frames[side], joint.frames[1 - side])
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
