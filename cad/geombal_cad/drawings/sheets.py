"""Lays a part's views, notes, tables and title block out on sheets."""

import hashlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from geombal_cad.drawings import callouts
from geombal_cad.drawings.brief import Brief
from geombal_cad.drawings.cuts import Views
from geombal_cad.drawings.face_view import MOST_EDGES, face_view, listings
from geombal_cad.drawings.marks import Label, Mark, Sheet, Stroke, bounds, degrees, number
from geombal_cad.drawings.side_views import seat_view, section_view
from geombal_cad.drawings.survey import Survey
from geombal_cad.drawings.tables import COLUMN, Listing, Row, flowed, rows_of, title_block
from geombal_cad.standards.fits import deviations
from geombal_cad.standards.tolerances import GENERAL
from geombal_cad.units import MM

#: A3, and the larger papers for a part whose labels need them [mm].
_PAPERS = 420 + 297j, 594 + 420j, 841 + 594j, 1189 + 841j
#: The border's first corner, its margin at the other, and the space between columns [mm].
_LOW, _MARGIN, _GAP = 20 + 10j, 10 + 10j, 4.0
#: The heights that the notes and tables may take below the views [mm].
_BANDS = range(60, 106, 3)
#: Those of ISO 5455, with 4:1 and 1:2.5 in their widest gaps.
_SCALES = (20, 10, 5, 4, *(step / 10**power for power in range(6) for step in (2, 1, 0.5, 0.4)))
#: The least that a face view and a section need beside the part itself [mm].
_LEAST_MARGINS = np.array([80, 28])
#: So many scales are tried on one paper.
_TRIES = 3


