"""Copies of a solid share their meshes, and a part that only looks like a copy does not."""

import cadquery as cq
import numpy as np
from pytest import approx

from geombal_cad.copies import sharing_solids
from geombal_cad.materials import MATERIALS
from geombal_cad.meshing import mesh_inertia, tessellate
from geombal_cad.part import Part
from geombal_cad.shapes import unplaced

ELL = [(0, 0), (40, 0), (40, 9), (7, 9), (7, 25), (0, 25)]


def drilled(at):
    """The hole is blind, so the part differs from its mirror image."""
    plate = cq.Workplane().polyline(ELL).close().extrude(8).val()
    return plate.cut(cq.Solid.makeCylinder(2, 5, (at, 4, 0)))


def test_only_a_true_copy_takes_the_solid_of_another():
    copy = drilled(20).rotate((1, 2, 3), (4, 0, 5), 70).translate((100, -3, 8))
    shapes = [drilled(20), copy, drilled(20.01), drilled(20).mirror("YZ")]
    parts = [Part(str(k), "body", "link", one, MATERIALS["steel"]) for k, one in enumerate(shapes)]
    shared = list(sharing_solids(parts))
    assert [unplaced(p.shape) == unplaced(shapes[0]) for p in shared] == [True, True, False, False]
    assert shared[1].inertia is parts[1].inertia
    corners = [[v.toTuple() for v in shape.Vertices()] for shape in (copy, shared[1].shape)]
    assert np.array(corners[1]) == approx(np.array(corners[0]), abs=1e-9)
    for part in shared:
        assert (mesh_inertia(tessellate(part.shape, 0.01)) * 7850).difference(part.inertia) < 1e-3
