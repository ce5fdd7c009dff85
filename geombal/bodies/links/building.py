"""Sizes each kind of parametric solid, refuses what cannot be made, and builds the rest."""

import math
from cmath import phase
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from geombal.bodies.links.fits import axle_diameter, clashes, fit_at, neck_of, rod_end, shank
from geombal.bodies.links.layout import LinkLayout
from geombal.bodies.links.linkwork import same
from geombal.bodies.links.members import Member
from geombal_cad.attachments.key import KeyedHub
from geombal_cad.dimensions import Dimension, angles, facts, lengths
from geombal_cad.links import frames, plates, turned
from geombal_cad.shapes import moved
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.lines import on_line, parallel
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    import cadquery as cq

_Built = tuple["cq.Shape", list[Dimension], list[str]]
#: The least width round a hole or a pin, and the default, against its diameter.
_LEAST_EYE, _EYE = 1.1, 2.0


def build(layout: LinkLayout, member: Member) -> _Built:
    """A member's solid [mm] in its body's frame, its dimensions, and notes on it."""
    builders = {"rod": _rod, "shaft": _shaft, "piston": _piston, "bearing": _bearing, "base": _base}
    shape, sizes, notes = builders.get(member.shape, _plate)(layout, member)
    solids = shape.Solids()
    if len(solids) != 1 or not solids[0].isValid():
        raise InputError(f"these sizes do not make this {member.shape} one solid. Change them.")
    return solids[0], facts(shape=member.shape) + sizes, notes


def _plate(layout: LinkLayout, plate: Member) -> _Built:
    work, layer = layout.work, layout.layer(plate)
    for place in plate.solid.pins or ():
        if not any(same(work.locate(plate.body, place), at) for at in plate.points):
            raise InputError(f"`pins` has {place!r}, which is not one of this link's points.")
    features = [_feature(layout, plate, at) for at in plate.points]
    widths = [feature.width for feature in features]
    if plate.shape == "crank":
        width = plate.solid.width or 1.25 * widths[0]
        widths = [width, min(width, widths[1]) if width > 0.6 * widths[1] else widths[1]]
    else:
        width = plate.solid.width or max(widths)
        widths = [width] * len(widths)
    eyes = [replace(one, width=across) for one, across in zip(features, widths, strict=True)]
    names = [work.label(plate.body, at) for at in plate.points]
    _check_eyes(layout, dict(zip(names, eyes, strict=True)))
    sizes = lengths(offset=sum(layer) / 2, thickness=layer[1] - layer[0], width=width)
    for name, eye in zip(names, eyes, strict=True):
        sizes += lengths(**{f"{name}_{_kind(eye)}": eye.diameter})
        if eye.lean and eye.ball is not None:
            slant = math.atan2(abs(eye.lean), abs(eye.ball - sum(layer) / 2))
            sizes += angles(**{f"{name}_lean": slant, f"{name}_lean_towards": phase(eye.lean)})
    notes = [note for at in plate.points for note in clashes(layout, plate, at)]
    return moved(plates.plate(eyes, layer, filled=plate.shape != "bar"), plate.frame), sizes, notes


def _feature(layout: LinkLayout, plate: Member, point: Array) -> plates.Eye:
    """The hole, pin or ball at a plate's point, in an eye of the default width."""
    work, (x, y, height) = layout.work, plate.local(point).tolist()
    if not (meeting := layout.at_ball(plate, point)):
        fit = fit_at(layout, plate, point)
        return plates.Eye(complex(x, y), _EYE * fit.nominal, fit.diameter, fit.pin)
    ball, (low, high) = layout.ball(plate, point), layout.layer(plate)
    name = work.label(plate.body, point)
    if others := [one.name for one, _ in meeting if one.is_plate and one is not plate]:
        raise InputError(
            f"both this link and {others[0]} would have a ball at {name}. "
            'Give one of them shape = "rod", which has the socket.'
        )
    needed = (turned.SHELL if len(meeting) > 1 else 1) * 1.02 * ball / 2
    if max(low - height, height - high) < needed:
        least = needed + (high - low) / 2
        raise InputError(
            f"the link is in the way of its ball joint at {name}. Give an offset of at least "
            f"{work.show(height + least)} or at most {work.show(height - least)}, or leave it out."
        )
    neck = neck_of(layout, plate, point)
    lean = complex(neck[0], neck[1]) / neck[2] * (height - (low + high) / 2)
    return plates.Eye(complex(x, y) - lean, 1.25 * ball, ball, ball=height, lean=lean)


