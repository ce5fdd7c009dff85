"""Polar plots of a trim, as SVG that needs no script, font or other file."""

import cmath
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from geombal.model.tables import table_html
from geombal.trimming.angles import angle_of
from geombal.trimming.notation import Notation

if TYPE_CHECKING:
    from geombal.trimming.result import Trim

_WIDTH, _RADIUS, _CENTER_Y, _LEGEND_Y, _LINE = 400, 140, 224, 412, 19
#: Colours that stay apart for colour-blind readers (Okabe and Ito). Each run is numbered too.
_RUNS = ("#333333", "#0072b2", "#d55e00", "#cc79a7", "#b07a00", "#3a93c9")
_ANSWER, _GRID = "#007a58", "#cfd4d9"
_STYLE = """
body { font: 15px system-ui, sans-serif; margin: 1.5em auto; max-width: 840px; padding: 0 1em }
table { border-collapse: collapse; margin: 1.5em 0 } svg { max-width: 100%; height: auto }
caption { font-weight: bold; text-align: left; white-space: nowrap; padding-bottom: .3em }
td, th { text-align: left; padding: .25em 1.2em .25em 0; border-top: 1px solid #ddd }
"""


@dataclass(frozen=True)
class _Mark:
    """A dot with its `symbol` at `place`, and a line of the legend. A line leads from `start`."""

    place: complex
    symbol: str
    legend: str
    color: str
    start: complex = 0j
    ring: bool = False


@dataclass(frozen=True)
class _Dial:
    """One plot, with 0 at the top. `holes` [rad] are numbered round its rim."""

    title: str
    subtitle: str
    marks: list[_Mark]
    scale: Literal["clock", "cw", "ccw"]
    holes: tuple[float, ...] = ()


def polar_plot(trim: "Trim") -> str:
    """A plot for each sensor at each speed, then one for each plane."""
    notation = Notation(trim.rotor.measurements)
    dials = [*_sensor_dials(trim, notation), *_plane_dials(trim, notation)]
    groups, top = [], 0
    for row in (dials[k : k + 2] for k in range(0, len(dials), 2)):
        for column, dial in enumerate(row):
            shift = f"translate({column * _WIDTH} {top})"
            groups.append(f'<g transform="{shift}">\n' + "\n".join(_draw(dial)) + "\n</g>")
        top += _LEGEND_Y + _LINE * max(len(dial.marks) for dial in row) + 10
    size = f'width="{2 * _WIDTH}" height="{top}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {2 * _WIDTH} {top}" '
        'role="img" font-family="sans-serif" font-size="12">\n'
        f'<title>Polar plots of the trim</title>\n<rect {size} fill="white"/>\n'
        + "\n".join(groups)
        + "\n</svg>\n"
    )


def report_page(trim: "Trim") -> str:
    """The tables and the plots, as one page to keep or print."""
    title = escape(f"Trim: {Path(trim.survey.source).name}")
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title><style>{_STYLE}</style>\n<h1>{title}</h1>\n"
        + "\n".join(map(table_html, trim.tables()))
        + f"\n{polar_plot(trim)}</html>\n"
    )


def _sensor_dials(trim: "Trim", notation: Notation) -> Iterator[_Dial]:
    measured, response = trim.rotor.measurements, trim.rotor.response
    fitted, mirrored = response.readings(measured.masses), measured.directions.opposite
    scale = _scale(notation.phases_by_clock, measured.directions.phases)
    for k, channel in enumerate(measured.channels):
        values = measured.readings[:, k]
        if not channel.has_phase:
            values = np.abs(values) * np.exp(1j * np.angle(fitted[:, k]))
        entries = [
            (value, str(n + 1), run.name, _RUNS[n % len(_RUNS)], measured.masses[n].any())
            for n, (run, value) in enumerate(zip(trim.survey.runs, values, strict=True))
        ]
        if trim.passed:
            entries.append((trim.residual[k], "E", "expected", _ANSWER, False))
        marks = []
        for value, symbol, name, color, is_trial in entries:
            reading = " at ".join(filter(None, notation.readings(channel, value)))
            ends = complex(value), complex(response.initial[k] if is_trial else 0)
            place, start = (end.conjugate() if mirrored else end for end in ends)
            legend = f"{_short(name)}: {reading}"
            marks.append(_Mark(place, symbol, legend, color, start, not channel.has_phase))
        told = "lines show what the trial masses did" if channel.has_phase else "phases inferred"
        subtitle = f"{channel.unit.shown or 'amplitude'}; {told}"
        yield _Dial(f"Sensor {channel.probe}", subtitle, marks, scale)


