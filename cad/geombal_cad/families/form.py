"""A lobe on its hub, with square or inclined faces, in closed form. SI, with z along its axis.

Faces at an angle α to the axis give a bare cylinder of mass m and radius r a product of inertia of
m·r² / (4·tan α). A hub has square ends and spans both faces, so steep faces make a long hub.
"""

import cmath
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geombal_cad.attachments.hub import Hub
from geombal_cad.dimensions import Dimension, angles, facts, lengths
from geombal_cad.families.lobe import SLIVER, Lobe
from geombal_cad.plane import pairs
from geombal_cad.spaces.outline import Outline, circle, prism_moments
from geombal_cad.spaces.rounding import rounded
from geombal_cad.units import Span
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError
from geombal_solver.inertia import Inertia

if TYPE_CHECKING:
    from geombal_cad.counterweights.shape import Shape

_SEAM = math.radians(107)
#: A hub stands at least this far out of inclined faces, and ends on a multiple of it [m].
_SHOULDER = 0.0005
#: The `max_slope` of a cylinder with square faces, and the slope below which they are made so.
SQUARE, _LEAST_SLOPE = 1e-12, 1e-5


@dataclass(frozen=True)
class Stock:
    """What is chosen beforehand: a slab of `thickness` about z = `plane`, its hub and its limits.

    `max_slope` is how steeply the faces may be inclined, as rise over run: 0 for a plate.
    `hub_length` is the least. A hub that has a length of its own keeps its ends.
    """

    density: float
    thickness: float
    plane: float = 0.0
    hub: Hub | None = None
    hub_length: float = 0.0
    max_radius: float = math.inf
    max_slope: float = 0.0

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
        if stock.hub and stock.hub.length:
            return stock.hub.span
        slope = math.hypot(*self.slope)
        rise = stock.hub_radius * slope + _SHOULDER * min(1.0, 10 * slope)
        half = max(stock.width / 2, stock.thickness / 2 + rise)
        return middle - half, middle + half

    @property
    def width(self) -> float:
        """A length along the axis, centred on its plane, that holds all of it [m]."""
        across = self.lobe.reach + 2 * self.stock.hub_radius
        lean = math.hypot(*self.slope) * across + 4 * _SHOULDER if any(self.slope) else 0.0
        return self.stock.width + lean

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
        return replace(stock, hub=hub.opening_away_from(self.direction).over((low, high)))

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

    def shape(self) -> "Shape":
        """Its solid, which holds its hub, and its dimensions."""
        from geombal_cad.counterweights.shape import Layer, Shape, material

        stock, lobe, (low, high) = self.stock, self.lobe, self.hub_span
        is_square = math.hypot(*self.slope) * lobe.reach < SLIVER
        faces = self.axis_height - stock.thickness / 2, self.axis_height + stock.thickness / 2
        slope = (0.0, 0.0) if is_square else self.slope
        layers = [Layer([lobe.outline(self.direction)], *faces, slope)]
        if stock.hub and not (is_square and high - low < stock.thickness + SLIVER):
            # The disc runs on into the hub, since faces that coincide do not fuse reliably. The
            # hub's seam is turned out of the lobe, where it would split the joint's edges.
            hub = Outline(circle(cmath.rect(stock.hub_radius, self.direction + _SEAM)))
            layers = [Layer([hub], low, high)]
            if lobe.diameter >= lobe.inner + SLIVER:
                disc = replace(lobe, inner=0.0).outline(self.direction)
                layers.append(Layer([disc], *faces, slope))
        sections = () if stock.max_slope else [stock.plane]
        if len(solids := material(layers)) != 1:
            raise GoalError(
                "a weight's lobe does not meet its hub. Give it a larger min_face_angle."
            )
        return Shape(solids, self._dimensions(), sections, fillet=self._fillet)

    def fillets(self) -> Inertia:
        """What finishing its outline adds, where a square lobe meets its hub."""
        from geombal_cad.counterweights.finishing import plate_radius

        stock, sharp = self.stock, self.lobe.outline(self.direction)
        if any(self.slope) or not stock.hub:
            return Inertia()
        round_ = Outline(rounded(sharp.rim, lambda corner: plate_radius(corner, self._fillet)))
        faces = stock.plane - stock.thickness / 2, stock.plane + stock.thickness / 2
        after, before = (prism_moments([one.polygon], *faces) for one in (round_, sharp))
        return Inertia.from_pseudo(stock.density * (after - before))

    @property
    def _fillet(self) -> float:
        from geombal_cad.counterweights.finishing import cutter_radius

        return cutter_radius(self.stock.thickness, 4 * (self.stock.hub_radius or self.lobe.reach))

    def facets(self) -> Array:
        """Triangles (n, 3, 3) [m] that roughly enclose it."""
        stock, turns = self.stock, np.linspace(-math.pi / 2, math.pi / 2, 24, endpoint=False)
        radii = np.minimum(self.lobe.diameter * np.cos(turns), self.lobe.reach)
        rim = pairs(radii * np.exp(1j * (turns + self.direction)))
        middle = self.axis_height + rim @ self.slope
        lobe = _prism(rim, middle - stock.thickness / 2, middle + stock.thickness / 2)
        if not stock.hub:
            return lobe
        return np.concatenate([lobe, rod_facets(stock.hub_radius, self.hub_span)])

    def _dimensions(self) -> list[Dimension]:
        stock, lobe, (x, y) = self.stock, self.lobe, self.slope
        sizes = [Dimension("unbalance", self.unbalance, "unbalance")]
        sizes += facts(shape="cylinder" if stock.max_slope else "plate")
        along = {"length" if stock.max_slope else "thickness": stock.thickness}
        sizes += lengths(plane=stock.plane, **along, diameter=lobe.diameter)
        sizes += angles(lobe_angle=self.direction % math.tau)
        sizes += lengths(reach=max(lobe.reach, stock.hub_radius))
        if stock.max_slope:
            sizes += face_angles(x, y)
        return sizes + (lengths(hub_plane=sum(self.hub_span) / 2) if stock.hub else [])

    def _moments(self) -> Array:
        cosine, sine = math.cos(self.direction), math.sin(self.direction)
        turn = np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])
        sheet = self.stock.density * self.stock.thickness
        return np.asarray(sheet * turn @ self.lobe.moments() @ turn.T)

    @staticmethod
    def _center(moments: Array) -> Array:
        return np.asarray(moments[2, :2] / moments[2, 2]) if moments[2, 2] > 0 else np.zeros(2)


def face_angles(x: float, y: float) -> list[Dimension]:
    """The angle to the axis of faces that rise by `x` and `y`, and the direction of their rise."""
    return angles(
        face_angle=math.atan2(1, math.hypot(x, y)), rise_angle=math.atan2(y, x) % math.tau
    )


def rod_facets(radius: float, span: Span) -> Array:
    """Triangles (n, 3, 3) that roughly enclose a cylinder about z."""
    ring = pairs(1.09 * radius * np.exp(0.25j * np.pi * np.arange(8)))
    return _prism(ring, *(np.full(8, end) for end in span))


def _prism(outline: Array, low: Array, high: Array) -> Array:
    a, b = np.column_stack([outline, low]), np.column_stack([outline, high])
    next_a, next_b = np.roll(a, -1, axis=0), np.roll(b, -1, axis=0)
    hub_a, hub_b = (np.broadcast_to(end.mean(axis=0), end.shape) for end in (a, b))
    corners = [(a, next_a, b), (b, next_a, next_b), (hub_a, next_a, a), (hub_b, b, next_b)]
    return np.concatenate([np.stack(triangle, axis=1) for triangle in corners])
