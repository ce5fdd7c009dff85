"""The outline of a crank's counterweight: two straight flanks, and a rim about the axis."""

import cmath
import math
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from geombal_cad.counterweights.finishing import cutter_radius
from geombal_cad.counterweights.shape import Shape
from geombal_cad.dimensions import Dimension, angles, facts, lengths
from geombal_cad.spaces.outline import Loop, Outline, polygons, prism_moments
from geombal_cad.spaces.rounding import Corner, rounded
from geombal_cad.units import Span, rounded_up
from geombal_cad.webs.family import Family
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia

#: The bounds of the dimensions.
LOW, HIGH = np.zeros(3), np.array([math.pi / 2, math.pi / 2, 1.0])
#: Flanks that open so far [rad] leave room to add or to take away.
_USUAL = math.radians(55)


@dataclass(frozen=True, eq=False)
class Fan(Family):
    """A fan towards `heading` [rad], as thick as its space.

    Its flanks start at two `roots`, and `behind` leads from the second back to the first. What is
    `taken` is there already, and `less` are the moments of what its fastening takes away.
    Dimensions: how far each flank opens [rad], and the rim's radius as a share between `radii`.
    """

    heading: float
    roots: tuple[complex, complex]
    behind: Loop
    radii: Span
    taken: shapely.Geometry = field(default_factory=shapely.Polygon)
    less: Array = field(default_factory=lambda: np.zeros((4, 4)))

    @property
    def span(self) -> Span:
        """The heights of its faces [m]."""
        return self.space.low, self.space.high

    def parameters(self, dimensions: Array) -> Array:
        """The `Inertia.vector` at a density of 1 kg/m³, with sharp corners."""
        area = Outline(self._loop(dimensions)).polygon
        pieces = [area] if self.taken.is_empty else polygons(shapely.make_valid(area) - self.taken)
        return Inertia.from_pseudo(prism_moments(pieces, *self.span) - self.less).vector

    def tidied(self, dimensions: Array) -> Array:
        """The rim at a whole millimetre, and flanks that are almost flat made so."""
        flanks = np.where(dimensions[:2] > HIGH[:2] - 0.01, HIGH[:2], dimensions[:2])
        if not (width := self.radii[1] - self.radii[0]):
            return np.append(flanks, dimensions[2])
        radius = rounded_up(self._radius(dimensions))
        return np.append(flanks, min((radius - self.radii[0]) / width, 1.0))

    def usual_radius(self, unbalance: float) -> float:
        """The radius [m] at which it has this unbalance [kg·m] with usual flanks, if it has one."""
        fixed = replace(self, low=np.array([_USUAL, _USUAL, 0]), high=np.array([_USUAL, _USUAL, 1]))
        return self._radius(fixed.sized(cmath.rect(unbalance, self.heading)))

    def outline(self, dimensions: Array) -> tuple[Outline, float]:
        """With rounded tips, and their radius [m]. The fillets at its roots have twice that."""
        loop = self._loop(dimensions)
        radius = cutter_radius(self.span[1] - self.span[0], 2 * self.radii[1])

        def radius_of(corner: Corner) -> float:
            is_tip = min(abs(corner.point - loop[at][0]) for at in (1, 2)) < 1e-9
            is_root = min(abs(corner.point - root) for root in self.roots) < 1e-9
            return radius if is_tip else 2 * radius * (is_root and corner.bend < 0)

        return Outline(rounded(loop, radius_of)), radius

    def shape(self, dimensions: Array) -> Shape:
        """The plate, less the bores of what is there already."""
        (outline, fillet), (low, high) = self.outline(dimensions), self.span
        sizes = [Dimension("unbalance", abs(self.unbalance(dimensions)), "unbalance")]
        sizes += facts(shape="fan") + lengths(plane=(low + high) / 2, thickness=high - low)
        sizes += lengths(reach=self._radius(dimensions), corner_radius=fillet)
        sizes += angles(lobe_angle=self.heading % math.tau)
        sizes += angles(flank_angles=tuple(dimensions[:2].tolist()))
        first, second = ((root.real, root.imag) for root in self.roots)
        sizes += lengths(first_root=first, second_root=second)
        return Shape([outline.prism(low, high)], sizes, [(low + high) / 2])

    def _radius(self, dimensions: Array) -> float:
        return float(self.radii[0] + dimensions[2] * (self.radii[1] - self.radii[0]))

    def _loop(self, dimensions: Array) -> Loop:
        """Anticlockwise from the first root."""
        tips = []
        for root, flank in zip(self.roots, dimensions[:2] * (-1, 1), strict=True):
            way = cmath.rect(1, self.heading + flank)
            aside = (root / way).imag
            tips.append(way * complex(math.sqrt(self._radius(dimensions) ** 2 - aside**2), aside))
        sweep = cmath.phase(tips[1] / tips[0]) % math.tau
        return [(self.roots[0], 0.0), (tips[0], sweep), (tips[1], 0.0), *self.behind]
