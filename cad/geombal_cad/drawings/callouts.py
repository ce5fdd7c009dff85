"""The words and figures that a drawing gives each feature [mm]."""

import cmath
import math
from collections.abc import Iterator

from geombal_cad.dimensions import by_name
from geombal_cad.drawings.features import Faces, Keyway, line_ends
from geombal_cad.drawings.holes import Hole
from geombal_cad.drawings.marks import degrees, number
from geombal_cad.drawings.patches import PARALLEL, SAME
from geombal_cad.drawings.survey import Survey, axis_crossing
from geombal_cad.standards.fits import deviations
from geombal_cad.standards.keys import KEYSEAT_FIT, KEYWAY_FIT, depth_tolerance
from geombal_cad.standards.screws import Thread
from geombal_cad.units import MM

#: How far out a keyseat may be from its angle [rad], and a hole with a fit from its place [m].
KEYSEAT_ANGLE, FITTED_PLACE = math.radians(0.1), 2e-5


def fitted(size: float, fit: str) -> str:
    """A size with its fit and deviations, such as "12 H7 (+0.018/0)"."""
    if not fit:
        return number(size)
    if not (found := deviations(size / MM, fit)):
        return f"{number(size, 3)} {fit}"
    low, high = (("+" if end > 0 else "") + number(end * MM, 4) for end in found)
    limits = f"±{high[1:]}" if found[0] == -found[1] else f"{high}/{low}"
    return f"{number(size, 3)} {fit} ({limits})"


def diameter(survey: Survey, size: float, hollow: bool) -> str:
    """A diameter, with the fit that the part states for it."""
    return f"Ø{fitted(size, survey.fit(size, hollow))}"


def bearing(survey: Survey, way: complex) -> str:
    """A direction in the face view, from the drawing's zero."""
    return degrees(cmath.phase(way / survey.zero[0]))


def key_fit(keyway: Keyway) -> str:
    """The fit of its width."""
    return KEYWAY_FIT if keyway.in_hub else KEYSEAT_FIT


def deeper(keyway: Keyway) -> str:
    """The tolerance of its depth."""
    return f"+{number(MM * depth_tolerance(keyway.width / MM))}/0"


def keyway_lines(survey: Survey, keyway: Keyway) -> list[str]:
    """A hub's keyway or a shaft's keyseat."""
    width = fitted(keyway.width, key_fit(keyway))
    turned = [] if survey.zero[0] == 1j == round(keyway.way.imag, 9) * 1j else [keyway.way]
    angles = [f"at {bearing(survey, way)} ± {degrees(KEYSEAT_ANGLE)}" for way in turned]
    if keyway.in_hub:
        return [f"Keyway {width}", *angles]
    length, depth = keyway.span[1] - keyway.span[0], keyway.radius - keyway.floor
    return [
        f"Keyseat {width}",
        f"{number(length)} long, {'round' if keyway.round_ends else 'square'} ends",
        f"{number(depth)} {deeper(keyway)} deep",
        *angles,
    ]


def hole_lines(survey: Survey, hole: Hole) -> list[str]:
    """Each diameter of a hole, with its depth from the mouth."""
    lines = []
    for bore in hole.bores:
        is_last = bore is hole.bores[-1]
        deep = "through" if is_last and hole.end == "through" else f"× {number(bore.end)} deep"
        if hole.flats:
            facing = degrees(cmath.phase(hole.flats / survey.zero[0]) % (math.pi / 3))
            lines.append(f"Hexagon {number(bore.diameter)} across flats {deep}")
            lines.append(f"a flat faces {facing}")
        elif not (thread := survey.thread(hole, bore.diameter)):
            lines.append(f"Ø{fitted(bore.diameter, hole_fit(survey, hole, bore.diameter))} {deep}")
        elif deep == "through":
            lines += [f"{thread.name}-6H through", f"tapping drill Ø{number(bore.diameter)}"]
        else:
            lines += [f"{thread.name}-6H × {number(threaded(hole, thread))} deep"]
            lines += [f"tapping drill Ø{number(bore.diameter)} {deep}"]
    if hole.end == "through" and len(hole.bores) > 1:
        # A mouth in a curved face is no place to measure from.
        lines[0] += f", leaving {number(hole.depth - hole.bores[0].end)}"
    if hole.end == "point" and not hole.bores[-1].end:
        return [f"118° drill point, {number(hole.depth)} deep, Ø{number(hole.bores[0].diameter)}"]
    ends = {
        "flat": "flat bottom",
        "point": f"118° point, {number(hole.depth)} to its tip",
        "round": f"spherical bottom, {number(hole.depth)} to its pole",
    }
    return lines + ([ends[hole.end]] if hole.end in ends else [])


