"""A part's surface as triangles in a tree of boxes."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self
from weakref import WeakKeyDictionary

import numpy as np
from manifold3d import Error, Manifold
from trimesh.triangles import closest_point

from geombal_cad.clearance.search import Tree, enclose_rings
from geombal_cad.meshing import tessellate, topology
from geombal_cad.meshing.shells import as_manifold, from_manifold
from geombal_cad.meshing.winding import winding_number
from geombal_cad.part import Part
from geombal_cad.plane import along_z, least_radii
from geombal_solver.arrays import Array, Indices
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    import cadquery as cq

#: How far a facet may lie from the true surface [mm], and the same as a share of a large part.
SAG = 0.02
_RELATIVE_SAG = 6e-5
#: A point [mm] and the direction of a line through it; for a ball joint, the point alone.
Pivot = tuple[Array, Array | None]


@dataclass(frozen=True, eq=False)
class Surface:
    """`vertices` (v, 3) [mm] from `center`, and outward `faces` (f, 3), true to `sag` [mm]."""

    vertices: Array
    faces: Indices
    center: Array
    sag: float

    @classmethod
    def of(cls, part: Part) -> "Surface":
        """The facets of a part, which are made only once."""
        if part not in _MADE:
            _MADE[part] = cls.from_shape(part.shape)
        return _MADE[part]

    @classmethod
    def from_line(cls, start: Array, end: Array) -> Self:
        """A straight line between two points [mm], as one triangle with no width.

        The search would never split a box round several, since that has no width either.
        """
        points = np.linspace(start, end, 3)
        return cls(points - points[1], np.array([[0, 1, 2]]), points[1], 0.0)

    @classmethod
    def from_shape(cls, shape: "cq.Shape") -> Self:
        """The facets of a solid."""
        corners = np.array([vertex.toTuple() for vertex in shape.Vertices()] or [(0.0, 0.0, 0.0)])
        sag = max(SAG, _RELATIVE_SAG * float(np.linalg.norm(np.ptp(corners, axis=0))))
        mesh = tessellate(shape, sag, angle=0.8)
        vertices, faces = np.asarray(mesh.vertices, float), np.asarray(mesh.faces, np.int64)
        center = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
        return cls(vertices - center, faces, center, sag)

    @cached_property
    def radius(self) -> float:
        """The furthest vertex from the centre [mm]."""
        return float(np.linalg.norm(self.vertices, axis=1).max())

    @cached_property
    def halves(self) -> Array:
        """Half the sides of its box [mm], shape (3,)."""
        return np.asarray(np.abs(self.vertices).max(axis=0))

    @cached_property
    def core(self) -> "Surface":
        """The surface moved inwards by its sag. The cores of parts that only touch stay apart."""
        a, b, c = np.moveaxis(self.vertices[self.faces], 1, 0)
        normals = np.cross(b - a, c - a)
        areas = np.linalg.norm(normals, axis=1, keepdims=True)
        normals = np.where(areas > 1e-10, normals / np.maximum(areas, 1e-10), 0.0)
        # Each vertex goes to where the offset planes of its facets meet, in least squares.
        planes, sums = np.zeros((len(self.vertices), 3, 3)), np.zeros_like(self.vertices)
        for corner in self.faces.T:
            np.add.at(planes, corner, normals[:, :, None] * normals[:, None, :])
            np.add.at(sums, corner, normals)
        shifts = np.linalg.solve(planes + 1e-3 * np.eye(3), sums[:, :, None])[:, :, 0]
        return Surface(self.vertices - self.sag * shifts, self.faces, self.center, self.sag)

    @cached_property
    def solid(self) -> Manifold:
        """What it encloses; its convex hull, which is safe, if the facets do not close."""
        solid = as_manifold(self.vertices, self.faces)
        return solid if solid.status() == Error.NoError else Manifold.hull_points(self.vertices)

    def without(self, region: Manifold) -> "Surface":
        """The surface of what is left of it outside a `region`."""
        return Surface(*from_manifold(self.solid - region), self.center, 0.0)

    @cached_property
    def landmarks(self) -> Array:
        """One vertex of each connected shell [mm], shape (shells, 3)."""
        ends = self.faces[:, :2].ravel(), self.faces[:, 1:].ravel()
        shells = topology.groups(len(self.vertices), *ends)[self.faces[:, 0]]
        return np.asarray(self.vertices[self.faces[np.unique(shells, return_index=True)[1], 0]])

    def contains(self, point: Array) -> bool:
        """Whether `point` [mm] is in the material, by the solid angle of the surface around it."""
        if (np.abs(point) > self._nodes[0][0, 1] + np.abs(self._nodes[0][0, 0])).any():
            return False
        return winding_number(self.vertices, self.faces, point) > 0.5

    def surrounds(self, point: Array) -> bool:
        """Whether its box holds a `point` [mm] of its body's frame."""
        return bool((np.abs(point - self.center) <= self.halves + self.sag).all())

    def tree(self, pivot: Pivot | None) -> Tree:
        """The nodes, each with the ring that it sweeps about a `pivot`.

        A ring is its least radius and height, then its greatest; all zero if there is no pivot.
        About a point it is a spherical shell, with no height.
        """
        rows, children = self._nodes
        rings, leaves = np.zeros((len(rows), 4)), children < 0
        if pivot is None:
            return rows, children, rings
        point, direction = pivot
        if direction is None:
            corners = rows[leaves] - point
            with np.errstate(all="ignore"):  # A facet with no area has no nearest point.
                nearest = np.nan_to_num(closest_point(corners, np.zeros((len(corners), 3))))
            rings[leaves, 0] = np.linalg.norm(nearest, axis=1)
            rings[leaves, 2] = np.linalg.norm(corners, axis=2).max(axis=1)
        else:
            corners = Pose.from_axis(point, direction).inverse().apply(rows[leaves])
            flat, heights = along_z(corners), corners[:, :, 2]
            rings[leaves] = np.column_stack(
                [least_radii(flat), heights.min(1), np.abs(flat).max(1), heights.max(1)]
            )
        enclose_rings(rings, children)
        return rows, children, rings

    @cached_property
    def _nodes(self) -> tuple[Array, Indices]:
        """Rows (nodes, 3, 3), and each node's first child, which its second follows.

        A leaf has the child -1, and its triangle's corners as rows. Any other node has its box's
        centre and half sizes.
        """
        triangles = self.vertices[self.faces]
        a, b, c = triangles.transpose(1, 2, 0)
        # The corners of each triangle's box, shape (6, triangles), in the `order` of the level.
        bounds = np.vstack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)])
        order, counts = np.arange(len(triangles)), np.array([len(triangles)])
        levels, children, total = [], [], 0
        while len(counts):
            starts, own = np.cumsum(counts) - counts, bounds.take(order, axis=1)
            low = np.minimum.reduceat(own[:3], starts, axis=1).T
            high = np.maximum.reduceat(own[3:], starts, axis=1).T
            boxes = np.stack([(high + low) / 2, (high - low) / 2, low], axis=1)
            splits = counts > 1
            levels.append(np.where(splits[:, None, None], boxes, triangles[order[starts]]))
            total += len(counts)
            children.append(np.where(splits, total + 2 * (np.cumsum(splits) - 1), -1))
            order = order[_sorted_in_groups(own[:3] + own[3:], counts)[np.repeat(splits, counts)]]
            counts = np.column_stack([counts // 2, counts - counts // 2])[splits].ravel()
        return np.concatenate(levels), np.concatenate(children).astype(np.int64)


_MADE: WeakKeyDictionary[Part, Surface] = WeakKeyDictionary()


def _sorted_in_groups(centers: Array, counts: Indices) -> Indices:
    """What sorts each run of `counts` centres (3, n) along the axis on which they spread most."""
    starts, groups = np.cumsum(counts) - counts, np.repeat(np.arange(len(counts)), counts)
    spread = np.maximum.reduceat(centers, starts, 1) - np.minimum.reduceat(centers, starts, 1)
    keys = centers[spread.argmax(axis=0)[groups], np.arange(len(groups))]
    return np.lexsort((keys, groups))
