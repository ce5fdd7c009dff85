"""Works out a rotor's response from a survey, and says how far it can be trusted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geombal.trimming.survey import Probe, Survey
from geombal_solver.errors import suggest
from geombal_solver.trim import Phasors, Response, fit_response, undetermined_planes

#: A trial that changes no reading by this share is lost in the scatter of most measurements.
_WEAK_TRIAL = 0.1
#: Runs that miss the best linear fit by this share of the readings contradict each other.
_POOR_FIT = 0.05


@dataclass(frozen=True, eq=False)
class Rotor:
    """The `response` of `probes` to the survey's planes, with phases counted as the masses are.

    `left_on` is the trial mass [kg] still in each plane after the last run.
    """

    probes: tuple[Probe, ...]
    response: Response
    left_on: Phasors
    notes: tuple[str, ...]


def identify(survey: Survey) -> Rotor:
    """The rotor that explains the survey's runs."""
    probes = tuple(dict.fromkeys(probe for run in survey.runs for probe in run.readings))
    if not probes:
        raise survey.error("there are no readings. See `geombal trim --help` for a sample.")
    if not survey.planes:
        raise survey.error("no run has a trial mass. Add a run with one for each plane.")
    sensors = dict.fromkeys(probe.sensor for probe in probes)
    for sensor in (*survey.weights, *survey.runout):
        if sensor not in sensors:
            raise survey.error(f"no run has a reading of {sensor!r}. {suggest(sensor, sensors)}")
    masses = np.array([[run.masses.get(p, 0j) for p in survey.planes] for run in survey.runs])
    if survey.trial_masses == "kept":
        _refuse_repeats(survey)
        masses = masses.cumsum(axis=0)
    readings = np.array([_row(survey, probes, r.readings, f"run {r.name!r}") for r in survey.runs])
    readings -= [survey.runout.get(probe.sensor, 0j) for probe in probes]
    known = np.zeros((len(probes), len(survey.planes)), complex)
    for index, plane in enumerate(survey.planes):
        if plane in survey.influence:
            owner = f"the influence of plane {plane}"
            known[:, index] = _row(survey, probes, survey.influence[plane], owner)
    if survey.phase == "opposite":
        readings, known = readings.conj(), known.conj()

    response = _fit(survey, masses, readings, known)
    notes = (*_misfit(survey, masses, readings, known), *_weak_trials(survey, masses, response))
    return Rotor(probes, response, masses[-1] * (survey.trial_masses == "kept"), notes)


def _refuse_repeats(survey: Survey) -> None:
    """A kept mass that is listed again would be counted twice."""
    for earlier, run in pairwise(survey.runs):
        for plane, mass in run.masses.items():
            if mass and earlier.masses.get(plane) == mass:
                raise survey.error(
                    f"run {run.name!r} lists the mass of run {earlier.name!r} in plane {plane} "
                    'again. With trial masses "kept", list only what each run adds. Where each '
                    'run lists all that was on the rotor, choose "removed".'
                )


def _row(
    survey: Survey, probes: tuple[Probe, ...], values: Mapping[Probe, complex], owner: str
) -> list[complex]:
    for probe in probes:
        if probe not in values:
            has = ", ".join(map(str, list(values)[:8])) or "none"
            raise survey.error(
                f"{owner} has no reading of {probe} (it has {has}). Every run needs the same "
                "sensors at the same speeds, spelt the same way."
            )
    return [values[probe] for probe in probes]


def _fit(survey: Survey, masses: Phasors, readings: Phasors, known: Phasors) -> Response:
    """Fits the initial readings, and the influence of the planes for which it is not `known`."""
    names = list(survey.planes)
    tried = [index for index, plane in enumerate(names) if plane not in survey.influence]
    if missing := [names[tried[index]] for index in undetermined_planes(masses[:, tried])]:
        raise survey.error(
            f"the runs do not show the effect of plane {', '.join(missing)}. They must include "
            "one with no trial mass, and one with a trial mass in each plane alone."
        )
    fitted = fit_response(masses[:, tried], readings - masses @ known.T)
    influence = known.copy()
    influence[:, tried] = fitted.influence
    for index, name in enumerate(names):
        size = np.abs(readings).max() / np.abs(masses[:, index]).max() if index in tried else 0
        if np.abs(influence[:, index]).max() <= 1e-9 * size:
            raise survey.error(
                f"a mass in plane {name} changes no reading. Repeat its run with a heavier trial "
                "mass, or leave the plane out."
            )
    return Response(fitted.initial, influence)


def _weak_trials(survey: Survey, masses: Phasors, response: Response) -> Iterator[str]:
    effects = np.abs(response.influence).max(axis=0) * np.abs(masses).max(axis=0)
    initial = np.abs(response.initial).max()
    for plane, effect in zip(survey.planes, effects, strict=True):
        if plane not in survey.influence and effect < _WEAK_TRIAL * initial:
            yield (
                f"The trial mass in plane {plane} changed the readings by only "
                f"{effect / initial:.1%} of the largest, so a small error in them is a large one "
                "in the correction. Repeat its run with a heavier mass."
            )


def _misfit(survey: Survey, masses: Phasors, readings: Phasors, known: Phasors) -> Iterator[str]:
    """Spare runs test the linear model, and with it the direction in which phases are counted."""
    tried = [plane not in survey.influence for plane in survey.planes]

    def miss(values: Phasors, influence: Phasors) -> float:
        rest = values - masses @ influence.T
        fitted = fit_response(masses[:, tried], rest).readings(masses[:, tried])
        return float(np.abs(fitted - rest).max() / (np.abs(values).max() or 1.0))

    if (share := miss(readings, known)) > _POOR_FIT:
        other = "opposite" if survey.phase == "same" else "same"
        advice = "Check the readings, the speed, and whether trial masses were removed or kept."
        if miss(readings.conj(), known.conj()) < share / 3:
            advice = f"They agree with the phase direction {other!r}, which is probably right."
        yield f"The runs contradict each other by {share:.0%} of the largest reading. {advice}"
