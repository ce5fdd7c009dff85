"""The corrections for a survey, as a result."""

import cmath
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from geombal.trimming.rotor import Rotor, identify
from geombal.trimming.survey import Survey
from geombal_solver.arrays import Array
from geombal_solver.errors import suggest
from geombal_solver.trim import Phasors, Plane, Response, significance, solve_corrections, split

#: Darlow's (1982) threshold for a plane that adds nothing of its own.
_DEPENDENT = 0.2


@dataclass(frozen=True, eq=False)
class Trim:
    """Correction masses for a prototype.

    `masses` holds each plane's correction as mass [kg] × exp(i·angle), for the rotor with no
    trial masses on it.
    """

    survey: Survey
    rotor: Rotor
    masses: dict[str, complex]
    significance: dict[str, float]

    @property
    def residual(self) -> Phasors:
        """The readings to expect with the corrections on, in the order of `rotor.probes`."""
        masses = np.array([self.masses.get(plane, 0j) for plane in self.survey.planes])
        residual = self.rotor.response.readings(masses)
        rounding = 1e-12 * np.abs(self.rotor.response.initial).max()
        return np.where(np.abs(residual) > rounding, residual, 0)

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before fitting the masses."""
        return (*self.survey.notes, *self.rotor.notes, *self._warnings())

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON: kg and rad, with amplitudes in the unit that they were read in."""
        survey, response, residual = self.survey, self.rotor.response, self.residual
        readings = [
            {
                "sensor": probe.sensor,
                "speed": probe.speed or None,
                "before": self._reading(response.initial[index]),
                "after": self._reading(residual[index]),
                "influence": {
                    plane: self._reading(value)
                    for plane, value in zip(survey.planes, response.influence[index], strict=True)
                },
            }
            for index, probe in enumerate(self.rotor.probes)
        ]
        return {
            "format": 1,
            "method": survey.method,
            "trial_masses": survey.trial_masses,
            "phase": survey.phase,
            "amplitude_unit": survey.amplitude_unit or None,
            "corrections": [self._correction(plane) for plane in self.masses],
            "readings": readings,
            "before": _figure(response.initial),
            "after": _figure(residual),
            "notes": list(self.notes),
        }

    def _correction(self, name: str) -> dict[str, Any]:
        plane, mass = self.survey.planes[name], self.masses[name]
        entry = {"plane": name, **_placed(mass, plane), "significance": self.significance[name]}
        entry["at_limit"] = self._at_limit(name)
        if left_on := self.rotor.left_on[list(self.survey.planes).index(name)]:
            entry["with_trial_masses"] = _placed(mass - left_on, plane)
        return entry

    def _reading(self, value: complex) -> dict[str, float]:
        value = value.conjugate() if self.survey.phase == "opposite" else value
        return {"amplitude": float(abs(value)), "phase": _angle(value)}

    def _at_limit(self, name: str) -> bool:
        plane, mass = self.survey.planes[name], self.masses[name]
        shares = split(mass, plane.holes) if plane.holes else None
        total = sum(shares.values()) if shares else abs(mass)
        return plane.max_mass is not None and total >= plane.max_mass * (1 - 1e-5)

    def _warnings(self) -> Iterator[str]:
        planes, readings = len(self.masses), len(self.rotor.probes)
        if planes > readings:
            yield (
                f"There are more planes ({planes}) than readings ({readings}), so other "
                "corrections would do as well at these sensors. Add sensors or speeds."
            )
        for name, share in self.significance.items():
            if share <= _DEPENDENT:
                yield (
                    f"Plane {name} depends on the others: only {share:.0%} of its effect is its "
                    "own, so the corrections may be large and work against each other. "
                    f"Try again with --without {name}."
                )
            if self._at_limit(name):
                yield f"Plane {name} is at its mass limit; more mass would leave less vibration."
        for name, mass in zip(self.survey.planes, self.rotor.left_on, strict=True):
            if mass and name not in self.masses:
                yield f"Plane {name} was left out, so take its trial mass off in either case."
        if not self.survey.mass_unit_known:
            yield (
                "The masses have no unit. Corrections are in the unit of the trial masses, "
                "which JSON takes to be kg."
            )


def correct(survey: Survey, without: Collection[str] = ()) -> Trim:
    """The corrections in all the survey's planes but those `without`."""
    rotor = identify(survey)
    for name in without:
        if name not in survey.planes:
            raise survey.error(f"there is no plane {name!r}. {suggest(name, survey.planes)}")
    used = {name: plane for name, plane in survey.planes.items() if name not in without}
    if not used:
        raise survey.error("every plane is left out. Keep at least one.")
    weights: Array = np.array([survey.weights.get(probe.sensor, 1.0) for probe in rotor.probes])
    influence = rotor.response.influence[:, [name in used for name in survey.planes]]
    response = Response(rotor.response.initial, influence).weighted(weights)
    masses = solve_corrections(response, list(used.values()), survey.method)
    shares = significance(response.influence)
    return Trim(
        survey,
        rotor,
        dict(zip(used, masses.tolist(), strict=True)),
        dict(zip(used, shares.tolist(), strict=True)),
    )


def _angle(value: complex) -> float:
    """From 0 up to a turn [rad], where rounding alone does not make 0 a whole turn."""
    angle = cmath.phase(value) if value else 0.0
    return angle % math.tau if abs(angle) > 1e-9 else 0.0


def _placed(mass: complex, plane: Plane) -> dict[str, Any]:
    entry: dict[str, Any] = {"mass": float(abs(mass)), "angle": _angle(mass)}
    if plane.holes:
        shares = split(mass, plane.holes)
        entry["holes"] = (
            None
            if shares is None
            else [
                {"hole": hole + 1, "mass": float(share), "angle": plane.holes[hole] % math.tau}
                for hole, share in shares.items()
            ]
        )
    return entry


def _figure(readings: Phasors) -> dict[str, float]:
    sizes = np.abs(readings)
    return {"rms": float(np.sqrt(np.mean(sizes**2))), "peak": float(sizes.max())}
