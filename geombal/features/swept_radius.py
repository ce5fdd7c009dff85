"""The room that the new parts take: how far from its axis each body now reaches."""

from collections.abc import Sequence

import numpy as np

from geombal.features.step import Step
from geombal.model.charts import Card
from geombal.model.machine import Machine
from geombal.model.results import Record, Result, Section
from geombal.model.units import Units
from geombal_cad.part import Part
from geombal_cad.units import MM
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

#: A radius that grows by less than this share needs no more room.
_SAME = 0.005


class Radii(Record):
    """The furthest point from the axis [m]. A body that had no solids has none `before`."""

    before: float | None
    after: float


class SweptRadii(Section):
    """The radius swept by each pivoted body that gains parts. `before` is null with no solids."""

    rank = 60
    swept_radius: dict[str, Radii] = {}  # noqa: RUF012

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The bodies that need more room than they did."""
        return [
            Card(
                "cost",
                f"Swept radius of {body}",
                units.format(one.after, "length", 3),
                was=units.format(one.before, "length", 3) if one.before else "",
                mood="worse" if one.before else "",
            )
            for body, one in self.swept_radius.items()
            if one.after > (1 + _SAME) * (one.before or 0.0)
        ]


class SweptRadiusStep(Step):
    """Measures the radii, which the builder must hold against a frame that is not drawn."""

    section = SweptRadii

    def compare(self, analysis: Result, machine: Machine) -> SweptRadii:
        """Each body's radius with its new parts, and without."""
        changed = {part.body for part in machine.parts if part.is_new or part.machining}
        radii = {}
        for joint in self.design.mechanism.joints.values():
            if joint.is_pin and GROUND in joint.bodies and (body := joint.other(GROUND)) in changed:
                before, after = (
                    _radius([part for part in parts if part.body == body], joint.frame_on(body))
                    for parts in (self.design.parts, machine.parts)
                )
                radii[body] = Radii(before=before or None, after=after)
        return SweptRadii(swept_radius=radii)


def _radius(parts: Sequence[Part], pivot: Pose) -> float:
    """Of their facets' corners [m], which lie within the facets' sag of the true radius."""
    from geombal_cad.clearance import Surface

    surfaces = [Surface.of(part) for part in parts if part.role != "equivalent"]
    arms = [(one.vertices + one.center) / MM - pivot.position for one in surfaces]
    across = (np.linalg.norm(np.cross(arm, pivot.axis), axis=1).max() for arm in arms)
    return float(max(across, default=0.0))
