"""A survey as arrays: each sensor in one unit, and all angles counted one way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geombal.trimming.amplitudes import AmplitudeUnit
from geombal.trimming.angles import REVERSE, Direction, common_direction
from geombal.trimming.planes import CorrectionPlane, masses_on_rotor
from geombal.trimming.speeds import NOTABLE_DRIFT, drift, match, reference_probes
from geombal.trimming.survey import Probe, Reading, Survey
from geombal_solver.arrays import Array, Complexes
from geombal_solver.errors import InputError, suggest

_ANGLES: dict[str | None, Direction] = {"against-rotation": "lag", "with-rotation": "lead"}


@dataclass(frozen=True)
class Channel:
    """A `probe`'s readings are in `unit`; times `scale`, they compare with the first channel's.

    It is not `comparable` if its unit does not convert, and the scale only evens out their sizes.
    """

    probe: Probe
    unit: AmplitudeUnit
    has_phase: bool
    scale: float = 1.0
    comparable: bool = True


@dataclass(frozen=True)
class Directions:
    """The ways in which `phases` and the masses' `angles` are said to grow, and if `opposite`."""

    phases: Direction | None
    angles: Direction | None
    opposite: bool


@dataclass(frozen=True, eq=False)
class Measurements:
    """The `masses` [kg] on the rotor (runs, planes), and the `readings` (runs, channels).

    Phases count as the masses' angles do. `known` is the influence that was given, and otherwise
    0, shape (channels, planes). `survey` holds only the runs that were measured.
    """

    survey: Survey
    planes: tuple[CorrectionPlane, ...]
    channels: tuple[Channel, ...]
    directions: Directions
    masses: Complexes
    readings: Complexes
    known: Complexes
    notes: tuple[str, ...]

    @property
    def tried(self) -> list[int]:
        """The planes whose influence the runs must show."""
        return [k for k, plane in enumerate(self.planes) if plane.setup.influence is None]

    @property
    def weights(self) -> Array:
        """What each channel's readings count for, shape (channels,)."""
        weights = self.survey.weights
        return np.array([c.scale * weights.get(c.probe.sensor, 1.0) for c in self.channels])


def measurements_of(survey: Survey) -> Measurements:
    """The survey's numbers, once they are known to belong together."""
    survey, notes = _measured_runs(survey)
    probes = reference_probes(run.readings for run in survey.runs)
    sensors = dict.fromkeys(probe.sensor for probe in probes)
    for sensor in (*survey.weights, *survey.runout):
        if sensor not in sensors:
            raise InputError(f"no run has a reading of {sensor!r}. {suggest(sensor, sensors)}")
    planes = tuple(CorrectionPlane.of(survey, name) for name in survey.planes)
    angles = common_direction((trial.angle for trial in survey.trials), "masses' angles")
    masses = masses_on_rotor(survey, planes, angles)

    # A row for each run, then for each plane's known influence, and last the runout.
    keys = [match(probes, run.readings, f"run {run.name!r}") for run in survey.runs]
    rows = [[run.readings[key] for key in own] for run, own in zip(survey.runs, keys, strict=True)]
    notes += _speed_notes(survey, probes, keys)
    nothing = Reading(0.0, AmplitudeUnit(), None)
    for plane in planes:
        given = plane.setup.influence
        owner = f"the influence of plane {plane.name}"
        found = None if given is None else [given[key] for key in match(probes, given, owner)]
        rows.append(found or [nothing] * len(probes))
    rows.append([survey.runout.get(probe.sensor, nothing) for probe in probes])
    columns = list(zip(*rows, strict=True))

    units = list(dict.fromkeys(r.unit for row in rows for r in row if r.unit.label))
    channels = []
    for probe, column in zip(probes, columns, strict=True):
        unit = _unit(probe, column, units, notes)
        channels.append(Channel(probe, unit, _has_phase(survey, probe, column, masses, notes)))
    phased = (r for c, column in zip(channels, columns, strict=True) if c.has_phase for r in column)
    phases = common_direction((r.phase for r in phased if r.phase), "phases")
    values = np.array(
        [[_phasor(r, c, phases) for r, c in zip(row, channels, strict=True)] for row in rows],
        complex,
    )
    directions = Directions(None, _ANGLES.get(survey.angles, angles), opposite=False)
    if any(channel.has_phase for channel in channels):
        directions = _directions(survey, phases, directions.angles, notes)
    values = values.conj() if directions.opposite else values
    readings = values[: len(masses)] - values[-1]
    known = values[len(masses) : -1].T * [plane.influence_scale for plane in planes]
    scaled = _scaled(channels, readings, notes, overdetermined=len(channels) > len(planes))
    return Measurements(survey, planes, scaled, directions, masses, readings, known, (*notes,))


def _measured_runs(survey: Survey) -> tuple[Survey, list[str]]:
    """A sheet may list runs at its end that are still to be made."""
    runs = list(survey.runs)
    while runs and not runs[-1].readings:
        runs.pop()
    if not runs:
        raise InputError("there are no readings. See `geombal trim --help` for a sample.")
    waiting = survey.runs[len(runs) :]
    tried = {trial.plane for run in runs for trial in run.trials}
    if untried := {trial.plane for run in waiting for trial in run.trials} - tried:
        raise InputError(
            f"run {waiting[0].name!r} has no reading yet, and plane {min(untried)} has no other "
            "trial. Make that run, or take out the plane's rows to correct without it."
        )
    if not survey.planes:
        raise InputError("no run has a trial mass. Add a run with one for each plane.")
    notes = [f"Run {run.name!r} has no readings, so it was left out." for run in waiting]
    return replace(survey, runs=tuple(runs)), notes