def draw(survey: Survey, brief: Brief) -> list[Sheet]:
    """The sheets of a part's drawing. Tables that the first has no room for go on further ones."""
    rows = [row for listing in _listings(survey, brief) for row in rows_of(listing)]
    block = _title(survey, brief, 1, "").height + _GAP
    bands = [band for band in _BANDS if band >= block] or [math.ceil(block)]
    enough = (band for band in bands if not flowed(rows, [band, band, band - block])[1])
    band = next(enough, bands[len(bands) // 2])
    paper, scale, views = _fitted(survey, brief, band)
    columns, left = flowed(rows, [band, band, band - block])
    pages, high = [(columns, float(band))], paper - _MARGIN
    while left:
        full = (high - _LOW).imag - 14
        columns, left = flowed(left, [full, full, full - block])
        pages.append((columns, full))
    sheets = []
    for page, (columns, height) in enumerate(pages, 1):
        title = _title(survey, brief, scale, f"{page} of {len(pages)}")
        marks = [Stroke.rectangle(_LOW, high, "border"), *(views if page == 1 else ())]
        corner = complex(high.real - COLUMN, _LOW.imag + title.height)
        marks += [mark.placed(corner) for mark in title.marks]
        for index, column in enumerate(columns):
            top = _LOW + complex(2 + index * (COLUMN + _GAP), height + 2)
            marks += [mark.placed(top) for mark in column.marks]
        if brief.warning:
            marks.append(Label(brief.warning, complex(_LOW.real + 4, high.imag - 7), 6.0, True))
        sheets.append(Sheet(marks, paper, scale))
    return sheets


def _fitted(survey: Survey, brief: Brief, band: float) -> tuple[complex, float, list[Mark]]:
    """The smallest paper and the largest scale at which the views fit above a band, and those."""
    views, low = Views.of(survey), _LOW + 1j * band + _GAP * (1 + 1.5j)
    face, side = (
        np.ptp(bounds(v.strokes).reshape(2, 2), axis=0) for v in (views.face, views.cuts[0].view)
    )
    least = np.array([face[0] + side[0], max(face[1], side[1])])
    for paper in _PAPERS:
        high = paper - _MARGIN - _GAP - 1j * (9 if brief.warning else 3)
        room = np.array([(high - low).real, (high - low).imag])
        scales = [one for one in _SCALES if (one * least + _LEAST_MARGINS <= room).all()]
        for scale in scales[:_TRIES] or _SCALES[-1:]:
            for marks in _arrangements(survey, views, brief, scale):
                x0, y0, x1, y1 = bounds(marks)
                shift = (low + high - complex(x0 + x1, y0 + y1)) / 2
                if x1 - x0 <= room[0] and y1 - y0 <= room[1]:
                    return paper, scale, [mark.placed(shift) for mark in marks]
    return paper, scale, [mark.placed(shift) for mark in marks]


def _arrangements(survey: Survey, views: Views, brief: Brief, scale: float) -> Iterator[list[Mark]]:
    """The views in first-angle projection, with further sections in a row or in a column."""
    face = [face_view(survey, views, brief, scale)]
    first, *more = (section_view(survey, views, cut, scale) for cut in views.cuts)
    seats = [seat_view(survey, view, row, scale) for view, row in views.seats]
    order = 1 if views.cuts[0].look.real >= 0 else -1
    options = [[[first, *seats], *([one] for one in more)], [[first, *seats, *more]]]
    for columns in [*options, [[one] for one in (first, *seats, *more)]]:
        stacks = [_side_by_side(column, -1j) for column in (face, *columns)]
        yield _side_by_side([*stacks[:2][::order], *stacks[2:]], 1)


def _side_by_side(figures: Sequence[list[Mark]], way: complex) -> list[Mark]:
    """Each figure beyond the last, rightwards (1) or downwards (-1j), with their axes in line."""
    marks, reached = list[Mark](), 0.0
    for figure in figures:
        x0, y0, x1, y1 = bounds(figure)
        start, end = (x0, x1) if way == 1 else (-y1, -y0)
        shift = reached - start if marks else 0.0
        marks += [mark.placed(way * shift) for mark in figure]
        reached = end + shift + 2.5 * _GAP
    return marks


def _listings(survey: Survey, brief: Brief) -> Iterator[Listing]:
    yield Listing("Notes", (), [[note] for note in (*_notes(survey), *brief.notes)])
    if survey.gear:
        yield survey.gear.listing()
    yield from listings(survey)
    limits = {
        (
            f"{what} {number(size, 3)} {fit}",
            *(f"{size + MM * end:.4f}".removesuffix("0") for end in found),
        )
        for what, size, fit in callouts.fits_of(survey)
        if (found := deviations(size / MM, fit))
    }
    yield Listing("Limits, ISO 286", ["Fit", "Least", "Greatest"], sorted(limits))
    yield from brief.listings


def _notes(survey: Survey) -> Iterator[str]:
    features = survey.features
    if survey.kept:
        yield "This is your own part. Only the faces in bold change; leave the rest as it is."
    datum = "that the cross marks"
    if survey.datum:
        datum = f"of the {'bore ' * survey.datum.hollow}Ø{number(2 * survey.datum.radius)}"
    yield (
        f"Datum A is the axis {datum}. X and Y are from A, and depths are behind the datum face B. "
        f"Angles are anticlockwise in the face view, from {survey.zero[1]}."
    )
    yield (
        f"General tolerances {GENERAL}. Faces with a fit Ra 1.6, others Ra 6.3. Deburr, and break "
        "sharp edges by 0.2 at most."
    )
    if any(callouts.hole_fit(survey, h, b.diameter) for h in features.holes for b in h.bores):
        within = number(MM * callouts.FITTED_PLACE)
        yield f"Ream the holes that have a fit, within ±{within} of their places."
    if features.keyways:
        within = degrees(callouts.KEYSEAT_ANGLE)
        yield f"Keyways and keyseats to DIN 6885-1, central on A, at their angles ± {within}."
    if (features.others and survey.part.role != "cam") or len(features.walls) > MOST_EDGES:
        yield "Faces with no size here follow the part's STEP file, within the general tolerance."


def _title(survey: Survey, brief: Brief, scale: float, sheet: str) -> Row:
    part = survey.part
    box = survey.shape.copy().BoundingBox()
    size = " × ".join(number(length, 1) for length in (box.xlen, box.ylen, box.zlen))
    mass = part.inertia.mass
    # The revision follows the solid, so that an old print cannot pass for a new one.
    figures = " ".join(f"{x:.6g}" for x in part.inertia.vector.round(12) + 0.0)
    revision = hashlib.sha256(figures.encode()).hexdigest()[:6].upper()
    return title_block(
        [
            [("Part", part.name, 1)],
            [("Machine", brief.machine, 0.6), ("Body", part.body, 0.4)],
            [
                ("Material", part.material.name, 0.4),
                ("Density assumed", f"{part.material.density:.5g} kg/m³", 0.3),
                ("Mass", f"{mass:.4g} kg" if mass >= 1 else f"{1000 * mass:.4g} g", 0.3),
            ],
            [
                ("General tolerance", GENERAL, 0.25),
                ("Overall size", size, 0.35),
                ("Projection", "First angle", 0.4),
            ],
            [
                ("Drawing number", brief.number, 0.2),
                ("Revision", revision, 0.16),
                ("Sheet", sheet, 0.13),
                ("Scale", f"{scale:g}:1" if scale >= 1 else f"1:{1 / scale:g}", 0.13),
                ("Units", "mm", 0.1),
                ("Drawn by", brief.made_by, 0.28),
            ],
        ]
    )
