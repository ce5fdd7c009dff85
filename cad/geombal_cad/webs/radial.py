"""Lays out holes that are drilled from a web's rim towards the axis, as crank shops do."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geombal_cad.attachments import screws
from geombal_cad.attachments.removal import Removal
from geombal_cad.counterweights.counterweight import Need
from geombal_cad.counterweights.shape import Shape
from geombal_cad.dimensions import angles, facts, groups, lengths
from geombal_cad.families.holes import DRILLS, Holes, wall
from geombal_cad.spaces.outline import points_of
from geombal_cad.spaces.space import Space
from geombal_cad.webs.berth import Berth
from geombal_cad.webs.family import Family, first_that_does
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError
from geombal_solver.inertia import Inertia

#: A hole is at most this many diameters deep, and this share of the rim's radius.
_DEEPEST, _DEEPEST_SHARE = 2.5, 0.45
#: A drill would run off a rim that rises by more than this share of its diameter across it.
_STEEPEST = 0.4
#: The rim is surveyed at each whole degree this far to either side, and a pattern may turn by the
#: second angle.
_SPREAD, _TURN = 85, 2
_MOST_HOLES = 16


@dataclass(frozen=True, eq=False)
class RadialHoles(Family):
    """Holes of one `diameter` at the height `plane`, at `bearings` [rad] round the `rim`.

    `radii` are the rim's there, and `depths` the most that each tip may go in [m]. Dimensions:
    about the share of each hole that is cut, and a turn of them all [rad].
    """

    rim: shapely.Geometry
    plane: float
    diameter: float
    bearings: Array
    radii: Array
    depths: Array

    def parameters(self, dimensions: Array) -> Array:
        """The `Inertia.vector` of what is cut out, at a density of 1 kg/m³."""
        each = (
            Inertia(hole.parameters(share)).moved(screws.radial_frame(angle, 0, 0, self.plane))
            for hole, share, angle in self._holes(dimensions)
        )
        return sum(each, Inertia()).vector

    def tidied(self, dimensions: Array) -> Array:
        """Holes that are hardly begun are left out."""
        shares = dimensions[:-1]
        return np.append(np.where(shares < 0.05 * shares.max(), 0.0, shares), dimensions[-1])

    def shape(self, dimensions: Array) -> Shape:
        """What each drill removes. Its depth is from the rim to its tip."""
        solids, listed = [], []
        for hole, share, angle in self._holes(dimensions):
            tip = hole.entry - float(hole.depths(share)[0])
            radius = _outermost(self.rim, np.array([angle]), 2 * hole.entry).item()
            if (depth := radius - tip) > self.diameter / 50:
                frame = screws.radial_frame(angle, radius, 0.0, self.plane)
                solids.append(screws.drilled_hole(frame, self.diameter, depth, self.diameter / 2))
                sizes = angles(angle=angle % math.tau) + lengths(plane=self.plane, radius=radius)
                sizes += lengths(diameter=self.diameter, depth=depth)
                listed.append(sizes + facts(end="118° point"))
        return Shape(solids, groups("holes", listed), [self.plane])

    def _holes(self, dimensions: Array) -> Iterator[tuple[Holes, Array, float]]:
        """Each hole along the z of its own frame, with its share and its angle."""
        for index, (radius, depth) in enumerate(np.c_[self.radii, self.depths].tolist()):
            hole = Holes(np.zeros((1, 2)), self.diameter, radius, radius - depth, True, False)
            yield hole, dimensions[index : index + 1], float(self.bearings[index] + dimensions[-1])


def radial_holes(berth: Berth, need: Need, drill: float | None) -> Family:
    """The fewest holes that meet a need, with the smallest drill; or those that come nearest."""
    heading, (low, high) = berth.heading(need.unbalance) + math.pi, berth.span
    width = 2 * min(berth.plane - low, high - berth.plane) + 1e-9
    drills = [one for one in ([drill] if drill else DRILLS) if one + 2 * wall(one) <= width]
    rims = [_Rim(berth, heading, one) for one in drills[-6:]]

    def patterns() -> Iterator[RadialHoles]:
        most, largest = 0.0, None
        for count in range(1, _MOST_HOLES + 1):
            for rim in rims:
                if pattern := rim.pattern(count):
                    given = (pattern.unbalance(np.append(np.ones(count), 0)) / need.unbalance).real
                    if given > 1.1:
                        yield pattern
                    elif given > 1.02 * most:
                        most, largest = given, pattern
        yield from [largest] if largest else []

    if found := first_that_does(patterns(), need.unbalance):
        return found
    size = berth.units.format(drill or DRILLS[0], "length")
    cause = "has no rim on its heavy side that a drill can enter squarely, clear of the journals"
    raise GoalError(
        f"{berth.place} {cause if drills else f'is too thin for a drill of {size} and its walls'}. "
        f"Try {'a smaller drill, ' * bool(drill)}holes along the axis, reshape or bolted_to."
    )


@dataclass(frozen=True, eq=False)
class _Rim:
    """The rim of a berth about `heading` [rad], as a drill of this `diameter` finds it."""

    berth: Berth
    heading: float
    diameter: float

    def pattern(self, count: int) -> RadialHoles | None:
        """So many holes, as near to the heading as they can be."""
        radii, depths = self._survey
        if not (usable := depths > self.diameter / 2).any():
            return None
        # Holes converge, so their walls are thinnest where their points begin.
        least = (radii - depths)[usable].min() + screws.POINT * self.diameter / 2
        pitch = 2 * math.ceil(math.degrees(math.atan(self._half / least)))
        places = np.arange(pitch // 2 * (1 - count % 2), _SPREAD - 10, pitch)
        places = np.unique([places, -places])
        places = places[usable[places + _SPREAD]]
        if len(places) < count:
            return None
        places = np.sort(places[np.argsort(np.abs(places), kind="stable")[:count]])
        web, turn, at = self.berth.web, math.radians(_TURN), places + _SPREAD
        space = Space.of_area(web.shadow - web.spine, *self.berth.span)
        plane = self.berth.plane
        low, high = np.append(np.zeros(count), -turn), np.append(np.ones(count), turn)
        return RadialHoles(
            Removal(web.part.name, holes="radial-holes"), space, -web.part.material.density, low,
            high, rim=web.sections.section(plane), plane=plane, diameter=self.diameter,
            bearings=self.heading + np.radians(places), radii=radii[at], depths=depths[at],
        )  # fmt: skip

    @property
    def _half(self) -> float:
        """Half of a hole and of the wall to its neighbour [m]."""
        return (self.diameter + wall(self.diameter)) / 2

    @cached_property
    def _survey(self) -> tuple[Array, Array]:
        """At each degree, the rim's radius and how deep a tip may go; 0 where no drill can."""
        berth, web, diameter = self.berth, self.berth.web, self.diameter
        outer, far = diameter / 2 + wall(diameter) - 1e-6, 2 * web.reach
        bearings = self.heading + np.radians(np.arange(-_SPREAD, _SPREAD + 1))
        # The outermost material is what the drill meets first, so nothing hides it.
        cover = web.sections.shadow(berth.plane - diameter / 2, berth.plane + diameter / 2)
        radii = _outermost(cover, bearings, far)
        core = web.sections.core(berth.plane - outer, berth.plane + outer) - web.spine
        runs = np.array([_last_run(core, bearing, far) for bearing in bearings.tolist()])
        depths = np.zeros(len(bearings))
        for index, radius in enumerate(radii.tolist()):
            depth = min(_DEEPEST * diameter, _DEEPEST_SHARE * radius, radius - berth.radii[0])
            if radius < 2 * outer or radius > berth.radii[1] + 1e-4:
                continue
            mouth, foot = (
                math.ceil(math.degrees(math.atan(size)))
                for size in (diameter / 2 / radius, outer / (radius - depth))
            )
            across = radii[max(index - mouth - _TURN, 0) : index + mouth + _TURN + 1]
            floors, tops = runs[max(index - foot - _TURN, 0) : index + foot + _TURN + 1].T
            rise = np.abs(across[2 * _TURN :] - across[: -2 * _TURN]).max() * mouth / _TURN
            if rise <= _STEEPEST * diameter and tops.min() > radius - diameter:
                depths[index] = max(min(depth, radius - floors.max() - wall(diameter)), 0.0)
        return radii, depths


def _ray(bearing: float, far: float) -> shapely.LineString:
    end = cmath.rect(far, bearing)
    return shapely.LineString([(0, 0), (end.real, end.imag)])


def _outermost(area: shapely.Geometry, bearings: Array, far: float) -> Array:
    """The greatest radius of an area in each direction [m]."""
    crossings = shapely.intersection(area, [_ray(bearing, far) for bearing in bearings.tolist()])
    return np.array([np.abs(points_of(each)).max(initial=0.0) for each in crossings])


def _last_run(area: shapely.Geometry, bearing: float, far: float) -> tuple[float, float]:
    """The radii [m] between which a ray passes through an area for the last time."""
    runs = [np.abs(points_of(run)) for run in shapely.get_parts(area & _ray(bearing, far))]
    last = max((run for run in runs if len(run)), key=np.max, default=np.zeros(1))
    return float(last.min()), float(last.max())
