"""The linear map from the bodies' inertial parameters to every load."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from geombal_solver.arrays import Array, Indices
from geombal_solver.errors import InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Motion
from geombal_solver.kinematics.motion import most_samples
from geombal_solver.kinematics.vectors import OMEGA, VELOCITY, Vector
from geombal_solver.loads.applied import AppliedLoad
from geombal_solver.loads.kernels import inertia_wrenches
from geombal_solver.loads.model import SHAKING, LoadModel, Statics
from geombal_solver.loads.reduced import Reduced
from geombal_solver.loads.result import Loads
from geombal_solver.loads.steady import Motor, Steady
from geombal_solver.loads.steady_search import steady_running
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import skew

#: A linear, periodic response (samples, k, ...) to the shaking force and the shaking moment about
#: the ground's origin, which come stacked as (samples, 6, ...).
Response = Callable[[Motion, Array], Array]
_NO_GRAVITY = (0.0, 0.0, 0.0)
#: Up to this many times the mean speed, even steps of time are still short enough.
_FASTEST = 1.4


class LoadMap:
    """The loads of one motion, for any inertias.

    The shaking moment is taken `about` a point of the ground [m]. `gravity` [m/s²] and `applied`
    act on the reactions and the drive torque only. `acceleration` [rad/s²] gives the loads of a
    drive that is speeding up as it passes each angle at the motion's speed.

    Under a `motor` the motion depends on the inertias, and `running` gives the map for them, at so
    many `samples` if that is given. Its `steady` running may hold an ideal flywheel, which then
    counts in `loads` and `momentum`.
    """

    def __init__(
        self,
        motion: Motion,
        about: ArrayLike = (0.0, 0.0, 0.0),
        gravity: ArrayLike | None = None,
        applied: Sequence[AppliedLoad] = (),
        responses: Mapping[str, Response] | None = None,
        acceleration: float = 0.0,
        motor: Motor | None = None,
        samples: int | None = None,
    ) -> None:
        self.motion, self.about = motion, np.asarray(about, dtype=float)
        self.gravity = None if gravity is None else np.asarray(gravity, dtype=float)
        self.applied, self.responses = tuple(applied), dict(responses or {})
        self._model, self._speeding = LoadModel.of(motion.assembly), acceleration / motion.speed**2
        self._size = motion.assembly.layout.size
        self._force = self._size * motion.speed**2  # one unit of the kernels' force [N]
        self._gravity = _NO_GRAVITY
        if self.gravity is not None:
            x, y, z = (self.gravity / self._force).tolist()
            self._gravity = x, y, z
        self._matrices: dict[tuple[str, bool], Array] = {}
        self.motor, self.samples = motor, samples
        self.steady = motion.timing if isinstance(motion.timing, Steady) else None
        #: The map of the same machine at a constant speed.
        self._even: LoadMap | None = None

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names that `matrix` and `Loads` know."""
        return (*self._model.columns, *self.responses)

    @property
    def even(self) -> "LoadMap":
        """The map before any motor was heeded."""
        return self._even or self

    def running(self, inertias: Mapping[str, Inertia], motor: Motor | None = None) -> "LoadMap":
        """The map of the steady running of these inertias, under its own or another `motor`.

        With no motor, the motion is prescribed, and this is the same map.
        """
        if (motor := motor or self.motor) is None:
            return self
        return self.timed(steady_running(self.reduced(inertias), motor, self.even.motion.speed))

    def timed(self, steady: Steady) -> "LoadMap":
        """The map of a given running, which may be that of a machine with more parts."""
        even = self.even.motion
        fastest = steady.extremes[1] / abs(steady.speed)
        count = self.samples or 24 * ceil(len(even.angles) / 24 * max(1, fastest / _FASTEST))
        angles = steady.angles(min(count, most_samples(even.assembly, self.samples)))
        motion = even.swaying(steady, steady.speed, angles)
        timed = LoadMap(motion, self.about, self.gravity, self.applied, self.responses)
        timed.motor, timed._even, timed.samples = self.motor, self.even, self.samples
        return timed

    def running_loads(self, inertias: Mapping[str, Inertia]) -> Loads:
        """As `loads`, in the motion that these inertias themselves have under the motor."""
        return self.running(inertias).loads(inertias)

    def reduced(self, inertias: Mapping[str, Inertia]) -> Reduced:
        """The machine as its drive feels it."""
        even = self.even
        motion, parameters, unit = even.motion, self._parameters(inertias), even._force * self._size
        wrenches, totals = (
            np.empty((len(motion.angles), len(parameters), 6)),
            np.empty((len(motion.angles), 7)),
        )

        def torque(gravity: Vector, acceleration: float) -> Array:
            inertia_wrenches(motion.states, parameters, gravity, acceleration, wrenches, totals)
            return totals[:, 6] * unit

        turning = torque(_NO_GRAVITY, 0.0)
        columns = [
            (torque(_NO_GRAVITY, 1.0) - turning) / motion.speed**2,
            turning / motion.speed**2,
        ]
        columns.append(turning - (turning if self.gravity is None else torque(even._gravity, 0.0)))
        working = [load for load in self.applied if load.body != GROUND]
        for load in working:
            wrench = even._wrench(replace(load, profile=None), motion)
            share = unit * (wrench * _ratios(motion)[:, motion.number(load.body)]).sum(axis=1)
            if load.profile:
                columns.append(share)
            else:
                columns[2] += share
        profiles = [load.profile for load in working if load.profile]
        return Reduced(np.column_stack(columns), motion.turns, profiles)

    def with_flywheel(self, inertias: Mapping[str, Inertia]) -> Mapping[str, Inertia]:
        """The inertias, and the ideal flywheel of the steady running: a disc with no mass."""
        if not (self.steady and self.steady.flywheel):
            return inertias
        drive = self.motion.mechanism.joints[self.motion.mechanism.drive]
        body = drive.other(GROUND)
        tensor = (np.eye(3) + np.outer(*[drive.frame_on(body).axis] * 2)) * self.steady.flywheel / 2
        disc = Inertia.from_center(0.0, tensor=tensor)
        return {**inertias, body: inertias.get(body, Inertia()) + disc}

    def loads(self, inertias: Mapping[str, Inertia]) -> Loads:
        """Every load, for each body's inertia in its own frame. Bodies left out are massless."""
        motion, model = self.motion, self._model
        parameters = self._parameters(self.with_flywheel(inertias))
        wrenches, totals, flat = self._needed(motion, parameters)
        statics = model.statics(motion.assembly, flat and model.level)
        table = self._reactions(
            statics, wrenches[:, None], lambda at: self._needed(at, parameters)[0][:, None]
        )
        table[:, 0, :7] = self._shaking(totals)
        responses = {
            name: respond(motion, self._about_origin(table[:, 0]))
            for name, respond in self.responses.items()
        }
        idle = {body: inertias[body] for body in model.averages if body in inertias}
        return Loads(motion, model, self.about, table[:, 0], responses, statics.shared, idle)

    def shaking(self, inertias: Mapping[str, Inertia]) -> Array:
        """Shaking force, shaking moment and drive torque alone, shape (samples, 7)."""
        parameters = self._parameters(self.with_flywheel(inertias))
        return self._shaking(self._needed(self.motion, parameters)[1])

    def matrix(self, quantity: str, body: str) -> Array:
        """The change of a quantity with each of a body's ten parameters, shape (samples, k, 10)."""
        if quantity in self.responses:
            wrench = self._about_origin(self._columns(body, reactions=False))
            return self.responses[quantity](self.motion, wrench)
        if quantity not in self._model.columns:
            raise InputError(f"there is no load {quantity!r}. {suggest(quantity, self.quantities)}")
        return self._columns(body, quantity not in SHAKING)[:, self._model.columns[quantity]]

    def momentum(self, inertias: Mapping[str, Inertia]) -> tuple[Array, Array]:
        """Momentum [kg·m/s], and angular momentum about `about` [kg·m²/s], each (samples, 3)."""
        motion = self.motion
        linear, angular = np.zeros((2, len(motion.angles), 3))
        for body, given in self.with_flywheel(inertias).items():
            average = self._model.averages.get(body)
            inertia = given if average is None else Inertia(average @ given.vector)
            rotation, omega = motion.rotation(body), motion.angular_velocity(body)
            first, velocity = rotation @ inertia.first_moment, motion.velocity(body)
            own = inertia.mass * velocity + np.cross(omega, first)
            tensor = rotation @ inertia.origin_tensor @ rotation.swapaxes(1, 2)
            linear += own
            angular += np.einsum("nij,nj->ni", tensor, omega) + np.cross(first, velocity)
            angular += np.cross(motion.position(body) - self.about, own)
        return linear, angular

    def _parameters(self, inertias: Mapping[str, Inertia]) -> Array:
        """Each body's ten, about its anchor and in the states' units."""
        vectors = np.zeros((len(self._model.transfers) + 1, 10, 1))
        for body, inertia in inertias.items():
            vectors[self.motion.number(body), :, 0] = inertia.vector
        return np.asarray((self._model.transfers @ vectors[:-1])[:, :, 0])

    def _wrench(self, load: AppliedLoad, motion: Motion) -> Array:
        force, moment = load.wrench(motion)
        return np.asarray(np.hstack([force, moment / self._size]) / self._force)

    def _inertial(
        self, states: Array, ratios: Array | None, parameters: Array
    ) -> tuple[Array, Array, bool]:
        """Wrenches with gravity, their totals with it in the power only, and if they are flat."""
        wrenches, totals = np.empty((len(states), len(parameters), 6)), np.empty((len(states), 7))
        outside = inertia_wrenches(
            states, parameters, _NO_GRAVITY, self._speeding, wrenches, totals
        )
        if self.gravity is not None:
            heavy = np.empty_like(totals)
            outside = inertia_wrenches(
                states, parameters, self._gravity, self._speeding, wrenches, heavy
            )
            totals[:, 6] = heavy[:, 6]
        if ratios is not None:  # The real power is no guide to the torque where the drive rests.
            totals[:, 6] = np.einsum("nbk,nbk->n", wrenches, ratios[:, : len(parameters)])
        return wrenches, totals, outside < 1e-13

    def _needed(self, motion: Motion, parameters: Array) -> tuple[Array, Array, bool]:
        """As `_inertial`, less what the outside loads supply."""
        wrenches, totals, flat = self._inertial(motion.states, motion.ratios, parameters)
        for load in self.applied:
            if load.body == GROUND:
                continue
            body, wrench = motion.number(load.body), self._wrench(load, motion)
            wrenches[:, body] -= wrench
            totals[:, 6] -= (wrench * _ratios(motion)[:, body]).sum(axis=1)
            flat = flat and not wrench[:, 2:5].any()
        return wrenches, totals, flat

    def _shaking(self, totals: Array) -> Array:
        """Shaking force, shaking moment and drive torque, in SI, from totals (..., 7)."""
        arm = self._size / self.motion.assembly.layout.stride
        convert = np.diag([-1.0] * 3 + [-self._size] * 3 + [arm]) * self._force
        if any(self.about.tolist()):
            convert[:3, 3:6] = skew(self.about).T * self._force
        return np.asarray(totals @ convert)

    def _about_origin(self, table: Array) -> Array:
        """The shaking wrench (samples, 6, ...) about the ground's origin, from a table of loads."""
        moment = table[:, 3:6] + np.einsum("ij,nj...->ni...", skew(self.about), table[:, :3])
        return np.concatenate([table[:, :3], moment], axis=1)

    def _reactions(
        self, statics: Statics, wrenches: Array, wrenches_at: Callable[[Motion], Array]
    ) -> Array:
        """A table (samples, cases, columns) from column 7 on, for (samples, cases, bodies, 6).

        Near a change point the reactions are interpolated, from `wrenches_at` other angles.
        """
        motion, units = self.motion, (self._force, self._force * self._size)
        solve = partial(statics.reactions, units=units)

        stride = motion.assembly.layout.stride

        def solve_at(samples: Indices, angles: Array) -> Array:
            if np.array_equal(motion.drive_position[samples] / stride, angles):
                return solve(motion.states[samples], wrenches[samples])
            at = motion.displaced(samples, angles * stride)
            return solve(at.states, wrenches_at(at))

        if len(motion.cycle.change_points):
            return motion.cycle.bridge(motion.drive_position / stride, solve_at)
        return solve(motion.states, wrenches)

    def _columns(self, body: str, reactions: bool) -> Array:
        """The table of loads for each of a body's unit parameters, shape (samples, columns, 10)."""
        if (body, reactions) not in self._matrices:
            motion, number = self.motion, self.motion.number(body)
            if body == GROUND:
                raise InputError("the ground does not move, so its mass changes no load.")
            units = np.ascontiguousarray(self._model.transfers[number].T)

            def alone(at: Motion) -> tuple[Array, Array]:
                states = np.ascontiguousarray(at.states[:, number : number + 1])
                ratios = None if at.ratios is None else at.ratios[:, number : number + 1]
                cases = [self._inertial(states, ratios, unit[None]) for unit in units]
                return np.hstack([case[0] for case in cases]), np.stack([c[1] for c in cases], 1)

            def among_all(at: Motion) -> Array:
                wrenches = np.zeros((len(at.angles), 10, len(self._model.transfers), 6))
                wrenches[:, :, number] = alone(at)[0]
                return wrenches

            table = np.zeros((len(motion.angles), 10, 7))
            if reactions:
                statics = self._model.statics(motion.assembly)
                table = self._reactions(statics, among_all(motion), among_all)
            table[:, :, :7] = self._shaking(alone(motion)[1])
            table.flags.writeable = False
            self._matrices[body, reactions] = table.swapaxes(1, 2)
        return self._matrices[body, reactions]


def _ratios(motion: Motion) -> Array:
    """Each body's velocity and angular velocity by the drive angle, shape (samples, bodies, 6)."""
    return motion.states[:, :, VELOCITY : OMEGA + 3] if motion.ratios is None else motion.ratios
