"""The groove cam."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import cadquery as cq
import numpy as np
from scipy.interpolate import make_interp_spline

from geombal_cad.cam import solids
from geombal_cad.cam.unit import Unit
from geombal_cad.plane import pairs
from geombal_cad.shapes import vector
from geombal_cad.units import MM
from geombal_solver.arrays import Array

if TYPE_CHECKING:
    from geombal_solver.cam.profile import Profile

#: The groove at any turns [rad] of the crank.
Trace = Callable[[Array], "Profile"]
#: A wall is so many faces, because plain integration over one long spline is wrong.
_FACES = 24
#: How far a wall may stray from its flank, as a share of the centre distance. The loads depend on
#: its second derivative, so this is far finer than any machine.
_FIT = 2e-9
_MOST_SPANS = 120 * 2**5


@dataclass(frozen=True)
class Blank:
    """A turned floor of radius `rim`, and the round boss on it in which the groove is cut [mm].

    The boss stands off the axis, at `center`, by just enough to make up for the groove. Each layer
    is then balanced by itself, so the cam has no product of inertia either.
    """

    center: complex
    radius: float
    rim: float


def blank_for(unit: Unit, trace: Trace) -> Blank:
    """The blank that is balanced about the cam's axis once the groove is cut."""
    profile = trace(np.linspace(0, 2 * np.pi, 2880, endpoint=False))
    center, radius = profile.boss(unit.half_width / MM, unit.sizes.wall(unit.layout.roller))
    return Blank(center * MM, radius * MM, (abs(center) + radius + unit.sizes.step) * MM)


def groove_cam(unit: Unit, trace: Trace, blank: Blank) -> cq.Solid:
    """The cam with its hollow spindle, about its own axis."""
    z = unit.between(unit.groove)
    inner, outer = (_wall(trace, side * unit.half_width, unit, z[0]) for side in (-1, 1))
    boss = [cq.Edge.makeCircle(blank.radius, vector(blank.center, z[0]))]
    whole = solids.disc(0j, blank.rim, unit.between(unit.floor)).fuse(
        solids.prism(boss, z, outer),
        solids.prism(inner, z),
        solids.disc(0j, unit.spindle, unit.between((0.0, unit.floor[0]))),
    )
    bore = solids.disc(0j, unit.sizes.bore * MM, unit.between((-1.0, unit.groove[1] + 1)))
    return solids.one_solid(whole.cut(bore, solids.key(unit.spindle, unit.between(unit.gears))))


def flank_spline(trace: Trace, offset: float, unit: Unit) -> tuple[Any, Array]:
    """The flank `offset` outside the pitch curve [mm] as a periodic quintic, and its knots."""

    def flank(turns: Array) -> Array:
        return pairs(trace(turns).curve(offset / MM) * MM)

    def fitted(spans: int) -> tuple[Any, Array, float]:
        knots = np.linspace(0, 2 * np.pi, spans + 1)
        points, halves = flank(knots), knots[1:] - np.pi / spans
        points[-1] = points[0]
        spline = make_interp_spline(knots, points, k=5, bc_type="periodic")
        return spline, knots, float(np.abs(spline(halves) - flank(halves)).max())

    spline, knots, error = fitted(120)
    while error > _FIT * unit.distance and len(knots) < _MOST_SPANS:
        spline, knots, error = fitted(2 * (len(knots) - 1))
    return spline, knots


def _wall(trace: Trace, offset: float, unit: Unit, z: float) -> list[cq.Edge]:
    """A flank's spline, cut at some of its knots."""
    spline, knots = flank_spline(trace, offset, unit)
    cuts = knots[:: len(knots) // _FACES].tolist()
    return [solids.spline_edge(spline, z, span) for span in pairwise(cuts)]
