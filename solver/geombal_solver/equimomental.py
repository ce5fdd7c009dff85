"""Equimomental systems: point masses with the same ten parameters as a body (Chaudhary, 2017)."""

from typing import NamedTuple

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia, point_parameters
from geombal_solver.pose import Pose

# Seven corners of a box, in the paper's order.
_CORNERS = np.array(
    [[1, 1, 1], [1, 1, -1], [-1, 1, -1], [-1, 1, 1], [1, -1, -1], [1, -1, 1], [-1, -1, 1]], float
)
# Equal masses at these points have unit second moments and no products.
_TETRAHEDRON = _CORNERS[::2]
_TRIANGLE = np.sqrt(2) * np.array([[np.cos(a), np.sin(a)] for a in 2 * np.pi / 3 * np.arange(3)])


class PointMasses(NamedTuple):
    """`masses` [kg], shape (n,), at `points` [m], shape (n, 3)."""

    masses: Array
    points: Array

    @property
    def inertia(self) -> Inertia:
        """The mass properties that the points have together."""
        return Inertia(np.asarray(self.masses, dtype=float) @ point_parameters(self.points))


def four_masses(inertia: Inertia) -> PointMasses:
    """Four equal, positive masses on a tetrahedron. Every real body has them."""
    _require_body(inertia)
    points = inertia.center + _TETRAHEDRON @ _spread(inertia, 3).T
    return PointMasses(np.full(4, inertia.mass / 4), points)


def planar_masses(inertia: Inertia) -> PointMasses:
    """Three equal masses at the centre's height, with the body's mass, centre and zz."""
    _require_body(inertia)
    points = np.tile(inertia.center, (3, 1))
    points[:, :2] += _TRIANGLE @ _spread(inertia, 2).T
    return PointMasses(np.full(3, inertia.mass / 3), points)


def seven_masses(inertia: Inertia, box: Pose | None = None) -> PointMasses:
    """The paper's seven masses, on the corners of a box about the origin. Some may be negative.

    The box lies along the frame `box`; by default, along the principal axes at the origin, with x
    along the body's length.
    """
    _require_body(inertia)
    box = box or _lengthwise(inertia)
    pseudo = inertia.moved(box.inverse()).pseudo
    half = np.sqrt(np.maximum(np.diag(pseudo), 0.0) / inertia.mass)
    # On a side of no length the corners coincide, and any split between them will do.
    scale = np.where(half > 1e-7 * half[:3].max(), half, np.inf)
    scale[3] = 1.0
    rows, columns = np.triu_indices(4, 1)
    corners = np.column_stack([_CORNERS, np.ones(7)])
    equations = np.vstack([np.ones(7), (corners[:, rows] * corners[:, columns]).T])
    wanted = [inertia.mass, *(pseudo[rows, columns] / scale[rows] / scale[columns])]
    return PointMasses(np.linalg.solve(equations, wanted), box.apply(_CORNERS * half[:3]))


def _spread(inertia: Inertia, dimensions: int) -> Array:
    """A matrix S with S·Sᵀ the covariance of the mass about its centre, in the first dimensions."""
    tensor = inertia.tensor / inertia.mass
    covariance = (np.trace(tensor) / 2 * np.eye(3) - tensor)[:dimensions, :dimensions]
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(variances, 0.0)))[:, ::-1]


def _lengthwise(inertia: Inertia) -> Pose:
    axes = np.linalg.eigh(inertia.origin_tensor)[1]
    if axes[:, 0] @ inertia.first_moment < 0:
        axes[:, 0] *= -1
    axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])
    return Pose(axes)


def _require_body(inertia: Inertia) -> None:
    if inertia.mass <= 0 or not inertia.is_physical(1e-6):
        raise InputError(
            "no real body has this mass and inertia, so no point masses do. The mass must be "
            "positive, and no principal moment may exceed the sum of the other two."
        )
