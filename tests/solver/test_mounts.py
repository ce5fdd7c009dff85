"""The frame on its mounts, against closed forms and an integration in time."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from geombal_solver.inertia import Inertia
from geombal_solver.machines.mounts import Mount, MountedFrame, SteadyResponse

MASS, MOMENTS, SPRINGS = 40.0, np.array([0.9, 1.4, 1.1]), np.array([2e4, 6e4, 3e4])
ANGLES = np.arange(120) * 2 * np.pi / 120


def box_on_four(height=0.0, damping=0.0, loss=0.0, sensor=None):
    mounts = [
        Mount(np.array([x, -height, z]), np.diag(SPRINGS), damping * np.eye(3), loss)
        for x in (-0.2, 0.2)
        for z in (-0.3, 0.3)
    ]
    inertia = Inertia.from_center(MASS, (0, 0, 0), np.diag(MOMENTS))
    return MountedFrame(inertia, tuple(mounts), sensor)


def running(speed, turns=1):
    return SimpleNamespace(speed=speed, turns=turns)


def test_mounts_level_with_the_centre_give_six_uncoupled_frequencies():
    kx, ky, kz = 4 * SPRINGS
    rocking = np.array([ky * 0.09, kx * 0.09 + kz * 0.04, ky * 0.04]) / MOMENTS
    assert box_on_four().modes()[0] ** 2 == approx(np.sort([*4 * SPRINGS / MASS, *rocking]))


def test_mounts_below_the_centre_couple_sway_with_rocking():
    kx, ky, _ = 4 * SPRINGS
    sway, rock = kx / MASS, (ky * 0.04 + kx * 0.15**2) / MOMENTS[2]
    squares = box_on_four(height=0.15).modes()[0] ** 2
    for root in np.roots([1, -sway - rock, sway * rock - (kx * 0.15) ** 2 / MASS / MOMENTS[2]]):
        assert np.abs(squares / root - 1).min() < 1e-12


@pytest.mark.parametrize("ratio", [0.3, 1.0, 2**0.5, 4.0])
@pytest.mark.parametrize(("damping", "loss"), [(150.0, 0.0), (0.0, 0.2)])
def test_a_vertical_force_meets_the_textbook_transmissibility(ratio, damping, loss):
    frame, natural = box_on_four(damping=damping, loss=loss), np.sqrt(4 * SPRINGS[1] / MASS)
    zeta = 4 * damping / (2 * MASS * natural)
    wrench = np.outer(np.cos(ANGLES), [0, 100, 0, 0, 0, 0])
    imaginary = 2 * zeta * ratio + loss
    gain = 1 / np.hypot(1 - ratio**2, imaginary)
    floor, velocity = (
        np.linalg.norm(SteadyResponse(gains)(running(ratio * natural), wrench)) / 60**0.5
        for gains in (frame.floor_force_gains, frame.vibration_gains)
    )
    assert floor == approx(100 * np.hypot(1, imaginary) * gain)
    assert velocity == approx(100 / (4 * SPRINGS[1]) * gain * ratio * natural)
    bounce = np.abs(frame.modes()[0] - natural).argmin()
    assert frame.damping_ratios()[bounce] == approx(zeta + loss / 2)


@pytest.mark.parametrize("speed", [70.0, -70.0])
def test_the_steady_response_is_where_an_integration_in_time_ends(speed):
    random = np.random.default_rng(4)
    turns = Rotation.random(4, rng=random).as_matrix()
    center, sensor = np.array([0.05, 0.2, -0.1]), np.array([0.3, 0.4, 0.1])
    tensor = turns[3] * MOMENTS @ turns[3].T
    places = [[-0.3, 0, -0.3], [0.35, 0.05, -0.2], [0, -0.1, 0.3]]
    mounts = [
        Mount(np.array(at), axes * SPRINGS @ axes.T, axes * [500, 700, 400] @ axes.T)
        for at, axes in zip(places, turns, strict=False)
    ]
    frame = MountedFrame(Inertia.from_center(MASS, center, tensor), tuple(mounts), sensor)
    sizes, phases = random.normal(size=(2, 3, 6))

    def wrench(angle):  # A cycle of two turns, with orders 0.5, 1 and 2.5.
        return 30 * (sizes * np.cos(np.array([[0.5], [1], [2.5]]) * angle + phases)).sum(axis=0)

    def on_floor(state):
        shift, tilt, velocity, spin = state.reshape(4, 3)
        return np.array(
            [
                m.stiffness @ (shift + np.cross(tilt, m.position - center))
                + m.damping @ (velocity + np.cross(spin, m.position - center))
                for m in mounts
            ]
        )

    def rates(time, state):
        force, moment = wrench(speed * time).reshape(2, 3)
        pushes = on_floor(state)
        moment = moment - np.cross(center, force) - np.cross(places - center, pushes).sum(axis=0)
        return [*state[6:], *(force - pushes.sum(axis=0)) / MASS, *np.linalg.solve(tensor, moment)]

    times = (2 * ANGLES * np.sign(speed) + 9 * 4 * np.pi) / abs(speed)
    order = np.argsort(times)
    states = np.empty((len(times), 12))
    states[order] = solve_ivp(
        rates, (0, times.max()), np.zeros(12), "DOP853", times[order], rtol=1e-7, atol=1e-11
    ).y.T
    series = np.array([wrench(angle) for angle in 2 * ANGLES])
    expected = {
        frame.vibration_gains: states[:, 6:9] + np.cross(states[:, 9:], sensor - center),
        frame.floor_force_gains: np.array([on_floor(state).sum(axis=0) for state in states]),
        frame.mount_force_gains: np.array([on_floor(state).ravel() for state in states]),
    }
    for gains, values in expected.items():
        found = SteadyResponse(gains)(running(speed, 2), series)
        assert found == approx(values, abs=1e-4 * np.abs(values).max())


def test_rubber_takes_energy_whichever_way_the_drive_turns():
    response = SteadyResponse(box_on_four(loss=0.1, sensor=np.zeros(3)).vibration_gains)
    wrench = np.outer(np.cos(ANGLES), [0, 100, 0, 0, 0, 0])
    forward, back = (np.sum(response(running(s), wrench) * wrench[:, :3]) for s in (60.0, -60.0))
    assert forward > 0 and back == approx(forward)


def test_the_whole_frames_vibration_is_the_mean_square_over_its_mass():
    points = np.random.default_rng(1).normal(size=(6, 3)) / 5
    inertia = sum((Inertia.from_center(5, point) for point in points), Inertia())
    mounts, wrench = box_on_four(loss=0.1).mounts, np.cos(ANGLES[:, None] + np.arange(6))

    def squares(sensor):
        response = SteadyResponse(MountedFrame(inertia, mounts, sensor).vibration_gains)
        return np.square(response(running(90.0), wrench)).sum(axis=1)

    assert squares(None) == approx(np.mean([squares(point) for point in points], axis=0), rel=1e-9)


def test_a_frame_on_vertical_springs_alone_has_three_free_modes():
    frame = box_on_four(loss=0.1)
    springs = tuple(Mount(m.position, np.diag([0, 6e4, 0]), m.damping, 0.1) for m in frame.mounts)
    frame = MountedFrame(frame.inertia, springs)
    assert np.count_nonzero(frame.modes()[0]) == 3
    assert frame.damping_ratios() == approx([0, 0, 0, 0.05, 0.05, 0.05])
