"""Gaps and overlaps through a cycle, against closed forms and the kernel's exact distance."""

from types import SimpleNamespace

import cadquery as cq
import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from geombal_cad.attachments import hub_for
from geombal_cad.clearance import find_gaps, find_overlaps
from geombal_cad.clearance.shadows import free_outline
from geombal_cad.materials import MATERIALS
from geombal_cad.part import Part
from geombal_solver.pose import Pose

TURN = 2 * np.pi


def part(name, body, shape):
    solid = shape.val() if isinstance(shape, cq.Workplane) else shape
    return Part(name, body, "link", solid, MATERIALS["steel"])


def box(size, center):
    return cq.Workplane().box(*size).translate(center)


def cylinder(radius, low, high, x=0.0, y=0.0):
    return cq.Workplane(origin=(x, y, low)).circle(radius).extrude(high - low)


def spinning(**bodies):
    """Each body turns at a ratio about an axis through its origin [mm]."""

    def placements(angles):
        return {
            name: (
                Rotation.from_rotvec(np.outer(ratio * angles, axis)).as_matrix(),
                np.tile(np.array(origin) / 1000, (len(angles), 1)),
            )
            for name, (ratio, axis, origin) in {"ground": (0, Z, (0, 0, 0)), **bodies}.items()
        }

    return SimpleNamespace(placements=placements, period=TURN)


Z = (0.0, 0.0, 1.0)
CRANK = spinning(crank=(1, Z, (0, 0, 0)))


def gaps(moving, fixed, body="ground", **options):
    return find_gaps([part("a", "crank", moving)], [part("b", body, fixed)], CRANK, **options)


def test_the_least_gap_and_its_angle_are_those_of_the_closed_form():
    post = cylinder(5, -20, 20, 70 * np.cos(2.0), 70 * np.sin(2.0))
    [gap] = gaps(cylinder(12, 0, 10, 50), post)
    assert (gap.first, gap.second, gap.collides) == ("a", "b", False)
    assert gap.distance == approx(0.003, abs=8e-5)
    assert gap.angle == approx(2.0, abs=0.03)


@pytest.mark.parametrize("angle", [0.0031, 1.2345, 6.2801])
def test_a_blade_cannot_slip_past_a_wire_between_samples(angle):
    wire = cylinder(0.05, -5, 5, 400 * np.cos(angle), 400 * np.sin(angle))
    [gap] = gaps(box((20, 0.1, 4), (400, 0, 0)), wire)
    assert gap.collides
    assert gap.angle == approx(angle, abs=1e-3)


@pytest.mark.parametrize("body", ["ground", "crank"])
def test_a_part_wholly_inside_another_collides(body):
    small, large = box((4, 4, 4), (10, 0, 0)), box((80, 80, 80), (0, 0, 0))
    assert gaps(small, large, body)[0].collides
    assert gaps(large, small, body)[0].collides


def test_a_part_in_a_closed_void_is_clear():
    housing = box((80, 80, 80), (0, 0, 0)).cut(box((60, 60, 10), (0, 0, 0)))
    [gap] = gaps(box((4, 4, 4), (10, 0, 0)), housing)
    assert not gap.collides
    assert gap.distance == approx(0.003, abs=4e-5)


@pytest.mark.parametrize("radius", [1.5, 10, 150])
@pytest.mark.parametrize("play", [0, 0.01, 0.3, -0.08])
@pytest.mark.parametrize("body", ["ground", "crank"])
def test_a_hub_on_its_shaft_collides_only_if_the_bore_is_too_small(radius, play, body):
    hub = cylinder(2 * radius, 0, 10).cut(cylinder(radius + play, 0, 10))
    found = gaps(hub, cylinder(radius, -20, 30).rotate((0, 0, 0), Z, 17), body)
    assert any(gap.collides for gap in found) == (play < 0)
    if body == "ground":
        assert found[0].distance == approx(max(play, 0) / 1000, abs=5e-5)


def test_twins_in_one_place_collide():
    assert gaps(box((9, 8, 7), (5, 0, 0)), box((9, 8, 7), (5, 0, 0)), "crank")[0].collides