def _check_eyes(layout: LinkLayout, eyes: dict[str, plates.Eye]) -> None:
    show = layout.work.show
    for name, eye in eyes.items():
        _check_width(layout, eye.width, _footprint(eye), f"its {_kind(eye)} at {name}")
    for (name, eye), (other_name, other) in combinations(eyes.items(), 2):
        apart, needed = abs(eye.center - other.center), (_footprint(eye) + _footprint(other)) / 2
        if apart < 1.02 * needed and not (eye.encloses(other) or other.encloses(eye)):
            raise InputError(
                f"its {_kind(eye)} at {name} and its {_kind(other)} at {other_name} need "
                f"{show(1.02 * needed)} between their centres, but have {show(apart)}. Give a "
                "smaller bore; or, for an eccentric, a shaft and a bore that goes round it."
            )


def _kind(eye: plates.Eye) -> str:
    return "hole" if eye.is_hole else "pin" if eye.pin else "ball"


def _footprint(eye: plates.Eye) -> float:
    return eye.diameter * (1 if eye.ball is None else turned.NECK)


def _check_width(layout: LinkLayout, width: float, diameter: float, what: str) -> None:
    if width < _LEAST_EYE * diameter:
        show = layout.work.show
        raise InputError(
            f"a width of {show(width)} leaves no wall round {what}, which is {show(diameter)} "
            f"across. Give a width of {show(_LEAST_EYE * diameter)} or more, or a smaller bore."
        )


def _rod(layout: LinkLayout, rod: Member) -> _Built:
    show, diameter = layout.work.show, shank(layout, rod)
    (first, notes), (second, more) = (rod_end(layout, rod, at) for at in rod.points)
    length = float(np.linalg.norm(rod.points[1] - rod.points[0]))
    ball = min(layout.ball(rod, at) for at in rod.points)
    if diameter > 0.85 * ball:
        raise InputError(
            f"a shank of {show(diameter)} is too thick for a ball of {show(ball)}. "
            f"Give a diameter of at most {show(0.85 * ball)}, or a larger ball."
        )
    if length < (needed := 0.51 * (first.outer_diameter + second.outer_diameter)):
        raise InputError(
            f"its ends need {show(needed)} between their centres, but have {show(length)}. "
            "Give a smaller ball."
        )
    sizes = lengths(length=length, diameter=diameter, ball=ball)
    for at, end in zip(rod.points, (first, second), strict=True):
        if end.wrap is not None:
            sizes += angles(**{f"{layout.work.label(rod.body, at)}_socket_angle": end.wrap})
    return moved(turned.rod(length, diameter, (first, second)), rod.frame), sizes, notes + more


def _shaft(layout: LinkLayout, shaft: Member) -> _Built:
    show, solid, (low, high) = layout.work.show, shaft.solid, layout.layer(shaft)
    diameter = solid.diameter or axle_diameter(layout, layout.seats(shaft, shaft.points[0]))
    if solid.bore and solid.bore > 0.99 * diameter:
        raise InputError(
            f"a bore of {show(solid.bore)} leaves nothing of a shaft of {show(diameter)}. "
            "Give a larger diameter."
        )
    sizes = lengths(diameter=diameter, length=high - low)
    sizes += lengths(bore=solid.bore) if solid.bore else []
    shape = turned.shaft(diameter, (low, high), solid.bore)
    for start, end in map(sorted, solid.keyseats):
        hub = KeyedHub.for_shaft(diameter).over((start, end))
        least = max(2 * hub.thread, 1.5 * hub.key.width)
        if not (low <= start and end <= high and end - start >= least):
            raise InputError(
                f"each of keyseats must lie on the shaft, from {show(low)} to {show(high)}, and "
                f"be at least {show(least)} long."
            )
        # The seat is part of the design, so it does not follow the stock length of the key.
        length = math.floor(1000 * min(end - start - 0.001, 2.5 * diameter) + 1e-6) / 1000
        shape = shape.cut(hub.keyseat(length)).Solids()[0]
    return moved(shape, shaft.frame), sizes, []


