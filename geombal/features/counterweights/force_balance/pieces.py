"""One plate or cylinder as the solver sees it: a few values, and the inertia that they give."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geombal_cad.counterweights.counterweight import Attachment, Counterweight, Seat
from geombal_cad.families.form import SQUARE, Form, Stock
from geombal_solver.arrays import Array
from geombal_solver.balancing.moment import product_basis, unbalance_basis
from geombal_solver.inertia import Inertia

#: The search keeps to this share of what fits, which leaves room to make up for the holes.
_USABLE = 0.995
#: A chosen thickness leaves the lobe at this share of what fits within its greatest radius.
_COMFORTABLE = 0.7
#: How much of its shoulder a hub may lose as the faces are tuned [m].
_SHOULDER = 0.0004


@dataclass(frozen=True, eq=False)
class SizedWeight:
    """The part `name`, made from `stock` at `seat`.

    Its values are its unbalance (x, y) [kg·m]. One with a `lever` [m] has two more: its products
    of inertia divided by that lever. `defect` is what the real solids add to its `Form`.
    """

    name: str
    seat: Seat
    stock: Stock
    lever: float = 0.0
    defect: Inertia = field(default_factory=Inertia)

    @property
    def body(self) -> str:
        """The body that carries it."""
        return self.seat.body

    @cached_property
    def basis(self) -> Array:
        """What each value adds to the body's parameters directly, shape (10, values)."""
        basis = unbalance_basis(self.seat.frame, self.stock.plane)
        if not self.lever:
            return basis
        return np.hstack([basis, self.lever * product_basis(self.seat.frame)])

    def form(self, values: Array) -> Form:
        """Its dimensions, within its limits."""
        return self.stock.formed(values[:2], self.lever * values[2:] if self.lever else None)

    def settled(self, values: Array) -> "SizedWeight":
        """The piece with its hub fixed to suit `values`, and no lever if its faces are square."""
        stock = self.form(values).settled_stock()
        return replace(self, stock=stock, lever=self.lever * (stock.max_slope > SQUARE))

    def resettled(self, values: Array) -> "SizedWeight":
        """The piece with its hub moved, if inclined faces with these `values` have left it."""
        if not (self.lever and (hub := self.stock.hub)):
            return self
        free = replace(self.stock, hub=hub.over((0.0, 0.0)))
        form = replace(self, stock=free).form(values)
        low, high = form.hub_span
        if hub.span[0] - _SHOULDER <= low and high <= hub.span[1] + _SHOULDER:
            return self
        span = replace(form, stock=form.settled_stock()).hub_span
        return replace(self, stock=replace(free, hub=hub.over(span)))

    def inertia(self, values: Array) -> Inertia:
        """What it adds to its body. Unbalance that does not fit is added without any mass."""
        form, unbalance = self.form(values), math.hypot(*values[:2]) or 1e-300
        beyond = values[:2] * max(0.0, 1 - self.stock.capacity / unbalance)
        ideal = Inertia(self.basis[:, :2] @ beyond)
        return form.inertia().moved(self.seat.frame) + self.defect + ideal

    def fillets(self, values: Array) -> Inertia:
        """The share of its `defect` that changes with the values."""
        return self.form(values).fillets().moved(self.seat.frame)

    def counterweight(self, values: Array) -> Counterweight:
        """The weight with these values, ready to be built. Its hub must have been settled."""
        attachment = self.stock.hub or Attachment()
        return Counterweight(self.name, self.seat, self.form(values).shape(), attachment)

    def excess(self, values: Array) -> float:
        """How far the values pass its greatest radius and its steepest faces [kg·m]."""
        excess = max(0.0, math.hypot(*values[:2]) - _USABLE * self.stock.capacity)
        if self.lever:
            form = self.form(values)
            missing = float(np.linalg.norm(values[2:] - form.spread @ form.slope / self.lever))
            excess += missing if missing > 1e-9 * np.linalg.norm(values) else 0.0
        return excess


@dataclass(frozen=True, eq=False)
class Draft(SizedWeight):
    """A piece before it is sized. A thickness of 0 follows the unbalance; products cost nothing."""

    def form(self, values: Array) -> Form:
        """Its dimensions with square faces."""
        unbalance = math.hypot(*values[:2])
        thickness = self.stock.thickness or natural_thickness(self.stock, unbalance)
        return replace(self.stock, thickness=thickness).formed(values[:2])

    def inertia(self, values: Array) -> Inertia:
        """What it adds to its body."""
        form, ideal = self.form(values), values.copy()
        ideal[:2] *= 1 - form.unbalance / (math.hypot(*values[:2]) or 1.0)
        return form.inertia().moved(self.seat.frame) + Inertia(self.basis @ ideal)


def natural_thickness(stock: Stock, unbalance: float, share: float = 1.0) -> float:
    """A thickness [m] for this `unbalance` [kg·m], within the stock's greatest radius.

    A plate is a quarter of its diameter thick, and a cylinder as long as it is wide; or this
    `share` of that.
    """
    aspect = 2.0 if stock.max_slope else 0.5
    radius = (unbalance / (math.pi * stock.density * aspect)) ** 0.25
    fitting = unbalance / (_COMFORTABLE * replace(stock, thickness=1.0).capacity)
    return float(max(share * aspect * radius, fitting, 1e-4))
