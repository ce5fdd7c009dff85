"""The places that a Workplane's tags mark, as joint frames."""

import math
from collections.abc import Iterator
from itertools import pairwise

import cadquery as cq
import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface

from geombal_cad.shapes import corners_of, pose_of
from geombal_cad.units import MM
from geombal_solver.errors import InputError
from geombal_solver.pose import Pose

#: A point [mm], and the direction that the geometry there has, if any.
_Mark = tuple[cq.Vector, cq.Vector | None]


def tagged_frames(assembly: cq.Assembly, tag: str) -> Iterator[Pose]:
    """Each place with this tag in `assembly`, in the frame that its `loc` is given in [m].

    z is along the axis or the normal of what was tagged, or else the workplane's normal.
    """
    place = pose_of(assembly.loc)
    if isinstance(assembly.obj, cq.Workplane) and (tagged := _tagged(assembly.obj, tag)):
        if _moved_since(assembly.obj, tagged):
            raise InputError(
                f"{assembly.name} was moved after it got the tag {tag!r}, and tags stay behind. "
                "Tag it last, or place it with loc= in the assembly."
            )
        yield place @ _frame(tagged)
    for child in assembly.children:
        yield from (place @ frame for frame in tagged_frames(child, tag))


def _history(step: cq.Workplane | None) -> Iterator[cq.Workplane]:
    while step is not None:
        yield step
        step = step.parent


def _solids(step: cq.Workplane) -> list[cq.Solid]:
    return [solid for item in step.objects if isinstance(item, cq.Shape) for solid in item.Solids()]


def _tagged(part: cq.Workplane, tag: str) -> cq.Workplane | None:
    history = list(_history(part))
    if own := next((step for step in history if step._tag == tag), None):
        return own
    # All parts that start from one Workplane share their tags, so this may be another part's.
    tagged = part.ctx.tags.get(tag)
    if tagged is None or tagged.ctx is not part.ctx:
        return tagged
    fork = next(step for step in _history(tagged) if step in history or _solids(step))
    others = fork not in history or any(step._tag == tag for step in _history(tagged.parent))
    return None if others else tagged


def _moved_since(part: cq.Workplane, tagged: cq.Workplane) -> bool:
    """Whether a later step gave the same solid in another place."""
    earlier, stages = list(_history(tagged)), []
    for step in _history(part):
        if solids := _solids(step):
            stages.append(cq.Compound.makeCompound(solids))
            if step in earlier:
                break
    return any(_is_moved_copy(*pair) for pair in pairwise(stages))


def _is_moved_copy(first: cq.Shape, second: cq.Shape) -> bool:
    corners = [corners_of(shape) for shape in (first, second)]
    if corners[0].shape != corners[1].shape:
        return False
    in_place = np.abs(np.sort(corners[0], axis=0) - np.sort(corners[1], axis=0)).max() < 1e-6
    return not in_place and math.isclose(first.Volume(), second.Volume(), rel_tol=1e-7)


def _frame(tagged: cq.Workplane) -> Pose:
    marks = [_mark(item, tagged.plane) for item in tagged.objects] or [(tagged.plane.origin, None)]
    point = np.mean([at.toTuple() for at, _ in marks], axis=0)
    axis = next((way for _, way in marks if way is not None), tagged.plane.zDir)
    return Pose.from_axis(point / MM, axis.toTuple())


def _mark(item: object, plane: cq.Plane) -> _Mark:
    if isinstance(item, cq.Location):
        return plane.toWorldCoords(item.toTuple()[0]), None
    if isinstance(item, cq.Vector):
        return item, None
    if isinstance(item, cq.Face):
        return _face_mark(item)
    if not isinstance(item, cq.Shape):
        raise InputError("a joint's tag must be on a face, an edge, a vertex or a workplane.")
    if isinstance(item, cq.Edge | cq.Wire) and (circle := _circle(item)):
        return circle
    straight = isinstance(item, cq.Edge) and item.geomType() == "LINE"
    return item.Center(), item.tangentAt() if isinstance(item, cq.Edge) and straight else None


def _face_mark(face: cq.Face) -> _Mark:
    kind, surface = face.geomType(), BRepAdaptor_Surface(face.wrapped)
    if kind == "SPHERE":
        return cq.Vector(surface.Sphere().Location()), None
    if kind == "CYLINDER":
        origin = cq.Vector(surface.Cylinder().Location())
        axis = cq.Vector(surface.Cylinder().Axis().Direction())
        return origin + axis * (face.Center() - origin).dot(axis), axis
    return _circle(face.outerWire()) or (face.Center(), face.normalAt())


def _circle(outline: cq.Edge | cq.Wire) -> _Mark | None:
    """The centre of an outline that is mostly one circle: a keyway must not shift it."""
    arcs = [edge for edge in outline.Edges() if edge.geomType() == "CIRCLE"]
    if not arcs:
        return None
    main = max(arcs, key=lambda arc: arc.Length())
    own = sum(arc.Length() for arc in arcs if (arc.arcCenter() - main.arcCenter()).Length < 1e-6)
    return (main.arcCenter(), main.normal()) if own > outline.Length() / 2 else None
