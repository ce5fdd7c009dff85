"""Gives a plate or a pocket an outline that a cutter can follow."""

import math
from collections.abc import Callable
from itertools import pairwise

import cadquery as cq
import shapely
from OCP.BRepAdaptor import BRepAdaptor_Surface

from geombal_cad.shapes import section_at
from geombal_cad.spaces.outline import Edge, Loop, Outline, circle, edges_of
from geombal_cad.spaces.rounding import Corner, joined, rounded
from geombal_cad.units import MM

#: The area [m] at a height [m] in which there may be material, or in which there is.
Room = Callable[[float], shapely.Geometry]
#: The radii of the usual end mills [mm].
_CUTTERS = (0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12.5, 16, 20, 25)
#: A corner that turns by more than this [rad] is a knife edge.
_KNIFE = math.radians(110)
#: In a corner that turns by less than this [rad], a cutter leaves under 2% of its radius.
_SHALLOW = math.radians(22)


def cutter_radius(thickness: float, width: float) -> float:
    """Of an end mill [m] that is stiff in a plate so thick, and small beside its width."""
    wanted = min(max(thickness / 6, width / 40), width / 16)
    return min(_CUTTERS, key=lambda radius: abs(math.log(radius / MM / wanted))) / MM


def finished(
    solid: cq.Solid, room: Room | None, pocket: bool, radius: float | None = None
) -> tuple[cq.Solid, float]:
    """A solid [mm] with its corners rounded, and the radius [m] of the largest cutter for those.

    A plate gets fillets in its inner corners, as far as its `room` allows, and loses its knife
    edges. A `pocket` is rounded where it has walls, which is within the `room`. Only upright
    walls of lines and arcs are outlines: any other solid comes back as it is.
    """
    if not (levels := _levels(solid)):
        return solid, math.inf
    box, layers, made = solid.BoundingBox(), [], list[Edge]()
    width = math.hypot(box.xlen, box.ylen)
    if pocket:  # A narrow pocket needs a cutter that is small beside its breadth.
        walls = solid.Area() - 2 * solid.Volume() / box.zlen
        width = min(width, 8 * solid.Volume() / walls)
    radius = radius or cutter_radius(box.zlen / MM, width / MM)
    for low, high in pairwise(levels):
        area = room((low + high) / 2) if room else None
        for outline in _outlines(solid, low, high):
            loops = [outline.rim, *outline.holes]
            rim, *holes = (_rounded(loop, radius, area, pocket) for loop in loops)
            if Outline(rim, holes).polygon.is_valid:
                old = {point for loop in loops for point, _ in loop}
                edges = (edge for loop in (rim, *holes) for edge in edges_of(loop))
                made += [edge for edge in edges if not {edge.start, edge.end} & old]
                outline = Outline(rim, holes)
            layers.append((outline, low, high))
    if not made:
        return solid, math.inf
    first, *others = (outline.prism(low, high) for outline, low, high in layers)
    whole = (first.fuse(*others, glue=True).clean() if others else first).Solids()
    if len(whole) != 1 or not whole[0].isValid():
        return solid, math.inf
    inner = (abs(e.radius) for e in made if not e.is_straight and (e.turn > 0) == pocket)
    return whole[0], round(min(inner, default=math.inf), 9)


def plate_radius(corner: Corner, radius: float) -> float:
    """The fillet [m] for a corner of a plate that lies to the left of its loop."""
    return radius if corner.bend < 0 else radius / 5 * (corner.bend > _KNIFE)


def _rounded(loop: Loop, radius: float, area: shapely.Geometry | None, pocket: bool) -> Loop:
    def has(point: complex) -> bool:
        return area is None or bool(shapely.intersects_xy(area, point.real, point.imag))

    def is_cramped(corner: Corner) -> bool:
        return corner.bend < 0 and not has(corner.point + radius / 20 * corner.inside)

    def radius_of(corner: Corner) -> float:
        if pocket:
            return radius * (corner.bend > 0 and has(corner.point - radius / 20 * corner.inside))
        is_left = corner.bend > -_SHALLOW and is_cramped(corner)
        return 0.0 if is_left else plate_radius(corner, radius)

    return rounded(loop, radius_of, is_cramped)


def _levels(solid: cq.Solid) -> list[float]:
    """The heights of its level faces [m], if all the others are upright planes and cylinders."""
    heights = set()
    for face in solid.Faces():
        if face.geomType() == "CYLINDER":
            rise = BRepAdaptor_Surface(face.wrapped).Cylinder().Axis().Direction().Z()
            if abs(rise) < 1 - 1e-12:
                return []
        elif face.geomType() != "PLANE" or 1e-9 < (rise := abs(face.normalAt().z)) < 1 - 1e-12:
            return []
        elif rise > 0.5:
            heights.add(round(face.Vertices()[0].Z / MM, 12))
    return sorted(heights)


def _outlines(solid: cq.Solid, low: float, high: float) -> list[Outline]:
    """The section between two heights [m], with the material to the left of each loop."""
    is_whole = MM * (high - low) > solid.BoundingBox().zlen - 1e-4
    faces = (solid.faces("<Z") if is_whole else section_at(solid, (low + high) / 2)).Faces()
    return [
        Outline(_loop(face.outerWire(), True), [_loop(hole, False) for hole in face.innerWires()])
        for face in faces
    ]


def _loop(wire: cq.Wire, anticlockwise: bool) -> Loop:
    runs = [
        [complex(point.x, point.y) / MM for point in edge.positions([0, 0.5, 1])]
        for edge in wire.Edges()
    ]
    chain = [runs.pop()]
    if not runs:
        start, opposite, _ = chain[0]
        return circle((start - opposite) / 2, (start + opposite) / 2)
    while runs:
        ways = [(run, way) for run in runs for way in (run, run[::-1])]
        run, way = min(ways, key=lambda pair: abs(pair[1][0] - chain[-1][2]))
        runs.remove(run)
        chain.append(way)
    edges = joined([Edge.through(*run) for run in chain])
    loop = [(edge.start, edge.turn) for edge in edges]
    if Outline(loop).polygon.exterior.is_ccw == anticlockwise:
        return loop
    return [(edge.end, -edge.turn) for edge in reversed(edges)]
