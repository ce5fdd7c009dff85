"""A linkage gets the least force that does not make its moment or a bearing's load much worse."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from geombal.features.counterweights.best_fit.section import BestFitSection
from geombal.features.counterweights.plans.planner import Built, Plan, Planner, by_rank
from geombal.features.counterweights.plans.room import Fitting, Room, Way
from geombal.model.machine import Machine
from geombal.schema.tables.weights import ExactWeight
from geombal_solver.mechanism import GROUND

#: The moment and each bearing's load may grow to this many times what they were.
_GROWTH = 1.1
#: A bearing with less than this share of the greatest load may grow to that share.
_LIGHT = 0.25
#: A weight must be able to take this share off the force.
_WORTH = 0.03
_MOST_BODIES = 6
_WAYS: list[Way] = ["hub", "closed-hub", "bolted", "reshaped"]


class LinkagePlanner(Planner):
    """Puts weights on the bodies that are pivoted on the ground."""

    # The limits usually stop a plan well short of the least force.
    kind, enough = "linkage", 0.25

    def suits(self) -> bool:
        """Any machine."""
        return True

    def goals(self) -> dict[str, object]:
        """Full force balance for exact weights; otherwise the trade."""
        weights, loads = self.design.file.weights.values(), self.machine.loads
        if weights and all(isinstance(weight, ExactWeight) for weight in weights):
            return {}
        peaks = {name: loads.figure(name).peak for name in self._changed_bearings}
        floor = _LIGHT * max(peaks.values(), default=0.0)
        limits = [{"of": "shaking_moment", "fraction": _GROWTH}]
        limits += [
            {"of": name, "measure": "peak", "fraction": round(max(_GROWTH, floor / peak), 2)}
            for name, peak in peaks.items()
            if peak > 1e-6 * floor
        ]
        return {"minimize": "shaking_force", "limits": limits}

    def is_worthwhile(self) -> bool:
        """If a weight on a pivoted body would lower the force, or the user has another goal."""
        return bool(self._needs)

    def plans(self) -> Iterator[Plan]:
        """Hubs, then bolted weights, then reshaped links; at last the first body alone."""
        options = [self._fittings(room, need) for room, need in self._needs.items()]
        groups = [*by_rank(options), *(by_rank(options[:1]) if any(options[1:]) else ())]
        return (self.plan(fittings, self.goals()) for fittings in groups)

    def gain(self, after: Machine) -> float:
        """Of the RMS force."""
        before = self.machine.loads.shaking_force.rms
        return (before - after.loads.shaking_force.rms) / (before - self._least[1])

    def reasons(self, built: Built) -> Iterator[str]:
        """The trade."""
        if built.plan.fittings:
            yield f"This is a linkage, so it is weighted at its fixed pivots: {built.plan.words}."
        if built.plan.fittings and not self.asked:
            yield (
                "Cancelling all of a linkage's force usually costs much in moment and bearing "
                "load. This is the least force that lets neither the RMS moment nor the peak load "
                f"of a hard-worked bearing grow by more than {_GROWTH - 1:.0%}."
            )
        if self._is_balanced:
            yield "This is a linkage, and its force is balanced as it stands."
        elif not self.is_worthwhile():
            yield "This is a linkage, and no weight on a fixed pivot would lower its force by much."

    def better(self, built: Built) -> Iterator[str]:
        """What the limits cost, what more room would give, and the cam."""
        if self._is_balanced:
            yield from ["A [cam] would cancel its moment."] if self.motion.planar else []
            return
        now, start = (m.loads.shaking_force.rms for m in (built.machine, self.machine))
        section = built.result.find(BestFitSection)
        free = section.objective.without_limits if section and not self.asked else None
        if free is not None and free < now - _WORTH * start:
            now = free
            yield (
                f"Without the limits, the same weights could bring the RMS force to "
                f"{self._force(free)}. Raise each fraction to buy that with moment and bearing "
                'load; trade_off = "shaking_moment" shows the price.'
            )
        if (least := self._least[1]) < now - _WORTH * start:
            yield f"Weights of any size on the fixed pivots could bring it to {self._force(least)}."
        if self.motion.planar and least < 1e-3 * start:
            yield "With full force balance, a [cam] would cancel the moment in the plane as well."
        elif least > _WORTH * start > 0:
            yield "The rest takes geared balance shafts, or heavy weights on the floating links."

    @property
    def _is_balanced(self) -> bool:
        return self.machine.loads.shaking_force.rms <= 1e-4 * self._pull

    def _force(self, force: float) -> str:
        return self.show(force * (force > 1e-4 * self.machine.loads.shaking_force.rms), "force", 3)

    def _fittings(self, room: Room, need: float) -> list[Fitting]:
        joints = self.design.mechanism.joints
        own = [name for name, joint in joints.items() if room.body in joint.bodies]
        pins = [name for name in own if GROUND not in joints[name].bodies]
        height = float(np.mean([room.height_of(name) for name in pins or own]))
        return [fitting for way in _WAYS if (fitting := room.beside(way, height, need))]

    @cached_property
    def _rooms(self) -> list[Room]:
        """Of each body that turns on the ground, the drive's first."""
        mechanism, pivots = self.design.mechanism, dict[str, str]()
        for name in (mechanism.drive, *mechanism.gearings, *mechanism.joints):
            joint = mechanism.joints[name]
            if GROUND in joint.bodies and joint.is_pin:
                pivots.setdefault(joint.other(GROUND), name)
        return [self.room(body, joint) for body, joint in pivots.items()]

    @cached_property
    def _least(self) -> tuple[dict[Room, tuple[float, float]], float]:
        """For the least RMS force: each body's unbalance [kg·m] and its force; and what is left."""
        force = self.machine.loads.series("shaking_force").ravel()
        scale = len(self.motion.angles) ** -0.5
        if not self._rooms:
            return {}, scale * float(np.linalg.norm(force))
        matrix = self.machine.load_map.matrix
        blocks = [
            matrix("shaking_force", r.body)[:, :, 1:4].reshape(-1, 3) @ r.seat.frame.rotation[:, :2]
            for r in self._rooms
        ]
        best = np.linalg.lstsq(np.hstack(blocks), -force, rcond=1e-6)[0]
        each = {
            room: (float(np.hypot(*own)), scale * float(np.linalg.norm(block @ own)))
            for room, block, own in zip(self._rooms, blocks, best.reshape(-1, 2), strict=True)
        }
        return each, scale * float(np.linalg.norm(force + np.hstack(blocks) @ best))

    @cached_property
    def _needs(self) -> dict[Room, float]:
        """The bodies that get weights, and the unbalance [kg·m] that each should have room for."""
        (each, least), loads = self._least, self.machine.loads
        start = loads.shaking_force.rms
        if self.asked:
            floor = 0.25 * self._pull / self.motion.speed**2
            return {r: max(need, floor) for r, (need, _) in [*each.items()][:_MOST_BODIES] if floor}
        if self._is_balanced or start - least < _WORTH * start:
            return {}
        ranked = sorted(each, key=lambda room: -each[room][1])[:_MOST_BODIES]
        return {r: need for r, (need, own) in each.items() if r in ranked and own > _WORTH * start}

    @cached_property
    def _pull(self) -> float:
        """The greatest inertia force of any one body [N]."""
        matrix, inertias = self.machine.load_map.matrix, self.machine.inertias
        forces = [matrix("shaking_force", body) @ each.vector for body, each in inertias.items()]
        return float(np.abs(forces).max())

    @cached_property
    def _changed_bearings(self) -> list[str]:
        """The joints' forces that a weight can change."""
        weights = self.design.file.weights
        bodies = {w.body or name for name, w in weights.items()} or {r.body for r in self._needs}
        names = [f"joints.{name}.force" for name in self.design.mechanism.joints]
        matrix, noise = self.machine.load_map.matrix, 1e-6 * self.motion.speed**2
        return [
            n for n in names if any(np.abs(matrix(n, b)[..., 1:]).max() > noise for b in bodies)
        ]
