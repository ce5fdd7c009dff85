"""Weights at the webs of the user's parts, for a full force balance.

Plain plates in the webs' planes stand in for them at first, and show what each must do.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from geombal.design import Design
from geombal.features.counterweights.force_balance.pieces import SizedWeight
from geombal.features.counterweights.seats import fitted_hub, pull_of
from geombal.schema.tables.webs import WebWeight
from geombal.schema.tables.weights import ExactWeight, HubTable
from geombal_cad.counterweights.counterweight import Counterweight, Need
from geombal_solver.arrays import Array
from geombal_solver.balancing.moment import ExactBalance
from geombal_solver.errors import GoalError
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Motion
from geombal_solver.loads import LoadMap

if TYPE_CHECKING:
    from geombal_cad.webs.berth import Berth
    from geombal_cad.webs.family import Family

#: The weights are laid out again until no unbalance changes by this share, or so many times.
_SETTLED, _MOST_ROUNDS = 0.03, 4


@dataclass(frozen=True, eq=False)
class WebPiece(SizedWeight):
    """A shape of a `family`, which was laid out at a `berth` for the unbalance `planned` [kg·m].

    Its inertia is taken as linear about that. `defect` takes up the rest, once it is built.
    """

    berth: "Berth" = field(kw_only=True)
    family: "Family" = field(kw_only=True)
    planned: complex = field(kw_only=True)

    def settled(self, values: Array) -> SizedWeight:
        """It has no hub to settle."""
        return self

    def inertia(self, values: Array) -> Inertia:
        """What it adds to its body."""
        _, here, slopes = self._tangent
        return Inertia(here + slopes @ (values - here[1:3])).moved(self.seat.frame) + self.defect

    def excess(self, values: Array) -> float:
        """How far the values pass what it can give [kg·m]."""
        return max(0.0, abs(complex(*values)) - self._capacity)

    def counterweight(self, values: Array) -> Counterweight:
        """The weight with these values. It raises `GoalError` if its family has none."""
        shape = self.family.shape(self.dimensions(values))
        return Counterweight(self.name, self.seat, shape, self.family.attachment)

    def dimensions(self, values: Array) -> Array:
        """Those of the family that give these values."""
        from geombal_cad.attachments.removal import Removal

        wanted, show = complex(*values), self.berth.units.format
        dimensions = self.family.sized(wanted, self._tangent[0])
        if abs((given := self.family.unbalance(dimensions)) - wanted) < 1e-6 * abs(wanted):
            return dimensions
        way_out = "Give it more room or more planes, add a second weight, or"
        if isinstance(self.family.attachment, Removal):
            way_out = "Give it more planes, add mass with bolted_to or reshape instead, or"
        elif abs(given) > abs(wanted):
            way_out = "It cannot be made so small: give it fewer planes, drill the part instead, or"
        needed, nearest = (
            f"{show(abs(one), 'unbalance')} towards {show(np.angle(one) % (2 * np.pi), 'angle')}"
            for one in (wanted, given)
        )
        raise GoalError(
            f"weights.{self.seat.name}: {self.berth.place} must gain {needed}, but the nearest "
            f"that fits is {nearest}. {way_out} set minimize in [balance] for the best that fits."
        )

    @cached_property
    def _tangent(self) -> tuple[Array, Array, Array]:
        """The planned dimensions, their parameters, and those of a change of unbalance (10, 2)."""
        family, dimensions = self.family, self.family.sized(self.planned)
        slopes = family.slopes(dimensions) * (family.high > family.low)
        slopes = slopes @ np.linalg.pinv(slopes[1:3], 1e-3)
        # What no dimension can change is added without any mass, so that the need is still found.
        slopes[1:3], slopes[8:] = np.eye(2), -family.space.middle * np.eye(2)
        return dimensions, family.density * family.parameters(dimensions), slopes

    @cached_property
    def _capacity(self) -> float:
        given = abs(self.family.unbalance(self.family.sized(1.02 * self.planned, self._tangent[0])))
        return 0.98 * given if given < 1.01 * abs(self.planned) else np.inf


class Fittings:
    """The weights of `tables` whose form follows from what they must do.

    `stand_ins` are the same tables, with plates for the weights at webs.
    """

    def __init__(
        self, design: Design, motion: Motion, tables: Mapping[str, ExactWeight | WebWeight]
    ) -> None:
        self._design, self._berths = design, dict[str, "list[Berth]"]()
        self.notes: list[str] = []
        self.stand_ins = {name: self._stand_in(name, tables[name], motion) for name in tables}

    def _stand_in(self, name: str, table: ExactWeight | WebWeight, motion: Motion) -> ExactWeight:
        if isinstance(table, ExactWeight):
            return table
        from geombal.features.counterweights.berths import berths_of

        self._berths[name] = berths = berths_of(self._design, name, table, motion)
        kept = {key: getattr(table, key) for key in ("body", "material", "pivot", "axis")}
        planes = tuple(sum(berth.span) / 2 for berth in berths)
        thickness = 0.999 * min(berth.span[1] - berth.span[0] for berth in berths)
        return ExactWeight.model_construct(**kept, hub=False, planes=planes, thickness=thickness)

    def fitted(
        self,
        balance: ExactBalance,
        load_map: LoadMap,
        pieces: list[SizedWeight],
        values: list[Array],
    ) -> tuple[list[SizedWeight], list[Array]]:
        """The pieces with hubs for their pulls and real shapes at the webs, and their values."""
        hubs = list(map(partial(self._with_hub, load_map), pieces, values))
        if hubs != pieces:
            pieces, values = hubs, balance.solve(hubs, values)
        for _ in range(_MOST_ROUNDS if self._berths else 0):
            pieces, values, notes = self._at_webs(load_map, pieces, values)
            values = balance.solve(pieces, values)
            planned = [
                (p, v) for p, v in zip(pieces, values, strict=True) if isinstance(p, WebPiece)
            ]
            self.notes += notes
            if all(abs(complex(*v) / p.planned - 1) < _SETTLED for p, v in planned):
                break
        return pieces, values

    def _with_hub(self, load_map: LoadMap, piece: SizedWeight, values: Array) -> SizedWeight:
        stated = self._design.file.weights.get(piece.seat.name)
        table, stock = stated.hub if stated else HubTable.model_validate({}), piece.stock
        if not (stock.hub and isinstance(table, HubTable)):
            return piece
        pull = pull_of(load_map, piece.body, piece.inertia(values))
        hub = stock.hub.over(piece.form(values).hub_span)
        hub, note = fitted_hub(self._design, piece.seat, table, hub, pull, table.length)
        self.notes += [note] if note else []
        hub = hub.over(stock.hub.span)
        return piece if hub == stock.hub else replace(piece, stock=replace(stock, hub=hub))

    def _at_webs(
        self, load_map: LoadMap, pieces: Sequence[SizedWeight], values: Sequence[Array]
    ) -> tuple[list[SizedWeight], list[Array], list[str]]:
        from geombal.features.counterweights.berths import families_for

        places, needs = {}, {}
        for piece, value in zip(pieces, values, strict=True):
            if berths := self._berths.get(piece.seat.name):
                places[piece] = min(berths, key=lambda b: abs(sum(b.span) / 2 - piece.stock.plane))
                pull = pull_of(load_map, piece.body, piece.inertia(value))
                needs[places[piece]] = Need(complex(*value), pull)
        families, notes = families_for(self._design, needs)
        kept = dict[SizedWeight, Array]()
        for piece, value in zip(pieces, values, strict=True):
            if (berth := places.get(piece)) is None:
                kept[piece] = value
            elif family := families.get(berth):
                stock = replace(piece.stock, plane=family.space.middle)
                own = {"berth": berth, "family": family, "planned": needs[berth].unbalance}
                kept[WebPiece(berth.name, berth.seat, stock, **own)] = value  # type: ignore[arg-type]
        return list(kept), list(kept.values()), notes
