"""The cam and the follower as two more bodies of the mechanism, and the forces between them."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geombal.design import Design
from geombal.features.cam import CAM, FOLLOWER
from geombal.features.cam.linkage import Crank
from geombal.features.cam.section import Planes
from geombal_solver.arrays import Array, Complexes
from geombal_solver.cam.law import Wave
from geombal_solver.cam.profile import CamLayout, Profile
from geombal_solver.cam.sizes import TOOTH_ANGLE
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Assembly, assemble
from geombal_solver.loads import AppliedLoad, LoadMap, Motor
from geombal_solver.loads.steady import Steady
from geombal_solver.mechanism import GROUND, Gearing, Hint, Joint
from geombal_solver.pose import Pose


@dataclass(frozen=True, eq=False)
class Rig:
    """A unit on a `crank`, whose carrier points along `angle` [rad] at drive angle 0.

    The follower, of this `inertia` [kg·m²], swings as `swing` says about the layout's phase. Its
    roller lies at `roller` [m] in its own frame. The drive turns at the mean `speed` [rad/s]. If it
    sways in a `steady` running, the cam's own inertia `planet` [kg·m²] counts too.
    """

    crank: Crank
    angle: float
    planes: Planes
    layout: CamLayout
    swing: Wave
    roller: complex
    inertia: float
    speed: float
    steady: Steady | None = None
    planet: float = 0.0

    @property
    def cam_axis(self) -> complex:
        """In the ground's frame at drive angle 0 [m]."""
        return self.crank.axis + cmath.rect(self.layout.distance, self.angle)

    def profile(self, angles: Array) -> Profile:
        """The groove at these drive angles [rad]."""
        return Profile.of(self.layout, self.swing, self.crank.sense * angles)

    def contact_force(self, profile: Profile) -> Array:
        """The force on the roller along the groove's outward normal [N]."""
        return profile.contact_force(self.torque(profile.turns))

    def torque(self, turns: Array) -> Array:
        """What the follower needs [N·m], about +z, at these angles of the crank about +z [rad]."""
        square, acceleration = self._pace(turns)
        ratio, bend = 1 + self.swing.derivative().at(turns), self.swing.derivative(2).at(turns)
        return self.inertia * (bend * square + ratio * acceleration)

    def tooth_torque(self, profile: Profile) -> Array:
        """What the gears take from the cam, about +z [N·m]."""
        roller = -self.contact_force(profile) * (profile.spoke.conj() * profile.normal).imag
        return np.asarray(roller - self._spinning(profile.turns))

    def running(
        self, design: Design, inertias: Mapping[str, Inertia], motor: Motor | None
    ) -> tuple[Self, LoadMap]:
        """The rig at the speed of a machine with these `inertias`, and that machine's map."""
        assembly, rig = self.mounted(design.assembly), self
        if steady := motor and design.load_map(assembly).running(inertias, motor).steady:
            planet = inertias[CAM].polar
            rig = replace(self, speed=steady.speed, steady=steady, planet=planet)
        load_map = design.load_map(assembly, applied=rig.applied())
        return rig, load_map.timed(steady) if steady else load_map

    def mounted(self, linkage: Assembly) -> Assembly:
        """The linkage with the unit on its crank, on the same branch."""
        mechanism, sense = linkage.mechanism, self.crank.sense
        joints = {
            CAM: self._joint(CAM, self.cam_axis, self.planes.carrier),
            FOLLOWER: self._joint(FOLLOWER, self.crank.axis, self.planes.flywheel),
        }
        phase = math.remainder(self.angle + self.layout.phase - cmath.phase(self.roller), math.tau)
        harmonics = self.swing.harmonics if sense > 0 else self.swing.harmonics.conj()
        gearings = {CAM: Gearing(float(sense)), FOLLOWER: Gearing(0.0, phase, harmonics)}
        hints = [
            Hint(body, frame.position, linkage.poses[body].apply(frame.position))
            for joint in mechanism.joints.values()
            for body, frame in zip(joint.bodies, joint.frames, strict=True)
            if body != GROUND
        ]
        whole = replace(
            mechanism,
            bodies=(*mechanism.bodies, CAM, FOLLOWER),
            joints={**mechanism.joints, **joints},
            gearings={**mechanism.gearings, **gearings},
            hints=(*mechanism.hints, *hints),
        )
        return replace(assemble(whole), notes=linkage.notes)

    def applied(self) -> tuple[AppliedLoad, ...]:
        """The roller's and the teeth's forces. With them, neither new joint carries a torque."""
        on_roller = self.roller.real, self.roller.imag, self.planes.roller
        return (
            AppliedLoad(FOLLOWER, on_roller, self._on_roller),
            # These two act off the cam's axis, and their torques about it only speed it up.
            AppliedLoad(CAM, (0, 0, self.planes.roller), lambda angles: -self._on_roller(angles)),
            AppliedLoad(CAM, (0, 0, self.planes.gears), self._on_teeth, self._on_cam),
        )

    def _joint(self, body: str, axis: complex, z: float) -> Joint:
        on_crank = self.crank.pose.inverse() @ Pose(position=np.array([axis.real, axis.imag, z]))
        own = Pose(position=np.array([0.0, 0.0, z]))
        return Joint("revolute", (self.crank.body, body), (on_crank, own))

    def _pace(self, turns: Array) -> tuple[Array, Array]:
        """The square of the crank's speed, and its acceleration about +z [1/s²]."""
        if self.steady is None:
            return np.full(len(turns), self.speed**2), np.zeros(len(turns))
        _, rate, acceleration = self.steady.at(self.crank.sense * turns)
        return (self.speed * rate) ** 2, self.crank.sense * self.speed**2 * acceleration

    def _spinning(self, turns: Array) -> Array:
        """The torque that speeds up the cam, which turns twice as fast as the crank [N·m]."""
        return 2 * self.planet * self._pace(turns)[1]

    def _on_cam(self, angles: Array) -> Array:
        return np.outer(self._spinning(self.crank.sense * angles), [0, 0, 1])

    def _on_roller(self, angles: Array) -> Array:
        profile = self.profile(angles)
        return self._in_ground(self.contact_force(profile) * profile.normal, profile)

    def _on_teeth(self, angles: Array) -> Array:
        profile = self.profile(angles)
        along = 2 * self.tooth_torque(profile) / self.layout.distance
        return self._in_ground(np.abs(along) * math.tan(TOOTH_ANGLE) + 1j * along, profile)

    def _in_ground(self, forces: Complexes, profile: Profile) -> Array:
        turned = forces * np.exp(1j * (self.angle + profile.turns))
        return np.column_stack([turned.real, turned.imag, np.zeros(len(turned))])
