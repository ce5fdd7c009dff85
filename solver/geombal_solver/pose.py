"""Rigid placements."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError


def skew(vector: ArrayLike) -> Array:
    """The matrix of the cross product with `vector`, shape (3, 3)."""
    x, y, z = np.asarray(vector, dtype=float)
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


@dataclass(frozen=True, eq=False)
class Pose:
    """A child frame seen from its parent: x_parent = rotation @ x_child + position [m]."""

    rotation: Array = field(default_factory=lambda: np.eye(3))
    position: Array = field(default_factory=lambda: np.zeros(3))

    @classmethod
    def from_axis(cls, origin: ArrayLike, axis: ArrayLike = (0.0, 0.0, 1.0)) -> Self:
        """A joint's frame at `origin` [m] with z along `axis`.

        Its x is the parent's x projected across the axis (the parent's y, where x is the axis).
        """
        a, b, c = np.asarray(axis, dtype=float).tolist()
        if not (length := math.hypot(a, b, c)) > 0:
            raise InputError("an axis of zero length has no direction.")
        a, b, c = a / length, b / length, c / length
        u, v, w = (0.0, c, -b) if math.hypot(b, c) > 1e-9 else (-c, 0.0, a)
        length = math.hypot(u, v, w)
        u, v, w = u / length, v / length, w / length
        rows = (v * c - w * b, u, a), (w * a - u * c, v, b), (u * b - v * a, w, c)
        return cls(np.array(rows), np.asarray(origin, dtype=float))

    @classmethod
    def from_turn(cls, angle: float, axis: ArrayLike = (0.0, 0.0, 1.0)) -> Self:
        """A right-handed turn by `angle` [rad] about `axis` through the origin."""
        k = skew(axis) / np.linalg.norm(np.asarray(axis, dtype=float))
        return cls(np.eye(3) + np.sin(angle) * k + (1 - np.cos(angle)) * k @ k)

    @classmethod
    def on_axis(cls, point: Array, axis: Array) -> Self:
        """A frame on the line through `point` along the unit `axis`, nearest to the origin.

        Heights along it are the parent's own z, if the line runs along that.
        """
        return cls.from_axis(point - (point @ axis) * axis, axis)

    @property
    def axis(self) -> Array:
        """The child's z in the parent's axes, shape (3,)."""
        return self.rotation[:, 2]

    @property
    def matrix(self) -> Array:
        """The homogeneous transform, shape (4, 4)."""
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.rotation, self.position
        return matrix

    def __matmul__(self, other: "Pose") -> "Pose":
        return Pose(self.rotation @ other.rotation, self.apply(other.position))

    def inverse(self) -> "Pose":
        """The parent frame seen from the child."""
        return Pose(self.rotation.T, -self.rotation.T @ self.position)

    def apply(self, points: ArrayLike) -> Array:
        """Points [m] of the child frame in the parent frame, shape (..., 3)."""
        return np.asarray(np.asarray(points, dtype=float) @ self.rotation.T + self.position)
