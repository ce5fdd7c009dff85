"""A piston machine gets a pair of weights on each throw, and nothing on its rods."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from geombal.features.counterweights.factor import FactorError
from geombal.features.counterweights.plans.balance_shafts import better_with_shafts, idle_shafts
from geombal.features.counterweights.plans.planner import (
    FORCE_AND_MOMENT,
    Builder,
    Built,
    Plan,
    Planner,
)
from geombal.features.counterweights.plans.room import (
    ADDED,
    DRILLED,
    HEAVY_DRILLING,
    Fitting,
    Room,
    Way,
)
from geombal.features.counterweights.plans.spectrum import left_without, turning_size
from geombal.features.machines.vibration import unbalance_of
from geombal.features.pistons.cranks import USUAL_FACTOR, Crank, Pin, cranks_of
from geombal.features.pistons.orders import force_and_couple, peak_of_order
from geombal.features.pistons.section import percent
from geombal.model.machine import Machine
from geombal.schema.tables.weights import ExactWeight
from geombal_solver.errors import enumeration
from geombal_solver.machines.grade import Unbalance

#: A pin that carries less than this share of the greatest, such as a valve's, gets no weights.
_MINOR = 0.25
#: Bobweights must account for what turns with the crank, to this share of their size.
_STRAY = 0.15
#: An unbalance below this share of the bobweights is not worth a weight, nor is such a gain.
_SLIGHT = 0.02
#: Drilling comes first where it would take less than this share of the webs.
_LIGHT = 0.08
#: Where a pair on each throw would take this many times the crank's unbalance, its ends get them.
_WASTEFUL = 3.0
_MOST_TRIES = 3


class PistonPlanner(Planner):
    """Balances each crank to a factor, and gives weights to any balance shafts that there are."""

    kind, enough = "pistons", 0.6

    def suits(self) -> bool:
        """If the design gives a factor, or if bobweights stand well for what the cranks drive."""
        if self.design.file.goals.factor is not None:
            return True
        if self.design.mechanism.rocks:
            return False
        cranks, matrix = self._cranks, self.machine.load_map.matrix
        shafts = {room.body for room, _ in self._shafts}
        known = {body for crank in cranks for body in (*crank.bodies, *crank.driven)}
        if any(self._stray(crank) > _STRAY * crank.size for crank in cranks):
            return False
        others = [
            np.abs(matrix("shaking_force", body) @ inertia.vector).max()
            for body, inertia in self.machine.inertias.items()
            if body not in known | shafts
        ]
        return sum(others) < 2 * _STRAY * sum(c.size * self._speed(c) ** 2 for c in cranks)

    def goals(self) -> dict[str, Any]:
        """The usual factor for exact weights on the cranks; else the least force and moment."""
        weights, cranks = self.design.file.weights, {b for c in self._cranks for b in c.bodies}
        if not all(isinstance(weight, ExactWeight) for weight in weights.values()):
            return {"minimize": FORCE_AND_MOMENT}
        on_cranks = all((weight.body or name) in cranks for name, weight in weights.items())
        return {"factor": USUAL_FACTOR} if on_cranks else {}

    def is_worthwhile(self) -> bool:
        """If a crank is out of balance, or a balance shaft has no weight yet."""
        return bool(self._rough or self._shafts)

    def nothing(self) -> Plan:
        """A factor that was asked for is still checked."""
        return Plan({}, self.asked) if "factor" in self.asked else super().nothing()

    def plans(self) -> Iterator[Plan]:
        """Bolted weights, hubs, drilling and a reshaped crank; light drilling comes first."""
        found = (room.beside("hub", *where) for room, where in self._shafts)
        shafts = [fitting for fitting in found if fitting]
        more = {"minimize": "shaking_force"} if shafts else {}
        if not self._rough:
            yield from [self.plan(shafts, more)] if shafts else []
            return
        for way in self._ways():
            by_pin = {pin: f for crank in self._rough for pin, f in self._fittings(crank, way)}
            if not all(any(pin in by_pin for pin in crank.pins) for crank in self._rough):
                continue
            plan = self.plan([*by_pin.values(), *shafts], {"factor": self._factor, **more})
            throws = {
                pin.joints[0]: list(fitting.names)
                for pin, fitting in zip(by_pin, plan.fittings, strict=False)
                if self._has_pairs(pin, by_pin)
            }
            is_by_throw = throws and "factor" in plan.goals
            yield replace(plan, goals={**plan.goals, "throws": throws}) if is_by_throw else plan

    def attempt(self, plan: Plan, build: Builder) -> Built:
        """If room is short: pairs get the nearest factor that fits, and lone weights their most."""
        for _ in range(_MOST_TRIES if "factor" in plan.goals and not self.asked else 0):
            factor = plan.goals["factor"]
            try:
                built = build(plan)
                if (excess := self._lopsided(built)) < 0.005:
                    return built
                reach = factor - excess
            except FactorError as error:
                if error.reach is None or len(plan.weights) == len(plan.fittings[0].pieces) == 1:
                    return build(replace(plan, goals={"minimize": "shaking_force"}))
                reach = error.reach
            # A weight is laid out afresh for a smaller need, so a little is kept in hand.
            nearest = round(reach + math.copysign(0.012, reach - factor), 2)
            plan = replace(plan, goals={**plan.goals, "factor": nearest})
        return build(plan)

    def gain(self, after: Machine) -> float:
        """Of the unbalance that the cranks have with their bobweights."""
        now = {crank.shaft.body: crank for crank in cranks_of(after)}
        left = sum(self._out_by(now[crank.shaft.body]) for crank in self._rough)
        return 1 - left / sum(map(self._out_by, self._rough)) if self._rough else 1.0

    def reasons(self, built: Built) -> Iterator[str]:
        """The factor, and what is balanced as it stands."""
        yield "This is a piston machine, so nothing is put on its rods or pistons."
        if built.plan.fittings:
            yield f"It gets {built.plan.words}."
        by_throw = self._rough and all(map(self._is_by_throw, self._rough))
        if built.plan.fittings and by_throw and self.asked.keys() <= {"factor"}:
            yield from self._on_factor(built)
        for crank in self._cranks:
            if crank not in self._rough:
                yield self._as_it_stands(crank)

    def better(self, built: Built) -> Iterator[str]:
        """What the usual factor would leave, and what balance shafts would."""
        loads = built.machine.loads
        for crank in cranks_of(built.machine):
            force, now = force_and_couple(crank, loads)[0], loads.shaking_force.rms
            least = left_without(now, turning := turning_size(loads.motion, crank.shaft, force, 1))
            if least < (1 - _SLIGHT) * now and turning > _SLIGHT * self._pull(crank):
                more = self.show(turning / self._speed(crank) ** 2, "unbalance", 3)
                yield (
                    f"A factor of 50% would bring the RMS force from {self.show(now, 'force', 3)} "
                    f"to {self.show(least, 'force', 3)}. It takes a change of {more} on "
                    f"{crank.shaft.body}: denser weights, heavy plugs, or reshaped cheeks."
                )
                now = least
            yield from better_with_shafts(crank, loads, now, self.design.units)

    def _on_factor(self, built: Built) -> Iterator[str]:
        plan = built.plan
        why = "as you asked" if self.asked else "which leaves the least RMS force"
        if plan.goals.get("factor") != self._factor:
            why = "the nearest to the usual 50% that there is room for"
        factors = dict.fromkeys(percent(crank.factor) for crank in cranks_of(built.machine))
        yield f"That gives a balance factor of {enumeration(list(factors))}, {why}."
        cranks = {crank.shaft.body for crank in self._cranks}
        if all(len(f.pieces) == 2 for f in plan.fittings if f.body in cranks):
            yield "Each throw has a pair, one each side of its rod, so they add no rocking couple."

    def _as_it_stands(self, crank: Crank) -> str:
        loads, name = self.machine.loads, crank.shaft.body
        force, couple = force_and_couple(crank, loads)
        primary, secondary = (peak_of_order(crank, loads, force, order) for order in (1, 2))
        if primary > _SLIGHT * self._pull(crank):
            return (
                f"{name} has a balance factor of {percent(crank.factor)} as it stands, and a "
                "weight on it would gain little."
            )
        rocks = peak_of_order(crank, loads, couple, 1) > _SLIGHT * self._pull(crank) * crank.span
        ending = "and no weight on it would lessen its couple" if rocks else "as is its couple"
        words = f"The primary force of {name} is balanced as it stands, {ending}."
        if secondary > _SLIGHT * self._pull(crank):
            size = self.show(secondary, "force")
            words += f" No weight on it can lessen the secondary force of {size}."
        return words

    @cached_property
    def _cranks(self) -> list[Crank]:
        return cranks_of(self.machine)

    @property
    def _factor(self) -> float:
        asked = self.design.file.goals.factor
        return USUAL_FACTOR if asked is None else asked

    def _speed(self, crank: Crank) -> float:
        return crank.shaft.ratio * self.motion.speed

    def _pull(self, crank: Crank) -> float:
        return crank.size * self._speed(crank) ** 2

    def _stray(self, crank: Crank) -> float:
        """By how much [kg·m] its bobweights differ from what really turns with a crank."""
        driven = {body: self.machine.inertias[body] for body in crank.driven}
        real = unbalance_of(self.machine.load_map.loads(driven), crank.shaft)
        bobweights = Unbalance.of_inertia(crank.loaded(USUAL_FACTOR) - crank.own)
        return abs(real.static - bobweights.static)

    def _out_by(self, crank: Crank) -> float:
        """The unbalance [kg·m] that a crank has with its bobweights, static and as a couple."""
        if "factor" in self.asked and crank.parts:
            throws = crank.throws([[pin] for pin in crank.pins], self._factor)
            return sum(abs(Unbalance.of_inertia(throw).static) for throw in throws)
        left = Unbalance.of_inertia(crank.loaded(self._factor))
        couple = abs(left.couple(crank.middle)) / crank.span if self._majors(crank)[1:] else 0.0
        return abs(left.static) + 2 * couple

    @cached_property
    def _rough(self) -> list[Crank]:
        """The cranks that get weights."""

        def is_rough(crank: Crank) -> bool:
            if self.asked:
                return "factor" not in self.asked or self._out_by(crank) > 1e-3 * crank.size
            gains = [
                1 - left_without(rms, turning_size(self.motion, crank.shaft, series, 1)) / rms
                for series in force_and_couple(crank, self.machine.loads)
                if (rms := float(np.sqrt(np.mean(series**2) * 3)))
            ]
            return self._out_by(crank) > _SLIGHT * crank.size and max(gains, default=0) > _SLIGHT

        return list(filter(is_rough, self._cranks))

    @cached_property
    def _shafts(self) -> list[tuple[Room, tuple[float, float]]]:
        """Each balance shaft, with the height [m] and the unbalance [kg·m] of its weight."""
        found = idle_shafts(self._cranks, self.machine)
        return [(self.room(shaft.body, shaft.joint), where) for shaft, where in found.items()]

    @cached_property
    def _rooms(self) -> dict[Crank, Room]:
        return {crank: self.room(crank.shaft.body, crank.shaft.joint) for crank in self._rough}

    def _ways(self) -> list[Way]:
        share = max(room.drilled_share(self._out_by(c)) for c, room in self._rooms.items())
        drilled = DRILLED[::-1] if share < HEAVY_DRILLING else []
        is_over = any((crank.factor or 0.0) > self._factor for crank in self._rough)
        if share < _LIGHT or is_over:
            return [*drilled, "reshaped", *ADDED] if is_over else [*drilled, *ADDED, "reshaped"]
        return [*ADDED, *drilled[::-1], "reshaped"]

    def _majors(self, crank: Crank) -> list[Pin]:
        most = max(pin.size for pin in crank.pins)
        return [pin for pin in crank.pins if pin.size >= _MINOR * most]

    def _is_by_throw(self, crank: Crank) -> bool:
        """Not if the throws mostly cancel each other, and only a little is left to correct."""
        throws = crank.throws(crank.served_by(self._majors(crank)), self._factor)
        total = sum(abs(Unbalance.of_inertia(throw).static) for throw in throws)
        return bool(self.asked) or total <= _WASTEFUL * self._out_by(crank)

    def _fittings(self, crank: Crank, way: Way) -> Iterator[tuple[Pin, Fitting]]:
        pins = self._majors(crank)
        if not self._is_by_throw(crank):
            ends = self._rooms[crank].at_ends(way, Unbalance.of_inertia(crank.loaded(self._factor)))
            yield from [(pins[0], ends)] if ends else []
            return
        throws = crank.throws(crank.served_by(pins), self._factor)
        borders = [(a.height + b.height) / 2 for a, b in pairwise(pins)]
        stretches = pairwise([-math.inf, *borders, math.inf])
        for pin, throw, within in zip(pins, throws, stretches, strict=True):
            need = max(abs(Unbalance.of_inertia(throw).static), 0.1 * pin.size)
            need += pin.size / 2 if self.asked and "factor" not in self.asked else 0.0
            if fitting := self._rooms[crank].beside(way, pin.height, need, within):
                yield pin, fitting

    def _has_pairs(self, pin: Pin, fittings: dict[Pin, Fitting]) -> bool:
        """Whether the pin's crank has several throws, and each has a pair of its own."""
        pins = next(self._majors(crank) for crank in self._rough if pin in crank.pins)
        return len(pins) > 1 and all(p in fittings and len(fittings[p].pieces) == 2 for p in pins)

    def _lopsided(self, built: Built) -> float:
        """The share of a factor that a lone pair owes to one weight's outgrowing the other."""
        excess, fittings = 0.0, built.plan.fittings
        for crank in cranks_of(built.machine):
            own = [[p.height for p in f.pieces] for f in fittings if f.body == crank.shaft.body]
            steps = sum(pin.reciprocating.mass * abs(pin.throw) for pin in crank.pins)
            if len(own) == len(crank.pins) == 1 and len(own[0]) == 2 and steps:
                left = Unbalance.of_inertia(crank.loaded(built.plan.goals["factor"]))
                excess = max(excess, abs(left.moment) / (np.ptp(own[0]) / 2) / steps)
        return excess
