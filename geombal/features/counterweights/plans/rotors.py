"""A rotor gets the least correction in two planes, drilled if that will do."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from geombal.features.counterweights.plans.planner import (
    FORCE_AND_MOMENT,
    Built,
    Plan,
    Planner,
    by_rank,
)
from geombal.features.counterweights.plans.room import ADDED, DRILLED, HEAVY_DRILLING, Fitting, Way
from geombal.features.counterweights.plans.spectrum import left_without, turning_size
from geombal.features.counterweights.seats import extent
from geombal.features.machines.section import grade_name
from geombal.features.machines.vibration import unbalance_of
from geombal.model.machine import Machine
from geombal.schema.tables.weights import ExactWeight
from geombal_solver.errors import enumeration
from geombal_solver.machines.grade import GRADES, Unbalance, grade_reached
from geombal_solver.shafts import Shaft, bearings_of, main_shafts, rotor_of, shafts_of

#: Drilling comes first where it would take less than this share of the discs.
_LIGHT = 0.2
#: A linkage counts as a rotor if two planes would leave less than this share of its force,
#: or, where they would hardly change that, less than this share of its moment.
_MOSTLY, _OF_MOMENT = 0.1, 0.8


class RotorPlanner(Planner):
    """Cancels the force and the couple that turn with each shaft."""

    kind, enough = "rotor", 0.98

    def suits(self) -> bool:
        """If every body is a shaft, or if it is what turns with the shafts that shakes."""
        mechanism, loads = self.design.mechanism, self.machine.loads
        if not (shafts := shafts_of(mechanism)) or shafts.keys() >= set(mechanism.bodies):
            return bool(shafts)
        by_speed = {shaft.ratio: shaft for shaft in shafts.values()}.values()
        force, moment = (
            left_without(
                loads.figure(name).rms,
                *(turning_size(self.motion, s, loads.series(name), 1) for s in by_speed),
            )
            for name in FORCE_AND_MOMENT
        )
        couple = loads.shaking_moment.rms
        if loads.shaking_force.rms * extent(self.design) < _MOSTLY * couple:
            return moment < _OF_MOMENT * couple
        return force < _MOSTLY * loads.shaking_force.rms

    def goals(self) -> dict[str, object]:
        """Full force balance for exact weights; otherwise the least force and couple."""
        exact = all(isinstance(one, ExactWeight) for one in self.design.file.weights.values())
        return {} if exact else {"minimize": FORCE_AND_MOMENT}

    def is_worthwhile(self) -> bool:
        """If a shaft misses its grade."""
        return bool(self._rough)

    def plans(self) -> Iterator[Plan]:
        """Drilling, if it is light; then what is bolted or on hubs; then a reshaped copy."""
        for fittings in by_rank([self._fittings(shaft) for shaft in self._rough]):
            one_plane = all(len(fitting.pieces) == 1 for fitting in fittings)
            yield self.plan(fittings, {"minimize": FORCE_AND_MOMENT[: 1 if one_plane else 2]})

    def gain(self, after: Machine) -> float:
        """Of the roughest shaft's grade. Within its limit, that is all there is to gain."""
        left = [(self._grade(after, s), self._grade(self.machine, s)) for s in self._rough]
        return min(1.0 if now <= self._limit else 1 - now / was for now, was in left)

    def reasons(self, built: Built) -> Iterator[str]:
        """The grades before and after."""
        names = enumeration([shaft.body for shaft in self._shafts])
        yield f"This machine is balanced as a rotor: what shakes it turns with {names}."
        if built.plan.fittings:
            planes = max(len(fitting.pieces) for fitting in built.plan.fittings)
            where = "two planes" if planes > 1 else "one plane"
            yield f"It gets the least correction in {where}: {built.plan.words}."
        for shaft in self._shafts:
            was, now = (_named(self._grade(one, shaft)) for one in (self.machine, built.machine))
            if shaft not in self._rough:
                yield f"As drawn, {shaft.body} reaches {was}, so it needs no correction."
            elif built.plan.fittings:
                yield f"The grade of {shaft.body} goes from {was} to {now}."
                if self.room(shaft.body, shaft.joint).is_bare_crank:
                    yield (
                        f"{shaft.body} looks like a crankshaft, and is balanced here without rods. "
                        "For an engine, import it with its rods and pistons, or add each pin's "
                        "bobweight to its masses."
                    )

    def better(self, built: Built) -> Iterator[str]:
        """What is left for two more planes, and what only a trial run can find."""
        for shaft in self._rough:
            was, now = (self._grade(one, shaft) for one in (self.machine, built.machine))
            if now > max(self._limit, (1 - self.enough) * was):
                planes = self._planes(shaft)
                left = self._unbalance(built.machine, shaft).in_planes(planes)
                more = " and ".join(
                    f"{self.show(abs(share), 'unbalance')} at {self.show(height, 'length')}"
                    for share, height in zip(left, planes, strict=True)
                )
                yield f"Room for a further {more} along {shaft.body} would cancel the rest."
        yield (
            "A real rotor differs from its drawing by more than a fine grade allows. Measure it "
            "once it is built, and correct it with geombal trim."
        )

    def _fittings(self, shaft: Shaft) -> list[Fitting]:
        room, unbalance = self.room(shaft.body, shaft.joint), self._unbalance(self.machine, shaft)
        share = room.drilled_share(room.need_at_ends(unbalance))
        drilled = DRILLED if share < HEAVY_DRILLING else []
        fitted = [*drilled, *ADDED] if share < _LIGHT else [*ADDED, *drilled]
        ways: list[Way] = [*fitted, "reshaped"]
        return [fitting for way in ways if (fitting := room.at_ends(way, unbalance))]

    @cached_property
    def _shafts(self) -> list[Shaft]:
        return main_shafts(self.design.mechanism)

    @cached_property
    def _rough(self) -> list[Shaft]:
        return [shaft for shaft in self._shafts if self._grade(self.machine, shaft) > self._limit]

    @property
    def _limit(self) -> float:
        """The design's grade, or else the finest of the standard."""
        return (self.design.file.grade and self.design.file.grade.limit) or GRADES[0]

    def _unbalance(self, machine: Machine, shaft: Shaft) -> Unbalance:
        """What turns with a shaft, apart from the other shafts."""
        shafts = shafts_of(self.design.mechanism)
        kept = {
            body: inertia
            for body, inertia in machine.inertias.items()
            if body not in shafts or shafts[body].body == shaft.body
        }
        return unbalance_of(self.machine.load_map.loads(kept), shaft)

    def _planes(self, shaft: Shaft) -> list[float]:
        """Its outer bearings, or with one bearing, two planes as far apart as the rotor is wide."""
        heights = list(bearings_of(self.design.mechanism, shaft).values())
        if np.ptp(heights) > 0.05 * (size := extent(self.design)):
            return [heights[0], heights[-1]]
        return [heights[0] - size / 2, heights[0] + size / 2]

    def _grade(self, machine: Machine, shaft: Shaft) -> float:
        planes, rotor = self._planes(shaft), rotor_of(self.design.mechanism, shaft)
        mass = sum(self.machine.inertias[body].mass for body in rotor) or self.machine.mass
        unbalance, speed = self._unbalance(machine, shaft), shaft.ratio * self.motion.speed
        return grade_reached(unbalance, planes, sum(planes) / 2, mass or math.inf, speed)


def _named(grade: float) -> str:
    """The grade of ISO 21940-11 that is met."""
    met = next((each for each in GRADES if grade <= each), None)
    return grade_name(met) if met else f"worse than {grade_name(GRADES[-1])}"
