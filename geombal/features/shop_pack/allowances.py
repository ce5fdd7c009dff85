"""How far each part's unbalance may be out, and the shaking that this allows."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geombal.features.cam import CAM
from geombal.features.machines.records import GradeRecord
from geombal.features.shop_pack.section import BodyTolerance, PartTolerance, WorstShaking, rounded
from geombal.model.loads import Stats
from geombal.model.machine import Machine
from geombal_cad.dimensions import by_name
from geombal_cad.drawings.callouts import FITTED_PLACE, KEYSEAT_ANGLE
from geombal_cad.drawings.survey import Survey
from geombal_cad.drawings.trimming import size_errors
from geombal_cad.standards.fits import greatest_play
from geombal_cad.standards.keys import KEY_FIT, KEYSEAT_FIT, KEYWAY_FIT
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.balancing.moment import unbalance_basis
from geombal_solver.inertia import Inertia
from geombal_solver.loads.figures import figure
from geombal_solver.machines.grade import permissible_unbalance
from geombal_solver.strength.loading import peak

#: The grade of general machinery, G 6.3 [m/s], for a body whose design names none.
USUAL_GRADE = 0.0063
#: How well a part is set by hand: in angle [rad], and in place [m].
SET_ANGLE, SET_PLACE = math.radians(0.25), 1e-4
#: The share by which a follower's inertia may be out, or the mass of a cam and its gear.
INERTIA_SHARE = 0.005
#: No part is trimmed finer than this share of the widest general tolerance on its body, or than
#: this share of its own play.
_FINEST, _FINEST_OF_PLAY = 0.05, 0.5
#: The least tolerance that a drawing states [kg·m].
_LEAST = 1e-8


@dataclass(frozen=True, eq=False)
class Allowance:
    """A part whose sizes may each add one of these `errors` to its body, either way.

    It is trimmed to within `limit` [kg·m], if general tolerances allow more.
    """

    survey: Survey
    errors: Sequence[Inertia]
    limit: float = math.inf

    @classmethod
    def of(cls, survey: Survey) -> "Allowance":
        """With general tolerances alone."""
        return cls(survey, size_errors(survey))

    def across(self, inertia: Inertia) -> complex:
        """The unbalance of some inertia of the body, about this part's axis [kg·m]."""
        return complex(*inertia.moved(self.survey.axis.inverse()).first_moment[:2])

    @cached_property
    def unbalance(self) -> complex:
        """That of the part, or what the work changes of it [kg·m]."""
        return self.across(self.survey.change)

    @cached_property
    def general(self) -> float:
        """The furthest that the errors take its unbalance together [kg·m]."""
        each = np.array([self.across(error) for error in self.errors])
        ways = np.exp(1j * np.radians(np.arange(180)))
        return rounded(max(np.abs(np.outer(ways, each).real).sum(axis=1).max(), _LEAST), up=True)

    @property
    def tolerance(self) -> float:
        """What its drawing states [kg·m]."""
        return min(self.general, self.limit)

    @property
    def is_trimmed(self) -> bool:
        """Whether its sizes alone do not hold its tolerance."""
        return self.limit < self.general

    @cached_property
    def play(self) -> float:
        """The unbalance that its seat adds, as it shifts and turns there [kg·m]."""
        survey, mass = self.survey, abs(self.survey.change.mass)
        if survey.kept or survey.part.role in ("shaft", "equivalent"):
            return 0.0
        bore = survey.datum if survey.turns_about_a else None
        if not (bore and (fit := survey.fit(2 * bore.radius, bore.hollow))):
            is_located = any(one.tolerance for one in survey.dimensions)
            is_located |= by_name(survey.dimensions).get("fastening") == "pressed"
            return mass * (2 * FITTED_PLACE if is_located else SET_PLACE)
        size = 2 * bore.radius / MM
        shift = greatest_play(size, *((fit, "h6") if bore.hollow else ("H7", fit))) / 2
        turn = SET_ANGLE
        for keyway in survey.features.keyways[:1]:
            width = keyway.width / MM
            gaps = (greatest_play(width, way, KEY_FIT) for way in (KEYWAY_FIT, KEYSEAT_FIT))
            turn = KEYSEAT_ANGLE + sum(gaps) / size
        return mass * shift + abs(self.unbalance) * turn

    def record(self) -> PartTolerance:
        """As a result holds it."""
        return PartTolerance(
            unbalance=abs(self.unbalance),
            angle=cmath.phase(self.unbalance) % math.tau,
            tolerance=self.tolerance,
            general=self.general,
            play=self.play,
        )

    def worst(self, matrix: Array, trimmed: bool) -> Array:
        """The most that it adds to a load, from that load's `matrix` (samples, 3, 10)."""
        survey, errors = self.survey, np.reshape([one.vector for one in self.errors], (-1, 10))
        points = np.concatenate([patch.points for patch in survey.patches]) / MM
        heights = (survey.axis.inverse() @ survey.frame).apply(points)[:, 2]
        basis = unbalance_basis(survey.axis, float(heights.min() + heights.max()) / 2)
        per_unbalance = np.linalg.norm(matrix @ basis, 2, axis=(1, 2))

        def summed(changes: Array) -> Array:
            return np.asarray(np.linalg.norm(matrix @ changes.T, axis=1).sum(axis=1))

        loose = summed(errors)
        if trimmed and (self.is_trimmed or self._kept_of_inertia() < 1):
            across = np.array([self.across(error) for error in self.errors]).view(float)
            rest = (errors - across.reshape(-1, 2) @ basis.T) * self._kept_of_inertia()
            loose = np.minimum(loose, summed(rest) + self.tolerance * per_unbalance)
        return np.asarray(loose + self.play * per_unbalance)

    def _kept_of_inertia(self) -> float:
        """The share of its errors that is left, once it is trimmed to its inertia or its mass."""
        part, inertias = self.survey.part, (self.survey.change, *self.errors)
        if part.role == "follower":
            whole, *each = (polar_inertia(self.survey, one) for one in inertias)
        elif part.body == CAM and part.role in ("cam", "gear"):
            whole, *each = (one.mass for one in inertias)
        else:
            return 1.0
        return min(1.0, INERTIA_SHARE * whole / sum(map(abs, each)))