def _plane_dials(trim: "Trim", notation: Notation) -> Iterator[_Dial]:
    measured, units = trim.rotor.measurements, trim.survey.units
    scale = _scale(notation.angles_by_clock, measured.directions.angles)
    for k, plane in enumerate(measured.planes):
        entries = [
            (mass, str(n + 1), _short(run.name), _RUNS[n % len(_RUNS)])
            for n, run in enumerate(trim.survey.runs)
            if (mass := measured.masses[n, k])
        ]
        if trim.passed and (correction := trim.corrections.get(plane.name)):
            if plane.setup.drill and correction.drilled:
                entries.append((-correction.phasor, "D", "drill out", _ANSWER))
            else:
                entries.append((correction.phasor, "C", "correction, to add", _ANSWER))
        kind = "unbalance" if plane.by_unbalance else "mass"
        marks = [
            _Mark(
                complex(mass) * units.from_si(1.0, kind),
                symbol,
                f"{name}: {notation.size(abs(mass), plane)} at {notation.angle(angle_of(mass))}",
                color,
            )
            for mass, symbol, name, color in entries
        ]
        subtitle = f"{kind} in {units.label(kind)}" if trim.survey.mass_unit_known else "mass"
        if plane.radius:
            subtitle += f" at a radius of {notation.length(plane.radius)}"
        if not trim.passed:
            subtitle += "; no correction, as the runs contradict each other"
        yield _Dial(f"Plane {plane.name}", subtitle, marks, scale, plane.setup.holes)


def _scale(by_clock: bool, direction: str | None) -> Literal["clock", "cw", "ccw"]:
    return "clock" if by_clock else "ccw" if direction == "ccw" else "cw"


def _draw(dial: _Dial) -> Iterator[str]:
    largest = max((abs(end) for mark in dial.marks for end in (mark.place, mark.start)), default=0)
    step = _round_step(largest)
    rings = int(largest * 1.08 / step) + 1
    pixels = _RADIUS / (rings * step)

    def point(place: complex) -> complex:
        """From a place in pixels, whose real axis points up, to the page's x + iy."""
        across = -place.imag if dial.scale == "ccw" else place.imag
        return complex(_WIDTH / 2 + across, _CENTER_Y - place.real)

    center = point(0j)
    yield _text(_WIDTH / 2 + 22j, _short(dial.title, 44), 'font-size="15" font-weight="bold"')
    yield _text(_WIDTH / 2 + 41j, _short(dial.subtitle, 68), 'fill="#555"')
    for hour in range(12):
        way = cmath.rect(1, hour * math.tau / 12)
        label = f"{hour or 12}:00" if dial.scale == "clock" else f"{30 * hour}°"
        yield _line(center, point(way * _RADIUS), f'stroke="{_GRID}"')
        yield _text(point(way * (_RADIUS + 18) + 10j * way.imag), label, 'fill="#555"')
    for ring in range(1, rings + 1):
        yield _circle(center, ring * step * pixels, f'fill="none" stroke="{_GRID}"')
        place = point(cmath.rect(ring * step * pixels, math.radians(195)))
        yield _text(place, f"{ring * step:g}", 'font-size="10" fill="#666"')
    yield from _holes(dial.holes, (point(cmath.rect(_RADIUS, angle)) for angle in dial.holes))
    for mark in dial.marks:
        paint, end = f'stroke="{mark.color}"', mark.place * pixels
        if mark.ring:
            yield _circle(center, abs(end), f'fill="none" {paint} stroke-dasharray="3 4"')
        yield _line(point(mark.start * pixels), point(end), f'{paint} stroke-width="2"')
    for number, mark in enumerate(dial.marks):
        row = complex(50, _LEGEND_Y + _LINE * number)
        for place in (point(mark.place * pixels), row):
            yield _circle(place, 8, f'fill="{mark.color}"')
            yield _text(place, mark.symbol, 'font-size="10" font-weight="bold" fill="white"')
        yield _text(row + 16, mark.legend, anchor="start")


def _holes(angles: tuple[float, ...], places: Iterable[complex]) -> Iterator[str]:
    numbered = len(angles) <= 48
    for number, place in enumerate(places, 1):
        yield _circle(place, 7 if numbered else 2, 'fill="white" stroke="#555"')
        if numbered:
            yield _text(place, str(number), 'font-size="9"')


def _round_step(largest: float) -> float:
    """A round step that reaches `largest` in two to five rings."""
    power = 10.0 ** math.floor(math.log10((largest or 1.0) / 5))
    return next(k * power for k in (1, 2, 5, 10, 20) if 4.6 * k * power >= largest)


def _short(text: str, length: int = 26) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _text(place: complex, text: str, style: str = "", anchor: str = "middle") -> str:
    # XML has no way to write control characters.
    shown = escape(re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text))
    where = f'x="{place.real:.1f}" y="{place.imag:.1f}" dy=".35em" text-anchor="{anchor}"'
    return f"<text {where} {style}>{shown}</text>"


def _line(start: complex, end: complex, style: str) -> str:
    return f'<path d="M{start.real:.1f} {start.imag:.1f}L{end.real:.1f} {end.imag:.1f}" {style}/>'


def _circle(center: complex, radius: float, style: str) -> str:
    return f'<circle cx="{center.real:.1f}" cy="{center.imag:.1f}" r="{radius:.1f}" {style}/>'