def test_rolling_contact_is_a_collision_unless_it_is_designed():
    wheels = spinning(left=(1, Z, (0, 0, 0)), right=(-2, Z, (30, 0, 0)))
    parts = [part("a", "left", cylinder(20, 0, 5)), part("b", "right", cylinder(10, 0, 5))]
    assert find_gaps(parts, [], wheels)[0].collides
    assert find_gaps(parts, [], wheels, touching=[("b", "a")]) == []
    parts[1] = part("b", "right", cylinder(10, 0, 5, x=0.2))
    assert find_gaps(parts, [], wheels, touching=[("b", "a")])[0].collides


@pytest.mark.parametrize("seed", range(4))
def test_spatial_gaps_agree_with_the_kernels_distance(seed):
    random = np.random.default_rng(seed)
    axes = Rotation.random(2, rng=random).apply(Z)
    motion = spinning(left=(1, axes[0], (0, 0, 0)), right=(-2, axes[1], (75, 0, 0)))
    parts = [
        part("a", "left", box((30, 8, 5), tuple(random.uniform(-12, 12, 3)))),
        part("b", "right", box((4, 25, 9), tuple(random.uniform(-12, 12, 3)))),
    ]

    def exact(angle):
        shapes = []
        for one in parts:
            rotation, position = (
                each[0] for each in motion.placements(np.array([angle]))[one.body]
            )
            plane = cq.Plane(tuple(1000 * position), tuple(rotation[:, 0]), tuple(rotation[:, 2]))
            shapes.append(one.shape.moved(cq.Location(plane)))
        return shapes[0].distance(shapes[1])

    rough = min(np.linspace(0, TURN, 90), key=exact)
    least = minimize_scalar(exact, bounds=(rough - 0.08, rough + 0.08)).fun
    [gap] = find_gaps(parts, [], motion)
    assert least - 0.005 <= 1000 * gap.distance <= 1.0102 * least + 0.01
    assert exact(gap.angle) == approx(1000 * gap.distance, abs=0.01)


def test_a_post_sweeps_a_ring_out_of_the_cranks_free_space():
    parts = [
        part("post", "ground", cylinder(5, 8, 30, 50)),
        part("wall", "ground", box((200, 200, 5), (0, 0, -4.5))),
        part("shaft", "crank", cylinder(6, -20, 20)),
        part("arm", "crank", box((60, 10, 2), (0, 0, -1))),
    ]
    disc = shapely.Point(0, 0).buffer(0.08, quad_segs=64)
    free = free_outline(disc, "crank", (0, 0.01), parts, CRANK, 0.002)
    inner, outer = sorted(free.geoms, key=lambda region: region.area)
    origin = shapely.Point(0, 0)
    assert 0.0425 < origin.distance(inner.exterior) <= origin.hausdorff_distance(inner) < 0.043
    assert origin.distance(inner) == approx(0.006, abs=1.5e-4)
    assert 0.057 < origin.distance(outer) < 0.0575


def test_the_free_outline_in_a_tilted_frame_keeps_its_margin_in_spatial_motion():
    motion = spinning(crank=(1, Z, (0, 0, 0)), arm=(1, (0.6, 0, 0.8), (60, 0, 0)))
    arm = part("arm", "arm", box((50, 6, 6), (0, 0, 0)))
    frame = Pose.from_axis((0, 0, 0.002), (0, 0.1, 1))
    disc = shapely.Point(0, 0).buffer(0.05)
    free = free_outline(disc, "crank", (-0.003, 0.003), [arm], motion, 0.002, frame)
    assert 0.5 * disc.area < free.area < disc.area
    outline = 1000 * shapely.get_coordinates(free.simplify(2e-5).exterior)[:-1]
    plane = cq.Plane((0, 0, 2), tuple(frame.rotation[:, 0]), tuple(frame.axis))
    plate = cq.Workplane(plane).polyline(outline.tolist()).close().extrude(3, both=True)
    [gap] = find_gaps([part("plate", "crank", plate)], [arm], motion)
    assert 0.002 <= gap.distance < 0.003


