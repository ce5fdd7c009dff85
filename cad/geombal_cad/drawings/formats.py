"""Writes sheets as PDF, DXF and SVG. In each of them, text stays text."""

import cmath
import math
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import ezdxf
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from geombal_cad.drawings.lettering import runs
from geombal_cad.drawings.marks import CAPITAL, PENS, Label, Measure, Sheet, Stroke, plain
from geombal_cad.plane import xy

_GREY = 0.4
#: Hebrew and Arabic words, which are drawn from the right.
_RIGHT_TO_LEFT = re.compile(r"[\u0590-\u08ff]+(?: +[\u0590-\u08ff]+)*")
#: Characters that ReportLab cannot map back to text.
_ASTRAL = re.compile("[\U00010000-\U0010ffff]")
#: The line widths that DXF knows, in hundredths of a millimetre, are those of `PENS`.
_HUNDREDTHS = 100


def write_pdf(sheets: Sequence[Sheet], title: str, path: Path) -> None:
    """A page for each sheet."""
    canvas = Canvas(str(path), pagesize=xy(sheets[0].size * mm), invariant=1)
    canvas.setTitle(title)
    canvas.setAuthor("geombal")
    for sheet in sheets:
        canvas.scale(mm, mm)
        canvas.setLineJoin(1)
        for style, strokes in _by_style(sheet).items():
            thickness, dashes = PENS[strokes[0].style]
            canvas.setLineWidth(thickness)
            canvas.setDash(list(dashes))
            canvas.setStrokeGray(_GREY if style == "existing" else 0)
            canvas.addLiteral(_path(strokes, "{:.2f} {:.2f} m", "{:.2f} {:.2f} l"))
            canvas.addLiteral("b" if style == "solid" else "S")
        for label in sheet.labels:
            _letter(canvas, label)
        canvas.showPage()
    canvas.save()


def _letter(canvas: Canvas, label: Label) -> None:
    text, way = canvas.beginText(), 1j if label.turned else 1
    text.setTextTransform(way.real, way.imag, -way.imag, way.real, label.at.real, label.at.imag)
    shown, astral = _ASTRAL.subn("\ufffd", _RIGHT_TO_LEFT.sub(lambda m: m[0][::-1], label.text))
    for font, run in runs(shown, label.bold):
        text.setFont(font, label.size)
        text.textOut(run)
    if astral:
        canvas.addLiteral(f"/Span <</ActualText <feff{label.text.encode('utf-16-be').hex()}>>> BDC")
    canvas.drawText(text)
    if astral:
        canvas.addLiteral("EMC")


def as_svg(sheet: Sheet) -> str:
    """An element for a web page, with all of its text escaped."""
    paths = []
    for style, strokes in _by_style(sheet).items():
        thickness, dashes = PENS[strokes[0].style]
        paths.append(
            f'<path d="{_path(strokes, "M{:.2f} {:.2f}", "{:.2f} {:.2f}")}" '
            f'fill="{"black" if style == "solid" else "none"}" stroke-width="{thickness}" '
            f'stroke="{"grey" if style == "existing" else "black"}" '
            f'stroke-dasharray="{" ".join(map(str, dashes)) or "none"}"/>'
        )
    texts = [
        f'<text transform="translate({label.at.real:.2f} {-label.at.imag:.2f}) '
        f'rotate({-90 * label.turned})" font-size="{label.size:.2f}" '
        f'font-weight="{"bold" if label.bold else "normal"}" textLength="{label.width:.2f}" '
        f'lengthAdjust="spacingAndGlyphs">{escape(label.text)}</text>'
        for label in sheet.labels
    ]
    wide, high = xy(sheet.size)
    return (
        f'<svg viewBox="0 {-high} {wide} {high}" font-family="Verdana, '
        f'sans-serif"><g transform="scale(1 -1)">{"".join(paths)}</g>{"".join(texts)}</svg>'
    )


