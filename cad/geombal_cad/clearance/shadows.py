"""The region of a slab that no other part ever enters."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from manifold3d import CrossSection, Manifold
from shapely.affinity import affine_transform, scale

from geombal_cad.clearance.paths import Moving, Paths
from geombal_cad.clearance.surface import Surface
from geombal_cad.part import Part
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.pose import Pose

#: A part's snapshots are at most this far apart [mm], or this share of the region's size.
_STEP, _RELATIVE_STEP = 0.6, 0.003


def free_outline(
    within: shapely.Geometry,
    body: str,
    heights: tuple[float, float],
    parts: Sequence[Part],
    motion: Moving,
    margin: float,
    frame: Pose | None = None,
) -> shapely.Geometry:
    """The part of `within` [m] whose prism between `heights` [m] stays clear of `parts`.

    Outlines and heights are in `frame`, which is fixed to `body` (by default its own frame).
    Parts of other bodies stay `margin` [m] away through the `motion`; the body's own may touch.
    The outline errs on the safe side, by about 0.5 mm for a region up to 200 mm across.
    """
    frame = frame or Pose()
    free = scale(within, MM, MM, origin=(0, 0))
    if free.is_empty:
        return within
    box = np.column_stack([np.reshape(free.bounds, (2, 2)), MM * np.sort(heights)])
    step = max(_STEP, _RELATIVE_STEP * float(np.ptp(box[:, :2], axis=0).max()))
    paths = Paths(motion)
    for part in parts:
        surface = Surface.of(part)
        path = paths.of(part.body, body, surface.center, surface.radius)
        path[:, 3] -= MM * frame.position
        path = path @ frame.rotation
        if part.body == body:
            # The core, so that a face that only touches the slab casts no shadow.
            shadows, grown = list(_shadows(surface.core, path[:1], box, 0.0, step)), 2 * surface.sag
        else:
            grown = MM * margin + surface.sag
            snapshots = _snapshots(path, surface.vertices, step)
            shadows = list(_shadows(surface, snapshots, box, MM * margin, step))
            grown += step / 2 if len(snapshots) > 1 else 0.0
        if shadows:
            rough = step / 20
            swept = shapely.union_all(shadows).simplify(rough)
            # A buffer's arcs are chords, 0.5% short of its radius.
            free = free.difference(swept.buffer(1.005 * grown + 2 * rough, quad_segs=8))
    return scale(free, 1 / MM, 1 / MM, origin=(0, 0))


def _snapshots(path: Array, vertices: Array, step: float) -> Array:
    """Moving along the path, between which no vertex travels further than `step` [mm]."""
    outline = shapely.get_coordinates(shapely.multipoints(vertices[:, :2]).convex_hull)
    ends = vertices[:, 2].min(), vertices[:, 2].max()
    hull = np.array([(x, y, z, 1.0) for z in ends for x, y in outline.tolist()])
    travel = np.linalg.norm(hull @ np.diff(path, axis=0), axis=2).max(axis=1)
    if travel.sum() < 1e-5:
        return path[:1]
    lengths = np.concatenate([[0.0], np.cumsum(travel)])
    marks = np.linspace(0, lengths[-1], int(lengths[-1] / step) + 2)
    times = np.interp(marks, lengths, np.arange(len(path)))
    before = np.minimum(times.astype(int), len(path) - 2)
    steps = np.diff(path, axis=0)[before]
    return np.asarray(path[before] + (times - before)[:, None, None] * steps)


def _shadows(
    surface: Surface, snapshots: Array, box: Array, margin: float, step: float
) -> Iterator[shapely.Geometry]:
    """At each snapshot, the outline along z of the material within `margin` of the box's slab."""
    is_planar = np.ptp(snapshots[:, :, 2], axis=0).max() < 1e-6
    # A part exactly `margin` above or below the slab is clear of it.
    beyond = margin - 1e-3 if is_planar else margin + step / 2 + surface.sag
    low, high = box[0, 2] - beyond, box[1, 2] + beyond
    halves = surface.halves @ np.abs(snapshots[:, :3]) + margin + step
    near = (snapshots[:, 3] + halves > box[0]) & (snapshots[:, 3] - halves < box[1])
    snapshots = snapshots[near.all(axis=1)]
    if not len(snapshots):
        return
    solid = surface.solid
    if not is_planar:
        yield from (_shadow(solid, rows, low, high, step / 20) for rows in snapshots)
        return
    first = _shadow(solid, snapshots[0], low, high, step / 20)
    if first.is_empty:
        return
    for rows in snapshots:
        turn = (rows[:3].T @ snapshots[0, :3])[:2, :2]
        yield affine_transform(first, [*turn.ravel(), *(rows[3, :2] - turn @ snapshots[0, 3, :2])])


def _shadow(
    solid: Manifold, rows: Array, low: float, high: float, rough: float
) -> shapely.Geometry:
    placed = solid.transform(rows.T)
    bottom, top = placed.bounding_box()[2::3]
    if top <= low or bottom >= high:
        return shapely.Polygon()
    if bottom < low:
        placed = placed.trim_by_plane((0, 0, 1), low)
    if top > high:
        placed = placed.trim_by_plane((0, 0, -1), -high)
    return area_of(placed.project()).simplify(rough)


def area_of(section: CrossSection) -> shapely.Geometry:
    """A manifold's section or projection as polygons."""
    rings = [shapely.LinearRing(ring) for ring in section.to_polygons() if len(ring) > 2]
    # Largest first, so that an island in a hole comes after the hole.
    shadow = shapely.Polygon()
    for ring in sorted(rings, key=lambda ring: -shapely.Polygon(ring).area):
        area = shapely.make_valid(shapely.Polygon(ring), method="structure")
        shadow = shadow.union(area) if ring.is_ccw else shadow.difference(area)
    return shadow
