"""A weight's dimensions and mass properties, without its solid. SI, with z along its axis."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geombal_cad.hubs import Hub, Span
from geombal_cad.weights.lobe import Lobe
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

#: A hub stands at least this far out of inclined faces, and ends on a multiple of it [m].
_SHOULDER = 0.0005
#: The `max_slope` of a cylinder with square faces, and the slope below which they are made so.
SQUARE, _LEAST_SLOPE = 1e-12, 1e-5


@dataclass(frozen=True)
class Stock:
    """What is chosen beforehand: a slab of `thickness` about z = `plane`, its hub and its limits.

    `max_slope` is how steeply the faces may be inclined, as rise over run: 0 for a plate.
    `hub_length` is the least; `hub_span` fixes the hub's ends.
    """

    density: float
    thickness: float
    plane: float = 0.0
    hub: Hub | None = None
    hub_length: float = 0.0
    max_radius: float = math.inf
    max_slope: float = 0.0
    hub_span: Span | None = None

    @property
    def hub_radius(self) -> float:
        """Half the hub's diameter [m]; 0 without one."""
        return self.hub.diameter / 2 if self.hub else 0.0

    @property
    def width(self) -> float:
        """The length that it takes along the axis with square faces, hub included [m]."""
        if self.hub is None:
            return self.thickness
        return max(self.thickness, self.hub_length, self.hub.least_length)

    @property
    def capacity(self) -> float:
        """The greatest unbalance that fits within `max_radius` [kg·m]."""
        if math.isinf(self.max_radius):
            return math.inf
        return self.density * self.thickness * Lobe.largest(self.hub_radius, self.max_radius).moment

    def formed(self, unbalance: Array, products: Array | None = None) -> "Form":
        """The weight with this `unbalance` (x, y) [kg·m], as nearly as the limits allow.

        `products` are ∫xz dm and ∫yz dm about the lobe's centre of mass [kg·m²].
        """
        sheet, direction = self.density * self.thickness, math.atan2(unbalance[1], unbalance[0])
        lobe = Lobe.with_moment(math.hypot(*unbalance) / sheet, self.hub_radius, self.max_radius)
        form = Form(self, lobe, direction)
        if products is None or lobe.moment <= 0:
            return form
        slope = np.linalg.lstsq(form.spread, products, rcond=None)[0]
        slope *= self.max_slope / max(math.hypot(*slope), self.max_slope, 1e-300)
        return replace(form, slope=(float(slope[0]), float(slope[1])))


@dataclass(frozen=True)
class Form:
    """A `lobe` of `stock` towards `direction` [rad]. Its faces rise by `slope` along x and y."""

    stock: Stock
    lobe: Lobe
    direction: float
    slope: tuple[float, float] = (0.0, 0.0)

    @property
    def unbalance(self) -> float:
        """The lobe's mass times its centre's distance from the axis [kg·m]."""
        return self.stock.density * self.stock.thickness * self.lobe.moment

    @property
    def spread(self) -> Array:
        """∫[x y]ᵀ[x y] dm about the lobe's centre, (2, 2): the products for a slope of 1."""
        moments = self._moments()
        return np.asarray(moments[:2, :2] - np.outer(moments[2, :2], self._center(moments)))

    @property
    def axis_height(self) -> float:
        """Where the plane midway between the faces crosses the axis [m]."""
        if not any(self.slope):
            return self.stock.plane
        return self.stock.plane - float(self._center(self._moments()) @ self.slope)

    @property
    def hub_span(self) -> Span:
        """The hub's ends. They are square, and lie beyond inclined faces."""
        stock, middle = self.stock, self.axis_height
        if stock.hub_span:
            return stock.hub_span
        slope = math.hypot(*self.slope)
        rise = stock.hub_radius * slope + _SHOULDER * min(1.0, 10 * slope)
        half = max(stock.width / 2, stock.thickness / 2 + rise)
        return middle - half, middle + half

    @property
    def width(self) -> float:
        """A length along the axis, centred on its plane, that holds all of it [m]."""
        across = self.lobe.reach + 2 * self.stock.hub_radius
        return self.stock.width + (math.hypot(*self.slope) * across + 4 * _SHOULDER) * any(
            self.slope
        )

    def settled_stock(self) -> Stock:
        """The stock with its hub's ends and screw fixed to suit this form, ready to be machined."""
        stock = self.stock
        if stock.max_slope > SQUARE and math.hypot(*self.slope) < _LEAST_SLOPE:
            return Form(replace(stock, max_slope=SQUARE), self.lobe, self.direction).settled_stock()
        if (hub := stock.hub) is None:
            return stock
        low, high = self.hub_span
        if stock.max_slope > SQUARE:
            low = _SHOULDER * math.floor(low / _SHOULDER - 0.1)
            high = _SHOULDER * math.ceil(high / _SHOULDER + 0.1)
        return replace(stock, hub=hub.opening_away_from(self.direction), hub_span=(low, high))

    def inertia(self) -> Inertia:
        """Mass properties, with the hub as a plain ring: its key and screw fill their holes."""
        stock, moments = self.stock, self._moments()
        # Each point of the outline carries a rod of the slab's thickness, lifted by the slope.
        lift = np.array([[1.0, 0, 0], [0, 1, 0], [*self.slope, self.axis_height], [0, 0, 1]])
        pseudo = lift @ moments @ lift.T
        pseudo[2, 2] += moments[2, 2] * stock.thickness**2 / 12
        if stock.hub:
            (low, high), outer, inner = self.hub_span, stock.hub_radius, stock.hub.bore / 2
            mass = stock.density * math.pi * (outer**2 - inner**2) * (high - low)
            middle = np.array([0, 0, (low + high) / 2, 1])
            across = (outer**2 + inner**2) / 4
            spread = np.diag([across, across, (high - low) ** 2 / 12, 0])
            pseudo += mass * (np.outer(middle, middle) + spread)
        return Inertia.from_pseudo(pseudo)

    def outline(self, count: int = 24) -> Array:
        """Points (count, 2) [m] round the disc, drawn in to the greatest radius."""
        angles = np.linspace(-math.pi / 2, math.pi / 2, count, endpoint=False)
        radii = np.minimum(self.lobe.diameter * np.cos(angles), self.lobe.reach)
        points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), 0 * angles])
        return Pose.from_turn(self.direction).apply(points)[:, :2]

    def _moments(self) -> Array:
        cosine, sine = math.cos(self.direction), math.sin(self.direction)
        turn = np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])
        sheet = self.stock.density * self.stock.thickness
        return np.asarray(sheet * turn @ self.lobe.moments() @ turn.T)

    @staticmethod
    def _center(moments: Array) -> Array:
        return np.asarray(moments[2, :2] / moments[2, 2]) if moments[2, 2] > 0 else np.zeros(2)
