"""Poses, the ten inertial parameters, and point masses that have them."""

import numpy as np
import pytest
from pytest import approx

from geombal_solver.equimomental import PointMasses, four_masses, planar_masses, seven_masses
from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia, parameter_maps
from geombal_solver.pose import Pose

SEEDS = pytest.mark.parametrize("seed", range(12))


def cloud(seed):
    """A point, a rod, a plate or a solid cloud of masses, away from the origin."""
    random = np.random.default_rng(seed)
    count = (1, 2, 3, 9)[seed % 4]
    return PointMasses(random.uniform(0.1, 2, count), random.normal(0.3, 0.2, (count, 3)))


def pose(seed):
    random = np.random.default_rng(seed + 100)
    turn = Pose.from_turn(random.uniform(-3, 3), random.normal(size=3))
    return Pose(turn.rotation, random.normal(size=3))


def test_a_turn_is_right_handed():
    assert Pose.from_turn(np.pi / 2).apply([1, 0, 0]) == approx([0, 1, 0])


def test_a_joint_frame_takes_x_from_the_body_or_y_where_x_is_the_axis():
    assert Pose.from_axis([0, 0, 0], [1, 0, 1]).rotation[:, 0] == approx([0.5**0.5, 0, -(0.5**0.5)])
    assert Pose.from_axis([0, 0, 0], [-2, 0, 0]).rotation[:, 0] == approx([0, 1, 0])


@SEEDS
def test_a_pose_and_its_inverse_cancel(seed):
    assert (pose(seed) @ pose(seed).inverse()).matrix == approx(np.eye(4))


@SEEDS
def test_the_tensor_is_the_sum_over_the_points_with_tensor_signs(seed):
    masses, points = cloud(seed)
    arms = points - masses @ points / masses.sum()
    tensor = sum(
        m * (r @ r * np.eye(3) - np.outer(r, r)) for m, r in zip(masses, arms, strict=True)
    )
    assert cloud(seed).inertia.tensor == approx(tensor)
    assert cloud(seed).inertia.is_physical()


@SEEDS
def test_moving_a_body_is_moving_its_points(seed):
    (masses, points), inertia = cloud(seed), cloud(seed).inertia
    moved = PointMasses(masses, pose(seed).apply(points)).inertia
    assert inertia.moved(pose(seed)).vector == approx(moved.vector)
    assert parameter_maps(pose(seed).matrix) @ inertia.vector == approx(moved.vector)
    assert moved.principal()[0] == approx(inertia.principal()[0])


@SEEDS
def test_four_positive_masses_and_seven_have_any_body_s_parameters(seed):
    inertia = cloud(seed).inertia
    four = four_masses(inertia)
    assert four.inertia.vector == approx(inertia.vector)
    assert len(four.masses) == 4 and four.masses.min() > 0
    assert seven_masses(inertia).inertia.vector == approx(inertia.vector)
    assert seven_masses(inertia, pose(seed)).inertia.vector == approx(inertia.vector)


@SEEDS
def test_three_masses_have_what_counts_in_the_plane(seed):
    inertia, three = cloud(seed).inertia, planar_masses(cloud(seed).inertia)
    assert three.inertia.vector[[0, 1, 2, 3, 6]] == approx(inertia.vector[[0, 1, 2, 3, 6]])
    assert np.ptp(three.points[:, 2]) == 0


@pytest.mark.parametrize("tilt", [0, 30, 45, 90])
def test_the_rod_of_chaudhary_has_the_printed_seven_masses(tilt):
    across = 1 / 12 + 0.05**2 / 4
    rod = Inertia.from_center(1.0, [0.5, 0, 0], np.diag([0.05**2 / 2, across, across]))
    turn = Pose.from_turn(np.radians(tilt - 90), [0, 1, 0])
    masses, points = seven_masses(rod.moved(turn))
    assert masses == approx([0.25, 0.2165, 0.03349, 0, 0.25, 0.2165, 0.03349], abs=1e-5)
    assert np.abs(points @ turn.rotation[:, 0]) == approx([0.5774] * 7, abs=5e-5)
    assert np.linalg.norm(points @ turn.rotation[:, 1:], axis=1) == approx([0.025 * 2**0.5] * 7)


@pytest.mark.parametrize("system", [four_masses, planar_masses, seven_masses])
def test_no_masses_stand_for_an_impossible_body(system):
    with pytest.raises(InputError, match="no real body"):
        system(Inertia.from_center(1.0, tensor=np.diag([1.0, 1.0, 3.0])))
