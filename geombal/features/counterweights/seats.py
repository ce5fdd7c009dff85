"""Where a weight sits on its body, and the hub that holds it there."""

from collections.abc import Iterable

import numpy as np

from geombal.design import Design
from geombal.schema.tables.weights import ExactWeight, HubTable, ScrewsTable, Weight
from geombal_cad.attachments import hub_for
from geombal_cad.attachments.hub import Hub
from geombal_cad.attachments.screws import ScrewChoice
from geombal_cad.counterweights.counterweight import Seat
from geombal_cad.materials import MATERIALS
from geombal_cad.part import Part
from geombal_cad.standards.shafts import SHAFTS
from geombal_cad.units import Span
from geombal_solver.errors import InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import solve_motion
from geombal_solver.loads import LoadMap
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose
from geombal_solver.strength.loading import peak


def seat_of(design: Design, name: str, weight: Weight) -> Seat:
    """The seat of `[weights.NAME]`, with what the table leaves out filled in."""
    body, key = weight.body or name, f"weights.{name}"
    if body == GROUND:
        raise design.error(key, "a weight on the ground balances nothing. Name a moving body.")
    if body not in design.file.bodies:
        hint = suggest(body, design.file.bodies)
        raise design.error(key, f'there is no body {body!r}. {hint} Or add body = "...".')
    joints, points = design.mechanism.pivots(body), design.points(body)
    usual = next(iter(joints))
    pivot = usual if weight.pivot is None else weight.pivot
    if isinstance(pivot, str) and pivot not in joints and pivot not in points:
        hint = suggest(pivot, {**joints, **points})
        raise design.error(f"{key}.pivot", f"{body} has no joint or point {pivot!r}. {hint}")
    named = pivot if isinstance(pivot, str) else None
    joint = joints[named if named in joints else usual]
    point = joint.position if named in joints else design.locate(body, pivot)
    axis = joint.axis if weight.axis is None else np.array(weight.axis)
    height, frame = float(point @ axis), Pose.on_axis(point, axis)
    # A force-balancing weight that has a name of its own gives it to its parts as it is.
    stem = name if name != body and isinstance(weight, ExactWeight) else f"{name}-weight"
    material = weight.material or MATERIALS["steel"]
    return Seat(name, stem, body, material, frame, height, lambda: solve_motion(design.assembly))


def own_part(design: Design, seat: Seat, name: str) -> Part:
    """The solid of the seat's body that has this name."""
    own = {part.name: part for part in design.parts if part.body == seat.body}
    if name not in own:
        hint = suggest(name, own) if own else "Give the body its solids: numbers cannot be drilled."
        raise InputError(f"{seat.body} has no solid {name!r}. {hint}")
    return own[name]


def hub_of(
    design: Design, seat: Seat, weight: Weight, height: float | None
) -> tuple[Hub | None, str]:
    """The hub of a weight at `height` [m], if that is known, and a note if its bore is a guess."""
    table, note = weight.hub, ""
    if not isinstance(table, HubTable):
        return None, note
    bore = table.bore or _shaft(design, seat, height)
    if bore is None:
        bulk = sum(inertia.mass for inertia in design.inertias.values()) / seat.material.density
        wanted = max(extent(design) / 14, np.cbrt(bulk) / 8)
        bore = min(SHAFTS, key=lambda size: abs(np.log(size / wanted)))
        note = (
            f"{seat.body} has no shaft among its solids, so its weight's bore is assumed to be "
            f"{design.units.format(bore, 'length')}. Set hub = {{ bore = ... }} in "
            f"[weights.{seat.name}] before making it."
        )
    with design.blaming(f"weights.{seat.name}.hub"):
        hub = hub_for(bore, table.diameter, table.fastening, table.angle)
        return hub.carrying(0.0, seat.material, screws_of(table.screws), table.diameter), note


def fitted_hub(
    design: Design, seat: Seat, table: HubTable, hub: Hub, pull: float, length: float | None
) -> tuple[Hub, str]:
    """The `hub` with screws for a `pull` [N] within a `length` [m], and a note if it is split.

    It is split if it could not be slid along the shaft to its span.
    """
    note = ""
    with design.blaming(f"weights.{seat.name}.hub"):
        if hub.is_closed and (shaft := _trapping(design, seat, hub)):
            cause = f"cannot be slid on, since {shaft} is thicker than its bore on both sides"
            if table.fastening:
                raise InputError(f'it {cause}. Use fastening = "clamp", or move it to a free end.')
            note = f"The hub of {seat.name} is a split clamp: a closed one {cause}."
            hub = hub_for(hub.bore, table.diameter, "clamp").over(hub.span)
        choice = screws_of(table.screws)
        return hub.carrying(pull, seat.material, choice, table.diameter, length), note


def _trapping(design: Design, seat: Seat, hub: Hub) -> str | None:
    """The name of the part that the hub sits on, if that bars its way from both ends."""
    for part in (part for part in design.parts if part.body == seat.body):
        from geombal_cad.shafts import is_trapped

        if is_trapped(part.shape, seat.frame, hub.bore, hub.span):
            for size, (low, high) in shafts_at([part], seat):
                if abs(size - hub.bore) < 1e-5 and low < sum(hub.span) / 2 < high:
                    return part.name
    return None


def screws_of(table: ScrewsTable | None) -> ScrewChoice:
    """What a table fixes of a weight's screws."""
    return ScrewChoice(table.size, table.count, table.property_class) if table else ScrewChoice()


def pull_of(load_map: LoadMap, body: str, added: Inertia) -> float:
    """The greatest force [N] that it takes to move what is `added` to a body."""
    return peak(load_map.matrix("shaking_force", body) @ added.vector)


def extent(design: Design) -> float:
    """How large the largest moving body is [m], from its joints and the spread of its mass."""
    sizes = []
    for body, inertia in design.inertias.items():
        points = np.array([frame.position for frame in design.mechanism.pivots(body).values()])
        sizes.append(float(np.linalg.norm(points - points[0], axis=1).max()))
        if inertia.mass > 0:
            about_pivot = inertia.moved(Pose(position=-points[0])).pseudo
            sizes.append(float(np.sqrt(max(3 * np.trace(about_pivot[:3, :3]), 0) / inertia.mass)))
    return max(sizes) or 0.1


def shafts_at(parts: Iterable[Part], seat: Seat) -> list[tuple[float, Span]]:
    """The diameter and span [m] of each shaft that the seat's body has on the seat's axis."""
    if not (shapes := [part.shape for part in parts if part.body == seat.body]):
        return []  # A body of numbers alone has no need to load OpenCascade.
    from geombal_cad.shafts import find_shafts

    return find_shafts(shapes, seat.frame)


def _shaft(design: Design, seat: Seat, height: float | None) -> float | None:
    """The diameter of the body's own shaft nearest to `height`, or else of its longest step."""
    ranked = [
        (0.0 if height is None else min(height - low, high - height, 0.0), high - low, size)
        for size, (low, high) in shafts_at(design.parts, seat)
    ]
    return max(ranked)[2] if ranked else None
