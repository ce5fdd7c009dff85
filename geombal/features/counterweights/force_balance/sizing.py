"""Counterweights for full force balance, with the least RMS shaking moment."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geombal.design import Design
from geombal.features.counterweights.force_balance.arrangement import Arrangement
from geombal.features.counterweights.force_balance.choice import OTHER_WAYS
from geombal.features.counterweights.force_balance.pieces import SizedWeight
from geombal.features.counterweights.force_balance.section import (
    BodyGain,
    ForceBalanceRecord,
    ForceBalanceSection,
)
from geombal.model.machine import Correction, Machine, Proposal
from geombal_cad.counterweights.counterweight import Build, Counterweight, build_and_weigh
from geombal_solver.arrays import Array
from geombal_solver.balancing.force import ForceBalance
from geombal_solver.balancing.moment import ExactBalance, added_by
from geombal_solver.balancing.totals import by_body
from geombal_solver.errors import GoalError, enumeration
from geombal_solver.inertia import Inertia
from geombal_solver.loads import LoadMap
from geombal_solver.pose import Pose

#: A weight that changes the moment by less than this share is not worth making.
_NEGLIGIBLE = 1e-5


def plan(design: Design, load_map: LoadMap, inertias: Mapping[str, Inertia]) -> dict[str, Inertia]:
    """The inertia to add to each body, without building any solid."""
    balance = ExactBalance(load_map, inertias)
    arrangement = Arrangement(design, balance, load_map.motion)
    placed = _placed(design, balance, arrangement)
    return by_body(added_by(*arrangement.fittings.fitted(balance, load_map, *placed)))


def propose(design: Design, machine: Machine, last: bool) -> Proposal:
    """The weights as parts, with their fasteners. `last` says that nothing more is added."""
    balance = ExactBalance(machine.load_map, machine.inertias)
    arrangement = Arrangement(design, balance, machine.load_map.motion)
    pieces, values = _placed(design, balance, arrangement)
    _require_held(pieces, arrangement.loose)
    pieces, values = arrangement.fittings.fitted(balance, machine.load_map, pieces, values)
    notes = [*arrangement.choices(pieces), *dict.fromkeys(arrangement.fittings.notes)]
    if not pieces:
        if last:
            notes.append("The shaking force is balanced as the design stands. No weight is added.")
        return Proposal(section=_section(balance, machine, [], []), notes=notes)
    build, pieces, values = _built(design, balance, pieces, values)
    _require_fit(design, pieces, values)
    notes += [*build.notes, *_limit_notes(design, pieces, values)]
    added = [(piece.body, build.added[piece.name]) for piece in pieces]
    before, after = (np.linalg.norm(balance.moment_with(each)) for each in ((), added))
    if after > 1.01 * before + balance.force.tolerance * balance.size and last:
        notes.append(
            "Full force balance raises the shaking moment here. To trade one against the other, "
            "give the weights a space and set minimize in [balance]"
            + ("; [cam] cancels the moment." if machine.load_map.motion.planar else ".")
        )
    section = _section(balance, machine, pieces, added)
    bound = section.force_balance.least_moment if last else None
    each = [Correction(piece.name, piece.seat, build.added[piece.name]) for piece in pieces]
    return Proposal(by_body(added), build.parts, section, notes, bound=bound, corrections=each)


def _built(
    design: Design, balance: ExactBalance, pieces: list[SizedWeight], values: list[Array]
) -> tuple[Build, list[SizedWeight], list[Array]]:
    """The parts, and the pieces and values with which the real solids give the balance."""
    pieces = [piece.settled(value) for piece, value in zip(pieces, values, strict=True)]
    values = [value[: piece.basis.shape[1]] for piece, value in zip(pieces, values, strict=True)]
    previous, tolerance = np.inf, balance.force.tolerance

    def weights() -> list[Counterweight]:
        return [piece.counterweight(value) for piece, value in zip(pieces, values, strict=True)]

    def resized(build: Build, last: bool) -> list[Counterweight] | None:
        nonlocal pieces, values, previous
        added = [(piece.body, build.added[piece.name]) for piece in pieces]
        force = float(np.linalg.norm(balance.force_with(added)))
        # What the ideal forms leave, up to the tolerance, no further round can take away.
        if last or force <= 0.01 * tolerance or previous / 2 < force <= tolerance:
            return None
        pieces = [
            replace(piece, defect=piece.defect + build.added[piece.name] - piece.inertia(value))
            for piece, value in zip(pieces, values, strict=True)
        ]
        previous, values, old = force, balance.solve(pieces, start=values), values
        # The fillets move with the lobes. To foresee that saves building everything once more.
        for _ in range(2):
            pieces = [
                replace(piece, defect=piece.defect + piece.fillets(now) - piece.fillets(before))
                for piece, now, before in zip(pieces, values, old, strict=True)
            ]
            values, old = balance.solve(pieces, start=values), values
        pieces = list(map(SizedWeight.resettled, pieces, values))
        return weights()

    build = build_and_weigh(weights(), design.parts, design.units, resized)
    return build, pieces, values


def _placed(
    design: Design, balance: ExactBalance, arrangement: Arrangement
) -> tuple[list[SizedWeight], list[Array]]:
    """As `_sized`, but a piece does not grow into a neighbour for the sake of a lower moment."""
    sized = _sized(design, balance, arrangement.pieces)
    if held := arrangement.confined(*sized):
        with suppress(GoalError):
            if arrangement.confined(*(smaller := _sized(design, balance, held))) is None:
                return smaller
    return sized


def _sized(
    design: Design, balance: ExactBalance, pieces: list[SizedWeight]
) -> tuple[list[SizedWeight], list[Array]]:
    """The pieces that are needed, and their values."""
    force = balance.force

    def is_balanced(pieces: list[SizedWeight], values: list[Array]) -> bool:
        return bool(np.linalg.norm(balance.force_with(added_by(pieces, values))) <= force.tolerance)

    def matters(piece: SizedWeight, values: Array) -> bool:
        change = piece.basis[:, :2] @ values[:2]
        moment = np.linalg.norm(balance.maps[piece.body] @ change)
        pull = np.linalg.norm(force.maps[piece.body] @ change)
        return bool(pull > force.tolerance or moment > negligible)

    start = np.linalg.norm(balance.moment_with(()))
    negligible = _NEGLIGIBLE * start + force.tolerance * balance.size
    values = balance.solve(pieces)
    needed = [piece for piece, value in zip(pieces, values, strict=True) if matters(piece, value)]
    if len(needed) < len(pieces) and is_balanced(needed, fewer := balance.solve(needed)):
        seats = [piece.seat.name for piece in needed]
        pieces = [
            replace(piece, name=piece.seat.stem) if seats.count(seat) == 1 else piece
            for piece, seat in zip(needed, seats, strict=True)
        ]
        values = fewer
    if not is_balanced(pieces, values):
        raise GoalError(_misplaced(force, pieces))
    _require_fit(design, pieces, values)
    return pieces, values


def _misplaced(force: ForceBalance, pieces: Sequence[SizedWeight]) -> str:
    """Why weights fail on bodies that could cancel the force."""
    bodies = list(dict.fromkeys(piece.body for piece in pieces))
    for piece in pieces:
        seat, others = piece.seat, [body for body in bodies if body != piece.body]
        if not force.can_carry(others, seat.body, seat.frame.apply([0, 0, piece.stock.plane])):
            return (
                f"weights.{seat.name}: where it sits, this weight's own mass shakes the frame, and "
                f"the weights on {enumeration(bodies)} cannot make up for it. Set its pivot to "
                f"a joint that {seat.body} shares with another weighted body, and its plane to "
                "that joint's; or add a weight to that body."
            )
    return (
        f"the weights on {enumeration(bodies)} cannot cancel the shaking force about their "
        "present axes, since a first moment along an axis is needed. Turn a weight's axis, or add "
        f"a second weight with another axis to the same body. {OTHER_WAYS}"
    )


def _require_held(pieces: Sequence[SizedWeight], loose: Sequence[str]) -> None:
    for seat in (piece.seat for piece in pieces if piece.seat.name in loose):
        raise GoalError(
            f"weights.{seat.name}: {seat.body} has no place to hold this weight. On each side of "
            "it, another part passes the weight's axis before there is room, or it has no face "
            f"there from which a shaft could grow. Move {seat.body} to the outside of the stack of "
            "links (with offset, if it is parametric), or give it a shaft with a free end; or in "
            f"[weights.{seat.name}], give another pivot, or a smaller max_radius so that it fits "
            "nearer."
        )


def _require_fit(design: Design, pieces: Sequence[SizedWeight], values: Sequence[Array]) -> None:
    show = design.units.format
    for piece, value in zip(pieces, values, strict=True):
        stock, needed = piece.stock, math.hypot(*value[:2])
        if needed > stock.capacity:
            share = 1.01 * needed / stock.capacity
            key = "length" if stock.max_slope else "thickness"
            raise GoalError(
                f"weights.{piece.seat.name}: {piece.name} must give {show(needed, 'unbalance')}, "
                f"but only {show(stock.capacity, 'unbalance')} fits within a max_radius of "
                f"{show(stock.max_radius, 'length')}. Raise that to "
                f"{show(stock.max_radius * math.cbrt(share), 'length')}, or the {key} to "
                f"{show(stock.thickness * share, 'length')}, or use a denser material."
            )


def _limit_notes(
    design: Design, pieces: Sequence[SizedWeight], values: Sequence[Array]
) -> Iterator[str]:
    for piece, value in zip(pieces, values, strict=True):
        stock, slope = piece.stock, math.hypot(*piece.form(value).slope)
        if math.hypot(*value[:2]) > 0.99 * stock.capacity:
            yield f"{piece.name} fills its max_radius. With more room the moment may be lower."
        if piece.lever and slope > 0.999 * stock.max_slope:
            angle = design.units.format(math.atan2(1, slope), "angle")
            yield (
                f"The faces of {piece.name} are at its min_face_angle of {angle}, so the moment is "
                "above its least. Move it along its axis, or use two plates."
            )


def _section(
    balance: ExactBalance,
    machine: Machine,
    pieces: Sequence[SizedWeight],
    added: Sequence[tuple[str, Inertia]],
) -> ForceBalanceSection:
    """Each body's figures are about its first weight's pivot and axis."""
    seats = {piece.body: piece.seat for piece in reversed(pieces)}
    bodies = {}
    for body, inertia in by_body(added).items():
        seat = seats[body]
        pivot = seat.frame.apply([0, 0, seat.height])
        into = Pose(seat.frame.rotation, pivot).inverse()
        own, total = inertia.moved(into), (machine.inertias[body] + inertia).moved(into)
        bodies[body] = BodyGain(
            pivot=pivot.tolist(),
            axis=seat.frame.axis.tolist(),
            added_mass=own.mass,
            added_first_moment=own.first_moment[:2].tolist(),
            first_moment=total.first_moment[:2].tolist(),
            added_inertia=own.origin_tensor[2, 2],
            products=total.pseudo[2, :2].tolist(),
        )
    least = balance.best_products([(body, seat.frame) for body, seat in seats.items()], added)[1]
    record = ForceBalanceRecord(
        conditions=balance.force.conditions(first=list(bodies)),
        rounding_force=balance.force.rounding,
        bodies=bodies,
        least_moment=least,
    )
    return ForceBalanceSection(force_balance=record)