def polar_inertia(survey: Survey, inertia: Inertia) -> float:
    """Some inertia of a body, about a part's axis [kg·m²]."""
    return inertia.moved(survey.axis.inverse()).polar


def shared_out(
    loose: Sequence[Allowance], machine: Machine, graded: GradeRecord | None
) -> tuple[list[Allowance], BodyTolerance]:
    """The parts of one body, each with an equal share of what its grade leaves after their play."""
    body, motion = loose[0].survey.part.body, machine.load_map.motion
    grade, mass, used = USUAL_GRADE, machine.inertias[body].mass, 0.0
    speed = max(abs(motion.speed), peak(motion.angular_velocity(body)))
    if graded and graded.limit and graded.body == body:
        grade, mass, speed, used = graded.limit, graded.mass, graded.speed, graded.reached
    permissible = permissible_unbalance(grade, mass, speed)
    taken = permissible * used / grade + sum(one.play for one in loose)
    allowances: list[Allowance] = []
    for one in sorted(loose, key=lambda one: (_can_trim(one.survey), one.general)):
        if _can_trim(one.survey):
            share = (permissible - taken) / (len(loose) - len(allowances))
            widest = max(each.general for each in loose)
            finest = max(_FINEST * widest, _FINEST_OF_PLAY * one.play, _LEAST)
            one = replace(one, limit=rounded(max(share, finest)))
        allowances.append(one)
        taken += one.tolerance
    return allowances, BodyTolerance(grade=grade, speed=speed, permissible=permissible, drawn=taken)


def _can_trim(survey: Survey) -> bool:
    part = survey.part
    return bool(part.removals) or part.role not in ("link", "shaft", "fastener", "roller")


def worst_shaking(
    allowances: Iterable[Allowance], machine: Machine, trimmed: bool, cam_moment: float
) -> WorstShaking:
    """The loads if each error always adds to them. A cam's groove adds an RMS moment [N·m]."""
    stats, each = {}, list(allowances)
    for load, more in (("shaking_force", 0.0), ("shaking_moment", cam_moment)):
        size = np.linalg.norm(machine.loads.series(load), axis=1)
        for one in each:
            size += one.worst(machine.load_map.matrix(load, one.survey.part.body), trimmed)
        found = figure(size)
        stats[load] = Stats(rms=found.rms + more, peak=found.peak + math.sqrt(2) * more)
    return WorstShaking(**stats)
