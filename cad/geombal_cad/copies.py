"""Finds the solids that are copies of one another, so that each kind is meshed only once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import cadquery as cq
import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve

from geombal_cad.part import Part
from geombal_cad.shapes import moved, pose_of, unplaced
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.pose import Pose

#: A copy's corners and edges are within this of the original's [m].
_SAME_PLACE = 1e-7
#: Its mass, centre and inertia are within this share of the original's.
_SAME_MASS = 1e-8
#: A shape is compared with so many others of its volume, to find one that it is a copy of.
_RIVALS = 4


def originals(shapes: Iterable[tuple[cq.Shape, float]]) -> Iterator[tuple[cq.Shape, Pose]]:
    """For each shape [mm] and its volume: the first that is like it, and where that must stand."""
    marks, known = cache(_marks), dict[cq.Shape, tuple[cq.Shape, Pose]]()
    by_volume: dict[str, list[cq.Shape]] = defaultdict(list)

    def original(shape: cq.Shape, alike: list[cq.Shape]) -> tuple[cq.Shape, Pose]:
        for other in alike[:_RIVALS]:
            if fit := _fit(marks(other), marks(shape)):
                return other, fit
        alike.append(shape)
        return shape, Pose()

    for shape, volume in shapes:
        if (bare := unplaced(shape)) not in known:
            known[bare] = original(bare, by_volume[f"{volume:.6g}"])
        first, pose = known[bare]
        yield first, pose_of(shape.location()) @ pose


def sharing_solids(parts: Sequence[Part]) -> Iterator[Part]:
    """The parts. Each link that is an exact copy of another has that one's solid, in its place.

    It keeps the mass properties of its own solid, which must agree with those of the other.
    """
    volumes = {p: p.inertia.mass / p.material.density for p in parts if not p.is_new}
    found = dict(zip(volumes, originals((p.shape, volumes[p]) for p in volumes), strict=True))
    for part in parts:
        if part in found and found[part][0] != unplaced(part.shape):
            copy = replace(part, shape=moved(*found[part]))
            if copy.inertia.difference(part.inertia) < _SAME_MASS:
                vars(copy)["inertia"], part = part.inertia, copy
        yield part


def _marks(shape: cq.Shape) -> Array:
    """Its corners, and a point on each edge [m], shape (n, 3). A copy keeps their order."""
    corners = [vertex.toTuple() for vertex in shape.Vertices()]
    curves = [BRepAdaptor_Curve(edge.wrapped) for edge in shape.Edges()]
    on_edges = [c.Value(0.7 * c.FirstParameter() + 0.3 * c.LastParameter()).Coord() for c in curves]
    return np.asarray(np.array(corners + on_edges) / MM)


def _fit(first: Array, second: Array) -> Pose | None:
    """The one pose that takes the `first` points to the `second`, if there is one (Kabsch)."""
    if first.shape != second.shape:
        return None
    start, end = first.mean(axis=0), second.mean(axis=0)
    left, spreads, right = np.linalg.svd((second - end).T @ (first - start))
    rotation = left @ np.diag([1, 1, np.sign(np.linalg.det(left @ right))]) @ right
    pose = Pose(rotation, end - rotation @ start)
    # Points in one plane would fit a mirror image too.
    fits = spreads[2] > 1e-8 * spreads[0] and np.abs(pose.apply(first) - second).max() < _SAME_PLACE
    return pose if fits else None
