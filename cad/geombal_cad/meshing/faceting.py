"""Turns a mesh into solids with flat faces, so that it can be exported and checked for gaps."""

from typing import Any

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt
from OCP.TopoDS import TopoDS, TopoDS_Shell, TopoDS_Vertex, TopoDS_Wire

from geombal_cad.meshing.shells import as_manifold, from_manifold, members, shell_labels
from geombal_cad.meshing.topology import compacted
from geombal_cad.solids import nested_solids
from geombal_solver.arrays import Array, Indices

#: A solid may have this many triangles, which lie this close to the mesh [mm].
MAX_FACETS, TOLERANCE = 5000, 0.05


def faceted_solids(vertices: Array, faces: Indices) -> list[cq.Solid]:
    """Valid solids within `TOLERANCE` of a closed mesh [mm]; none if it is too intricate."""
    if (whole := as_manifold(vertices, faces)).is_empty():
        return []
    for tolerance in (TOLERANCE / 250, TOLERANCE / 5, TOLERANCE):
        thinned = whole.as_original().simplify(tolerance)
        if thinned.num_tri() <= MAX_FACETS:
            break
    else:
        return []
    points, triangles = from_manifold(thinned)
    pieces = members(triangles, shell_labels(len(points), triangles))
    shells = [_shell(*compacted(points, piece)) for piece in pieces]
    if None in shells:
        return []
    solids = nested_solids([shell for shell in shells if shell])
    return solids if all(solid.isValid() for solid in solids) else []


def _shell(points: Array, triangles: Indices) -> cq.Shell | None:
    corners = points[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    if sides.min() < 1e-5 or np.linalg.norm(normals, axis=1).min() < 1e-12:
        return None
    builder, shell = BRep_Builder(), TopoDS_Shell()
    builder.MakeShell(shell)
    vertices = [TopoDS_Vertex() for _ in points]
    for vertex, point in zip(vertices, points.tolist(), strict=True):
        builder.MakeVertex(vertex, gp_Pnt(*point), 1e-7)
    edges: dict[tuple[int, int], Any] = {}
    for (a, b, c), normal in zip(triangles.tolist(), normals.tolist(), strict=True):
        wire = TopoDS_Wire()
        builder.MakeWire(wire)
        for start, end in ((a, b), (b, c), (c, a)):
            if (start, end) not in edges:
                edge = BRepBuilderAPI_MakeEdge(vertices[start], vertices[end]).Edge()
                edges[start, end], edges[end, start] = edge, TopoDS.Edge(edge.Reversed())
            builder.Add(wire, edges[start, end])
        plane = gp_Pln(gp_Pnt(*points[a]), gp_Dir(*normal))
        builder.Add(shell, BRepBuilderAPI_MakeFace(plane, wire, False).Face())
    shell.Closed(True)
    return cq.Shell(shell)
