"""The sections and the views onto keyseats, with the axis across the paper."""

import math
from collections.abc import Sequence

import numpy as np

from geombal_cad.drawings import callouts
from geombal_cad.drawings.cuts import Cut, Views
from geombal_cad.drawings.features import Faces, Keyway, levels_of
from geombal_cad.drawings.figure import TIER, Figure
from geombal_cad.drawings.marks import Mark, number
from geombal_cad.drawings.patches import PARALLEL, SAME
from geombal_cad.drawings.projection import View
from geombal_cad.drawings.survey import Survey, axis_crossing

#: The pitch of hatching on the paper [mm].
_HATCH = 2.2


def section_view(survey: Survey, views: Views, cut: Cut, scale: float) -> list[Mark]:
    """A finished section. Each size is in the first section that shows it."""
    figure, is_first = _figure(cut.view, scale), cut is views.cuts[0]
    levels = [
        level
        for level in survey.features.levels
        if next((one for one in views.cuts if one.crosses(level)), views.cuts[0]) is cut
    ]
    _depths(figure, survey, cut.view, [_lowest(cut.view, level) for level in levels])
    _diameters(figure, survey, cut, is_first)
    flat = cut.view.projection.flat
    for slope in survey.features.slopes:
        rise = complex(*slope.first.direction[:2])
        if min(views.cuts, key=lambda one: round(abs((rise / one.way).imag), 4)) is cut:
            corners = flat(slope.corners)
            far = complex(corners[np.abs(corners.imag).argmax()])
            crossing = complex(flat([0, 0, axis_crossing(slope.first)]))
            figure.line([scale * crossing, scale * far], "thin")
            place, lines = 0.2 * crossing + 0.8 * far, callouts.slope_lines(survey, slope)
            figure.callout(scale * place, *lines, way=flat(slope.first.direction))
    if is_first:
        _datums(figure, survey, cut.view)
    turned = "" if abs(cut.way.real) < PARALLEL else f", at {callouts.bearing(survey, cut.way)}"
    return figure.finished(f"SECTION {cut.letter}-{cut.letter}{turned}")


def seat_view(survey: Survey, view: View, seats: Sequence[Keyway], scale: float) -> list[Mark]:
    """A finished view onto some keyseats."""
    figure, ends = _figure(view, scale), []
    for seat in seats:
        place, near = seat.center + seat.way * seat.floor, min(seat.span, key=abs)
        ends.append(complex(view.projection.flat([place.real, place.imag, near])))
        middle = view.projection.flat([place.real, place.imag, sum(seat.span) / 2])
        figure.callout(scale * (middle + 0.5j * seat.width), *callouts.keyway_lines(survey, seat))
    _depths(figure, survey, view, ends)
    return figure.finished("VIEW ONTO THE KEYSEAT" + "S" * (len(seats) > 1))


def _figure(view: View, scale: float) -> Figure:
    figure = Figure(view.strokes, scale)
    figure.marks += [stroke.placed(0, scale) for stroke in view.hatching(_HATCH / scale)]
    figure.line([way * (figure.reach(way) + 3) for way in (1, -1)], "centre")
    return figure


def _lowest(view: View, faces: Faces) -> complex:
    """The lowest point of a level that a view has, or that it has cut away."""
    points = faces.corners
    shown = points[points @ view.projection.toward < SAME] if view.cut else points
    corners = view.projection.flat(shown if len(shown) else points)
    return complex(corners[corners.imag.argmin()])


def _face_b(survey: Survey, view: View) -> complex:
    """A point of the datum face, or where an inclined one crosses the axis."""
    levels = (*survey.features.levels, *levels_of(survey.existing))
    return next((_lowest(view, one) for one in levels if abs(one.span[0]) < SAME), 0j)


def _depths(figure: Figure, survey: Survey, view: View, places: Sequence[complex]) -> None:
    """How far each place is from face B, with the nearest on the first line."""
    scale, datum = figure.scale, _face_b(survey, view)
    line = -figure.reach(-1j) - 2
    for place in sorted((p for p in places if abs(p.real) > SAME), key=lambda p: abs(p.real)):
        line -= TIER
        figure.measure(scale * datum, scale * place, 1, line, number(abs(place.real)))


def _diameters(figure: Figure, survey: Survey, cut: Cut, is_first: bool) -> None:
    """Each ring's diameter beside its nearer end, and the size across each keyway."""
    scale, features, right = figure.scale, survey.features, cut.view.projection.right[2]
    keyways = [one for one in features.keyways if one.in_hub and abs(one.center) < SAME]
    sizes = []
    for one in (one for one in keyways if abs((one.way / cut.way).imag) < PARALLEL):
        ends = np.array([-one.radius, one.floor]) * (one.way / cut.way).real
        sizes.append((ends, one.span, f"{number(one.radius + one.floor)} {callouts.deeper(one)}"))
    for ring in features.rings if is_first else ():
        radius, hollow = ring.first.radius, ring.first.hollow
        if not (hollow and any(abs(one.radius - radius) < SAME for one in keyways)):
            text = callouts.diameter(survey, 2 * radius, hollow)
            sizes.append((np.array([-radius, radius]), ring.span, text))
    lines = {side: figure.reach(side) + 3 for side in (1, -1)}
    for ends, span, text in sorted(sizes, key=lambda size: float(np.ptp(size[0]))):
        gaps = {s: figure.reach(s) - scale * max(s * right * z for z in span) for s in (1, -1)}
        side = min((1, -1), key=lambda s: round(gaps[s] + 0.3 * (lines[s] - figure.reach(s)), 3))
        lines[side] += TIER
        first, second = side * (figure.reach(side) - gaps[side]) + 1j * scale * ends
        figure.measure(first, second, 1j, side * lines[side], text)


def _datums(figure: Figure, survey: Survey, view: View) -> None:
    scale, flat = figure.scale, view.projection.flat
    if (datum := survey.datum) and not datum.hollow:
        z = datum.span[0] + 0.2 * (datum.span[1] - datum.span[0])
        # A keyseat is on the upper side.
        figure.callout(scale * (flat([0, 0, z]) - 1j * datum.radius), "A", kind="datum", way=-1j)
    face, normal = _face_b(survey, view), flat([0, 0, 1.0])
    if not (survey.features.levels or survey.kept):
        planes = (one.first for one in survey.features.slopes)
        normal = next((flat(one.direction) for one in planes if abs(one.offset) < SAME), normal)
    inward = math.copysign(min(3.0, scale * abs(face.imag) / 8), face.imag)
    figure.callout(scale * face - 1j * inward, "B", kind="datum", way=normal)
