"""How far general tolerances let a part's inertia stray, and where to drill to put that right."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from geombal_cad.drawings.features import Faces, is_level, levels_of
from geombal_cad.drawings.patches import SAME, Patch
from geombal_cad.drawings.survey import Survey, axis_crossing
from geombal_cad.families.holes import DRILLS
from geombal_cad.plane import pairs
from geombal_cad.standards.keys import depth_tolerance
from geombal_cad.standards.tolerances import general_tolerance
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

#: The angles [rad] either side of the heavy one at which a pair of trimming holes is tried.
_SPREADS = 0.45, 0.3, 0.2
#: From a trimming hole's centre to any edge, and to the other's, in diameters.
_MARGIN, _PITCH = 0.85, 1.3
#: The holes lie beyond this share of the part's reach, since its arm bears all that is outside it.
_NEAREST = 0.6


def size_errors(survey: Survey) -> list[Inertia]:
    """What each size of a drawing adds to the body's inertia, at the end of its tolerance.

    A size with a fit adds nothing worth counting. The last two move all the work across the axis.
    """
    density, errors = survey.part.material.density, []
    for patches, tolerance in _tolerances(survey):
        errors.append(_skin(patches, tolerance, density).moved(survey.frame))
    if survey.features.keyways and survey.kept and not survey.part.removals:
        return errors
    change = survey.change.moved(survey.frame.inverse())
    slip = general_tolerance(abs(survey.unbalance) / (abs(change.mass) or 1.0))
    shifts = [Pose(position=slip * way) for way in np.eye(3)[:2]]
    if not (survey.features.walls or survey.features.holes or survey.kept):
        shifts = []  # A turned part is true to its axis.
    return errors + [(change.moved(shift) - change).moved(survey.frame) for shift in shifts]


def _tolerances(survey: Survey) -> Iterator[tuple[Sequence[Patch], float]]:
    """Each set of faces that one size places, and how far [m] they may move."""
    features = survey.features

    def of_round(patch: Patch, is_whole: bool) -> float:
        if not is_whole:
            return general_tolerance(patch.radius / MM)
        is_fitted = survey.fit(2 * patch.radius, patch.hollow)
        return 0.0 if is_fitted else general_tolerance(2 * patch.radius / MM) / 2

    for plane in (*features.levels, *features.slopes):
        if abs(depth := axis_crossing(plane.first)) > SAME:
            yield plane.patches, general_tolerance(depth / MM)
    for wall in (*features.rings, *features.walls):
        if wall.first.kind == "PLANE":
            yield wall.patches, general_tolerance(wall.first.offset / MM)
        else:
            is_whole = wall in features.rings or wall.is_whole or survey.is_split_bore(wall)
            yield wall.patches, of_round(wall.first, is_whole)
    for hole in features.holes:
        for patch in hole.patches:
            is_side = patch.kind == "CYLINDER"
            yield [patch], of_round(patch, True) if is_side else general_tolerance(hole.depth / MM)
    for keyway in features.keyways:
        yield keyway.patches[:1], depth_tolerance(keyway.width / MM)
    if survey.part.role != "cam":  # A groove has a far finer tolerance of its own.
        for patch in features.others:
            yield [patch], general_tolerance(float(np.ptp(patch.points, axis=0).max()) / MM)


class Trim(NamedTuple):
    """Holes of the diameter `drill` and of `depth` at most, from the `front` or the back [mm].

    They go at two `spots`; or, in a balanced part, anywhere on the circle of this `radius`.
    """

    drill: float
    depth: float
    front: bool
    radius: float
    spots: Sequence[complex] = ()

    def per_depth(self, density: float) -> float:
        """The unbalance [kg·m] that one hole removes for each millimetre of its depth."""
        return density * math.pi / 4 * self.drill**2 * self.radius / MM**4


def find_trim(survey: Survey, most: float, heavy: complex | None) -> Trim | None:
    """The smallest drill that removes `most` [kg·m] towards `heavy`, or else in any direction."""
    patches = survey.patches
    flats = [p for p in patches if is_level(p) or (p.kind == "PLANE" and abs(p.direction[2]) > 0.5)]
    flats = sorted(flats, key=lambda patch: -patch.face.Area())[:6]
    tunnels = [Faces(hole.patches).points for hole in survey.features.holes]
    taken = shapely.union_all([shapely.multipoints(pairs(p)).convex_hull for p in tunnels])
    heights = np.array([level.first.origin[2] for level in levels_of(patches)])
    faces = [(p, p.area - taken, _depth_behind(p, heights, survey)) for p in flats]
    reach = float(np.abs(Faces(patches).points).max())
    radii = np.floor(2 * reach * np.linspace(1, _NEAREST, 24)) / 2
    for drill in (MM * size for size in DRILLS if size >= 0.002):
        found = [
            Trim(drill, depth, bool(patch.direction[2] > 0), *place)
            for patch, area, depth in faces
            if (place := _place(area.buffer(-_MARGIN * drill, quad_segs=4), radii, drill, heavy))
        ]
        for trim in sorted(found, key=lambda one: not one.front):
            if 2 * trim.depth * trim.per_depth(survey.part.material.density) >= most:
                return trim
        if not found:
            break
    return None


def trimming_edge(survey: Survey) -> tuple[int, float] | None:
    """The number of the edge that adds most to the unbalance, and what 0.1 mm adds [kg·m]."""
    density, way = survey.part.material.density, survey.unbalance / abs(survey.unbalance)
    each = [
        abs((complex(*_skin(wall.patches, 0.1 / MM, density).first_moment[:2]) / way).real)
        for wall in survey.features.walls
    ]
    return (1 + each.index(max(each)), max(each)) if each else None


def _skin(patches: Sequence[Patch], thickness: float, density: float) -> Inertia:
    return sum((patch.skin(thickness, density) for patch in patches), Inertia())


def _depth_behind(patch: Patch, heights: Array, survey: Survey) -> float:
    """Half the material behind a face, in half millimetres."""
    behind = (patch.origin[2] - heights) * np.sign(patch.direction[2])
    if is_level(patch) and (behind > SAME).any():
        thickness = float(behind[behind > SAME].min())
    else:
        volume = survey.part.inertia.mass / survey.part.material.density * MM**3
        thickness = 0.7 * volume / max(patch.area.area, SAME)
    return math.floor(thickness + SAME) / 2


def _place(
    room: shapely.Geometry, radii: Array, drill: float, heavy: complex | None
) -> tuple[float, list[complex]] | None:
    """The first of some `radii` at which a `room` holds a pair of spots, or a whole circle."""
    patterns = [np.exp(1j * np.linspace(0, math.tau, 72))]
    if heavy:
        patterns = [cmath.rect(1, cmath.phase(heavy)) * np.exp([1j * s, -1j * s]) for s in _SPREADS]
    for ways in patterns:
        spots = np.outer(radii, ways)
        fits = shapely.contains_xy(room, spots.real, spots.imag).all(axis=1)
        if heavy:
            fits &= np.abs(spots[:, 0] - spots[:, 1]) >= _PITCH * drill
        if fits.any():
            return float(radii[fits][0]), spots[fits][0].tolist() if heavy else []
    return None
