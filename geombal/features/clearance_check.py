"""The check `clearance`: whether the new parts clear everything else through the cycle."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from geombal.model.machine import Check
from geombal.model.results import Record, Section
from geombal.model.units import Units

if TYPE_CHECKING:
    from geombal_cad.clearance import Gap


class LeastGap(Record):
    """The least `distance` [m] between two `parts`, at a drive `angle` [rad]."""

    distance: float
    parts: tuple[str, str]
    angle: float
    collides: bool


class Clearance(Section):
    """The least gap between a new part and any other."""

    clearance: LeastGap | None


def clearance_of(gaps: Sequence["Gap"], units: Units) -> tuple[Check, Clearance]:
    """The least of the new parts' `gaps`, or their collisions."""
    if not gaps:
        check = Check("clearance", True, "No new part moves past another solid.")
        return check, Clearance(clearance=None)
    collisions = [gap for gap in gaps if gap.collides]
    # A hub that runs on its pin has no gap by design, and would hide the one that matters.
    least = (collisions or [gap for gap in gaps if gap.distance > 0] or gaps)[0]
    where = f"at {math.degrees(least.angle):.1f}° of the drive"
    if collisions:
        others = [f"{gap.first} with {gap.second}" for gap in collisions[1:6]]
        message = (
            f"{least.first} collides with {least.second} {where}"
            f"{'; so does ' + ', '.join(others) if others else ''}. "
            "Move the new part along its axis, or give it less space."
        )
    else:
        distance = units.format(round(least.distance, 5), "length", 3)
        message = f"The least gap is {distance}, between {least.first} and {least.second} {where}."
    gap = LeastGap.model_validate({**vars(least), "parts": (least.first, least.second)})
    return Check("clearance", not collisions, message), Clearance(clearance=gap)
