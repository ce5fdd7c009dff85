"""The steady running of a machine under a motor.

Within, angles, speeds and torques count in the direction in which the drive turns.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geombal_solver.arrays import Array, Indices
from geombal_solver.laws import Travel
from geombal_solver.loads.radau import CUBIC, STAGES, WEIGHTS
from geombal_solver.loads.reduced import Reduced

#: Takes a cubic's coefficients to its values all through a step.
_POWERS = np.vander(np.linspace(0, 1, 65), 4).T


@dataclass(frozen=True, eq=False)
class Motor:
    """A steady torque that meets the mean load, or else a `curve` of (speed, torque) rows.

    These are in rad/s and N·m, in the direction of running, and the curve goes on straight past
    its ends. A `fluctuation` asks for the flywheel that gives it.
    """

    curve: Array | None = None
    fluctuation: float | None = None

    @property
    def as_built(self) -> "Motor":
        """The same motor, for a machine that has its flywheel."""
        return Motor(self.curve)

    def torque(self, speeds: Array, mean_load: float) -> Array:
        """Its torque [N·m] at `speeds` [rad/s]."""
        if self.curve is None:
            return np.full_like(speeds, mean_load)
        known, torques = self.curve.T
        line = np.clip(np.searchsorted(known, speeds) - 1, 0, len(known) - 2)
        slopes = np.diff(torques) / np.diff(known)
        return np.asarray(torques[line] + slopes[line] * (speeds - known[line]))


@dataclass(frozen=True, eq=False)
class Grid:
    """Steps between `nodes` [rad] that end at each corner of the load, with J and Q at stages."""

    nodes: Array
    steps: Array
    inertias: Array
    loads: Array

    @classmethod
    def of(cls, reduced: Reduced, sense: float, count: int) -> "Grid":
        nodes = np.arange(count + 1.0) / count * reduced.period
        if reduced.profiles:
            nodes = np.sort(np.append(nodes, sense * reduced.corners % reduced.period))
            nodes = nodes[np.diff(nodes, prepend=-1) > 1e-8]
            nodes[-1] = reduced.period
        steps = nodes[1:] - nodes[:-1]
        # The last stage stays short of a jump in the load.
        points = nodes[:-1, None] + steps[:, None] * STAGES - 1e-11
        inertias, _, loads = (x.reshape(-1, 3) for x in reduced.at(sense * points.ravel()))
        return cls(nodes, steps, inertias, sense * loads)

    @cached_property
    def mean_load(self) -> float:
        """The torque [N·m] that does the loads' work."""
        return -float(self.steps @ self.loads @ WEIGHTS[2] / self.nodes[-1])

    @cached_property
    def surplus(self) -> Array:
        """The energy [J] that such a torque has put into the machine, above its least."""
        within = self.steps[:, None] * ((self.loads + self.mean_load) @ WEIGHTS.T)
        energy = within + (np.cumsum(within[:, 2]) - within[:, 2])[:, None]
        return np.asarray(energy - energy.min())


@dataclass(frozen=True, eq=False)
class Steady:
    """One cycle of steady running, with a `flywheel` [kg·m²] besides the machine's own inertia.

    The drive turns in the `sense` ±1. `speeds` (steps, 3) [rad/s] are those at the grid's stages.
    """

    reduced: Reduced
    motor: Motor
    flywheel: float
    sense: float
    grid: Grid
    speeds: Array

    @cached_property
    def speed(self) -> float:
        """The mean over time [rad/s], with the drive's sign."""
        return self.sense * self.reduced.period / float(self._times[-1])

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest size of the speed [rad/s]."""
        steps = np.array([self.speeds.argmin(), self.speeds.argmax()]) // 3
        near = self._cubics[(steps[:, None] + [-1, 0, 1]) % len(self.speeds)]
        low, high = near @ _POWERS
        return float(low.min()), float(high.max())

    @property
    def fluctuation(self) -> float:
        """(greatest − least) / mean speed."""
        return (self.extremes[1] - self.extremes[0]) / abs(self.speed)

    @property
    def power(self) -> float:
        """The motor's mean power [W]."""
        load = self.grid.mean_load
        return load * abs(self.speed) if abs(load) > 1e-9 * np.abs(self.grid.loads).max() else 0.0

    @property
    def energy(self) -> float:
        """The swing [J] of the area between the motor's torque and that which holds the speed."""
        return (
            float(np.ptp((self.grid.inertias + self.flywheel) * (self.speeds**2 - self.speed**2)))
            / 2
        )

    def at(self, angles: Array) -> Travel:
        """The travel at any drive `angles` [rad]."""
        along = self.sense * angles % self.reduced.period
        step, x = _locate(self.grid.nodes, along)
        a, b, c, d = self._cubics[step].T
        speeds = ((a * x + b) * x + c) * x + d
        inertia, half_slope, load = self.reduced.at(angles)
        torque = self.sense * self.motor.torque(speeds, self.grid.mean_load) + load
        acceleration = (torque - half_slope * speeds**2) / (inertia + self.flywheel)
        return Travel(angles, speeds / abs(self.speed), acceleration / self.speed**2)

    def angles(self, count: int) -> Array:
        """The drive angles [rad] at `count` even steps of time, rising from 0."""
        times = np.arange(count) * self.sense % count * (self._times[-1] / count)
        step, x = _locate(self._times, times)
        length, span = self.grid.steps[step], self._times[step + 1] - self._times[step]
        first, last = self.speeds[step - 1, 2] * span - length, self.speeds[step, 2] * span - length
        along = self.grid.nodes[step] + x * (length + (1 - x) * ((1 - x) * first - x * last))
        return np.asarray(self.sense * along % self.reduced.period)

    @cached_property
    def _times(self) -> Array:
        return np.append(0.0, np.cumsum(self.grid.steps * (1 / self.speeds @ WEIGHTS[2])))

    @cached_property
    def _cubics(self) -> Array:
        starts = np.append(self.speeds[-1, 2], self.speeds[:-1, 2])
        return np.asarray(np.column_stack([starts, self.speeds]) @ CUBIC.T)


def _locate(nodes: Array, values: Array) -> tuple[Indices, Array]:
    """The step in which each value lies, and its share of the way through that."""
    step = np.minimum(np.searchsorted(nodes, values, "right"), len(nodes) - 1) - 1
    return step, (values - nodes[step]) / (nodes[step + 1] - nodes[step])