def threaded(hole: Hole, thread: Thread) -> float:
    """How deep a hole's full thread goes. In a blind one, the tap's lead takes three turns."""
    end = hole.bores[-1].end
    return end if hole.end == "through" else math.floor(end - 3 * MM * thread.pitch + SAME)


def hole_fit(survey: Survey, hole: Hole, size: float) -> str:
    """The fit that the part states for one diameter of a hole. A plug's hole is reamed."""
    plug = survey.occupant(hole)
    is_reamed = plug and "interference" in by_name(plug.dimensions)
    return "H7" if is_reamed else survey.fit(size, True)


def hole_way(survey: Survey, hole: Hole) -> str:
    """From where a hole is drilled."""
    if hole.is_axial:
        return "the front" if hole.way[2] < 0 else "the back"
    way = -complex(*hole.way[:2])
    tilt = "" if abs(hole.way[2]) < PARALLEL else f", {degrees(math.acos(-hole.way[2]))} to A"
    is_radial = abs((hole.center / way).imag) < SAME and not tilt
    return f"{bearing(survey, way)}{', radial' if is_radial else tilt}"


def slope_lines(survey: Survey, slope: Faces) -> list[str]:
    """An inclined face."""
    x, y, z = slope.first.direction
    return [
        f"Face at {degrees(math.asin(abs(z)))} to A,",
        f"crossing it at depth {depth(axis_crossing(slope.first))},",
        f"deepest towards {bearing(survey, complex(x, y) / z)}",
    ]


def depth(z: float) -> str:
    """A height, as a depth behind face B."""
    return number(-z)


def wall_size(survey: Survey, wall: Faces) -> str:
    """A round wall's radius, or its diameter if it is whole; nothing for a flat one."""
    if wall.first.kind == "PLANE":
        return ""
    if wall.is_whole or survey.is_split_bore(wall):
        return diameter(survey, 2 * wall.first.radius, wall.first.hollow)
    return f"R{number(wall.first.radius)}"


def wall_cells(survey: Survey, wall: Faces) -> list[str]:
    """A wall's shape and its place."""
    if wall.first.kind == "PLANE":
        start, end = map(point, line_ends(wall.first))
        return ["straight", f"from {start} to {end}"]
    center = wall.first.center
    place = f"centre {point(center)}: {number(abs(center))} from A at {bearing(survey, center)}"
    shape = f"{wall_size(survey, wall)}{', hollow' if wall.first.hollow else ''}"
    return [shape, place if abs(center) > SAME else "centre on A"]


def point(place: complex, decimals: int = 2) -> str:
    """(X, Y)."""
    return f"({number(place.real, decimals)}, {number(place.imag, decimals)})"


def fits_of(survey: Survey) -> Iterator[tuple[str, float, str]]:
    """What has a fit, its size, and that fit."""
    features = survey.features
    for wall in (*features.rings, *features.walls):
        size, hollow = 2 * wall.first.radius, wall.first.hollow
        if (wall.is_whole or survey.is_split_bore(wall)) and (fit := survey.fit(size, hollow)):
            yield "Bore" if hollow else "Diameter", size, fit
    for hole in features.holes:
        for bore in hole.bores:
            if fit := hole_fit(survey, hole, bore.diameter):
                yield "Hole", bore.diameter, fit
    for keyway in features.keyways:
        yield "Keyway" if keyway.in_hub else "Keyseat", keyway.width, key_fit(keyway)
