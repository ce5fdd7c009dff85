"""Where along its axis a body can hold a weight: on its shaft, on a longer one, or on a face."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from geombal.features.counterweights.seats import shafts_at
from geombal.schema.tables.weights import ExactWeight, HubTable
from geombal_cad.attachments import hub_for
from geombal_cad.attachments.hub import GREATEST_BORE, LEAST_BORE
from geombal_cad.attachments.key import KeyedHub
from geombal_cad.counterweights.counterweight import Seat
from geombal_cad.families.form import Form
from geombal_cad.part import Part
from geombal_cad.units import Span
from geombal_solver.arrays import Array

if TYPE_CHECKING:
    from geombal_cad.shaft_ends import End

#: A keyseat leaves at least this share of a hollow boss's wall.
_LEFT_UNDER_KEY = 0.15


@dataclass(frozen=True, eq=False)
class Support:
    """What the user's `own` solids offer on the axis of a `seat`. Sizes are in metres."""

    own: Sequence[Part]
    seat: Seat

    @cached_property
    def parts(self) -> list[Part]:
        """The body's own solids. With none, it is taken to hold a weight anywhere."""
        return [part for part in self.own if part.body == self.seat.body]

    @cached_property
    def shafts(self) -> list[tuple[float, Span]]:
        """The diameter and the span of each step of its shaft, the longest first."""
        return sorted(shafts_at(self.own, self.seat), key=lambda step: step[1][0] - step[1][1])

    @cached_property
    def ends(self) -> "list[End]":
        """The faces from which a shaft can grow."""
        if not self.parts:
            return []
        from geombal_cad.shaft_ends import ends_of

        return ends_of(self.parts, self.seat.frame)

    def on_shaft(self, form: Form, planes: Array) -> NDArray[np.bool_]:
        """Which planes put the hub on the shaft as it is."""
        hub, half = form.stock.hub, form.width / 2 - 1e-6
        on = np.full(len(planes), not self.parts)
        for size, (low, high) in self.shafts:
            if hub and abs(size - hub.bore) < 1e-6:
                on |= (planes - half >= low) & (planes + half <= high)
        return on

    def growth(self, form: Form, plane: float) -> "tuple[End, float] | None":
        """The end from which the shaft must grow for a hub in this plane, and by how much."""
        if not (hub := form.stock.hub) or self.on_shaft(form, np.array([plane]))[0]:
            return None
        from geombal_cad.shaft_ends import nearest_end

        span = plane - form.width / 2, plane + form.width / 2
        end = nearest_end(self.ends, hub.bore, span)
        return (end, end.short_of(span)) if end else None

    def variants(self, table: ExactWeight) -> Iterator[ExactWeight]:
        """The table with each bore that the body offers, if it states none. The best is first."""
        hub = table.hub
        if not isinstance(hub, HubTable) or hub.bore or self.shafts:
            yield table
        if not isinstance(hub, HubTable) or hub.bore:
            return
        holes = {size: 0.0 for size, _ in self.shafts[1:] if not table.planes}
        if not self.shafts:
            holes |= {e.bore: e.hole for e in self.ends if not e.is_shaft and e.carries(e.bore)}
        bores = [bore for bore in holes if LEAST_BORE <= bore <= GREATEST_BORE]
        for bore in bores:
            fastening = hub.fastening or _fastening(bore, holes[bore])
            update = {"bore": bore, "fastening": fastening}
            yield table.model_copy(update={"hub": hub.model_copy(update=update)})
        if not (bores or self.shafts):
            yield table


def _fastening(bore: float, hole: float) -> str:
    """The usual one, unless a keyseat would break through into the `hole` of a boss."""
    hub, wall = hub_for(bore), (bore - hole) / 2
    if isinstance(hub, KeyedHub) and hub.key.shaft_depth > (1 - _LEFT_UNDER_KEY) * wall:
        return "set-screw"
    return hub.fastening
