"""A trim as tables."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from geombal.model.tables import Table, sentences
from geombal.model.units import format_number
from geombal.trimming.angles import angle_of
from geombal.trimming.correction import Placement
from geombal.trimming.notation import Notation
from geombal.trimming.record import Overall
from geombal.trimming.rotor import Rotor

if TYPE_CHECKING:
    from geombal.trimming.result import Trim

_COUNTED = {
    "lag": "against the rotation",
    "lead": "with the rotation",
    "cw": "clockwise",
    "ccw": "anticlockwise",
    None: "as the trial masses' were",
}


def trim_tables(trim: "Trim") -> list[Table]:
    """Runs that contradict each other are shown beside their best fit, with no correction."""
    notation, corrections = Notation(trim.rotor.measurements), trim.corrections.values()
    closing = [_settings(trim.rotor), *sentences("Notes", trim.notes)]
    if not trim.passed:
        return [_runs(trim.rotor, notation), *closing]
    tables = list(_placements("Take the trial masses off, and", corrections, notation))
    if any(correction.with_trial_masses for correction in corrections):
        further = [correction.with_trial_masses or correction for correction in corrections]
        which = "them" if trim.survey.trial_masses == "kept" else "the last run's masses"
        tables += _placements(f"Or leave {which} on, and", further, notation)
    return [*tables, _vibration(trim, notation), *closing]


def _placements(start: str, placements: Iterable[Placement], notation: Notation) -> Iterator[Table]:
    added: list[list[str]] = []
    split: list[list[str]] = []
    drilled: list[list[str]] = []
    for placed in placements:
        if placed.drilled:
            drilled += _drill_rows(placed, notation)
        else:
            added.append(_added_row(placed, notation))
            split += [] if placed.plane.setup.drill else _split_rows(placed, notation)
    if added:
        header = ["Plane", "Mass", "Angle", "Radius", "Unbalance", "Or remove at"]
        yield _filled(f"{start} add", header, added)
    if split:
        yield _filled("The same, split between holes", ["Plane", "Hole", "Add", "Angle"], split)
    if drilled:
        header = ["Plane", "Angle", "Diameter", "Depth to the point", "Radius", "Into"]
        yield _filled(f"{'And' if added else start} drill, with a 118° point", header, drilled)


def _added_row(placed: Placement, notation: Notation) -> list[str]:
    return [
        placed.plane.name,
        "" if placed.mass is None else notation.size(placed.mass, placed.plane),
        notation.angle(placed.angle) if placed.phasor else "",
        notation.length(placed.plane.radius),
        notation.unbalance(placed.unbalance),
        notation.angle(angle_of(-placed.phasor)) if placed.phasor else "",
    ]


def _split_rows(placed: Placement, notation: Notation) -> Iterator[list[str]]:
    if placed.shares is None:
        yield [placed.plane.name, "not possible with these holes", "", ""]
    for share in placed.shares or ():
        size = notation.size(share.size, placed.plane)
        yield [placed.plane.name, str(share.number), size, notation.angle(share.angle)]


def _drill_rows(placed: Placement, notation: Notation) -> Iterator[list[str]]:
    plane, setup = placed.plane, placed.plane.setup
    into = f"the {setup.drill_from}, of {setup.material.name if setup.material else ''}"
    for hole in placed.drilled or ():
        lengths = map(notation.length, (setup.drill, hole.depth, plane.radius))
        yield [plane.name, notation.angle(hole.angle), *lengths, into]


def _vibration(trim: "Trim", notation: Notation) -> Table:
    measured, stages = trim.rotor.measurements, (trim.rotor.response.initial, trim.residual)
    units = {channel.unit.shown for channel in measured.channels}
    shared = units.pop() if len(units) == 1 else ""
    rows = [
        [str(c.probe), *notation.readings(c, *values), "" if shared else c.unit.shown]
        for c, *values in zip(measured.channels, *stages, strict=True)
    ]
    if len(rows) > 1 and all(channel.comparable for channel in measured.channels):
        figures = (Overall.of(readings, measured) for readings in stages)
        for label, before, after in zip(("RMS", "Largest"), *figures, strict=True):
            rows.append([label, format_number(before), "", format_number(after), "", rows[0][-1]])
    header = ["Sensor", "Before", "Phase", "Expected", "Phase", "Unit"]
    return _filled(f"Vibration ({shared})" if shared else "Vibration", header, rows)


def _runs(rotor: Rotor, notation: Notation) -> Table:
    measured, rows = rotor.measurements, []
    fitted = rotor.response.readings(measured.masses)
    for run, *both in zip(measured.survey.runs, measured.readings, fitted, strict=True):
        for channel, *values in zip(measured.channels, *both, strict=True):
            texts = notation.readings(channel, *values)
            rows.append([run.name, str(channel.probe), *texts, channel.unit.shown])
    header = ["Run", "Sensor", "Measured", "Phase", "Best fit", "Phase", "Unit"]
    return _filled("No correction: the runs contradict each other", header, rows)


def _settings(rotor: Rotor) -> Table:
    survey, directions = rotor.measurements.survey, rotor.measurements.directions
    phases = "against" if directions.opposite else "the same way as"
    phases = f"counted {phases} the masses' angles"
    if not any(channel.has_phase for channel in rotor.measurements.channels):
        phases = "not measured: the four-run method"
    elif directions.phases:
        phases = f"{directions.phases}, {phases}"
    agreement = f"the runs fit within {rotor.misses.max():.1%} of the largest reading"
    rows = [
        ["Method", survey.method],
        ["Trial masses", f"{survey.trial_masses} after each run"],
        ["Angles", f"counted {_COUNTED[directions.angles]}"],
        ["Phases", phases],
        ["Check", agreement if rotor.spare else "none, as there is no spare run"],
    ]
    return Table("Settings", [], rows)


def _filled(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """The table without its empty columns."""
    kept = [k for k in range(len(header)) if any(row[k] for row in rows)]
    return Table(title, [header[k] for k in kept], [[row[k] for k in kept] for row in rows])
