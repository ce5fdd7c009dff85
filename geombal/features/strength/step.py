"""The check `strength` as a step of the pipeline, and the larger sizes that it asks for."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

from geombal.features.cam.section import CamSection
from geombal.features.flywheel import FLYWHEEL
from geombal.features.step import Step
from geombal.features.strength.section import (
    FirstToGo,
    MarginRecord,
    MaterialRecord,
    StrengthRecord,
    StrengthSection,
    top_speed,
)
from geombal.model.machine import Check, Evidence, Findings, Keys, Machine, Shortfall
from geombal.model.units import format_number
from geombal_solver.strength.margins import Margin

if TYPE_CHECKING:
    from geombal.features.strength.assessment import Strengths

#: How many failing margins a message names.
_NAMED = 3


class StrengthStep(Step):
    """Whether each part that geombal designs or cuts survives its speed."""

    doing, previews = "Checking the strength", True

    def shortfall(self, machine: Machine, spent: Collection[Keys]) -> Shortfall | None:
        """The next larger sizes, among those that the design leaves open."""
        found = self._strengths(machine)
        if not (found and (margins := found.margins()) and found.reserve(margins[0]) < 1):
            return None
        # What cannot grow sets the speed, and nothing need grow beyond that.
        failing = [one for one in margins if found.reserve(one) < 1]
        first = found.margins(found.top_ratio)[0]
        sizes: dict[Keys, float | str] = {}
        if self._raised(machine, first, spent):
            for margin in reversed(failing):
                sizes |= self._raised(machine, margin, spent)
        return Shortfall(found.top_ratio, sizes, "For strength")

    def check(self, evidence: Evidence) -> Findings:
        """The margins, and the speed at which the first runs out."""
        units = self.design.units
        found = self._strengths(evidence.machine, evidence.result.find(CamSection))
        if not (found and (margins := found.margins())):
            record = StrengthRecord(max_speed=math.inf, first=None, margins=[], materials={})
            unchecked = found.unchecked if found else []
            message = "No part is added or cut."
            if unchecked:
                message = "Nothing could be checked: see what was not."
            check = Check("strength", True, message)
            return Findings([check], StrengthSection(strength=record), unchecked=unchecked)
        speed = found.top_ratio * abs(evidence.machine.load_map.motion.speed)
        first = found.margins(found.top_ratio)[0] if math.isfinite(speed) else None
        failing = [one for one in margins if found.reserve(one) < 1]
        words = [self._words(one, found.needed(one)) for one in failing[:_NAMED] or margins[:1]]
        message = f"{'Too weak' if failing else 'The least margin'}: {'; '.join(words)}."
        if first and speed:
            holds = f"It {'would hold' if failing else 'holds'} up to {top_speed(speed, units)}"
            message += f" {holds} ({first.part}, {first.what})."
        elif first:
            message += " It does not hold at any speed: gravity and the working loads are too much."
        if failing:
            message += (
                " Run it slower, or use a stronger material, a thicker shaft or a larger hub."
            )
        if found.unchecked:
            message += " Some things were not checked."
        record = StrengthRecord(
            max_speed=speed,
            first=FirstToGo(part=first.part, what=first.what) if first else None,
            margins=[_record(one, found.needed(one)) for one in margins],
            materials=_materials(found),
        )
        check = Check("strength", not failing, message)
        return Findings([check], StrengthSection(strength=record), unchecked=found.unchecked)

    def _strengths(self, machine: Machine, cam: CamSection | None = None) -> "Strengths | None":
        if not (self.design.file.bearings or any(p.is_new or p.machining for p in machine.parts)):
            return None
        from geombal.features.strength.assessment import Strengths

        return Strengths(self.design, machine, cam)

    def _raised(
        self, machine: Machine, margin: Margin, spent: Collection[Keys]
    ) -> dict[Keys, float | str]:
        """The first of the margin's larger sizes that the design leaves open."""
        part = next((part for part in machine.parts if part.name == margin.part), None)
        table = ("weights", part.weight) if part and part.weight else ("cam",)
        if wheel := self.design.file.flywheel and table == ("weights", FLYWHEEL):
            table = (FLYWHEEL,)

        def is_open(keys: Keys) -> bool:
            # The hole in a weight's ring is its bore.
            is_given = keys[-1] == "bore" and self.design.states((*table, "space", "inner"))
            # A flywheel is one piece, and its inertia sets all but its hub's sizes.
            is_given |= bool(wheel) and (keys[1] != "hub" or keys[-1] == "fastening")
            return not (is_given or keys in spent or self.design.states(keys))

        for choice in margin.raised:
            sizes = {(*table, *key.split(".")): size for key, size in choice.items()}
            if sizes := {keys: size for keys, size in sizes.items() if is_open(keys)}:
                return sizes
        return {}

    def _words(self, margin: Margin, needed: float) -> str:
        show = self.design.units.format
        load, limit = (show(each, margin.quantity, 3) for each in (margin.load, margin.limit))
        return (
            f"{margin.part}, {margin.what}: {load} against {limit}, a margin of "
            f"{format_number(margin.factor, 3)} where {needed:g} is needed"
        )


def _record(margin: Margin, needed: float) -> MarginRecord:
    fields = {key: getattr(margin, key) for key in ("part", "what", "quantity", "load", "limit")}
    record = MarginRecord(**fields, margin=margin.factor, needed=needed)
    return record if margin.life is None else record.but(life=margin.life)


def _materials(found: "Strengths") -> dict[str, MaterialRecord]:
    checked = {margin.part for margin in found.margins()}
    return {
        part.material.name: MaterialRecord(
            yield_strength=strength.yielding,
            tensile_strength=strength.tensile,
            fatigue_strength=strength.fatigue,
            source=strength.source,
        )
        for part in found.parts
        if part.name in checked and (strength := part.material.strength)
    }
