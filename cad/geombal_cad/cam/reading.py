"""Measures a groove and a roller from their solids, knowing nothing of how they were made."""

from dataclasses import dataclass

import cadquery as cq
import numpy as np
import shapely
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.gp import gp_Pnt, gp_Vec
from OCP.TopAbs import TopAbs_REVERSED

from geombal_cad.plane import fitted_center, pairs
from geombal_cad.shapes import section_at
from geombal_cad.units import MM
from geombal_solver.arrays import Complexes
from geombal_solver.errors import GoalError

_ROUGH = 360


@dataclass(frozen=True, eq=False)
class Wall:
    """`points` [m] in order round a wall, and the unit `normals` that point into the groove."""

    points: Complexes
    normals: Complexes


def read_walls(cam: cq.Shape, z: float, inside: complex, count: int) -> tuple[Wall, Wall]:
    """The inner and the outer wall, at the height `z`, of the groove round the point `inside` [m].

    Each has at least `count` points.
    """
    wires = [wire for face in section_at(cam, z).Faces() for wire in face.Wires()]
    loops = {wire: shapely.Polygon(pairs(_sample(wire, _ROUGH)[0])) for wire in wires}
    roller, axis = shapely.Point(inside.real, inside.imag), shapely.Point(0, 0)
    rings = [
        wire for wire in sorted(loops, key=lambda w: loops[w].area) if loops[wire].contains(axis)
    ]
    within = [wire for wire in rings if not loops[wire].contains(roller)]
    around = [wire for wire in rings if loops[wire].contains(roller)]
    # From the outside, loops are by turns the start and the end of material.
    if not (within and around) or len(around) % 2:
        raise GoalError("the cam has no closed groove where the roller runs")
    return _wall(within[-1], count, 1), _wall(around[0], count, -1)


def read_roller(roller: cq.Shape, z: float) -> tuple[complex, float]:
    """The centre and the radius [m] of a roller at the height `z` [m]."""
    faces = section_at(roller, z).Faces()
    if len(faces) != 1:
        raise GoalError("the roller does not reach into the groove")
    center, radii = fitted_center(pairs(_sample(faces[0].outerWire(), _ROUGH)[0]))
    if np.ptp(radii) > 1e-4 * radii.mean():
        raise GoalError("the roller is not round")
    return complex(*center), float(radii.mean())


def _wall(wire: cq.Wire, count: int, outwards: int) -> Wall:
    points, tangents = _sample(wire, count)
    anticlockwise = np.sign((points.conj() * np.roll(points, -1)).imag.sum())
    return Wall(points, -1j * outwards * anticlockwise * tangents)


def _sample(wire: cq.Wire, count: int) -> tuple[Complexes, Complexes]:
    """Points [m] and unit tangents, in order. Every edge has its share, and none its ends."""
    edges, point, tangent = list(wire), gp_Pnt(), gp_Vec()
    length, rows = wire.Length(), []
    for edge in edges:
        curve = BRepAdaptor_Curve(edge.wrapped)
        ends, way = [curve.FirstParameter(), curve.LastParameter()], 1
        if edge.wrapped.Orientation() == TopAbs_REVERSED:
            ends, way = ends[::-1], -1
        steps = 2 + int(count * max(edge.Length() / length, 1 / len(edges)))
        for at in np.linspace(ends[0], ends[1], 2 * steps + 1)[1::2].tolist():
            curve.D1(at, point, tangent)
            rows.append((complex(point.X(), point.Y()), way * complex(tangent.X(), tangent.Y())))
    points, tangents = np.array(rows).T
    return points / MM, tangents / np.abs(tangents)
