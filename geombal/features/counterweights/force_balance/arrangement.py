"""Fills in what a design leaves open: which weights there are, their thickness and their planes."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geombal.design import Design
from geombal.features.counterweights.force_balance import choice
from geombal.features.counterweights.force_balance.choice import is_grounded
from geombal.features.counterweights.force_balance.fittings import Fittings
from geombal.features.counterweights.force_balance.pieces import (
    Draft,
    SizedWeight,
)
from geombal.features.counterweights.force_balance.placement import Placement, Slab, thickness_for
from geombal.features.counterweights.force_balance.planes import FreePlanes
from geombal.features.counterweights.seats import extent, hub_of, seat_of
from geombal.schema.tables.weights import ExactWeight, HubTable
from geombal_cad.counterweights.counterweight import Seat
from geombal_cad.families.form import SQUARE, Stock
from geombal_cad.part import numbered
from geombal_solver.arrays import Array
from geombal_solver.balancing.moment import ExactBalance, added_by
from geombal_solver.errors import InputError, enumeration
from geombal_solver.kinematics import Motion

#: Thinner plates need less of a shaft, and thicker ones less room round it.
_USUAL, _THICK = (1.0, 0.6, 0.35, 2.5), (2.5, 5.0, 1.0)
#: What is tried in turn until all weights are held and clear: how cramped two plates may be, the
#: shares of thickness, and whether the weights choose in reverse order. Close plates grow most
#: when other weights move, and a wide plate may bar the way of another body's shaft.
_ATTEMPTS = (
    (3.0, _USUAL, False), (1.2, _USUAL, False), (0.0, _USUAL, False), (0.0, _USUAL, True),
    (0.0, _THICK, False), (0.0, _THICK, True),
)  # fmt: skip
#: A second plate, or a weight that the force does not need, must lower the moment by this share:
#: much less for weights that the user asked for.
_WORTHWHILE, _WORTHWHILE_IF_STATED = 0.01, 1e-4


class Arrangement:
    """The `pieces` that a design asks for or needs, ready to be sized.

    `loose` names the weights for which no place was found that their bodies can reach.
    """

    def __init__(self, design: Design, balance: ExactBalance, motion: Motion) -> None:
        self._design, self._balance, self._size = design, balance, extent(design)
        self._room = FreePlanes(design, motion, self._size)
        force = balance.force
        tables = choice.stated_weights(design, force) if design.file.weights else self._defaults()
        self.fittings = Fittings(design, motion, choice.well_seated(design, force, tables))
        self._tables = {
            name: next(self._room.support(seat_of(design, name, table)).variants(table))
            for name, table in self.fittings.stand_ins.items()
        }
        self._spinning = {body for spin in motion.assembly.spins for body in spin}
        tried = []
        for cramped, shares, reverse in _ATTEMPTS:
            placement = Placement(self._room, self._size, cramped, shares)
            pieces, loose = self._lay_out(placement, reverse)
            tried.append((len(loose), not self._is_clear(pieces), pieces, loose))
            # Where no shaft grows, `confined` settles a clash that a wider pair does not.
            settled = len(tried) > 1 and not any(map(self._grows, tried[0][2]))
            if not tried[-1][0] and (settled or not tried[-1][1]):
                break
        self.pieces, self.loose = min(tried, key=lambda attempt: attempt[:2])[2:]

    def _grows(self, piece: SizedWeight) -> bool:
        form = piece.stock.formed(np.zeros(2))
        return self._room.support(piece.seat).growth(form, piece.stock.plane) is not None

    def _is_clear(self, pieces: Sequence[SizedWeight]) -> bool:
        """Whether the pieces that were placed here are still free, now that all have planes."""
        return len(self._tables) < 2 or not self._clashing(pieces, self._balance.estimate(pieces))

    def _clashing(
        self, pieces: Sequence[SizedWeight], values: Sequence[Array]
    ) -> list[SizedWeight]:
        weights = {p: (p.seat, p.form(own)) for p, own in zip(pieces, values, strict=True)}
        return [
            piece
            for piece, weight in weights.items()
            if self._tables[piece.seat.name].planes is None
            and self._room.clashes(*weight, [w for w in weights.values() if w is not weight])
        ]

    def confined(
        self, pieces: Sequence[SizedWeight], values: Sequence[Array]
    ) -> list[SizedWeight] | None:
        """The pieces held to the reach that they were placed for, if `values` outgrow that."""
        if not (clashing := self._clashing(pieces, values)):
            return None
        held = []
        for piece, own in zip(pieces, self._balance.estimate(pieces), strict=True):
            stock = piece.stock
            reach = min(max(piece.form(own).lobe.reach, 1.5 * stock.hub_radius), stock.max_radius)
            limited = replace(piece, stock=replace(stock, max_radius=reach or stock.max_radius))
            held.append(limited if piece in clashing else piece)
        return held

    def _defaults(self) -> Mapping[str, choice.Table]:
        """Weights on the bodies that the force needs, and on those where they lower the moment."""
        design, balance = self._design, self._balance
        plain = ExactWeight.model_validate({})
        needed = choice.needed_bodies(design, balance.force)
        tables = choice.well_seated(design, balance.force, dict.fromkeys(needed, plain))
        drafts = [draft for name, table in tables.items() for draft in self._drafts(name, table)]
        added = added_by(drafts, balance.estimate(drafts))
        frames = {
            body: seat_of(design, body, plain).frame
            for body in design.mechanism.bodies
            if is_grounded(design, body)
        }
        least = balance.best_products(list(frames.items()), added)[1]
        for body in [body for body in reversed(frames) if body not in needed]:
            others = [pair for pair in frames.items() if pair[0] != body]
            if not self._is_worse(balance.best_products(others, added)[1], least):
                del frames[body]
        return dict.fromkeys([b for b in design.mechanism.bodies if b in {*needed, *frames}], plain)

    def _lay_out(self, placement: Placement, reverse: bool) -> tuple[list[SizedWeight], list[str]]:
        """The pieces, and the names of the weights that nothing holds."""
        self._room.empty()
        drafts = {name: self._drafts(name, table) for name, table in self._tables.items()}
        flat = [draft for group in drafts.values() for draft in group]
        estimates = dict(zip(flat, self._balance.estimate(flat), strict=True))
        pieces, loose = {}, []

        def is_movable(name: str) -> bool:
            return self._tables[name].planes is None and not self._is_pinned(drafts[name][0].seat)

        # Weights that cannot move come first, since the others must keep clear of them.
        for name in sorted(reversed(drafts) if reverse else drafts, key=is_movable):
            table, group = self._tables[name], drafts[name]
            if table.planes is None:
                wanted = self._without_idle_couple(group[0], estimates)
                held = self._held(placement, group[0], table, wanted)
                loose += [] if held else [name]
                table, placed = held or (table, placement.slabs(group[0], wanted, "anywhere") or [])
            else:
                values = [estimates[draft] for draft in group]
                thickness = thickness_for(group[0].stock, values)
                if len(group) == 2 and not group[0].stock.thickness:
                    thickness = min(thickness, abs(table.planes[1] - table.planes[0]))
                placed = [(z, thickness, own) for z, own in zip(table.planes, values, strict=True)]
            pieces[name] = self._pieces(group[0].seat, table, [entry[:2] for entry in placed])
            for piece, (_, _, own) in zip(pieces[name], placed, strict=True):
                self._room.take(piece.seat, piece.form(own))
        return [piece for name in drafts for piece in pieces[name]], loose

    def _held(
        self, placement: Placement, draft: Draft, table: ExactWeight, values: Array
    ) -> tuple[ExactWeight, list[Slab]] | None:
        """The table with its bore, and the slabs. A shaft grows only if it has no room as it is."""
        if self._is_pinned(draft.seat):
            own = values if draft.stock.max_slope else values[:2]
            return table, [(draft.stock.plane, thickness_for(draft.stock, [values]), own)]
        for reach in ("present", "lengthened"):
            for variant in self._room.support(draft.seat).variants(table):
                with suppress(InputError):  # The table's other sizes may not suit another bore.
                    bored = self._drafts(draft.name, variant)[0]
                    if slabs := placement.slabs(bored, values, reach):
                        return variant, slabs
        return None

    def _drafts(self, name: str, table: ExactWeight) -> list[Draft]:
        seat = seat_of(self._design, name, table)
        free = table.planes is None and is_grounded(self._design, seat.body)
        lever = self._size if free or table.shape == "cylinder" else 0.0
        thickness = table.thickness or table.length or 0.0
        return [
            Draft(name, seat, self._stock(seat, table, plane, thickness)[0], lever)
            for plane in table.planes or [seat.height]
        ]

    def _stock(
        self, seat: Seat, table: ExactWeight, plane: float, thickness: float
    ) -> tuple[Stock, str]:
        design, key = self._design, f"weights.{seat.name}"
        hub, note = hub_of(design, seat, table, plane if table.planes else None)
        length = table.hub.length if isinstance(table.hub, HubTable) else None
        slope = max(1 / math.tan(table.min_face_angle), SQUARE) * (table.shape == "cylinder")
        radius = table.max_radius or math.inf
        stock = Stock(seat.material.density, thickness, plane, hub, length or 0.0, radius, slope)
        if radius <= 1.01 * stock.hub_radius:
            raise design.error(
                f"{key}.max_radius",
                f"{design.units.format(radius, 'length')} leaves nothing outside the hub's radius "
                f"of {design.units.format(stock.hub_radius, 'length')}. Allow more, or use a "
                "smaller bore.",
            )
        stated = replace(stock, thickness=table.thickness or table.length or 0.0)
        if length and length < stated.width - 1e-9:
            raise design.error(
                f"{key}.hub.length",
                "a hub is at least as long as its weight is thick, and has room for its fastening. "
                f"Make it {design.units.format(stated.width, 'length')} or more.",
            )
        return stock, note

    def _pieces(
        self, seat: Seat, table: ExactWeight, slabs: Sequence[tuple[float, float]]
    ) -> list[SizedWeight]:
        pieces = []
        for name, (plane, thickness) in zip(numbered(seat.stem, len(slabs)), slabs, strict=True):
            stock = self._stock(seat, table, plane, thickness)[0]
            pieces.append(SizedWeight(name, seat, stock, self._size * (stock.max_slope > SQUARE)))
        if len(pieces) == 2:
            first, second = (piece.stock for piece in pieces)
            if abs(first.plane - second.plane) < (need := (first.width + second.width) / 2) - 1e-9:
                raise self._design.error(
                    f"weights.{seat.name}.planes",
                    "the two plates' hubs overlap. Put them at least "
                    f"{self._design.units.format(need, 'length')} apart.",
                )
        return pieces

    def _without_idle_couple(self, draft: Draft, estimates: dict[Draft, Array]) -> Array:
        """The draft's values, with products of inertia only if they are worth a second plate."""

        def moment(values: Mapping[Draft, Array]) -> float:
            added = added_by(list(values), list(values.values()))
            return float(np.linalg.norm(self._balance.moment_with(added)))

        plain = estimates[draft] * (np.arange(len(estimates[draft])) < 2)
        if not self._is_worse(moment({**estimates, draft: plain}), moment(estimates)):
            estimates[draft] = plain
        return estimates[draft]

    def _is_pinned(self, seat: Seat) -> bool:
        """Whether the weight must stay in its pivot's plane, because its body tilts or spins."""
        # The loads average over an idle spin, which would hide a weight that hangs to one side.
        if seat.body in self._spinning:
            return True
        bodies = {table.body or name for name, table in self._tables.items()} - {seat.body}
        return not self._balance.force.can_shift(sorted(bodies), seat.body, seat.frame.axis)

    def _is_worse(self, moment: float, least: float) -> bool:
        start = float(np.linalg.norm(self._balance.moment_with(())))
        rounding = 1e-5 * start + self._balance.force.tolerance * self._size
        share = _WORTHWHILE_IF_STATED if self._design.file.weights else _WORTHWHILE
        return moment > (1 + share) * least + rounding

    def choices(self, pieces: Sequence[SizedWeight]) -> list[str]:
        """Notes on what was chosen for those `pieces` that are in fact made."""
        units, notes = self._design.units, []
        groups: dict[str, list[SizedWeight]] = {}
        for piece in pieces:
            groups.setdefault(piece.seat.name, []).append(piece)
        if groups and not self._design.file.weights:
            notes.append(
                f"The design has no [weights], so geombal chose steel plates on "
                f"{enumeration([*groups])}. Add [weights.BODY] tables to choose others."
            )
        for name, group in groups.items():
            table, chosen = self._tables[name], []
            if not (table.thickness or table.length):
                key = "length" if table.shape == "cylinder" else "thickness"
                chosen.append(f"{key} {units.format(group[0].stock.thickness, 'length')}")
            if table.planes is None:
                planes = [units.format(piece.stock.plane, "length") for piece in group]
                chosen.append(f"plane{'s' * (len(group) > 1)} at {enumeration(planes)}")
            if chosen:
                notes.append(f"For the weight {name}, geombal chose: {'; '.join(chosen)}.")
            notes += [self._stock(p.seat, table, p.stock.plane, 0.0)[1] for p in group]
        if unused := [name for name in self._design.file.weights if name not in groups]:
            notes.append(f"No weight is made for {enumeration(unused)}: it would lower no load.")
        return [note for note in dict.fromkeys(notes) if note]
