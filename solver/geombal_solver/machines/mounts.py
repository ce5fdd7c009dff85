"""A rigid frame on elastic mounts: small, steady vibration under the shaking loads.

The frame's six coordinates are the displacement of its centre of mass [m] and its rotation [rad],
in the ground's axes. Its vibration is too small to change the shaking loads.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geombal_solver.arrays import Array, Complexes
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Motion
from geombal_solver.loads.figures import harmonics
from geombal_solver.pose import skew

#: Keeps the response of an undamped mode finite exactly at its resonance.
_LEAST_LOSS = 1e-9


@dataclass(frozen=True, eq=False)
class Mount:
    """A spring and damper between the floor and the frame's point at `position` [m].

    `stiffness` [N/m] and `damping` [N·s/m] are (3, 3), in the ground's axes. A `loss_factor` η
    makes the stiffness k·(1 + iη) at every frequency, as in rubber.
    """

    position: Array
    stiffness: Array
    damping: Array
    loss_factor: float = 0.0

    def dynamic_stiffness(self, rates: Array) -> Complexes:
        """Force per displacement [N/m] at the angular frequencies `rates` (h,), shape (h, 3, 3)."""
        rates = rates[:, None, None]
        loss = max(self.loss_factor, _LEAST_LOSS) * np.sign(rates)
        return np.asarray(self.stiffness * (1 + 1j * loss) + 1j * rates * self.damping)


@dataclass(frozen=True, eq=False)
class MountedFrame:
    """The whole machine's `inertia`, in the ground's frame, on its `mounts`.

    Its vibration is the velocity at `sensor` [m]. Without one it is that of the whole frame: six
    components, whose length is the root mean square of the velocity over the frame's mass.
    """

    inertia: Inertia
    mounts: tuple[Mount, ...]
    sensor: Array | None = None

    def modes(self) -> tuple[Array, Array]:
        """Undamped natural frequencies [rad/s], rising, and mass-normalised shapes as columns."""
        stiffness = sum(
            at.T @ m.stiffness @ at for m, at in zip(self.mounts, self._feet, strict=True)
        )
        inverse = np.linalg.inv(self._root)
        squares, shapes = np.linalg.eigh(inverse @ stiffness @ inverse)
        return np.sqrt(np.where(squares > 1e-12 * squares[-1], squares, 0.0)), inverse @ shapes

    def energy_shares(self, shapes: Array) -> Array:
        """The share of each mode's kinetic energy in each coordinate, shape (6, modes)."""
        return np.asarray(np.square(self._root @ shapes))

    def damping_ratios(self) -> Array:
        """Each mode's share of critical damping, without the coupling between modes; (6,)."""
        rates, shapes = self.modes()
        losses = np.einsum("im,mij,jm->m", shapes, self._dynamic_stiffness(rates).imag, shapes)
        return np.asarray(np.divide(losses, 2 * rates**2, out=np.zeros(6), where=rates > 0))

    def displacement_gains(self, rates: Array) -> Complexes:
        """The frame's coordinates for a unit shaking wrench about the origin, shape (h, 6, 6)."""
        to_center = np.eye(6)
        to_center[3:, :3] = -skew(self.inertia.center)
        system = self._dynamic_stiffness(rates) - rates[:, None, None] ** 2 * self._mass
        return np.linalg.solve(system, np.broadcast_to(to_center, system.shape)).astype(complex)

    def vibration_gains(self, rates: Array) -> Complexes:
        """Velocity [m/s] for a unit shaking wrench, shape (h, 3 or 6, 6).

        With no sensor it has six components: the centre's velocity along x, y and z, then the
        rotation about them times the radii of gyration.
        """
        seen = (
            self._root / np.sqrt(self.inertia.mass)
            if self.sensor is None
            else self._at(self.sensor)
        )
        return 1j * rates[:, None, None] * (seen @ self.displacement_gains(rates))

    def travel_gains(self, rates: Array) -> Complexes:
        """Each mount's deflection [m] for a unit shaking wrench, shape (h, 3·mounts, 6)."""
        return np.asarray(np.vstack(self._feet) @ self.displacement_gains(rates))

    def mount_force_gains(self, rates: Array) -> Complexes:
        """Each mount's force on the floor [N] for a unit shaking wrench, shape (h, 3·mounts, 6)."""
        pairs = zip(self.mounts, self._feet, strict=True)
        forces = np.hstack([mount.dynamic_stiffness(rates) @ at for mount, at in pairs])
        return np.asarray(forces @ self.displacement_gains(rates))

    def floor_force_gains(self, rates: Array) -> Complexes:
        """The sum of those forces [N], shape (h, 3, 6)."""
        return np.asarray(self._dynamic_stiffness(rates)[:, :3] @ self.displacement_gains(rates))

    @cached_property
    def _mass(self) -> Array:
        mass = self.inertia.mass * np.eye(6)
        mass[3:, 3:] = self.inertia.tensor
        return mass

    @cached_property
    def _root(self) -> Array:
        """The symmetric square root of the mass matrix."""
        root = np.sqrt(self.inertia.mass) * np.eye(6)
        moments, axes = self.inertia.principal()
        root[3:, 3:] = axes * np.sqrt(moments) @ axes.T
        return np.asarray(root)

    @cached_property
    def _feet(self) -> list[Array]:
        return [self._at(mount.position) for mount in self.mounts]

    def _at(self, point: Array) -> Array:
        """From the frame's coordinates to the displacement of a point, shape (3, 6)."""
        return np.hstack([np.eye(3), -skew(point - self.inertia.center)])

    def _dynamic_stiffness(self, rates: Array) -> Complexes:
        pairs = zip(self.mounts, self._feet, strict=True)
        return np.asarray(sum(at.T @ mount.dynamic_stiffness(rates) @ at for mount, at in pairs))


@dataclass(frozen=True, eq=False)
class SteadyResponse:
    """A `Response` of the load map, from `gains(rates)`: complex, shape (h, k, 6)."""

    gains: Callable[[Array], Complexes]

    def __call__(self, motion: Motion, wrench: Array) -> Array:
        """The response (samples, k, ...) to the shaking `wrench` (samples, 6, ...)."""
        # Shaking loads are rates of change of momentum, so they have no mean.
        spectrum = np.fft.rfft(wrench, axis=0)[1:]
        rates = np.arange(1, len(spectrum) + 1, dtype=np.float64) * (motion.speed / motion.turns)
        answer = np.einsum("hij,hj...->hi...", self.gains(rates), spectrum)
        return np.fft.irfft(np.insert(answer, 0, 0, axis=0), len(wrench), axis=0)

    def rms_at(self, speeds: Array, motion: Motion, wrench: Array) -> Array:
        """Its RMS at other drive `speeds` (n,) [rad/s], which the loads follow by the square."""
        orders, amplitudes = (part[1:] for part in harmonics(wrench, motion.turns))
        sizes = np.abs(amplitudes).max(axis=1)
        squares = np.zeros(len(speeds))
        for index in np.flatnonzero(sizes > 1e-7 * sizes.max()):
            gains = self.gains(orders[index] * speeds * np.sign(motion.speed))
            squares += np.square(np.abs(gains @ amplitudes[index])).sum(axis=1) / 2
        return np.asarray(np.sqrt(squares) * (speeds / motion.speed) ** 2)
