"""What the loads need from an assembly, worked out once for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from geombal_solver.arrays import Array, Indices
from geombal_solver.inertia import Inertia, parameter_maps
from geombal_solver.kinematics import Assembly
from geombal_solver.kinematics.equations import (
    BODY_A,
    BODY_B,
    DIRECTIONS,
    END_ROW,
    FIRST_ROW,
    HELD,
    JOINT,
    KIND,
    System,
    Work,
)
from geombal_solver.kinematics.newton import correct
from geombal_solver.kinematics.sparse import Table
from geombal_solver.loads.kernels import joint_reactions
from geombal_solver.pose import Pose

SHAKING = ("shaking_force", "shaking_moment", "drive_torque")
PARTS = ("force", "moment")
_MODELS: "WeakKeyDictionary[Assembly, LoadModel]" = WeakKeyDictionary()
#: Where statics leaves a choice, a joint's moment counts as much as a force on this share of the
#: mechanism's size. Narrow pins then do not relieve the bearings of a shaft.
_MOMENT_ARM = 1e-3


class Statics(NamedTuple):
    """The equations that give the reactions, and the joints that they leave `shared`."""

    system: System
    shared: list[str]

    @classmethod
    def of(cls, assembly: Assembly, system: System) -> Self:
        if shared := _shared(assembly, system):
            arms = np.where(np.isin(_rows(system)[:, KIND], [DIRECTIONS, HELD]), _MOMENT_ARM, 1.0)
            system = system._replace(directions=system.directions * arms[:, None])
        return cls(system, shared)

    def reactions(self, states: Array, wrenches: Array, units: tuple[float, float]) -> Array:
        """The table of `joint_reactions`, with its first seven columns left at zero."""
        system, joints = self.system, int(self.system.pairs[:, JOINT].max()) + 1
        table = np.zeros((*wrenches.shape[:2], 7 + 6 * joints + len(system.laws)))
        passes = 2 if self.shared else 1
        joint_reactions(system, Work.of(system), states, wrenches, units, passes, table)
        return table


@dataclass(frozen=True, eq=False)
class LoadModel:
    """Constants of one assembly.

    `transfers` (bodies, 10, 10) take each body's parameters to its anchor, in the states' units.
    `averages` are the maps (10, 10) that average an idly spinning body about its line. `level`
    says that all joints lie in one plane of a planar mechanism. `columns` places each quantity in
    a table of loads. `own` has the equations of the motion, which may be planar, and `spatial` all.
    """

    transfers: Array
    averages: dict[str, Array]
    level: bool
    columns: dict[str, slice]
    own: Statics
    spatial: Statics

    @classmethod
    def of(cls, assembly: Assembly) -> "LoadModel":
        """The assembly's model, kept for as long as the assembly is."""
        if assembly not in _MODELS:
            _MODELS[assembly] = cls._build(assembly)
        return _MODELS[assembly]

    @classmethod
    def _build(cls, assembly: Assembly) -> Self:
        layout, joints = assembly.layout, assembly.mechanism.joints
        shifts = np.tile(np.eye(4), (len(layout.anchors) - 1, 1, 1))
        shifts[:, :3, 3] = -layout.anchors[:-1]
        shifts[:, :3] /= layout.size
        transfers = parameter_maps(shifts)
        averages = {body: _average(line) for spin in assembly.spins for body, line in spin.items()}
        for body, average in averages.items():
            transfers[layout.index[body]] = transfers[layout.index[body]] @ average
        heights = [
            assembly.poses[body].apply(frame.position)[2]
            for joint in joints.values()
            for body, frame in zip(joint.bodies, joint.frames, strict=True)
        ]
        level = assembly.system.planar and np.ptp(heights) < 1e-12 * layout.size
        names = [f"joints.{name}.{part}" for name in joints for part in PARTS]
        columns = dict(zip(SHAKING, [slice(0, 3), slice(3, 6), slice(6, 7)], strict=True))
        columns.update({name: slice(7 + 3 * k, 10 + 3 * k) for k, name in enumerate(names)})
        spatial = Statics.of(assembly, assembly.spatial)
        own = Statics.of(assembly, assembly.system) if assembly.system.planar else spatial
        return cls(transfers, averages, bool(level), columns, own, spatial)

    @cached_property
    def starts(self) -> Indices:
        """Where each quantity's columns begin, and where the last one's end."""
        return np.array([0, *(columns.stop for columns in self.columns.values())])

    def is_lopsided(self, body: str, inertia: Inertia) -> bool:
        """Whether an idly spinning body's loads would depend on how far it has spun."""
        averaged = Inertia(self.averages[body] @ inertia.vector)
        spread = np.trace(averaged.tensor)
        offset = inertia.mass * np.square(averaged.center - inertia.center).sum()
        uneven = np.abs(averaged.tensor - inertia.tensor).max()
        return bool(uneven > 1e-4 * spread or offset > 1e-8 * spread + 1e-30)


def _average(line: Pose) -> Array:
    """Three equal turns about a line average anything of second order exactly."""
    turns = [line @ Pose.from_turn(k * 2 * np.pi / 3) @ line.inverse() for k in range(3)]
    return np.asarray(parameter_maps(np.array([turn.matrix for turn in turns])).mean(axis=0))


def _rows(system: System) -> Table:
    """The pair that each row of the equations belongs to."""
    counts = system.pairs[:, END_ROW] - system.pairs[:, FIRST_ROW]
    return np.repeat(system.pairs, counts.astype(int), axis=0)


def _shared(assembly: Assembly, system: System) -> list[str]:
    """The joints that could carry a load with no load on the bodies.

    Random multipliers are compared with the least ones that put the same wrenches on the bodies.
    """
    work, state, names = Work.of(system), assembly.state.copy(), list(assembly.mechanism.joints)
    correct(system, work, state, assembly.angle, 1.0)
    rows, pulls = _rows(system), work.jacobian.reshape(-1, 2, 6)
    if system.planar:
        pulls = pulls[:, :, [0, 1, 3, 4, 5, 2]]
    pulls *= np.random.default_rng(0).normal(size=(len(rows), 1, 1))
    wrenches = np.zeros((len(state), 6))
    np.add.at(wrenches, rows[:, [BODY_A, BODY_B]], pulls)
    needed = wrenches[:-1].reshape(1, 1, -1, 6)
    least = Statics(system, []).reactions(state[None], needed, (1.0, 1.0))
    stress = least[0, 0, 7 : 7 + 6 * len(names)].reshape(-1, 6)
    turning = np.isin(rows[:, KIND], [DIRECTIONS, HELD])
    np.subtract.at(stress[:, :3], rows[:, JOINT], pulls[:, 1, :3])
    np.subtract.at(stress[:, 3:], rows[turning, JOINT], pulls[turning, 1, 3:])
    return [name for name, left in zip(names, stress, strict=True) if np.abs(left).max() > 1e-5]
