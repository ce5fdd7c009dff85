"""How a solid's unbalance is spread along an axis."""

from collections.abc import Sequence

import cadquery as cq
import numpy as np
from numpy.typing import NDArray
from trimesh.intersections import slice_faces_plane

from geombal_cad.meshing.tessellation import tessellate
from geombal_cad.solids import bounds
from geombal_cad.units import MM
from geombal_solver.pose import Pose


def first_moments(shape: cq.Shape, pose: Pose, levels: Sequence[float]) -> NDArray[np.complex128]:
    """∫(x + iy) dV [m⁴] of a shape at `pose`: below, between and above rising `levels` of z [m].

    It is the flux of (x²/2, 0, 0) and (0, y²/2, 0), so the faces of the cuts add nothing.
    """
    mesh = tessellate(shape, 1e-3 * float(np.linalg.norm(np.ptp(bounds(shape), axis=0))), 0.2)
    points, above = MM * pose.apply(mesh.vertices / MM), []
    for level in (points[:, 2].min() - 1, *(MM * level for level in levels)):
        vertices, faces, _ = slice_faces_plane(points, mesh.faces, [0, 0, 1.0], [0, 0, level])
        corners = vertices[faces] / MM
        areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
        squares = (corners.sum(axis=1) ** 2 + (corners**2).sum(axis=1)) / 12
        above.append(complex(*(areas * squares / 2).sum(axis=0)[:2]))
    return -np.diff([*above, 0j])
