"""CadQuery shapes from whatever the user has, and their placement."""

from collections.abc import Sequence

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.gp import gp_Trsf
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape

from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.pose import Pose


def as_shape(thing: object) -> cq.Shape:
    """The shape [mm] of a Workplane, an Assembly, anything with `.wrapped`, or a list of those."""
    if isinstance(thing, cq.Shape):
        return thing
    if isinstance(thing, cq.Assembly):
        return thing.toCompound()
    if isinstance(thing, cq.Workplane):
        return _on_stack(thing)
    if isinstance(thing, list | tuple) and thing:
        return cq.Compound.makeCompound([as_shape(item) for item in thing])
    wrapped = getattr(thing, "wrapped", thing)
    if isinstance(wrapped, TopoDS_Shape) and not wrapped.IsNull():
        return cq.Shape.cast(wrapped)
    raise InputError(
        f"this {type(thing).__name__} is not a shape. Give a CadQuery Workplane, Shape or "
        "Assembly, or an object whose `.wrapped` is an OpenCascade shape."
    )


def as_one(shapes: Sequence[cq.Shape]) -> cq.Shape:
    """The only one of `shapes`, or else a compound of them."""
    return shapes[0] if len(shapes) == 1 else cq.Compound.makeCompound(shapes)


def _on_stack(workplane: cq.Workplane) -> cq.Shape:
    shapes = [item for item in workplane.vals() if isinstance(item, cq.Shape) and item.Solids()]
    if shapes:
        return as_one(shapes)
    try:  # After .faces() or .workplane(), the solid is further up the chain.
        return workplane.findSolid()
    except ValueError:
        raise InputError("this Workplane holds no solid. Extrude or revolve it first.") from None


def location(pose: Pose) -> cq.Location:
    """A pose [m] as a CadQuery location [mm]."""
    # Rounding leaves a scale of 1 ± 1e-16, which the kernel may refuse in a location.
    rigid = gp_Trsf()
    rigid.SetRotation(_transform(pose).GetRotation().Normalized())
    rigid.SetTranslationPart(cq.Vector(*(pose.position * MM)).wrapped)
    return cq.Location(rigid)


def _transform(pose: Pose) -> gp_Trsf:
    transform = gp_Trsf()
    transform.SetValues(*np.column_stack([pose.rotation, pose.position * MM]).ravel().tolist())
    return transform


def transformed(shape: cq.Shape, pose: Pose) -> cq.Shape:
    """As `moved`, but a copy, so the pose may mirror or scale."""
    return cq.Shape.cast(BRepBuilderAPI_Transform(shape.wrapped, _transform(pose), True).Shape())


def pose_of(place: cq.Location) -> Pose:
    """A CadQuery location [mm] as a pose [m]."""
    transform = place.wrapped.Transformation()
    rows = np.array([[transform.Value(i, j) for j in (1, 2, 3, 4)] for i in (1, 2, 3)])
    return Pose(rows[:, :3], rows[:, 3] / MM)


def rigid_pose(shape: cq.Shape) -> Pose | None:
    """Where a shape's location puts it [m], unless that mirrors or scales it."""
    pose = pose_of(shape.location())
    return pose if abs(np.linalg.det(pose.rotation) - 1) < 1e-9 else None


def unplaced(shape: cq.Shape) -> cq.Shape:
    """`shape` without its location, which is what all its placed copies have in common."""
    return cq.Shape.cast(shape.wrapped.Located(TopLoc_Location()))


def moved(shape: cq.Shape, pose: Pose) -> cq.Shape:
    """`shape` [mm] in the parent frame, when its own frame stands at `pose` [m]."""
    return shape.moved(location(pose))


def corners_of(shape: cq.Shape) -> Array:
    """Its vertices [mm], shape (n, 3)."""
    return np.reshape([BRep_Tool.Pnt_s(one.wrapped).Coord() for one in shape.Vertices()], (-1, 3))


def section_at(shape: cq.Shape, height: float) -> cq.Shape:
    """The faces [mm] in which the plane across z at a `height` [m] cuts it."""
    box = shape.BoundingBox()
    size = 2 * (box.DiagonalLength + box.center.Length)
    return shape.intersect(cq.Face.makePlane(size, size, (0, 0, MM * height)))


def vector(point: complex, z: float = 0.0) -> cq.Vector:
    """A point of the plane at the height `z`."""
    return cq.Vector(point.real, point.imag, z)