def _by_style(sheet: Sheet) -> dict[str, list[Stroke]]:
    strokes = [mark for mark in plain(sheet.marks) if isinstance(mark, Stroke)]
    each = {str(style): [one for one in strokes if one.style == style] for style in PENS}
    return {style: own for style, own in each.items() if own}


def _path(strokes: Sequence[Stroke], move: str, line: str) -> str:
    return " ".join(
        (line if index else move).format(point.real, point.imag)
        for stroke in strokes
        for index, point in enumerate(stroke.points.tolist())
    )


def write_sheets_dxf(sheets: Sequence[Sheet], path: Path) -> None:
    """The sheets side by side, sized so that their views measure true in millimetres."""
    drawing = ezdxf.new("R2010", units=ezdxf.units.MM)  # type: ignore[attr-defined]
    size = 1 / sheets[0].scale
    drawing.styles.get("Standard").dxf.font = "arial.ttf"
    drawing.layers.add("TEXT")
    for style, (thickness, dashes) in PENS.items():
        layer = drawing.layers.add(style.upper(), lineweight=round(_HUNDREDTHS * thickness))
        if dashes:
            pattern = [size * dash * (-1) ** index for index, dash in enumerate(dashes)]
            drawing.linetypes.add(style.upper(), [size * sum(dashes), *pattern])
            layer.dxf.linetype = style.upper()
    for page, sheet in enumerate(sheets):
        for mark in (mark.placed(page * sheet.size.real) for mark in sheet.marks):
            add = _add_dimension if isinstance(mark, Measure) else _add
            add(drawing.modelspace(), mark, size)  # type: ignore[arg-type]
    drawing.set_modelspace_vport(size * sheets[0].size.imag, xy(size * sheets[0].size / 2))
    drawing.saveas(path)


def _add_dimension(space: Any, measure: Measure, size: float) -> None:
    """A true dimension, which shows the same lines and text as the other formats."""
    block, label = space.doc.blocks.new_anonymous_block("D"), measure.label
    for mark in plain([measure]):
        _add(block, mark, size)
    places = {
        "defpoint": measure.foot,
        "defpoint2": measure.ends[0],
        "defpoint3": measure.ends[1],
        "text_midpoint": complex(label.points.mean()),
    }
    attributes = {name: xy(size * place) for name, place in places.items()}
    # 32 says that the block is this dimension's alone, and 128 that its text was placed.
    more = {"dimtype": 32 + 128, "angle": 90 * label.turned, "text": label.text, "layer": "THIN"}
    space.new_entity("DIMENSION", {**attributes, **more, "geometry": block.name})


def _add(space: Any, mark: Stroke | Label, size: float) -> None:
    if isinstance(mark, Label):
        # These would start DXF's own codes.
        text = mark.text.replace("^", "^ ").replace("%%", "%%%%%%").replace("\\U+", "\\U+005CU+")
        place = {"insert": xy(size * mark.at), "rotation": 90 * mark.turned, "layer": "TEXT"}
        space.add_text(text, height=size * CAPITAL * mark.size, dxfattribs=place)
        return
    mark, layer = mark.placed(0, size), {"layer": mark.style.upper()}
    first, last = mark.points[[0, -1]].tolist()
    if mark.center is not None:
        circle = xy(mark.center), abs(first - mark.center)
        ends = [math.degrees(cmath.phase(end - mark.center)) % 360 for end in (first, last)]
        if abs(last - first) < 1e-6:
            space.add_circle(*circle, dxfattribs=layer)
        else:
            space.add_arc(*circle, *ends, dxfattribs=layer)
    elif mark.style == "solid":
        space.add_solid(list(map(xy, mark.points.tolist())), dxfattribs=layer)
    elif len(mark.points) == 2:
        space.add_line(xy(first), xy(last), dxfattribs=layer)
    else:
        space.add_lwpolyline(map(xy, mark.points.tolist()), dxfattribs=layer)
