"""Checks B-rep integration against trimesh, on meshes that are refined until the two agree."""

from dataclasses import dataclass
from functools import lru_cache

import cadquery as cq
import numpy as np

from geombal_cad.integration import solid_inertia
from geombal_cad.meshing import mesh_inertia, tessellate
from geombal_cad.shapes import rigid_pose, unplaced
from geombal_cad.units import MM
from geombal_solver.inertia import Inertia

#: Refinement stops when the two routes are this close, or at this many triangles.
AGREEMENT = 5e-4
_TRIANGLES = 150_000
_ANGLES = (0.8, 0.4, 0.2, 0.1, 0.05)


@dataclass(frozen=True, eq=False)
class Measurement:
    """`inertia` and `volume` [m³] from the B-rep, and what the meshes say of them.

    `mesh_error` is the estimated relative error of the finest mesh. `disagreement` is how far the
    meshes, extrapolated to no error, are from the B-rep. `notes` speak up if that is too far.
    """

    inertia: Inertia
    volume: float
    mesh_error: float
    disagreement: float
    notes: tuple[str, ...] = ()


def measure(shape: cq.Shape, density: float) -> Measurement:
    """Mass properties of the solids in `shape` [mm] at `density` [kg/m³], by two routes."""
    bare = unplaced(shape) if rigid_pose(shape) else shape
    exact = solid_inertia(bare, 1.0)
    size = MM * np.sqrt(abs(np.trace(exact.tensor) / exact.mass))
    coarse, error, disagreement = None, np.inf, np.inf
    for angle in _ANGLES:
        # Halving the angle and quartering the sag both leave a quarter of the error.
        fine, triangles = _by_mesh(bare, size * angle**2 / 32, angle)
        if coarse is not None:
            limit = fine + (fine - coarse) * (1 / 3)
            error, disagreement = fine.difference(limit), limit.difference(exact)
            if disagreement < AGREEMENT or triangles > _TRIANGLES / 4:
                break
        coarse = fine
    notes = []
    if not disagreement <= max(AGREEMENT, 2 * error):
        notes.append(
            f"its mesh and its exact faces give mass properties {disagreement:.2%} apart, though "
            f"the mesh should be good to {error:.2%}. The faces' figures are used. Compare them "
            "with your CAD system's, and check the solid there for faults."
        )
    return Measurement(solid_inertia(shape, density), exact.mass, error, disagreement, tuple(notes))


@lru_cache(maxsize=256)
def _by_mesh(shape: cq.Shape, sag: float, angle: float) -> tuple[Inertia, int]:
    """What a mesh weighs at 1 kg/m³, and its number of triangles. Copies of a solid share it."""
    meshes = [tessellate(solid, sag, angle) for solid in shape.Solids()]
    return sum(map(mesh_inertia, meshes), Inertia()), sum(len(mesh.faces) for mesh in meshes)
