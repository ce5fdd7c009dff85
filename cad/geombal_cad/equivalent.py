"""Builds a solid that has a given mass, centre and inertia.

Stretching a shape along its principal axes changes its three second moments at will, but not its
spread: the product of its three root-mean-square half-widths, divided by its volume. So a shape
is chosen for its spread, and then stretched. No shape has less spread than an ellipsoid.
"""

import math
from collections.abc import Callable

import cadquery as cq
import numpy as np
from OCP.ShapeUpgrade import ShapeUpgrade_ShapeDivideAngle
from scipy.optimize import brentq

from geombal_cad.materials import MATERIALS, Material
from geombal_cad.shapes import moved
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError, InputError
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

_ELLIPSOID = 3 / (4 * math.pi * 5**1.5)
_CYLINDER = 1 / (4 * math.pi * 12**0.5)
_BOX = 1 / 12**1.5
#: Spreads this close count as one, so that a box's own numbers give a box with no pinhole.
_CLOSE = 1e-6
#: The thinnest wall that the kernel and a STEP file keep to 1e-5 [mm].
_THINNEST = 1e-3


def equivalent_solid(inertia: Inertia, material: Material) -> cq.Solid:
    """One solid [mm] of `material` that has `inertia` (SI): a frame, a tube or a barrel."""
    if not inertia.is_physical(1e-7):
        raise InputError(
            "this inertia is impossible: a principal moment exceeds the sum of the other two. "
            "Check that all terms are about the centre, and have tensor signs."
        )
    moments, axes = inertia.principal()
    squares = (moments.sum() / 2 - moments) / inertia.mass * MM**2
    if not squares.min() > 1e-12 * max(squares.max(), float(inertia.center @ inertia.center)):
        raise GoalError(
            "no solid of any material has this inertia: it is that of a point, a line or a plate "
            "with no thickness. Raise the smaller moments, or give zz alone for a planar body."
        )
    widths = np.sqrt(squares)
    spread = float(widths.prod()) / (inertia.mass / material.density * MM**3)
    if spread < _ELLIPSOID * (1 - _CLOSE):
        raise GoalError(_too_light(material, material.density * _ELLIPSOID / spread))
    if spread >= _BOX * (1 - _CLOSE):
        solid = _frame(widths, _hole(spread / _BOX))
    elif spread >= _CYLINDER * (1 - _CLOSE):
        if math.isclose(widths[1], widths[2], rel_tol=1e-7):  # Round about its length.
            widths, axes = np.roll(widths, -1), np.roll(axes, -1, axis=1)
        solid = _tube(widths, _hole(spread / _CYLINDER))
    else:
        solid = _barrel(widths, spread)
    return moved(solid, Pose(axes, inertia.center)).Solids()[0]


def planar_solid(
    mass: float, center: Array, zz: float, material: Material, thickness: float | None = None
) -> cq.Solid:
    """A disc or ring [mm] across z with this `mass`, `center` and `zz` about it, all in SI.

    Without a `thickness` [m] it is a disc, or a ring of square section where a disc would be thin.
    """
    if not zz > 0:
        raise GoalError("no solid of any material has zz = 0, as a point has. Give zz above 0.")
    volume, squares = mass / material.density * MM**3, 2 * zz / mass * MM**2
    least = volume / (math.pi * squares)
    if thickness is not None:
        height = thickness * MM
    elif least > math.sqrt(squares) / 10:
        height = least
    else:
        height = math.sqrt(volume / (2 * math.pi * math.sqrt(squares / 2)))
    if height < least * (1 - _CLOSE):
        raise GoalError(
            f"no {material.name} part {height:.4g} mm thick has so little zz for its mass: even a "
            f"full disc needs {least:.4g} mm. Make it thicker, or of a denser material."
        )
    widths = np.array([math.sqrt(squares) / 2, math.sqrt(squares) / 2, height / 12**0.5])
    return moved(_tube(widths, _hole(height / least)), Pose(position=center)).Solids()[0]


