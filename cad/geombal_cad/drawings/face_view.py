"""The view down the axis, with its callouts and the tables that its tags point to."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from geombal_cad.drawings import callouts
from geombal_cad.drawings.brief import Brief
from geombal_cad.drawings.cuts import Cut, Views
from geombal_cad.drawings.features import Faces, is_upright_arc
from geombal_cad.drawings.figure import Figure
from geombal_cad.drawings.holes import Hole
from geombal_cad.drawings.marks import Mark, Stroke, degrees, number
from geombal_cad.drawings.patches import SAME, Patch
from geombal_cad.drawings.survey import Survey
from geombal_cad.drawings.tables import Listing
from geombal_cad.drawings.trimming import Trim
from geombal_cad.units import MM

#: With more edges or kinds of hole than these, they get only their tags; and with more than the
#: last, the outline is left to the part's files.
_FEW_EDGES, _FEW_HOLES, MOST_EDGES = 8, 4, 120
_SOUTH_WEST = cmath.rect(1, math.radians(215))


def face_view(survey: Survey, views: Views, brief: Brief, scale: float) -> list[Mark]:
    """The finished view, with the axis at the origin."""
    figure = Figure(views.face.strokes, scale)
    for way, name in ((1, "X"), (1j, "Y")):
        ends = [end * (max(figure.reach(end), 0) + 3) for end in (way, -way)]
        if all(abs((cut.way / way).imag) > SAME for cut in views.cuts):
            figure.line(ends, "centre")
        figure.callout(ends[0], name, kind="tag")
    for cut in views.cuts:
        _cutting_line(figure, cut)
    _bores(figure, survey)
    _edges(figure, survey)
    _holes(figure, survey)
    _direction(figure, survey)
    if survey.kept:
        _landmark(figure, survey)
    if brief.trim:
        _trim(figure, brief.trim)
    if gear := survey.gear:
        figure.marks.append(Stroke.arc(0j, scale * gear.pitch_diameter / 2, "centre"))
        tooth = gear.tooth_towards(survey.zero[0])
        bearing = callouts.bearing(survey, tooth)
        lines = f"This tooth is centred at {bearing} ± 0.1°", f"from {survey.zero[1]}"
        figure.callout(scale * tooth, *lines)
    for place, words in brief.callouts:
        figure.callout(scale * place, *words)
    return figure.finished("FACE VIEW")


def listings(survey: Survey) -> Iterator[Listing]:
    """The place of each edge and each hole."""
    features = survey.features
    deep = (len(features.levels) > 2 or bool(survey.kept)) and not features.slopes
    rows = [
        [f"E{count}", *callouts.wall_cells(survey, wall), *([_depths(wall)] if deep else [])]
        for count, wall in enumerate(_listed(survey), 1)
    ]
    header = ["Edge", "Shape", "Place (X, Y)", *(["Depths"] if deep else [])]
    yield Listing(f"Outline, from A; angles from {survey.zero[1]}", header, rows)
    rows = [
        [
            f"H{count}",
            *(number(x) for x in hole.mouth * [1, 1, -1]),
            callouts.hole_way(survey, hole),
            ", ".join(callouts.hole_lines(survey, hole)),
        ]
        for count, hole in enumerate(features.holes, 1)
    ]
    header = ["Hole", "X", "Y", "Depth", "From", "Size, with depths from its mouth"]
    yield Listing("Holes, by the centres of their mouths", header, rows)


def _listed(survey: Survey) -> list[Faces]:
    walls = survey.features.walls
    return list(walls) if len(walls) <= MOST_EDGES else []


def _depths(wall: Faces) -> str:
    return ", ".join(
        f"{callouts.depth(high)} to {callouts.depth(low)}" for low, high in wall.stretches
    )


def _cutting_line(figure: Figure, cut: Cut) -> None:
    ends = [way * (max(figure.reach(way), 0) + 8) for way in (cut.way, -cut.way)]
    figure.line(ends, "centre")
    for end in ends:
        figure.line([end, end - 4 * end / abs(end)], "visible")
        figure.line([end, end - 6 * cut.look])
        figure.marks.append(Stroke.arrow(end, cut.look))
        figure.callout(end - 6 * cut.look, cut.letter, kind="tag")


def _cross(figure: Figure, at: complex, size: float) -> None:
    for way in (1, 1j):
        figure.line([at - size * way, at + size * way])


def _bores(figure: Figure, survey: Survey) -> None:
    """The datum A if it is seen here, and what a keyway keeps a section from showing."""
    scale, datum = figure.scale, survey.datum
    for keyway in (one for one in survey.features.keyways if one.in_hub):
        corner = keyway.center + keyway.way * complex(keyway.floor - 0.2, -keyway.width / 2)
        figure.callout(scale * corner, *callouts.keyway_lines(survey, keyway))
        bore = callouts.diameter(survey, 2 * keyway.radius, True)
        way = _emptiest(figure, 1)
        figure.callout(scale * (keyway.center + keyway.radius * way), bore, "Ra 1.6", way=way)
    if datum is None:
        figure.callout(0j, "A", kind="datum")
    elif datum.hollow:
        way = _emptiest(figure, -1)
        if datum.sweep < math.pi:
            way = complex(*datum.middle[:2]) / datum.radius * cmath.rect(1, datum.sweep / 4)
        figure.callout(scale * datum.radius * way, "A", kind="datum", way=way)


def _emptiest(figure: Figure, order: int) -> complex:
    """Of the two ways down from the axis, that with less of the part (1) or with more (-1)."""
    return sorted((_SOUTH_WEST, -_SOUTH_WEST.conjugate()), key=figure.reach)[::order][0]


def _edges(figure: Figure, survey: Survey) -> None:
    walls, scale = _listed(survey), figure.scale
    few = sum(wall.first.kind != "PLANE" for wall in walls) <= _FEW_EDGES
    for count, wall in enumerate(walls, 1):
        anchor, center = scale * complex(*wall.first.middle[:2]), scale * wall.first.center
        if wall.is_whole:
            anchor = center + scale * wall.first.radius * cmath.rect(1, 2.3 * count)
        if (size := callouts.wall_size(survey, wall)) and few:
            way = center - anchor if wall.first.hollow else anchor - center
            figure.callout(anchor, f"E{count}: {size}", way=way)
            if SAME < abs(center) < figure.reach(center / (abs(center) or 1) or 1):
                _cross(figure, center, 1.5)
        else:
            figure.callout(anchor, f"E{count}", kind="tag")


def _holes(figure: Figure, survey: Survey) -> None:
    kinds: dict[tuple[str, ...], list[Hole]] = {}
    for count, hole in enumerate(survey.features.holes, 1):
        kinds.setdefault(tuple(callouts.hole_lines(survey, hole)), []).append(hole)
        _hole_lines(figure, survey, hole)
        figure.callout(_beside(figure, hole, 1j), f"H{count}", kind="tag")
    for (first, *more), holes in kinds.items() if len(kinds) <= _FEW_HOLES else ():
        times = f"{len(holes)}× " if len(holes) > 1 else ""
        figure.callout(_beside(figure, holes[0], 1), times + first, *more)


def _beside(figure: Figure, hole: Hole, turn: complex) -> complex:
    """A point on the rim of a hole's mouth."""
    radius = hole.bores[0].diameter / 2
    if not hole.is_axial:
        return figure.scale * (hole.center + radius * turn**2 * 1j * complex(*hole.way[:2]))
    return figure.scale * (hole.center + cmath.rect(radius, cmath.phase(hole.center * turn) + 0.6))