def _speed_notes(
    survey: Survey, probes: tuple[Probe, ...], keys: list[list[Probe]]
) -> Iterator[str]:
    for run, own in zip(survey.runs, keys, strict=True):
        share, first, other = max((drift(*p) or 0.0, *p) for p in zip(probes, own, strict=True))
        if share > NOTABLE_DRIFT:
            yield (
                f"Run {run.name!r} was at {other.speed}, which counts as {first.speed}. That alone "
                f"changes the force of an unbalance by {2 * share:.0%}, and near a resonance the "
                "readings by more. Hold the speed closer if you can."
            )


def _unit(
    probe: Probe, column: Sequence[Reading], units: list[AmplitudeUnit], notes: list[str]
) -> AmplitudeUnit:
    """The probe's first unit, to which its others must convert. `units` are those of the file."""
    own = list(dict.fromkeys(reading.unit for reading in column if reading.unit.label))
    for unit in own:
        if unit.in_units_of(own[0]) is None:
            way_out = "Give all its readings in one unit."
            if unit.measures == own[0].measures:
                way_out = "Say for both whether they are peak, RMS or p-p."
            elif not isinstance(unit.measures, str) and not isinstance(own[0].measures, str):
                way_out = (
                    "Those are two quantities, with different phases. Measure one in all runs."
                )
            raise InputError(f"{probe} is read in {own[0].label} and in {unit.label}. {way_out}")
    choices = own or units
    alike = all(unit.in_units_of(choices[0]) == 1 for unit in choices)
    if own and any(reading.amplitude and not reading.unit.label for reading in column):
        if not alike:
            raise InputError(f"only some amplitudes of {probe} have a unit. Give each its own.")
        notes.append(f"Amplitudes of {probe} with no unit were taken to be in {own[0].label}.")
    return choices[0] if own or (units and alike) else AmplitudeUnit()


def _has_phase(
    survey: Survey, probe: Probe, column: Sequence[Reading], masses: Complexes, notes: list[str]
) -> bool:
    runs = zip(survey.runs, column, strict=False)
    phases = {run.name: reading.phase for run, reading in runs if reading.amplitude}
    given = [reading for reading in column[len(masses) :] if reading.amplitude]
    if any(reading.phase is None for reading in given):
        raise InputError(f"the runout or the known influence of {probe} has no phase. Add it.")
    missing = [name for name, phase in phases.items() if phase is None]
    if survey.phase == "none" or (phases and len(missing) == len(phases)):
        if given:
            raise InputError(
                f"a runout or a known influence needs the phases of {probe}. Add them."
            )
        return False
    if missing:
        raise InputError(
            f"run {missing[0]!r} has no phase for {probe}, but other runs have. Add it, or use "
            "the amplitudes alone with --phase none."
        )
    if given or len(phases) < 2 or len({phase.value for phase in phases.values() if phase}) > 1:
        return True
    # Only masses along one line can leave the phase as it was.
    if all(np.linalg.matrix_rank([w.real, w.imag], 1e-6 * np.abs(w).max()) < 2 for w in masses.T):
        notes.append(
            f"The phase of {probe} is the same in every run. If it was not measured, these "
            "corrections are wrong: leave the phases empty, and make three runs with the trial "
            "mass at three angles."
        )
        return True
    notes.append(
        f"The phase of {probe} is the same wherever the trial mass is, so it cannot have been "
        "measured. Only the amplitudes were used."
    )
    return False


def _phasor(reading: Reading, channel: Channel, direction: Direction | None) -> complex:
    size = reading.amplitude * (reading.unit.in_units_of(channel.unit) or 1.0)
    return reading.phase.phasor(size, direction) if reading.phase and channel.has_phase else size


def _directions(
    survey: Survey, phases: Direction | None, angles: Direction | None, notes: list[str]
) -> Directions:
    if survey.phase == "lag" or survey.phase == "lead":
        phases = survey.phase
    if survey.phase in ("same", "opposite"):
        return Directions(phases, angles, survey.phase == "opposite")
    if phases and angles in (phases, REVERSE[phases]):
        return Directions(phases, angles, angles != phases)
    if phases == "lag" or phases == "lead":
        taken, other = ("against", "with") if phases == "lag" else ("with", "against")
        notes.append(
            f"The phases are {phases}s, so the masses' angles were taken to count {taken} the "
            f"rotation. If they count {other} it, these corrections are wrong: give "
            f"--angles {other}-rotation."
        )
    elif angles == "lag" or angles == "lead":
        notes.append(
            f"The phases were taken to be {angles}s, which grow as the masses' angles do. If they "
            f"are {REVERSE[angles]}s, these corrections are wrong: give --phase {REVERSE[angles]}."
        )
    return Directions(phases, angles, False)


def _scaled(
    channels: list[Channel], readings: Complexes, notes: list[str], overdetermined: bool
) -> tuple[Channel, ...]:
    """Units that convert to each other make a family, and each family gets the same size."""
    units = [channel.unit for channel in channels]
    heads = [next(head for head in units if unit.in_units_of(head)) for unit in units]
    scales = np.array([unit.in_units_of(head) for unit, head in zip(units, heads, strict=True)])
    sizes = scales * np.abs(readings).max(axis=0)
    largest = {head: sizes[[h == head for h in heads]].max() or 1.0 for head in heads}
    if len(largest) > 1 and overdetermined:
        names = " and ".join(head.label or "no unit" for head in largest)
        notes.append(
            f"Readings in {names} do not convert, so each counts as a share of the largest "
            "reading of its kind."
        )
    return tuple(
        replace(c, scale=float(s * largest[heads[0]] / largest[h]), comparable=h == heads[0])
        for c, s, h in zip(channels, scales, heads, strict=True)
    )
