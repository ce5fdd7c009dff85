"""Builds the pieces as parts, and sizes them again until the real solids give the balance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geombal.design import Design
from geombal.weights.exact_pieces import Piece
from geombal_cad.hubs import find_shafts
from geombal_cad.part import Part
from geombal_cad.shapes import moved
from geombal_cad.weights.solids import build, dimensions, write_drawing
from geombal_solver.arrays import Array
from geombal_solver.balancing.moment import ExactBalance
from geombal_solver.errors import GoalError
from geombal_solver.inertia import Inertia

_MOST_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Built:
    """The finished `pieces` with their `values`, and the inertia `added` by all their `parts`."""

    pieces: list[Piece]
    values: list[Array]
    added: list[tuple[str, Inertia]]
    parts: list[Part]
    notes: list[str]


def build_weights(
    design: Design, balance: ExactBalance, pieces: Sequence[Piece], values: list[Array]
) -> Built:
    """The parts for `pieces`, from `values` that balance their ideal forms."""
    pieces = [
        replace(piece, stock=piece.form(value).settled_stock())
        for piece, value in zip(pieces, values, strict=True)
    ]
    shafts = _Shafts(design)
    fastenings = [shafts.fasten(piece) for piece in pieces]
    for count in range(_MOST_ROUNDS):
        weights = [_weight(piece, value) for piece, value in zip(pieces, values, strict=True)]
        added = [
            (w.body, w.inertia + more) for w, (_, more) in zip(weights, fastenings, strict=True)
        ]
        force = np.linalg.norm(balance.force_with(added))
        if force <= 0.01 * balance.force.tolerance or count == _MOST_ROUNDS - 1:
            break
        pieces = [
            replace(piece, defect=piece.defect + real - piece.inertia(value))
            for piece, value, (_, real) in zip(pieces, values, added, strict=True)
        ]
        values = balance.solve(pieces, start=values)
    parts = [p for w, (small, _) in zip(weights, fastenings, strict=True) for p in (w, *small)]
    return Built(pieces, values, added, [*parts, *shafts.machined.values()], shafts.notes)


def _weight(piece: Piece, values: Array) -> Part:
    form, seat = piece.form(values), piece.seat
    try:
        shape = moved(build(form), seat.frame)
    except GoalError as error:
        raise GoalError(f"weights.{seat.name}: {error}") from None
    details = {"weight": seat.name, "unbalance": form.unbalance, **dimensions(form)}
    drawings = {} if form.stock.max_slope else {".dxf": partial(write_drawing, form)}
    return Part(piece.name, seat.body, "weight", shape, seat.material, details, drawings)


class _Shafts:
    """Fastens hubs to the design's own shafts, and keeps the copies in which keyseats are cut."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self.machined: dict[str, Part] = {}
        self.notes: list[str] = []

    def fasten(self, piece: Piece) -> tuple[list[Part], Inertia]:
        """The piece's key and screw, and their inertia less that cut from the shaft."""
        hub, span, seat = piece.stock.hub, piece.stock.hub_span, piece.seat
        if hub is None or span is None:
            return [], Inertia()
        change, shaft = Inertia(), self._shaft_under(piece)
        if shaft and hub.key:
            cut = shaft.shape.cut(moved(hub.keyseat(span), seat.frame)).Solids()
            if len(cut) == 1 and cut[0].isValid():
                keyseats = [*shaft.details.get("keyseats_for", ()), piece.name]
                seated = replace(
                    shaft, shape=cut[0], details={**shaft.details, "keyseats_for": keyseats}
                )
                self.machined[shaft.name], change = seated, seated.inertia - shaft.inertia
        parts = [
            replace(part, details={"weight": seat.name, **part.details})
            for part in hub.fasteners(piece.name, seat.body, span, seat.frame, change.mass < 0)
        ]
        return parts, sum((part.inertia for part in parts), start=change)

    def _shaft_under(self, piece: Piece) -> Part | None:
        hub, span, seat = piece.stock.hub, piece.stock.hub_span, piece.seat
        assert hub and span
        own = [part for part in self._design.parts if part.body == seat.body]
        for part in own:
            for size, (low, high) in find_shafts([part.shape], seat.frame):
                if abs(size - hub.bore) < 1e-5 and low <= span[0] + 1e-6 and high >= span[1] - 1e-6:
                    return self.machined.get(part.name, part)
        if own:
            bore, start, end = (self._design.units.format(x, "length") for x in (hub.bore, *span))
            self.notes.append(
                f"{piece.name} needs a shaft of {bore} that turns with {seat.body}, from {start} to "
                f"{end} along its axis, and the design has none there. Add or lengthen one, or set "
                f"planes and hub in [weights.{seat.name}]."
            )
        return None