def _hole_lines(figure: Figure, survey: Survey, hole: Hole) -> None:
    """Its centre lines, and the thin lines of its thread."""
    scale, way = figure.scale, complex(*hole.way[:2])
    center = scale * hole.center
    if hole.is_axial:
        _cross(figure, center, scale * hole.bores[0].diameter / 2 + 1)
    else:
        figure.line([center - 2 * way, center + (scale * hole.depth + 2) * way], "centre")
    for bore in hole.bores:
        if thread := survey.thread(hole, bore.diameter):
            major = scale * MM * thread.diameter / 2
            along = center + scale * way * np.array([bore.start, callouts.threaded(hole, thread)])
            if hole.is_axial:
                figure.marks.append(Stroke.arc(center, major, "thin", 0.2, 1.5 * math.pi))
            else:
                figure.marks += [Stroke(along + side * major * way, "thin") for side in (1j, -1j)]


def _direction(figure: Figure, survey: Survey) -> None:
    """The angle of its lobe, or else of its unbalance, and its centre of mass."""
    center = figure.scale * MM * survey.unbalance / (survey.change.mass or 1)
    if survey.kept or abs(center) < 1:
        return
    figure.marks.append(Stroke.arc(center, 1.2, "thin"))
    for size in (1.2, -1.2):
        figure.line([center, center + size, center + 1j * size], "solid")
    zero, way = survey.zero[0], survey.lobe or center / abs(center)
    sweep = cmath.phase(way / zero)
    radius = min(max(0.62 * figure.reach(way), 6.0), figure.reach(zero) + 14)
    if zero == 1 and abs(way.real) < 0.01:
        return  # With no keyway, the part is drawn with its heavy side down.
    figure.line([0j, way * (figure.reach(way) + 2)], "centre")
    if abs(sweep) > 0.05:
        start, end = (zero, way) if sweep > 0 else (way, zero)
        figure.line([0j, zero * (radius + 1.5)], "centre")
        figure.marks.append(Stroke.arc(0j, radius, "thin", cmath.phase(start), abs(sweep)))
        figure.marks.append(Stroke.arrow(radius * end, 1j * end))
        figure.marks.append(Stroke.arrow(radius * start, -1j * start))
    lines = [f"{'Lobe' if survey.lobe else 'Unbalance'} at {callouts.bearing(survey, way)}"]
    lines += [f"({degrees(-sweep)} clockwise)"] if -3.14 < sweep < -0.05 else []
    figure.callout(radius * zero * cmath.rect(1, sweep / 2), *lines, kind="tag")


