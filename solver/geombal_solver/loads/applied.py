"""Outside loads. They change the reactions and the drive torque, but not the shaking loads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from geombal_solver.arrays import Array
from geombal_solver.kinematics import Motion

#: A constant vector (3,), or a function from drive angles (samples,) [rad] to vectors (samples, 3).
Varying = ArrayLike | Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class AppliedLoad:
    """A `force` [N] at `point` [m] of `body`, and a `torque` [N·m], in the axes of `frame`."""

    body: str
    point: ArrayLike = (0.0, 0.0, 0.0)
    force: Varying = (0.0, 0.0, 0.0)
    torque: Varying = (0.0, 0.0, 0.0)
    frame: Literal["ground", "body"] = "ground"

    def wrench(self, motion: Motion) -> tuple[Array, Array]:
        """Force, and moment about the body's anchor, in the ground's axes, each (samples, 3)."""
        force, torque = self._vectors(self.force, motion), self._vectors(self.torque, motion)
        return force, torque + np.cross(motion.arm(self.body, self.point), force)

    def _vectors(self, value: Varying, motion: Motion) -> Array:
        given = value(motion.angles % motion.period) if callable(value) else value
        vectors = np.broadcast_to(np.asarray(given, dtype=float), (len(motion.angles), 3))
        if self.frame == "body":
            return np.asarray(np.einsum("nij,nj->ni", motion.rotation(self.body), vectors))
        return vectors