def _too_light(material: Material, needed: float) -> str:
    denser = sorted((m.density, m.name) for m in MATERIALS.values() if m.density >= needed)
    way_out = f"Use {denser[0][1]}, or raise" if denser else "No material is so dense. Raise"
    return (
        f"no solid of {material.name} ({material.density:.5g} kg/m³) has so little inertia for its "
        f"mass: the most compact shape, an ellipsoid, needs {needed:.5g} kg/m³. {way_out} the "
        f"moments by {(needed / material.density) ** (2 / 3) - 1:.2%}."
    )


def _hole(ratio: float) -> float:
    """The share of its width that a hole needs, to multiply a prism's spread by `ratio`."""
    return math.sqrt((ratio - 1) / (ratio + 1)) if ratio > 1 + _CLOSE else 0.0


def _frame(widths: Array, hole: float) -> cq.Shape:
    def rectangle(x: float, y: float) -> cq.Wire:
        return cq.Wire.makePolygon([(x, y, 0), (-x, y, 0), (-x, -y, 0), (x, -y, 0)], close=True)

    return _prism(rectangle, widths * [3**0.5, 3**0.5, 1], hole)


def _tube(widths: Array, hole: float) -> cq.Shape:
    def oval(x: float, y: float) -> cq.Wire:
        if math.isclose(x, y, rel_tol=1e-7):
            return cq.Wire.makeCircle(math.sqrt(x * y), (0, 0, 0), (0, 0, 1))
        return cq.Wire.makeEllipse(x, y, (0, 0, 0), (0, 0, 1), (1, 0, 0))

    return _prism(oval, widths * [2, 2, 1], hole)


def _prism(outline: Callable[[float, float], cq.Wire], sizes: Array, hole: float) -> cq.Shape:
    """`sizes` are the outline's half-widths if it had no hole, and the RMS half-height."""
    x, y = (sizes[:2] / math.sqrt(1 + hole**2)).tolist()
    height = float(sizes[2]) * 12**0.5
    _require_walls(min(x, y) * (1 - hole), height)
    holes = [outline(x * hole, y * hole)] if hole else []
    solid = cq.Solid.extrudeLinear(outline(x, y), holes, (0, 0, height))
    return solid.translate(cq.Vector(0, 0, -height / 2))


def _barrel(widths: Array, spread: float) -> cq.Shape:
    """An ellipsoid with its ends cut off, which lies between an ellipsoid and a cylinder."""

    def own_widths(end: float) -> tuple[Array, float]:
        """Those of a unit sphere cut at z = ±end, and its spread."""
        share = 1 - end**2 / 3
        across = (1 - 2 * end**2 / 3 + end**4 / 5) / 4 / share
        own = np.sqrt([across, across, (end**2 / 3 - end**4 / 5) / share])
        return own, float(own.prod()) / (2 * math.pi * end * share)

    _require_walls(float(widths.min()))
    end = 1.0
    if spread > _ELLIPSOID * (1 + _CLOSE):
        end = brentq(lambda end: own_widths(end)[1] - spread, 1e-5, 1.0, xtol=1e-14)
    own, latitude = own_widths(end)[0], math.degrees(math.asin(end))
    radius = float(widths.max() / own.max())
    ball = cq.Solid.makeSphere(radius, angleDegrees1=-latitude, angleDegrees2=latitude)
    stretch = widths / own / radius
    if np.allclose(stretch, 1, rtol=0, atol=1e-7):
        return ball
    # One face all the way round would put the kernel's own `Volume()` 1% out.
    quarters = ShapeUpgrade_ShapeDivideAngle(math.pi / 2, ball.wrapped)
    quarters.Perform()
    matrix = cq.Matrix(np.diag([*stretch, 1.0]).tolist())
    return cq.Shape.cast(quarters.Result()).transformGeometry(matrix)


def _require_walls(*sizes: float) -> None:
    if min(sizes) < _THINNEST:
        raise GoalError(
            f"a solid with these properties would be about {min(sizes):.1g} mm thick, and the "
            f"least that can be modelled is {_THINNEST} mm. Use a lighter material."
        )
