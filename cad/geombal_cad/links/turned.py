"""Parts that a lathe makes: shafts, pistons, ball studs and rods. Each lies along z."""

import math
from dataclasses import dataclass

import cadquery as cq

from geombal_cad.links.outlines import circle, prism
from geombal_cad.units import MM

#: The diameters of a stud's neck and of a socket's shell, as shares of the ball's.
NECK, SHELL = 0.45, 1.3


@dataclass(frozen=True)
class RodEnd:
    """A ball of this `diameter` [m], or with `wrap` a socket of that inner diameter.

    `wrap` [rad] is how far the socket reaches round its ball, from the rod's own line.
    """

    diameter: float
    wrap: float | None = None

    @property
    def outer_diameter(self) -> float:
        """Over the ball or the socket's shell [m]."""
        return self.diameter * (1 if self.wrap is None else SHELL)


def shaft(diameter: float, span: tuple[float, float], bore: float | None = None) -> cq.Solid:
    """A cylinder between the two heights of `span`, hollow if it has a `bore`."""
    low, high = sorted(end * MM for end in span)
    holes = [circle((0j, bore * MM / 2), low)] if bore else []
    return prism(circle((0j, diameter * MM / 2), low), holes, high - low)


def piston(diameter: float, skirt: float, crown: float, bore: float, gap: float) -> cq.Shape:
    """A piston from −`skirt` to `crown`, with two ring grooves and a `bore` along x for its pin.

    The rod swings in a slot that leaves a `gap` between the pin's bosses.
    """
    radius, low, high = MM * diameter / 2, -MM * skirt, MM * crown
    groove = min(radius / 12, high / 10)
    path = cq.Workplane("XZ").moveTo(0, low).lineTo(radius, low)
    for top in (high - 3 * groove, high - groove):
        corners = (0, top - groove), (groove, top - groove), (groove, top), (0, top)
        for depth, height in corners:
            path = path.lineTo(radius - depth, height)
    blank = _turned(path.lineTo(radius, high).lineTo(0, high))
    slot = cq.Workplane(origin=(0, 0, low)).slot2D(1.7 * radius, min(MM * gap, 1.6 * radius), 90)
    hole = cq.Solid.makeCylinder(MM * bore / 2, 4 * radius, (-2 * radius, 0, 0), (1, 0, 0))
    return blank.cut(slot.extrude(0.75 * high - low).findSolid(), hole)


def stud(ball: float, center: float, foot: float) -> cq.Solid:
    """A ball at the height `center`, on a neck that stands at the height `foot`."""
    way, neck = math.copysign(1, foot - center), NECK * ball * MM / 2
    path = cq.Workplane("XZ").moveTo(0, foot * MM).lineTo(neck, foot * MM)
    start, middle, end = _meridian(center * MM, way, ball * MM / 2, math.asin(NECK), math.pi)
    return _turned(path.lineTo(*start).threePointArc(middle, end))


def rod(length: float, diameter: float, ends: tuple[RodEnd, RodEnd]) -> cq.Solid:
    """A round shank between two `ends`, whose centres are at the heights 0 and `length`."""
    near = _end_arcs(ends[0], 0.0, 1, diameter)
    far = _end_arcs(ends[1], length * MM, -1, diameter)
    arcs = [arc[::-1] for arc in reversed(near)] + far
    path = cq.Workplane("XZ").moveTo(*arcs[0][0]).threePointArc(arcs[0][1], arcs[0][2])
    for start, middle, end in arcs[1:]:
        path = path.lineTo(*start).threePointArc(middle, end)
    return _turned(path)


_Arc = list[tuple[float, float]]


def _end_arcs(end: RodEnd, center: float, way: float, shank: float) -> list[_Arc]:
    """The arcs of an end's section, from the shank to the axis."""
    start, outer = math.asin(shank / end.outer_diameter), end.outer_diameter * MM / 2
    if end.wrap is None:
        return [_meridian(center, way, outer, start, math.pi)]
    return [
        _meridian(center, way, outer, start, end.wrap),
        _meridian(center, way, end.diameter * MM / 2, end.wrap, 0.0),
    ]


def _meridian(center: float, way: float, radius: float, start: float, stop: float) -> _Arc:
    """Three points (r, z) of an arc on a sphere, with angles from the direction `way` · z."""
    return [
        (round(radius * math.sin(angle), 12), center + way * radius * math.cos(angle))
        for angle in (start, (start + stop) / 2, stop)
    ]


def _turned(section: cq.Workplane) -> cq.Solid:
    return section.close().revolve(360, (0, 0, 0), (0, 1, 0), clean=False).findSolid().Solids()[0]
