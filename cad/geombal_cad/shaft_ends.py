"""Where a body's material ends on an axis, and how a shaft grows from there, in metres."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import cadquery as cq
import numpy as np
import shapely

from geombal_cad.clearance import Pairs, Surface
from geombal_cad.clearance.paths import Moving
from geombal_cad.dimensions import Dimension, lengths
from geombal_cad.part import Machining, Part
from geombal_cad.shafts import find_shafts
from geombal_cad.shapes import moved
from geombal_cad.spaces.outline import hole_at, reach_of
from geombal_cad.units import MM, Span
from geombal_solver.arrays import Array
from geombal_solver.pose import Pose

#: Sizes nearer than this are the same.
_SAME = 1e-5
#: A hollow shaft's least diameter, and a boss's usual one, against the hole in it.
_LEAST_OVER_HOLE, _USUAL_OVER_HOLE = 1.2, 2.0
#: A chamfer is at most this share of its shaft's diameter.
_CHAMFER = 0.25


@dataclass(frozen=True, eq=False)
class End:
    """The last face of `part` towards `side` (±1) along the z of `frame`, at this `height`.

    It is whole between the diameters `hole` and `across`. Unless it `is_shaft`, it is a link's
    side, from which a boss can grow round the pin that the hole is for.
    """

    part: Part
    frame: Pose
    side: int
    height: float
    hole: float
    across: float
    is_shaft: bool

    @property
    def bore(self) -> float:
        """The diameter that suits a shaft from here, or 0 if any does."""
        if self.is_shaft:
            return self.across
        return math.floor(MM * min(self.across, _USUAL_OVER_HOLE * self.hole) + 1e-6) / MM

    def carries(self, bore: float) -> bool:
        """Whether a shaft of this diameter can start here."""
        if self.is_shaft:
            return abs(bore - self.across) < _SAME
        return _LEAST_OVER_HOLE * self.hole <= bore <= self.across

    def short_of(self, span: Span) -> float:
        """How much further the far end of a `span` lies."""
        return max(self.side * (end - self.height) for end in span)

    def stub(self, bore: float, length: float) -> cq.Shape:
        """The length of shaft that continues it [mm], in the body's frame."""
        plane = cq.Workplane(origin=(0, 0, MM * self.height)).circle(MM * bore / 2)
        ring = plane.circle(MM * self.hole / 2) if self.hole else plane
        return moved(ring.extrude(MM * self.side * length).findSolid().Solids()[0], self.frame)

    def in_the_way(
        self, bore: float, length: float, parts: Iterable[Part], motion: Moving
    ) -> Part | None:
        """One of `parts` that the `stub` would run into through the `motion`."""
        pairs, stub = Pairs(motion), (Surface.from_shape(self.stub(bore, length)), self.part.body)
        near = ((part, pairs.near(stub, part)) for part in parts if part.name != self.part.name)
        return next((part for part, pair in near if pair and pair.overlap() is not None), None)

    def grown(self, bore: float, length: float, weight: str, holds: str) -> Part | None:
        """A copy of the part in one piece with its `stub`, for the part that this `holds`."""
        fused = self.part.shape.fuse(self.stub(bore, length))
        solids = (shape.Solids() for shape in (fused.clean(), fused))
        if not (whole := next((s[0] for s in solids if len(s) == 1 and s[0].isValid()), None)):
            return None
        sizes = [Dimension("diameter", bore, "length", "h6")]
        sizes += lengths(length=length, start=self.height)
        sizes += lengths(end=self.height + self.side * length)
        sizes += lengths(bore=self.hole) if self.hole else []
        done = Machining("lengthen" if self.is_shaft else "boss", weight, sizes, holds)
        return self.part.machined(whole, done)


def ends_of(parts: Sequence[Part], frame: Pose) -> list[End]:
    """The ends of one body's `parts` on the z of `frame`, those of shafts first."""
    found = [end for part in parts for side in (-1, 1) if (end := _end(part, frame, side))]
    # A link's hole may hold the body's own shaft. An empty one can take a shaft of its size.
    shafts = [end for end in found if end.is_shaft]
    sides = [
        end
        for end in found
        if not (end.is_shaft or any(one.across < end.hole + _SAME for one in shafts))
    ]
    fills = [End(e.part, frame, -e.side, e.height, 0.0, e.hole, True) for e in sides if e.hole]
    return [*shafts, *sides, *fills]


def nearest_end(ends: Iterable[End], bore: float, span: Span) -> End | None:
    """The end from which the least shaft of this `bore` reaches through a `span`."""
    able = [end for end in ends if end.carries(bore) and end.short_of(span) > 1e-6]
    return min(able, key=lambda end: end.short_of(span), default=None)


def flat_faces(part: Part, frame: Pose, side: int) -> Iterator[tuple[float, shapely.Geometry]]:
    """The height and the area of the faces that look towards `side` along z, outermost first."""
    corners = _corners(part, frame)
    flat = corners[np.ptp(corners[:, :, 2], axis=1) < 1e-8]
    flat = flat[side * np.cross(flat[:, 1] - flat[:, 0], flat[:, 2] - flat[:, 0])[:, 2] > 0]
    levels = flat[:, 0, 2].round(8)
    for level in np.unique(levels)[::-side]:
        face = flat[levels == level]
        yield float(face[0, 0, 2]), shapely.union_all(shapely.polygons(face[:, :, :2]))


def _corners(part: Part, frame: Pose) -> Array:
    surface = Surface.of(part)
    return frame.inverse().apply((surface.vertices + surface.center) / MM)[surface.faces]


def _end(part: Part, frame: Pose, side: int) -> End | None:
    axis = shapely.Point(0, 0)
    for level, region in flat_faces(part, frame, side):
        faces = [f for f in shapely.get_parts(region) if shapely.Polygon(f.exterior).contains(axis)]
        if not faces:
            continue
        face = min(faces, key=lambda one: one.exterior.distance(axis))
        # The facets' corners lie on the true edge, and their sides within the sag of it.
        across = 2 * (face.exterior.distance(axis) + Surface.of(part).sag / MM)
        hole = round(2 * reach_of(hole_at(face)), 7)
        for size, span in find_shafts([part.shape], frame):
            if abs(span[side > 0] - level) <= _CHAMFER * size and across < 1.01 * size + 1e-4:
                # A corner has the height unrounded, which the kernel needs to fuse there.
                heights = _corners(part, frame)[:, :, 2].ravel()
                rim = float(heights[np.abs(heights - span[side > 0]).argmin()])
                return End(part, frame, side, rim, hole, size, True)
        return End(part, frame, side, level, hole, across, False)
    return None
