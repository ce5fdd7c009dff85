"""The loads of a mechanism over one cycle."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Motion
from geombal_solver.kinematics.cycle import CHANGE_WINDOW
from geombal_solver.loads.figures import CycleStats, figure, figures, harmonics
from geombal_solver.loads.model import PARTS, SHAKING, LoadModel
from geombal_solver.mechanism import GROUND

#: How the note on joints that share their loads begins. Most machines have it.
SHARING_NOTE = "Statics does not fix"


class Loads:
    """Every load at even steps of time, in SI and in the ground's axes.

    A quantity is "shaking_force", "shaking_moment", "drive_torque", "joints.NAME.force",
    "joints.NAME.moment", or the name of a response. A joint's reaction acts on its second body,
    with the moment about the joint's point, and leaves out the torque that drives it.
    """

    def __init__(
        self,
        motion: Motion,
        model: LoadModel,
        about: Array,
        table: Array,
        responses: Mapping[str, Array],
        shared: list[str],
        idle: Mapping[str, Inertia],
    ) -> None:
        self.motion, self.about = motion, about
        #: The joints whose reactions rigid-body statics does not determine.
        self.shared_joints = shared
        self._model, self._table, self._responses = model, table, responses
        self._idle = idle
        self._figures = dict(zip(model.columns, figures(table, model.starts), strict=True))
        table.flags.writeable = False
        self._figures.update({name: figure(series) for name, series in responses.items()})
        if not all(math.isfinite(self._figures[name].rms) for name in SHAKING):
            raise InputError("the loads are too large to work out. Check the speed and the masses.")

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names that `series`, `figure` and `harmonics` know."""
        return tuple(self._figures)

    @property
    def shaking_force(self) -> CycleStats:
        """The force of the moving bodies' inertia on the frame [N]."""
        return self._figures["shaking_force"]

    @property
    def shaking_moment(self) -> CycleStats:
        """Its moment about the chosen point, with the motor's reaction [N·m]."""
        return self._figures["shaking_moment"]

    @property
    def drive_torque(self) -> CycleStats:
        """The torque that moves the drive [N·m], or the force [N] if it slides."""
        return self._figures["drive_torque"]

    def figure(self, quantity: str) -> CycleStats:
        """RMS and true peak of a quantity."""
        if quantity not in self._figures:
            raise InputError(f"there is no load {quantity!r}. {suggest(quantity, self._figures)}")
        return self._figures[quantity]

    def series(self, quantity: str) -> Array:
        """A quantity at each angle, shape (samples, 3), or (samples, 1) for a scalar."""
        self.figure(quantity)
        if quantity in self._responses:
            return self._responses[quantity]
        return self._table[:, self._model.columns[quantity]]

    def harmonics(self, quantity: str) -> tuple[Array, NDArray[np.complex128]]:
        """Orders (h,) and amplitudes (h, k): the series is Re Σ amplitude·exp(i·order·speed·t)."""
        return harmonics(self.series(quantity), self.motion.turns)

    def frame_wrench(self) -> tuple[Array, Array]:
        """Force and moment on the frame, each (samples, 3), summed from the joints' multipliers.

        This is Lagrange's route to the shaking loads, which come from momentum. It equals them
        when there is no gravity and no outside load.
        """
        motion, torques = self.motion, self.joint_torques()
        force, moment = np.zeros((2, len(motion.angles), 3))
        for name, joint in motion.mechanism.joints.items():
            if GROUND in joint.bodies:
                sign, body = 1 if joint.bodies[1] == GROUND else -1, joint.bodies[1]
                pull = self.series(f"joints.{name}.force")
                arm = motion.position(body, joint.frames[1].position) - self.about
                couple = self.series(f"joints.{name}.moment")
                if name in torques:
                    drive = torques[name][:, None] * (motion.rotation(body) @ joint.frames[1].axis)
                    pull, couple = (
                        (pull, couple + drive) if joint.is_pin else (pull + drive, couple)
                    )
                couple = couple + np.cross(arm, pull)
                force += sign * pull
                moment += sign * couple
        return force, moment

    def joint_torques(self) -> dict[str, Array]:
        """The torque [N·m] in the drive's joint and in each geared one, from the multipliers."""
        laws = self.motion.assembly.layout.laws
        return dict(zip(laws, self._table[:, -len(laws) :].T, strict=True))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know before trusting the figures."""
        notes = list(self.motion.notes)
        if self.shared_joints:
            flat = self.motion.planar and not self._model.statics(self.motion.assembly, True).shared
            notes.append(
                f"{SHARING_NOTE} the {'out-of-plane ' * flat}reactions at "
                f"{', '.join(self.shared_joints)}. A shaft's bearings carry its moments, the pins "
                "between links carry as little thrust and moment as they can, and joints share "
                "forces as if equally stiff. The shaking loads and the drive torque do not depend "
                "on this."
            )
        if len(points := self.motion.cycle.change_points):
            if self.motion.cycle.closed:
                points = np.radians(np.degrees(points).round(1) % (360 * self.motion.cycle.turns))
            place = self.motion.assembly.layout.place
            notes.append(
                f"The links fall in line at {', '.join(map(place, sorted(points)))}. Rigid "
                "joints can see unbounded reactions there, so their figures hold only from "
                f"{place(CHANGE_WINDOW)} away. Shaking loads and drive torque are exact."
            )
        notes += [
            f"{body} can spin freely between its joints, but its mass is not symmetric about that "
            "line, so it is averaged over the spin. To hold the spin, make one joint universal."
            for body, inertia in self._idle.items()
            if self._model.is_lopsided(body, inertia)
        ]
        return tuple(notes)

    def to_dict(self) -> dict[str, Any]:
        """The figures as JSON."""
        named = {name: self._figures[name].to_dict() for name in (*SHAKING, *self._responses)}
        if self.motion.mechanism.slides:
            named["drive_force"] = named["drive_torque"]
        joints = {
            name: {part: self._figures[f"joints.{name}.{part}"].to_dict() for part in PARTS}
            for name in self.motion.mechanism.joints
        }
        return {**named, "joints": joints}
