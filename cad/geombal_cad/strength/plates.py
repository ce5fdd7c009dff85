"""A solid as a plate for finite elements: its outline seen along z, and what lies along z there."""

import math

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geombal_cad.plane import along_z, pairs
from geombal_cad.spaces.outline import points_of
from geombal_cad.spaces.slicing import Slicer
from geombal_cad.strength.triangulation import triangulate
from geombal_cad.units import Span
from geombal_solver.arrays import Array, Complexes
from geombal_solver.strength.plate import GAUSS, PlateMesh

#: The radius within which a notch's stress is averaged: a share of the bore, as a keyway's corner
#: radius is, but not below the depth over which fatigue acts in mild steel [m].
_NOTCH, _LEAST_NOTCH = 0.025, 3e-4
#: As shares of the bore: how far yielding evens a stress at most, and the triangles at a step.
_LIGAMENT, _STEP = 0.12, 0.12
#: How fast triangles grow away from a notch or a step.
_GROWTH = 0.7
#: An outline that turns inwards by more than this has a notch [rad].
_CORNER = math.radians(20)
#: A part with more notches and steps, or more corners, such as a gear, is meshed more coarsely.
_MOST_DETAILS, _MOST_CORNERS = 250, 1000


def plate_mesh(
    solid: Slicer, span: Span, bore: float, fineness: float = 1.0, fine_at_axis: bool = False
) -> PlateMesh:
    """The largest piece of the solid between two heights [m].

    `bore` [m] is the size of its bore, or of the like. `fineness` divides the triangles' size.
    """
    notch, facets = max(_NOTCH * bore, _LEAST_NOTCH), solid.facets(*span)
    shadow = max(shapely.get_parts(solid.shadow(*span)), key=lambda piece: piece.area)
    holes = [hole for hole in shadow.interiors if shapely.Polygon(hole).area > (notch / 4) ** 2]
    area = _simplified(shapely.Polygon(shadow.exterior, holes), bore / 2000)
    widest = max(math.sqrt(area.area), 2 * bore) / 4
    steps = _steps(facets, area, _STEP * bore)
    sources = [(_notches(area), notch), (steps, _STEP * bore)]
    if fine_at_axis:
        sources.append((np.zeros(1, complex), _STEP * bore))
    fineness /= max(1.0, sum(len(points) for points, _ in sources) / _MOST_DETAILS)
    trees = [(cKDTree(pairs(points)), fine) for points, fine in sources if len(points)]

    def size(points: Complexes) -> Array:
        each = [fine + _GROWTH * tree.query(pairs(points))[0] for tree, fine in trees]
        return np.asarray(np.min([np.full(len(points), widest), *each], axis=0) / fineness)

    points, triangles = triangulate(area, size, notch / 2 / fineness)
    layers, faces = _columns(facets, (points[triangles] @ GAUSS).ravel())
    layers, faces = layers.reshape(-1, 3, 3), faces.reshape(-1, 3, 2)
    # A point may miss the solid where the outline was simplified, or at a feather edge.
    least = 1e-4 * (span[1] - span[0])
    hit, thickest = layers[:, :, 0] > least, layers[:, :, 0].argmax(axis=1)
    pierced = np.asarray((hit & (np.diff(faces)[:, :, 0] > 1.02 * layers[:, :, 0])).any(axis=1))
    rows = np.arange(len(triangles))
    layers = np.where(hit[:, :, None], layers, layers[rows, thickest, None]).mean(axis=1)
    faces = np.where(hit[:, :, None], faces, faces[rows, thickest, None]).mean(axis=1)
    if (empty := ~hit.any(axis=1)).any():
        middles = pairs(points[triangles].mean(axis=1))
        nearest = np.flatnonzero(~empty)[cKDTree(middles[~empty]).query(middles[empty])[1]]
        layers[empty], faces[empty] = layers[nearest], faces[nearest]
    ligament = max(notch, min(_LIGAMENT * bore, _thinnest_wall(area) / 2))
    return PlateMesh(points, triangles, layers, faces, pierced, notch, ligament)


def _simplified(area: shapely.Polygon, tolerance: float) -> shapely.Polygon:
    while shapely.get_num_coordinates(simple := area.simplify(tolerance)) > _MOST_CORNERS:
        if (tolerance := 2 * tolerance) > area.length:
            break
    return simple


def _notches(area: shapely.Polygon) -> Complexes:
    """The corners at which the outline turns into the material."""
    found = []
    for ring in shapely.get_rings(shapely.orient_polygons(area)):
        points = points_of(ring)[:-1]
        turns = np.angle((np.roll(points, -1) - points) / (points - np.roll(points, 1)))
        found.append(points[turns < -_CORNER])
    return np.concatenate(found)


def _steps(facets: Array, area: shapely.Polygon, spacing: float) -> Complexes:
    """Points along the steep faces that lie within the outline, where the thickness jumps."""
    normals = np.cross(facets[:, 1] - facets[:, 0], facets[:, 2] - facets[:, 0])
    steep = facets[np.abs(normals[:, 2]) < 0.2 * np.linalg.norm(normals, axis=1), :, :2]
    points = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(steep), spacing))
    points = points[np.unique(np.round(points / spacing), axis=0, return_index=True)[1]]
    inner = shapely.contains_xy(area.buffer(-spacing / 4), *points.T)
    return along_z(points[inner])


def _columns(facets: Array, points: Complexes) -> tuple[Array, Array]:
    """Along z through each point: ∫dz, ∫z dz and ∫z² dz, and the lowest and the highest z."""
    flat = along_z(facets)
    twice = ((flat[:, 1] - flat[:, 0]).conj() * (flat[:, 2] - flat[:, 0])).imag
    seen = np.abs(twice) > 1e-9 * np.abs(flat - flat[:, :1]).max(axis=1) ** 2
    flat, heights, twice = flat[seen], facets[seen, :, 2], twice[seen]
    # A line that ran exactly through an edge would cross both of its facets.
    points = points + 1e-9 * np.abs(points).max() * np.exp(1j)
    point, facet = shapely.STRtree(shapely.polygons(pairs(flat))).query(
        shapely.points(pairs(points))
    )
    arms = flat[facet] - points[point, None]
    opposite = (np.roll(arms, -1, axis=1).conj() * np.roll(arms, -2, axis=1)).imag
    shares = opposite / twice[facet, None]
    crosses = (shares > 0).all(axis=1)
    point, side = point[crosses], np.sign(twice[facet[crosses]])
    z = (shares * heights[facet]).sum(axis=1)[crosses]
    layers = [np.bincount(point, side * z**power / power, len(points)) for power in (1, 2, 3)]
    low, high = np.full(len(points), heights.max()), np.full(len(points), heights.min())
    np.minimum.at(low, point, z)
    np.maximum.at(high, point, z)
    return np.column_stack(layers), np.column_stack([low, high])


def _thinnest_wall(area: shapely.Polygon) -> float:
    """Between a hole and the outside or another hole [m]."""
    rings = shapely.get_rings(area)
    first, second = np.triu_indices(len(rings), 1)
    return float(shapely.distance(rings[first], rings[second]).min(initial=math.inf))