def test_the_least_gap_is_found_among_many_wide_ones():
    def block(name, body, x):
        return part(name, body, cq.Solid.makeBox(10, 10, 10, (x, -5, -5)))

    posts = [block(f"post-{x}", "ground", x) for x in (400, 90, 250)]
    least = find_gaps([block("arm", "crank", 20)], posts, CRANK)[0]
    assert least.second == "post-90"
    assert least.distance == approx((90 - np.hypot(30, 5)) / 1000, rel=0.011)


@pytest.mark.parametrize(("depth", "collides"), [(3e-5, False), (0.005, False), (0.1, True)])
def test_a_hub_may_stand_against_a_shoulder_that_its_keyseat_grazes(depth, collides):
    shaft = cq.Workplane().circle(8).extrude(30).faces("<Z").workplane().circle(20).extrude(10)
    hub = hub_for(0.016).over((-depth / 1000, 0.012))
    key = hub.keyseat()
    new = [
        part("hub", "crank", hub.machined(hub.outline.prism(*hub.span))),
        part("key", "crank", key),
    ]
    gaps = find_gaps(new, [part("shaft", "crank", shaft.cut(key).val())], CRANK)
    assert bool(gaps) == collides


WALL = box((120, 120, 10), (0, 0, -10))
ARM = box((50, 10, 6), (20, 0, 0))


def kinds(crank, frame, start=0.0):
    pair = part("crank", "crank", crank), part("frame", "ground", frame)
    return [overlap.kind for overlap in find_overlaps([pair], CRANK, start)]


def crank_in_wall(bore):
    return ARM + cylinder(6, -20, 0), WALL - cylinder(bore / 2, -20, 0)


def post(angle, height=5):
    return cylinder(2, -6, height, 40 * np.cos(angle), 40 * np.sin(angle))


@pytest.mark.parametrize(("bore", "found"), [(12.04, []), (12, []), (11.8, ["fit"]), (1, ["fit"])])
def test_a_pin_that_is_too_thick_for_its_bore_is_a_fit(bore, found):
    assert kinds(*crank_in_wall(bore)) == found


@pytest.mark.parametrize("bore", [12.04, 11.8, 1])
@pytest.mark.parametrize("height", [5, -2.7])
def test_a_fit_hides_no_jam_of_the_same_two_parts(bore, height):
    crank, wall = crank_in_wall(bore)
    assert kinds(crank, wall + post(2.2, height)) == ["jam"]


def test_a_jam_has_the_volume_and_the_angle_of_its_closed_form():
    pair = part("arm", "crank", ARM), part("post", "ground", post(np.pi / 2))
    (jam,) = find_overlaps([pair], CRANK)
    assert jam.volume == approx(np.pi * 0.002**2 * 0.006, rel=0.02)
    assert jam.angle == approx(np.pi / 2, abs=3 / 40)


def test_an_overlap_that_is_drawn_is_excused_only_where_it_is_drawn():
    assert kinds(ARM, WALL + post(2.0), start=2.0) == ["drawn"]
    assert kinds(ARM, WALL + post(2.0), start=0.0) == ["jam"]


def test_a_drawn_overlap_that_deepens_is_a_jam():
    rubbed = box((120, 120, 10), (0, 0, -7.8))
    assert kinds(ARM, rubbed) == ["fit"]
    assert kinds(ARM, rubbed + post(2.0)) == ["jam"]


def test_geared_wheels_mesh_but_their_arms_may_not_meet():
    wheels = spinning(left=(1, Z, (0, 0, 0)), right=(-1, Z, (40, 0, 0)))
    discs = part("a", "left", cylinder(21, 0, 5)), part("b", "right", cylinder(21, 0, 5))
    arms = [
        part(name, body, box((6, 25, 5), (0, 12.5, 10)))
        for name, body in (("c", "left"), ("d", "right"))
    ]
    found = find_overlaps([discs, arms], wheels, geared=["left", "right"])
    assert {overlap.first: overlap.kind for overlap in found} == {"a": "teeth", "c": "jam"}