def _piston(layout: LinkLayout, piston: Member) -> _Built:
    solid, point, axis = piston.solid, piston.points[0], piston.frame.axis
    slides = [side.frame.axis for side in layout.work.sides[piston.body] if side.slides]
    if not (along := [slide for slide in slides if abs(slide @ axis) < 1e-6]):
        raise InputError(f"{piston.body} has no sliding joint across its pin, so it is no piston.")
    assert solid.span and solid.diameter
    (skirt, crown), bore = solid.span, fit_at(layout, piston, point).diameter
    if skirt * crown > 0 or min(abs(skirt), abs(crown) / 2, solid.diameter / 3) < 0.6 * bore:
        raise InputError(
            f"it has no room for a pin of {layout.work.show(bore)}. Give a larger diameter, or a "
            "span that reaches further each side of the pin."
        )
    up, gap = np.sign(crown) * along[0], solid.thickness or 0.4 * solid.diameter
    shape = turned.piston(solid.diameter, abs(skirt), abs(crown), bore, gap)
    frame = Pose(np.column_stack([axis, np.cross(up, axis), up]), point)
    sizes = lengths(diameter=solid.diameter, length=abs(crown - skirt), bore=bore, thickness=gap)
    return moved(shape, frame), sizes, []


def _bearing(layout: LinkLayout, bearing: Member) -> _Built:
    block = _block(layout, bearing)
    low, high = block.layer
    sizes = lengths(offset=(low + high) / 2, thickness=high - low, width=block.width)
    return frames.bearing(block), sizes + lengths(bore=block.bore, bolt_hole=block.bolts[1]), []


def _block(layout: LinkLayout, bearing: Member) -> frames.Block:
    fit, layer = fit_at(layout, bearing, bearing.points[0]), layout.layer(bearing)
    width = bearing.solid.width or 2.5 * fit.nominal
    _check_width(layout, width, fit.diameter, "its bore")
    ends = bearing.frame.apply([[0, 0, layer[0]], [0, 0, layer[1]]])
    if bearing.body == GROUND and layout.base:
        floor = _floor(layout, layout.base)
    else:
        up = bearing.frame.rotation[:, 1]
        floor = Pose.from_axis(bearing.points[0] - up * width, up)
    block = frames.Block(bearing.frame, layer, width, fit.diameter, floor)
    heights = floor.inverse().apply(ends)[:, 2]
    tilt = float(np.linalg.norm(np.cross(floor.axis, bearing.frame.axis)))
    lacking = width * (0.25 + tilt / 2) - (heights.max() if block.is_upright else heights.min())
    if lacking > 0:
        raise InputError(
            f"{bearing.name} has no room to stand on the base. "
            f"Lower the base's offset by {layout.work.show(lacking)} or more."
        )
    return block


def _floor(layout: LinkLayout, base: Member) -> Pose:
    return base.frame @ Pose(position=np.array([0, 0, layout.layer(base)[1]]))


def _base(layout: LinkLayout, base: Member) -> _Built:
    work, (low, high) = layout.work, layout.layer(base)
    bearings = [one for one in layout.members[GROUND] if one.shape == "bearing"]
    blocks = [_block(layout, one) for one in bearings if base is layout.base]
    bores: list[tuple[Array, float]] = []
    for side in work.sides[GROUND]:
        drilled, point = any(on_line(at, side.frame) for at, _ in bores), side.frame.position
        if side.turns and parallel(side.frame.axis, base.frame.axis) and not drilled:
            bores.append((point, fit_at(layout, base, point).diameter))
    covered = np.array([*work.bodies[GROUND].points.values()]).reshape(-1, 3)
    margin = 2 * work.size if base.solid.margin is None else base.solid.margin
    shape = frames.base(_floor(layout, base), high - low, covered, margin, blocks, bores)
    return shape, lengths(offset=(low + high) / 2, thickness=high - low), []
