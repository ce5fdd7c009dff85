"""The few figures that open the report."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from geombal.design.units import Units


class Card(NamedTuple):
    """One figure, a line that puts it in context, and whether it is "better" or "worse"."""

    title: str
    value: str
    context: str = ""
    mood: str = ""


def verdict_cards(result: Mapping[str, Any], units: Units) -> list[Card]:
    """The loads now; for a balance also what they were, the cost and the bound."""
    now, was = result.get("verified") or result["loads"], result.get("before")
    cards = [
        _compared(title, now[key]["rms"], was and was[key]["rms"], kind, units)
        for title, key, kind in [
            ("RMS shaking force", "shaking_force", "force"),
            ("RMS shaking moment", "shaking_moment", "moment"),
            ("RMS drive torque", "drive_torque", "torque"),
        ]
    ]
    if cam := result.get("cam"):
        # The cam cancels the moment about z. What is left of the whole is the rocking couple.
        z, rocking = (cam["loads"]["verified"][k]["rms"] for k in ("z_moment", "rocking_couple"))
        *across, along = result["before"]["shaking_moment"]["rms_xyz"]
        cards[1:2] = [
            _compared("RMS moment about z", z, along, "moment", units),
            _compared("RMS rocking couple", rocking, math.hypot(*across), "moment", units),
        ]
    (peak, joint), before = _worst_joint(now), was and _worst_joint(was)[0]
    cards.append(_compared(f"Largest joint force ({joint})", peak, before, "force", units))
    if was:
        cards.append(Card("Added mass", units.format(result["added_mass"], "mass")))
    if (gap := (result.get("objective") or {}).get("gap")) is not None:
        cards.append(Card("Above the bound", f"{gap:.2%}", "no weights in this space can beat it"))
    return cards


def _worst_joint(loads: Mapping[str, Any]) -> tuple[float, str]:
    return max((joint["force"]["peak"], name) for name, joint in loads["joints"].items())


def _compared(title: str, now: float, was: float | None, kind: str, units: Units) -> Card:
    value = units.format(now if now > 1e-9 * (was or 0.0) else 0.0, kind)
    if was is None:
        return Card(title, value)
    # Below a thousandth of a newton, a change is rounding.
    mood = "" if abs(now - was) < 1e-3 * (1 + was) else "better" if now < was else "worse"
    change = f", {now / was - 1:+.1%}" if mood and was > 1e-3 else ""
    return Card(title, value, f"was {units.format(was, kind)}{change}", mood)
