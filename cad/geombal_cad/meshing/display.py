"""Coarse meshes to look at. They are cut open along the edges that a picture should show."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import cadquery as cq
import numpy as np

from geombal_cad.copies import originals
from geombal_cad.meshing import topology
from geombal_cad.meshing.shells import as_manifold, from_manifold
from geombal_cad.meshing.tessellation import face_meshes
from geombal_cad.solids import bounds
from geombal_cad.units import MM
from geombal_solver.arrays import Array, Indices
from geombal_solver.pose import Pose

#: How far a facet may lie from its surface, as a share of the shape's size, and turn [rad].
_SAG, _TURN = 2e-3, 0.7
#: Facets of a scanned or printed part that meet at more than this [rad] show an edge.
_CREASE = 0.6
#: A mesh with more facets is thinned.
_MANY = 30_000


class DisplayMesh(NamedTuple):
    """`points` (v, 3) [m] and outward `triangles` (f, 3), which share no point across an edge."""

    points: Array
    triangles: Indices


def display_meshes(shapes: Iterable[tuple[cq.Shape, float]]) -> Iterator[tuple[DisplayMesh, Pose]]:
    """For each shape [mm] and its volume, a mesh and where that stands. Copies share one mesh."""
    mesh_of = cache(_mesh)
    return ((mesh_of(shape), pose) for shape, pose in originals(shapes))


def _mesh(shape: cq.Shape) -> DisplayMesh:
    """The mesh of a `shape` [mm]. Its edges are the true ones, or the creases if it is faceted."""
    size = float(np.linalg.norm(np.ptp(bounds(shape), axis=0)))
    points, triangles, faces = face_meshes(shape, _SAG * size, _TURN)
    if len(triangles) and len(triangles) < 1.2 * (faces[-1] + 1):
        return creased(*topology.merged(points, triangles))
    # Points are joined within each face alone, which closes the seam of a cylinder.
    points, triangles = topology.merged(np.column_stack([points, faces]), triangles)
    return DisplayMesh(points[:, :3] / MM, triangles)


def creased(vertices: Array, faces: Indices) -> DisplayMesh:
    """A closed mesh [mm], cut open where it folds sharply."""
    if len(faces) > _MANY and not (solid := as_manifold(vertices, faces)).is_empty():
        sag = _SAG / 10 * float(np.linalg.norm(np.ptp(vertices, axis=0)))
        vertices, faces = from_manifold(solid.as_original().simplify(sag))
    a, b, c = np.moveaxis(vertices[faces], 1, 0)
    normals = np.cross(b - a, c - a)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    first, second, _ = topology.neighbours(faces)
    is_smooth = np.einsum("ni,ni->n", normals[first], normals[second]) > np.cos(_CREASE)
    first, second = first[is_smooth], second[is_smooth]
    pair, own, other = np.nonzero(faces[first][:, :, None] == faces[second][:, None, :])
    corners = topology.groups(faces.size, 3 * first[pair] + own, 3 * second[pair] + other)
    points = np.empty((corners.max() + 1, 3))
    points[corners] = vertices[faces.ravel()]
    return DisplayMesh(points / MM, corners.reshape(-1, 3))
