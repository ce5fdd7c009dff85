"""The solids and curves of the cam unit."""

import cmath
import math
from functools import partial

import cadquery as cq
import numpy as np
import pytest
import shapely
from pytest import approx

from geombal_cad.cam import gears
from geombal_cad.cam.arcs import tangent_arcs
from geombal_cad.cam.follower import flywheel_for, roller_solid
from geombal_cad.cam.groove import blank_for, groove_cam
from geombal_cad.cam.reading import read_roller, read_walls
from geombal_cad.cam.solids import key
from geombal_cad.cam.unit import Unit
from geombal_cad.integration import solid_inertia
from geombal_solver.cam.law import Wave
from geombal_solver.cam.profile import CamLayout, Profile
from geombal_solver.cam.sizes import Sizes
from geombal_solver.errors import GoalError

LAYOUT = CamLayout(0.1, 0.08, 0.6, 0.008)
TRACE = partial(Profile.of, LAYOUT, Wave(np.array([0.15 + 0.05j, 0.02j, -0.004])))


def unit(teeth=25, side=1):
    return Unit(LAYOUT, Sizes(0.1, running_clearance=5e-5), teeth, 0.02, side)


@pytest.mark.parametrize("side", [1, -1])
def test_the_grooved_cam_is_balanced_and_its_walls_are_the_flanks(side):
    made = unit(side=side)
    cam = groove_cam(made, TRACE, blank_for(made, TRACE))
    gear = gears.planet_gear(made), key(made.spindle, made.between(made.gears))
    whole = solid_inertia(cq.Compound.makeCompound([cam, *gear]), 7850)
    assert cam.isValid()
    assert whole.center[:2] == approx([0, 0], abs=1e-9)
    assert whole.tensor[2, :2] == approx([0, 0], abs=1e-8 * whole.tensor[2, 2])

    pitch = TRACE(np.linspace(0, 2 * np.pi, 8000)).curve()
    line = shapely.LineString(np.c_[pitch.real, pitch.imag])
    for wall in read_walls(cam, made.middle(made.contact) / 1000, pitch[0], 100):
        gaps = shapely.distance(line, shapely.points(wall.points.real, wall.points.imag))
        assert gaps == approx(0.008025, abs=2e-8)


def test_a_disc_has_no_groove_and_a_box_is_no_roller():
    with pytest.raises(GoalError, match="no closed groove"):
        read_walls(cq.Solid.makeCylinder(80, 10), 0.005, 0.05 + 0j, 100)
    with pytest.raises(GoalError, match="not round"):
        read_roller(cq.Solid.makeBox(10, 10, 10), 0.005)


@pytest.mark.parametrize(("inertia", "most"), [(0.05, None), (5.0, None), (0.5, 0.15)])
def test_the_follower_has_the_inertia_that_is_asked_for_and_is_balanced(inertia, most):
    flywheel, at = flywheel_for(unit(), inertia, 7850, most), cmath.rect(80, 0.6)
    solids = [flywheel.solid(at), roller_solid(unit(), at), roller_solid(unit(), -at)]
    whole = solid_inertia(cq.Compound.makeCompound(solids), 7850)
    assert whole.origin_tensor[2] == approx([0, 0, inertia], abs=1e-9)
    assert whole.center[:2] == approx([0, 0], abs=1e-10)
    assert flywheel.radius <= 1000 * (most or 1)


def outline(gear):
    edges = gear.faces("<Z").outerWire().Edges()
    rows = [edge.positions(np.linspace(0, 1, 12)) for edge in edges]
    return np.array([[complex(point.x, point.y) for point in row] for row in rows])


def lines(rows):
    return shapely.multilinestrings(np.stack([rows.real, rows.imag], axis=-1))


@pytest.mark.parametrize("teeth", [18, 25, 120])
def test_the_teeth_are_involutes_wherever_they_touch(teeth):
    made, pressure = unit(teeth), math.radians(20)
    flank = next(e for e in gears.fixed_gear(made).Edges() if e.geomType() == "BSPLINE")
    points = np.array([complex(p.x, p.y) for p in flank.positions(np.linspace(0, 1, 40))])
    base = 50 * math.cos(pressure)
    rolls = np.sqrt(np.abs(points / base) ** 2 - 1)
    unwound = np.abs(np.angle(points / points[rolls.argmin()]))
    assert base * np.ptp(unwound - (rolls - np.arctan(rolls))) < 5e-4 * made.module
    assert rolls.min() + rolls.max() < 2 * math.tan(pressure)


@pytest.mark.parametrize("teeth", [18, 25, 44])
def test_the_gears_roll_on_each_other_with_their_backlash_and_no_more(teeth):
    made = unit(teeth)
    fixed, planet = outline(gears.fixed_gear(made)), outline(gears.planet_gear(made))
    for turn in np.exp(1j * np.linspace(0, 2 * np.pi / teeth, 7)):
        pair = lines(fixed), lines((100 + planet * turn) * turn)
        play = gears.BACKLASH * made.module / 2 * math.cos(math.radians(20))
        assert shapely.distance(*pair) == approx(play, rel=0.3)


@pytest.mark.parametrize("tolerance", [0.05, 0.0005])
def test_arcs_follow_a_curve_with_hollows_without_a_corner(tolerance):
    def curve(t):
        radius, rate = 40 + 6 * np.cos(4 * t), -24 * np.sin(4 * t)
        tangents = (rate + 1j * radius) * np.exp(1j * t)
        return radius * np.exp(1j * t), tangents / abs(tangents)

    arcs, true = tangent_arcs(curve, tolerance), curve(np.linspace(0, 2 * np.pi, 8000))[0]
    for arc, following in zip(arcs, [*arcs[1:], arcs[0]], strict=True):
        assert arc.end == approx(following.start, abs=1e-9)
        assert arc.heading(1.0) == approx(following.heading(0.0), abs=1e-7)
    points = np.concatenate([arc.points(np.arange(6) / 6) for arc in arcs])
    line = shapely.LineString(np.c_[true.real, true.imag])
    assert shapely.distance(line, shapely.points(points.real, points.imag)).max() < tolerance
