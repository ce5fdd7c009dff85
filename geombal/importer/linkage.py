"""A mechanism as it stands in an assembly, and the same as the tables of a design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from geombal.schema.tables.assumptions import Assumption
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.mechanism import GROUND, JointType
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    from geombal_cad.files import Component

PlacedType = JointType | Literal["slot"]


@dataclass(frozen=True, eq=False)
class PlacedBody:
    """`parts` that move as one, in a frame that stands at `pose` [m] in the assembly.

    `numbers` is the inertia, in that frame, which no part shows.
    """

    parts: Sequence["Component"]
    pose: Pose
    numbers: Inertia | None = None


@dataclass(frozen=True, eq=False)
class PlacedJoint:
    """A joint's point [m] and axis on each of its `bodies`, in the assembly's frame.

    In a "slot", the first body has a pin about the first axis, which slides along the second.
    """

    type: PlacedType
    bodies: tuple[str, str]
    points: tuple[Array, Array]
    axes: tuple[Array, Array]
    evidence: str = ""
    guess: str = ""

    @property
    def position(self) -> Array:
        """Its point on the first body."""
        return self.points[0]

    @property
    def axis(self) -> Array:
        """Its axis on the first body."""
        return self.axes[0]

    @cached_property
    def frame(self) -> Pose:
        """Its frame on the first body."""
        return Pose.from_axis(self.position, self.axis)

    @cached_property
    def key(self) -> tuple[object, ...]:
        """What is equal for two joints that allow the same motion."""
        return self.type, self.bodies, np.round([self.position, *self.axes], 9).tobytes()

    def without_slot(self, block: str) -> "list[PlacedJoint]":
        """Itself, or for a slot a pivot and a slide, with a massless `block` between them."""
        if self.type != "slot":
            return [self]
        (first, second), (pin, way) = self.bodies, self.axes
        return [
            replace(self, type="revolute", bodies=(first, block), axes=(pin, pin)),
            replace(self, type="prismatic", bodies=(second, block), axes=(way, way)),
        ]


@dataclass(frozen=True, eq=False)
class Linkage:
    """`bodies`, the ground first, and `joints` by name. `drive` names a joint, if it is known.

    `gears` has the ratios of joints. Only geombal's own files tell the rest: which are `cams`,
    the point [m] that moments are `about`, `gravity` [m/s²], and the names of outside `loads`.
    """

    bodies: Mapping[str, PlacedBody]
    joints: Mapping[str, PlacedJoint]
    drive: str | None
    gears: Mapping[str, float] = field(default_factory=dict)
    cams: tuple[str, ...] = ()
    about: Array | None = None
    gravity: Array | None = None
    loads: tuple[str, ...] = ()

    @cached_property
    def joints_of(self) -> dict[str, list[str]]:
        """The names of each body's joints."""
        own: dict[str, list[str]] = {body: [] for body in self.bodies}
        for name, joint in self.joints.items():
            for body in joint.bodies:
                own[body].append(name)
        return own

    def without_slots(self) -> "Linkage":
        """The same in the joints of a design, where a pin in a slot needs a block."""
        bodies, joints = dict(self.bodies), dict[str, PlacedJoint]()
        for name, joint in self.joints.items():
            block = f"block-{name}"  # No other body's name has a hyphen.
            joints |= zip((name, f"{name}-slot"), joint.without_slot(block), strict=False)
            if joint.type == "slot":
                bodies[block] = PlacedBody((), Pose())
        return replace(self, bodies=bodies, joints=joints)

    def points(self, body: str) -> dict[str, list[float]]:
        """The body's joints in its own frame [mm]."""
        into = self.bodies[body].pose.inverse()
        joints = {name: self.joints[name] for name in self.joints_of[body]}
        return {
            name: millimetres(into.apply(joint.points[joint.bodies.index(body)]))
            for name, joint in joints.items()
        }

    def joint_table(self, name: str) -> dict[str, Any]:
        """The joint's entry in `[joints]`, which has the drive at zero in the assembly's pose."""
        joint = self.joints[name]
        table: dict[str, Any] = {"type": joint.type, "bodies": list(joint.bodies)}
        if joint.type == "spherical":
            return table
        turns = [self.bodies[body].pose.rotation for body in joint.bodies]
        axes = [direction(axis @ turn) for axis, turn in zip(joint.axes, turns, strict=True)]
        if axes[0] != axes[1] or joint.type == "universal":
            table["axes"] = axes
        elif axes[0] != [0, 0, 1]:
            table["axis"] = axes[0]
        if name == self.drive or name in self.gears or joint.type in ("prismatic", "fixed"):
            own = [Pose.from_axis(np.zeros(3), axis).rotation[:, 0] for axis in axes]
            second = turns[0] @ own[0] @ turns[1]
            if np.abs(second - own[1]).max() > 1e-11:
                table["x_axes"] = [direction(own[0]), direction(second)]
        return table

    def start(self) -> dict[str, list[float]]:
        """Where the joints that move stand in the assembly [mm]."""
        return {
            name: [_plain(round(MM * float(x), 3)) for x in joint.points[1]]
            for name, joint in self.joints.items()
            if GROUND not in joint.bodies or joint.type in ("prismatic", "cylindrical")
        }


@dataclass(frozen=True, eq=False)
class Finding:
    """A `linkage`, with sentences on what else was found and on what was guessed.

    The `assumptions` are the guesses that matter. A `question` is what must still be answered,
    about one `table` of the design. The `loose` bodies can move while the drive is held.
    `volumes` [m³] has those of the parts that were measured.
    """

    linkage: Linkage
    notes: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    table: str = ""
    question: Assumption | None = None
    loose: tuple[str, ...] = ()
    volumes: Mapping[str, float] = field(default_factory=dict)


def millimetres(point: Array) -> list[float]:
    """A point [m] in millimetres, in as few digits as keep redundant joints in agreement."""
    return [_short(float(x), 9, 2e-8) for x in MM * point]


def direction(vector: Array) -> list[float]:
    """A unit vector, in as few digits as keep parallel axes parallel."""
    return [_short(float(x), 13, 1e-10) for x in vector]


def _short(value: float, digits: int, noise: float) -> float:
    return _plain(round(value, 4 if abs(value - round(value, 4)) < noise else digits))


def _plain(value: float) -> float:
    return int(value) if value.is_integer() else value
