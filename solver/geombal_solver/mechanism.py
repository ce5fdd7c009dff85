"""What a mechanism is: bodies, joints and one drive. Masses are kept apart, as `Inertia`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest
from geombal_solver.pose import Pose

GROUND = "ground"
JointType = Literal["revolute", "prismatic", "cylindrical", "spherical", "universal", "fixed"]


@dataclass(frozen=True, eq=False)
class Joint:
    """Joins a frame on body a to a frame on body b, each given in its body's frame.

    The joint is at zero when the frames coincide. z is the axis; for a universal joint, the two
    z axes are the arms of the cross.
    """

    type: JointType
    bodies: tuple[str, str]
    frames: tuple[Pose, Pose]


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
    """

    bodies: tuple[str, ...]
    joints: Mapping[str, Joint]
    drive: str
    speed: float
    gearings: Mapping[str, Gearing] = field(default_factory=dict)
    hints: tuple[Hint, ...] = ()
    start_angle: float = 0.0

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
            if self.joints[name].type not in ("revolute", "cylindrical"):
                raise InputError(
                    f"joint {name} is {self.joints[name].type}, so it cannot be driven or geared. "
                    "Choose a revolute joint."
                )
        if self.drive in self.gearings:
            raise InputError(f"joint {self.drive} is the drive, so it cannot be geared as well.")
        if not (np.isfinite(self.speed) and self.speed):
            raise InputError("the drive's speed must be a finite number other than zero.")