def _landmark(figure: Figure, survey: Survey) -> None:
    """A pin or a hole that the user's part has already, by which to set it up."""
    rounds = [p for p in survey.existing if p.kind == "SPHERE" or is_upright_arc(p)]
    rounds = [p for p in rounds if abs(p.center) > 0.5 and p.sweep > 3]

    def worth(patch: Patch) -> tuple[float, float]:
        return round(patch.sweep), abs(patch.center) * patch.face.Area()

    if patch := max(rounds, key=worth, default=None):
        center = figure.scale * patch.center
        _cross(figure, center, 2.5)
        place = f"at {callouts.bearing(survey, center)} from {survey.zero[1]},"
        size = f"Existing Ø{number(2 * patch.radius)}: set the part up with it"
        figure.callout(center, size, place, f"centre {callouts.point(patch.center)}")


def _trim(figure: Figure, trim: Trim) -> None:
    scale = figure.scale
    for count, spot in enumerate(trim.spots, 1):
        figure.marks.append(Stroke.arc(scale * spot, scale * trim.drill / 2, "centre"))
        _cross(figure, scale * spot, 1.0)
        figure.callout(scale * (spot + trim.drill / 2 * -spot / abs(spot)), f"T{count}", kind="tag")
    if not trim.spots:
        figure.marks.append(Stroke.arc(0j, scale * trim.radius, "centre"))
        figure.callout(cmath.rect(scale * trim.radius, -1.1), f"Trim on Ø{number(2 * trim.radius)}")
