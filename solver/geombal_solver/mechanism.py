"""What a mechanism is: bodies, joints and one drive. Masses are kept apart, as `Inertia`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest
from geombal_solver.laws import Law
from geombal_solver.pose import Pose

GROUND = "ground"
JointType = Literal["revolute", "prismatic", "cylindrical", "spherical", "universal", "fixed"]


class Freedoms(NamedTuple):
    """About how many axes a joint lets its bodies turn, and whether they slide along its z."""

    turns: int
    slides: bool


FREEDOMS: dict[JointType, Freedoms] = {
    "revolute": Freedoms(1, False),
    "prismatic": Freedoms(0, True),
    "cylindrical": Freedoms(1, True),
    "spherical": Freedoms(3, False),
    "universal": Freedoms(2, False),
    "fixed": Freedoms(0, False),
}


@dataclass(frozen=True, eq=False)
class Joint:
    """Joins a frame on body a to a frame on body b, each given in its body's frame.

    The joint is at zero when the frames coincide. z is the axis; for a universal joint, the two
    z axes are the arms of the cross.
    """

    type: JointType
    bodies: tuple[str, str]
    frames: tuple[Pose, Pose]

    def __post_init__(self) -> None:
        if self.type not in FREEDOMS:
            raise InputError(f"there is no {self.type!r} joint. {suggest(self.type, FREEDOMS)}")

    @property
    def freedoms(self) -> Freedoms:
        """What it lets its bodies do."""
        return FREEDOMS[self.type]

    @property
    def is_pin(self) -> bool:
        """Whether it turns about its z alone, so that it has an angle."""
        return self.freedoms.turns == 1

    def frame_on(self, body: str) -> Pose:
        """Its frame on one of its bodies."""
        return self.frames[self.bodies.index(body)]

    def other(self, body: str) -> str:
        """The body that it joins to this one."""
        return self.bodies[self.bodies[0] == body]


@dataclass(frozen=True, eq=False)
class Gearing:
    """Turns a revolute joint in step with the drive, as gears, a belt or a cam do.

    At drive angle θ the joint stands at phase + ratio·θ + Re Σ harmonics[k−1]·exp(ikθ) [rad].
    """

    ratio: float
    phase: float = 0.0
    harmonics: NDArray[np.complex128] = field(default_factory=lambda: np.zeros(0, complex))


@dataclass(frozen=True, eq=False)
class Hint:
    """Roughly where `point` [m] of `body`, in its own frame, lies in the ground's frame [m]."""

    body: str
    point: Array
    position: Array


@dataclass(frozen=True, eq=False)
class Mechanism:
    """Moving `bodies` joined to each other and to "ground".

    The joint named `drive` turns at `speed` [rad/s], and `gearings` ties other joints to it, by
    name. `hints` choose the assembly; they hold at the drive angle `start_angle` [rad].

    With a `law`, the drive follows that, and `speed` is 2π times its cycles a second. It may then
    be a prismatic joint, whose `start_angle` is a travel [m].
    """

    bodies: tuple[str, ...]
    joints: Mapping[str, Joint]
    drive: str
    speed: float
    gearings: Mapping[str, Gearing] = field(default_factory=dict)
    hints: tuple[Hint, ...] = ()
    start_angle: float = 0.0
    law: Law | None = None

    def __post_init__(self) -> None:
        known = dict.fromkeys([GROUND, *self.bodies])
        for name, joint in self.joints.items():
            for body in joint.bodies:
                if body not in known:
                    raise InputError(
                        f"joint {name} names the unknown body {body!r}. {suggest(body, known)}"
                    )
            if joint.bodies[0] == joint.bodies[1]:
                raise InputError(
                    f"joint {name} joins {joint.bodies[0]} to itself. Name two bodies."
                )
        for name in [self.drive, *self.gearings]:
            if name not in self.joints:
                raise InputError(
                    f"there is no joint {name!r} to turn. {suggest(name, self.joints)}"
                )
            if not (self.joints[name].is_pin or (name == self.drive and self.law and self.slides)):
                raise InputError(
                    f"joint {name} is {self.joints[name].type}, so it cannot be driven or geared. "
                    "Choose a revolute joint."
                )
        if self.drive in self.gearings:
            raise InputError(f"joint {self.drive} is the drive, so it cannot be geared as well.")
        if not (math.isfinite(self.speed) and self.speed):
            raise InputError("the drive's speed must be a finite number other than zero.")

    @property
    def slides(self) -> bool:
        """Whether the drive is a prismatic joint."""
        return self.joints[self.drive].type == "prismatic"

    @property
    def rocks(self) -> bool:
        """Whether the drive goes to and fro, and gets no further."""
        return self.law is not None and not self.law.advance

    def pivots(self, body: str) -> dict[str, Pose]:
        """The frames of a body's joints: pins first, and the nearest to the ground first."""
        steps = steps_from_ground(j for j in self.joints.values() if j.type != "prismatic")

        def rank(name: str) -> tuple[bool, int, bool]:
            away = steps.get(self.joints[name].other(body), len(steps))
            return not self.joints[name].is_pin, away, name != self.drive

        own = [name for name, joint in self.joints.items() if body in joint.bodies]
        return {name: self.joints[name].frame_on(body) for name in sorted(own, key=rank)}


def steps_from_ground(joints: Iterable[Joint]) -> dict[str, int]:
    """For each body that `joints` tie to the ground, the fewest of them that lead there."""
    steps, front, pairs = {GROUND: 0}, {GROUND}, [joint.bodies for joint in joints]
    while front:
        front = {b for pair in pairs if front.intersection(pair) for b in pair} - steps.keys()
        steps |= dict.fromkeys(front, max(steps.values()) + 1)
    return steps
