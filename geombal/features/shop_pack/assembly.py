"""The order of assembly."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from geombal.features.shop_pack import cam
from geombal.features.shop_pack.allowances import SET_ANGLE, SET_PLACE, Allowance
from geombal.features.shop_pack.briefs import direction
from geombal.features.shop_pack.section import BILL
from geombal.model.parts import PartRecord
from geombal.model.units import Units
from geombal_cad.dimensions import by_name, fastening_of


def assembly_order(
    parts: Sequence[PartRecord], drawn: Mapping[str, Allowance], units: Units
) -> list[str]:
    """A sentence for each step. `drawn` has the moving parts that have drawings."""
    if not any(part.action for part in parts):
        return []
    own = ", ".join(part.name for part in parts if part.action == "machine")
    steps = [
        f"Make and buy what {BILL} lists{f', and machine your {own}' * bool(own)}. Check each "
        "part's unbalance against its drawing."
    ]
    new = [part for part in parts if part.role not in ("link", "fastener", "equivalent")]
    loose = [part for part in new if not cam.is_of_unit(part)]
    pressed = [
        part
        for part in loose
        if fastening_of(part.dimensions) == "pressed" or part.name not in drawn
    ]
    for body, weight in dict.fromkeys((part.body, part.weight) for part in pressed):
        steps.append(_pressing([p for p in pressed if (p.body, p.weight) == (body, weight)], parts))
    # What sits nearest to a body's arm goes on first, as the rest would be in its way.
    for part in sorted(loose, key=lambda part: (part.body, _outwards(part, parts, drawn))):
        is_cap = by_name(part.dimensions).get("shape") == "cap"
        if not (part in pressed or is_cap or fastening_of(part.dimensions) == "integral"):
            steps.append(" ".join(_fitting(part, parts, drawn[part.name], units)))
    if len(loose) < len(new):
        steps += cam.assembly_steps(lambda name: " ".join(_fasteners(name, parts, units)))
    return [
        *steps,
        "Turn the machine through a cycle by hand, guard it, and run it up slowly. If it still "
        "shakes, measure that and run geombal trim.",
    ]


def _outwards(
    part: PartRecord, parts: Sequence[PartRecord], drawn: Mapping[str, Allowance]
) -> float:
    """How far along its axis a part is from its body's crank or arm, or from its origin [m]."""
    if part.name not in drawn:
        return 0.0
    own = [one for one in parts if (one.body, one.role) == (part.body, "link")]
    axis = drawn[part.name].survey.axis.inverse()

    def unbalance(one: PartRecord) -> float:
        return one.mass * math.hypot(*axis.apply(one.center)[:2])

    middle = max(own, key=unbalance).center if own else (0.0, 0.0, 0.0)
    heights = axis.apply([part.center, middle])[:, 2]
    return abs(float(heights[0] - heights[1]))


def _pressing(group: Sequence[PartRecord], parts: Sequence[PartRecord]) -> str:
    first, last = group[0], group[-1]
    drilled = (p.name for p in parts for cut in p.machining if cut.weight == first.weight)
    stock = next(drilled, first.body)
    if first.standard:
        return f"Press {len(group)} × {first.standard} into the pockets of {stock}, with glue."
    names = first.name if first is last else f"{first.name} to {last.name}"
    return f"Press {names} into {stock}, each into the hole of its own depth."


def _fitting(
    part: PartRecord, parts: Sequence[PartRecord], drawn: Allowance, units: Units
) -> Iterator[str]:
    frame, axis, fastening = drawn.survey.frame, drawn.survey.axis, fastening_of(part.dimensions)
    height = units.format(round(float(axis.inverse().apply(frame.position)[2]), 9), "length")
    place = f"its face B at {height} along the axis, facing {direction(frame.axis)}"
    heavy = units.format(cmath.phase(drawn.unbalance) % math.tau, "angle")
    if fastening == "bolted":
        stock = by_name(part.dimensions).get("bolted_to", part.body)
        yield f"Seat {part.name} on the flat of {stock}, with {place}."
    elif fastening in ("key", "set-screw", "clamp"):
        how = "Close {} and its cap round" if fastening == "clamp" else "Slide {} onto"
        yield f"{how.format(part.name)} the shaft of {part.body}, with {place}."
        if fastening != "key" and abs(drawn.unbalance) > drawn.general:
            within = units.format(SET_ANGLE, "angle", 2)
            yield f"Turn its centre of mass to {heavy} ± {within} from the body's x."
        elif fastening == "key" and all(c.holds != part.name for p in parts for c in p.machining):
            yield f"The keyseat points along {direction(frame.rotation[:, 1])} of that body."
    else:
        verb = "Weld or bond" if fastening == "bonded" else "Fix"
        center = ", ".join(units.number(round(x, 9), "length") for x in part.center)
        within = units.format(SET_PLACE, "length", 1)
        yield f"{verb} {part.name} to {part.body},"
        yield f"with its centre of mass within {within} of ({center})."
    yield from _fasteners(part.name, parts, units)


def _fasteners(held: str, parts: Sequence[PartRecord], units: Units) -> Iterator[str]:
    """Its keys and pins, and then its screws."""
    counts = Counter(
        (stated.get("torque", 0.0), part.standard or part.name, stated.get("property_class"))
        for part in parts
        if part.holds == held and part.role == "fastener"
        for stated in [by_name(part.dimensions)]
    )
    for (torque, name, grade), count in sorted(counts.items(), key=lambda one: bool(one[0][0])):
        what = f"{count} × {name}" if count > 1 else name
        if isinstance(torque, float) and torque:
            tight = units.format(torque, "torque", 2)
            yield f"Tighten {what}, class {grade}, to {tight}, with threadlocker."
        else:
            yield f"It is located by {what}."
