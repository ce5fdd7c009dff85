"""The two equal spur gears, with 20° involute teeth."""

import cmath
import math

import cadquery as cq
import numpy as np
from scipy.interpolate import make_interp_spline

from geombal_cad.cam import solids
from geombal_cad.cam.unit import Unit
from geombal_cad.plane import pairs
from geombal_cad.shapes import vector
from geombal_solver.cam.sizes import TOOTH_ANGLE

#: The play of the pair along the pitch circle, in modules.
BACKLASH = 0.02
_ADDENDUM, _DEDENDUM = 1.0, 1.25


def tip_radius(unit: Unit) -> float:
    """A gear's outside radius [mm]."""
    return unit.distance / 2 + _ADDENDUM * unit.module


def web_radii(unit: Unit) -> tuple[float, float]:
    """The fixed gear's bore, which clears the shaft, and the roots of its teeth [mm]."""
    return unit.shaft + unit.gap, unit.distance / 2 - _DEDENDUM * unit.module


def bolt_places(unit: Unit) -> list[complex]:
    """The centres of the fixed gear's four bolts [mm]."""
    return [cmath.rect(sum(web_radii(unit)) / 2, math.pi / 4 * odd) for odd in (1, 3, 5, 7)]


def fixed_gear(unit: Unit, drilled: bool = True) -> cq.Solid:
    """The gear on the frame, with a tooth on +x. If `drilled`, it has plain holes for bolts."""
    z, (bore, root) = unit.between(unit.gears), web_radii(unit)
    bolt = min(unit.share(0.08) / 2, (root - bore) / 5)
    circles = [(0j, bore), *((place, bolt) for place in bolt_places(unit) if drilled)]
    holes = [[cq.Edge.makeCircle(size, vector(at, z[0]))] for at, size in circles]
    return solids.prism(_outline(unit, 0.0, z[0]), z, *holes)


def planet_gear(unit: Unit) -> cq.Solid:
    """The gear on the cam's spindle, about its own axis. It has a gap on −x, and a keyway on +x."""
    z = unit.between(unit.gears)
    bore = [cq.Edge.makeCircle(unit.spindle, (0, 0, z[0]))]
    blank = solids.prism(_outline(unit, math.pi + math.pi / unit.teeth, z[0]), z, bore)
    return solids.one_solid(blank.cut(solids.key(unit.spindle, z)))


def _outline(unit: Unit, first: float, z: float) -> list[cq.Edge]:
    """Every tooth, with the middle of one at the angle `first` [rad]."""
    base = unit.distance / 2 * math.cos(TOOTH_ANGLE)
    root, tip = web_radii(unit)[1], tip_radius(unit)
    # Half the tooth's angle at the base circle, from which the involute unwinds towards its middle.
    half = (math.pi - BACKLASH) / (2 * unit.teeth) + math.tan(TOOTH_ANGLE) - TOOTH_ANGLE
    # The involute starts just below the lowest point that the mate's tip touches. Its cusp on the
    # base circle does no work, and would take most of a mesh's facets.
    most = math.sqrt((tip / base) ** 2 - 1)
    least = 2 * math.tan(TOOTH_ANGLE) - most - 0.2 * unit.module / base
    rolls = np.linspace(least, most, 7)
    flank, lengths = base * (1 - 1j * rolls) * np.exp(1j * (rolls - half)), base * rolls**2 / 2
    foot, pitch = root * flank[0] / abs(flank[0]), cmath.rect(1, 2 * math.pi / unit.teeth)
    edges = []
    for tooth in range(unit.teeth):
        turn = cmath.rect(1, first) * pitch**tooth
        for points, low in ((flank * turn, foot * turn), (flank.conj() * turn, foot.conj() * turn)):
            spline = make_interp_spline(lengths, pairs(points), k=5)
            edges += [solids.spline_edge(spline, z), solids.line(low, points[0], z)]
        edges.append(solids.arc(flank[-1] * turn, tip * turn, flank[-1].conj() * turn, z))
        edges.append(
            solids.arc(foot.conj() * turn, root * turn * pitch**0.5, foot * turn * pitch, z)
        )
    return edges
