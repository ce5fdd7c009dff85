"""A rigid body's ten inertial parameters, in which every load is linear."""

from dataclasses import dataclass, field
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geombal_solver.arrays import Array
from geombal_solver.pose import Pose

#: The order of `Inertia.vector`: mass [kg], first moment [kg·m], and the inertia tensor about
#: the frame's origin [kg·m²] with tensor signs (xy = −∫xy dm).
PARAMETERS = ("m", "mx", "my", "mz", "xx", "yy", "zz", "xy", "xz", "yz")
_TENSOR = np.array([[4, 7, 8], [7, 5, 9], [8, 9, 6]])
_MOMENTS = np.array([0, 4, 8, 1, 2, 5])  # where xx to yz stand in a flattened tensor
_Coordinate = TypeVar("_Coordinate", float, Array)


def point_parameters(points: ArrayLike) -> Array:
    """The parameters of a 1 kg mass at each of `points` [m]: shape (..., 3) to (..., 10)."""
    return np.array(_point(*np.asarray(points, dtype=float).T)).T


def _point(x: _Coordinate, y: _Coordinate, z: _Coordinate) -> list[_Coordinate]:
    return [x**0, x, y, z, y * y + z * z, x * x + z * z, x * x + y * y, -x * y, -x * z, -y * z]


@dataclass(frozen=True, eq=False)
class Inertia:
    """Mass properties in one frame. They add, subtract and scale; `Inertia()` is massless."""

    vector: Array = field(default_factory=lambda: np.zeros(10))

    @classmethod
    def from_center(
        cls, mass: float, center: ArrayLike = (0.0, 0.0, 0.0), tensor: ArrayLike | None = None
    ) -> Self:
        """From mass [kg], centre [m] and the (3, 3) tensor about that centre [kg·m²]."""
        vector = mass * np.array(_point(*np.asarray(center, dtype=float).tolist()))
        if tensor is not None:
            vector[4:] += np.asarray(tensor, dtype=float).take(_MOMENTS)
        return cls(vector)

    @classmethod
    def from_pseudo(cls, pseudo: Array) -> Self:
        """From the (4, 4) matrix ∫[x y z 1]ᵀ[x y z 1] dm."""
        tensor = np.trace(pseudo[:3, :3]) * np.eye(3) - pseudo[:3, :3]
        return cls(np.concatenate([pseudo[3, 3:], pseudo[:3, 3], tensor.take(_MOMENTS)]))

    @property
    def mass(self) -> float:
        """Mass [kg]."""
        return float(self.vector[0])

    @property
    def first_moment(self) -> Array:
        """Mass times centre [kg·m], shape (3,)."""
        return self.vector[1:4]

    @property
    def center(self) -> Array:
        """Centre of mass [m], shape (3,); the origin for a massless body."""
        return self.first_moment / self.mass if self.mass else np.zeros(3)

    @property
    def origin_tensor(self) -> Array:
        """Inertia tensor about the frame's origin [kg·m²], shape (3, 3)."""
        return self.vector.take(_TENSOR)

    @property
    def polar(self) -> float:
        """The moment of inertia about the frame's z [kg·m²]."""
        return float(self.vector[6])

    @property
    def tensor(self) -> Array:
        """Inertia tensor about the centre of mass [kg·m²], shape (3, 3)."""
        return self.origin_tensor - self.mass * point_parameters(self.center).take(_TENSOR)

    @property
    def pseudo(self) -> Array:
        """∫[x y z 1]ᵀ[x y z 1] dm, shape (4, 4): positive semidefinite for a real body."""
        pseudo = np.empty((4, 4))
        pseudo[:3, :3] = self.vector[4:7].sum() / 2 * np.eye(3) - self.origin_tensor
        pseudo[3, :3] = pseudo[:3, 3] = self.first_moment
        pseudo[3, 3] = self.mass
        return pseudo

    def principal(self) -> tuple[Array, Array]:
        """Principal moments about the centre [kg·m²], rising, and their right-handed axes.

        The axes are the columns of a (3, 3) rotation.
        """
        moments, axes = np.linalg.eigh(self.tensor)
        axes[:, 2] *= np.sign(np.linalg.det(axes))
        return moments, axes

    def is_physical(self, tolerance: float = 1e-9) -> bool:
        """Whether some distribution of positive mass has these parameters."""
        if self.mass <= 0:
            return not self.vector.any()
        low, middle, high = self.principal()[0]
        rounding = 1e-13 * np.abs(self.vector[4:7]).sum()
        return bool(low + middle - high >= -tolerance * abs(high) - rounding)

    def moved(self, pose: Pose) -> "Inertia":
        """The same body in the parent frame, when this frame stands at `pose`."""
        matrix = pose.matrix
        return Inertia.from_pseudo(matrix @ self.pseudo @ matrix.T)

    def difference(self, wanted: "Inertia") -> float:
        """The largest error in mass, centre or tensor, each as a share of `wanted`'s own size."""
        largest = float(np.abs(wanted.tensor).max())
        return max(
            abs(self.mass / wanted.mass - 1),
            float(
                np.linalg.norm(self.center - wanted.center) / np.sqrt(largest / abs(wanted.mass))
            ),
            float(np.abs(self.tensor - wanted.tensor).max()) / largest,
        )

    def __add__(self, other: "Inertia") -> "Inertia":
        return Inertia(self.vector + other.vector)

    def __sub__(self, other: "Inertia") -> "Inertia":
        return Inertia(self.vector - other.vector)

    def __mul__(self, factor: float) -> "Inertia":
        return Inertia(self.vector * factor)

    __rmul__ = __mul__


_UNIT_PSEUDOS = np.array([Inertia(unit).pseudo for unit in np.eye(10)])
#: From a flattened pseudo-inertia to the ten parameters, shape (16, 10).
FROM_PSEUDO = np.linalg.pinv(_UNIT_PSEUDOS.reshape(10, 16))
_ROUNDED = FROM_PSEUDO.round(12)


def parameter_maps(transforms: Array) -> Array:
    """The matrices (..., 10, 10) that carry `Inertia.vector` through affine maps (..., 4, 4)."""
    transforms = transforms[..., None, :, :]
    pseudos = transforms @ _UNIT_PSEUDOS @ transforms.swapaxes(-1, -2)
    return np.asarray(pseudos.reshape(*pseudos.shape[:-2], 16) @ _ROUNDED).swapaxes(-1, -2)
