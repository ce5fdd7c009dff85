"""Any solid as a `Space`."""

from itertools import pairwise
from typing import Any

import cadquery as cq
import numpy as np
import shapely
from manifold3d import Error, Manifold

from geombal_cad.clearance.shadows import area_of
from geombal_cad.meshing import tessellate
from geombal_cad.meshing.shells import as_manifold, from_manifold
from geombal_cad.solids import bounds
from geombal_cad.spaces.space import Slab, Space
from geombal_cad.units import MM, Span
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError

#: Slabs over the whole height where the walls lean, and the covering slabs to each of them.
_SLABS, _FINER = 12, 8
#: How far a facet may lie from its surface, as a share of the solid's width. A surface that curves
#: both ways would take too many facets at the finer figure.
_SAG, _CURVED_SAG = 5e-5, 4e-4


class Slicer:
    """The sections along z of the solids in `shape` [mm]. Heights and areas are in metres.

    Its facets turn by at most `angle` [rad], and stray by the share `sag` of its width.
    """

    def __init__(self, shape: cq.Shape, sag: float | None = None, angle: float = 0.2) -> None:
        self._shape = shape
        ruled = all(face.geomType() in ("PLANE", "CYLINDER", "CONE") for face in shape.Faces())
        sag = sag or (_SAG if ruled else _CURVED_SAG)
        self._sag = sag * float(np.ptp(bounds(shape), axis=0)[:2].max()) / MM
        self._body = Manifold()
        for solid in shape.Solids():
            mesh = tessellate(solid, self._sag * MM, angle)
            body = as_manifold(np.asarray(mesh.vertices), np.asarray(mesh.faces))
            if body.status() != Error.NoError:
                raise InputError(
                    "this solid's faces do not close, so it cannot be sliced. Repair it in your "
                    "CAD system, or give the space as a ring, sector, box or outline."
                )
            self._body += body

    def section(self, height: float) -> shapely.Geometry:
        """The material at one height."""
        return _area(self._body.slice(MM * height))

    def shadow(self, low: float, high: float) -> shapely.Geometry:
        """The material between two heights, seen along z."""
        return _area(self._between(low, high).project())

    def facets(self, low: float, high: float) -> Array:
        """The closed surface of the material between two heights, shape (triangles, 3, 3)."""
        vertices, faces = from_manifold(self._between(low, high))
        return vertices[faces] / MM

    @property
    def span(self) -> Span:
        """Its lowest and its highest point."""
        low, high = self._body.bounding_box()[2::3]
        return low / MM, high / MM

    def _between(self, low: float, high: float) -> Any:
        piece = self._body.trim_by_plane((0, 0, 1), MM * low + 1e-6)
        return piece.trim_by_plane((0, 0, -1), -MM * high + 1e-6)

    def core(self, low: float, high: float) -> shapely.Geometry:
        """What is material at every height between two."""
        left, bottom, _, right, top, _ = self._body.bounding_box()
        size = right - left + 2, top - bottom + 2, MM * (high - low) - 2e-4
        block = Manifold.cube(size).translate((left - 1, bottom - 1, MM * low + 1e-4))
        return _area(block.project() - (block - self._body).project())

    def hull_area(self, height: float) -> float:
        """The area [m²] within a string that is drawn round the section at one height."""
        return float(self._body.slice(MM * height).hull().area()) / MM**2

    def steps(self) -> list[float]:
        """The ends, and the heights of all level facets."""
        vertices, faces = from_manifold(self._body)
        heights = vertices[faces, 2]
        level = heights[np.ptp(heights, axis=1) < 1e-6, 0]
        return (np.unique(np.append(level, self._body.bounding_box()[2::3]).round(6)) / MM).tolist()  # type: ignore[no-any-return]

    def space(self) -> Space:
        """The solid as slabs. Where its walls are upright, one slab serves."""
        slabs, cover, levels = [], [], self.levels()
        for bottom, top in pairwise(levels):
            shadow = self.shadow(bottom, top)
            probes = [self.section(bottom + (top - bottom) * at) for at in (0.01, 0.5, 0.99)]
            upright = shadow.area - min(p.area for p in probes) <= self._sag * shadow.length
            count = 1 if upright else int(np.ceil(_SLABS * (top - bottom) / np.ptp(levels)))
            for low, high in pairwise(np.linspace(bottom, top, count + 1).tolist()):
                middle = self.section((low + high) / 2)
                slabs.append(Slab(low, high, middle.simplify(self._sag / 4)))
                for a, b in pairwise(np.linspace(low, high, 2 if upright else _FINER + 1).tolist()):
                    area = (shadow if upright else self.shadow(a, b)).simplify(self._sag / 2)
                    cover.append(Slab(a, b, area.buffer(2 * self._sag, join_style="mitre")))
        slabs, cover = ([s for s in stack if not s.area.is_empty] for stack in (slabs, cover))
        return Space(slabs, cover, lambda: self._shape)

    def levels(self) -> list[float]:
        """The ends, and the heights of the largest level faces."""
        level = [
            face
            for face in self._shape.Faces()
            if face.geomType() == "PLANE" and abs(face.normalAt().z) > 1 - 1e-9
        ]
        heights = list(self._body.bounding_box()[2::3])
        for face in sorted(level, key=lambda face: -face.Area()):
            height = face.Center().z
            if len(heights) < 2 * _SLABS and np.abs(np.subtract(heights, height)).min() > 1e-4:
                heights.append(height)
        return [height / MM for height in sorted(heights)]


def _area(section: Any) -> shapely.Geometry:
    return shapely.transform(area_of(section), lambda points: points / MM)
