"""Turns solids into closed meshes."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.TopAbs import TopAbs_REVERSED
from OCP.TopLoc import TopLoc_Location

from geombal_cad.meshing import topology
from geombal_cad.shapes import rigid_pose, unplaced
from geombal_cad.units import MM
from geombal_solver.arrays import Array, Indices
from geombal_solver.errors import InputError

if TYPE_CHECKING:
    import trimesh

#: Points closer than this [mm] on open edges are one point, computed from two faces.
_SAME = 1e-6


def tessellate(shape: cq.Shape, tolerance_mm: float, angle: float = 0.3) -> "trimesh.Trimesh":
    """A closed mesh [mm] of each solid in `shape`, facing outwards, with shared vertices.

    No facet is further than `tolerance_mm` from its surface, or turns by more than `angle` [rad].
    """
    import trimesh

    meshes = [_closed_mesh(solid, tolerance_mm, angle) for solid in shape.Solids()]
    vertices, faces = topology.joined(meshes)
    if not len(vertices):
        raise InputError("this shape holds no solid that can be meshed. Close its surfaces.")
    mesh = trimesh.Trimesh(vertices, faces, process=False)
    mesh.remove_unreferenced_vertices()
    return mesh


def face_meshes(
    shape: cq.Shape, tolerance_mm: float, angle: float
) -> tuple[Array, Indices, Indices]:
    """Points (v, 3) [mm] and triangles (f, 3) of each face alone, and each point's face (v,)."""
    # The kernel keeps a mesh on the shape and would hand it back, so a bare copy is meshed.
    copy = cq.Shape.cast(BRepBuilderAPI_Copy(shape.wrapped, False, False).Shape())
    BRepMesh_IncrementalMesh(copy.wrapped, float(tolerance_mm), False, float(angle), False)
    points, triangles, count = [np.empty((0, 3))], [np.empty((0, 3), np.int64)], 0
    for face in copy.Faces():
        if facets := _facets(face.wrapped):
            points.append(facets[0])
            triangles.append(facets[1] + count)
            count += len(facets[0])
    owners = np.repeat(np.arange(len(points)) - 1, list(map(len, points)))
    return np.concatenate(points), np.concatenate(triangles), owners


def _closed_mesh(solid: cq.Shape, tolerance: float, angle: float) -> tuple[Array, Indices]:
    """Placed copies of a solid share the work."""
    if not (pose := rigid_pose(solid)):
        return _meshed(solid, tolerance, angle)
    vertices, faces = _meshed(unplaced(solid), tolerance, angle)
    return vertices @ pose.rotation.T + MM * pose.position, faces


@lru_cache(maxsize=32)
def _meshed(solid: cq.Shape, tolerance: float, angle: float) -> tuple[Array, Indices]:
    vertices, faces = topology.merged(*face_meshes(solid, tolerance, angle)[:2])
    if len(topology.open_edges(faces)):
        faces = topology.welded(vertices, faces, _SAME)
        loops = topology.rims(topology.open_edges(faces))
        vertices, faces = topology.capped(vertices, faces, loops)
    inside_out = len(faces) and np.linalg.det((vertices - vertices[0])[faces]).sum() < 0
    return vertices, faces[:, ::-1] if inside_out else faces


def _facets(face: Any) -> tuple[Array, Indices] | None:
    place = TopLoc_Location()
    mesh = BRep_Tool.Triangulation_s(face, place)
    if mesh is None or not mesh.NbTriangles():
        return None
    nodes = np.array([mesh.Node(i).Coord() for i in range(1, mesh.NbNodes() + 1)])
    faces = np.array([mesh.Triangle(i).Get() for i in range(1, mesh.NbTriangles() + 1)]) - 1
    if not place.IsIdentity():
        transform = place.Transformation()
        rows = np.array([[transform.Value(i, j) for j in (1, 2, 3, 4)] for i in (1, 2, 3)])
        nodes = nodes @ rows[:, :3].T + rows[:, 3]
    return nodes, faces[:, ::-1] if face.Orientation() == TopAbs_REVERSED else faces
