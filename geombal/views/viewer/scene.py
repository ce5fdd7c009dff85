"""What the viewer shows, as plain data in SI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil
from typing import TYPE_CHECKING, Self

import numpy as np

from geombal.model.units import Units
from geombal_solver.arrays import Array
from geombal_solver.kinematics import Motion
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    from geombal_cad.meshing.display import DisplayMesh

#: No body turns by more than this [rad] between two poses, unless that takes too many in all.
_STEP, _MOST_POSES = np.radians(10), 40_000
_LEAST_A_TURN = 72
_SECONDS_A_TURN = 4.0


@dataclass(frozen=True, eq=False)
class Solid:
    """A part of `mass` [kg], whose `mesh` stands at `pose` in the frame of its `body`.

    A part that geombal adds has its role in `added`. One that `is_clear` can be seen through.
    """

    name: str
    body: str
    mass: float
    mesh: "DisplayMesh"
    pose: Pose
    added: str = ""
    is_clear: bool = False


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A `body` without solids: bars through its `points` (n, 3), and its `mass` at its `center`.

    The first points are its `bearings` in the ground.
    """

    body: str
    points: Array
    bearings: int = 0
    mass: float | None = None
    center: Array | None = None


@dataclass(frozen=True, eq=False)
class JointMark:
    """A joint, by a `point` and an `axis` in the frame of `body`. A geared one has a `ratio`."""

    name: str
    type: str
    body: str
    point: Array
    axis: Array
    ratio: float | None = None


@dataclass(frozen=True, eq=False)
class Film:
    """Each body's rotations (frames, 3, 3) and origins (frames, 3), to a cycle's very end.

    `drive` (frames,) is the drive's angle, or its travel if it `slides`. It plays in `seconds`,
    backwards if they are negative. A body that stands may have a single frame.
    """

    poses: Mapping[str, tuple[Array, Array]]
    drive: Array
    seconds: float = _SECONDS_A_TURN
    slides: bool = False

    @classmethod
    def of(cls, motion: Motion) -> Self:
        """A whole cycle, at even steps of its angles."""
        bodies = motion.mechanism.bodies
        spin = max(np.linalg.norm(motion.angular_velocity(b), axis=1).max() for b in bodies)
        fastest = float(spin / abs(motion.speed))
        count = max(_LEAST_A_TURN * motion.turns, ceil(fastest * motion.period / _STEP))
        count = min(count, max(_MOST_POSES // len(bodies), _LEAST_A_TURN, 12 * motion.turns))
        frames = motion.at(np.linspace(0.0, motion.period, count + 1))
        seconds = motion.turns * max(_SECONDS_A_TURN, fastest / 2)
        # A drive that runs backwards is played so.
        seconds *= 1 if motion.mechanism.law else np.sign(motion.speed)
        poses = {b: (frames.rotation(b), frames.position(b)) for b in (GROUND, *bodies)}
        return cls(poses, frames.drive_position, float(seconds), motion.mechanism.slides)

    @classmethod
    def still(cls, poses: Mapping[str, Pose]) -> Self:
        """One frame."""
        return cls({b: (p.rotation[None], p.position[None]) for b, p in poses.items()}, np.zeros(1))

    def beside(self, poses: Mapping[str, Pose]) -> Self:
        """The film of all these bodies. Those that it lacks stand at their `poses`."""
        return replace(self, poses={**self.still(poses).poses, **self.poses})


@dataclass(frozen=True, eq=False)
class Scene:
    """A machine that moves by its `film`, and is turned by the joint named `drive`.

    `forces` has each stage's shaking force (frames, 3) [N], and `full_force` is drawn at full
    length. The joints are drawn from the start if it `shows_joints`. `up` is against gravity.
    """

    units: Units
    film: Film
    solids: Sequence[Solid]
    skeletons: Sequence[Skeleton]
    joints: Sequence[JointMark]
    drive: str
    shows_joints: bool
    forces: Mapping[str, Array] = field(default_factory=dict)
    full_force: float = 1.0
    up: Array | None = None
