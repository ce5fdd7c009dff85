"""The engine against closed forms, conservation laws and published values."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import assemble, solve_motion
from geombal_solver.kinematics.equations import Work
from geombal_solver.kinematics.newton import settle
from geombal_solver.loads import AppliedLoad, LoadMap
from geombal_solver.mechanism import Gearing, Hint, Joint
from geombal_solver.pose import Pose
from mechanisms import (
    FOUR_BAR_MASSES,
    MECHANISMS,
    RGGR_MASSES,
    bar,
    build,
    coupled_wheels,
    four_bar,
    four_bar_joints,
    hooke,
    load_map,
    parallelogram,
    pin,
    rggr,
    slider_crank,
)


def random_inertias(mechanism, seed=0):
    random = np.random.default_rng(seed)
    return {
        body: sum(
            (
                Inertia.from_center(random.uniform(0.05, 0.3), p)
                for p in random.normal(0, 0.03, (5, 3))
            ),
            Inertia(),
        )
        for body in mechanism.bodies
    }


def rate(series, motion):
    """The time derivative by Fourier series: a route that shares nothing with the engine's."""
    orders = np.fft.rfftfreq(len(series), motion.turns / len(series))
    spectrum = np.fft.rfft(series, axis=0).T * (1j * orders * motion.speed)
    return np.fft.irfft(spectrum.T, len(series), axis=0)


def assert_close(got, wanted, tolerance=1e-9):
    assert np.abs(got - wanted).max() <= tolerance * np.abs(wanted).max()


@pytest.fixture(scope="module", params=MECHANISMS)
def case(request):
    mechanism = MECHANISMS[request.param]()
    loading, inertias = load_map(mechanism, about=(0.02, -0.03, 0.01)), random_inertias(mechanism)
    return loading, inertias, loading.loads(inertias)


def test_newton_and_lagrange_agree(case):
    _, _, loads = case
    force, moment = loads.frame_wrench()
    assert_close(force, loads.series("shaking_force"))
    assert_close(moment, loads.series("shaking_moment"))


def test_a_sample_is_the_same_whichever_others_are_solved_with_it(case):
    loading, inertias, loads = case
    picks = np.random.default_rng(0).permutation(len(loading.motion.angles))[:23]
    few = LoadMap(loading.motion.at(loading.motion.angles[picks]), loading.about).loads(inertias)
    for alike in (("shaking_force", "joints.A.force"), ("shaking_moment", "drive_torque")):
        got, wanted = (np.hstack([side.series(q) for q in alike]) for side in (few, loads))
        assert_close(got, wanted[picks], 1e-13)
    for body in inertias:
        rotation = loading.motion.rotation(body)
        assert_close(rotation @ rotation.swapaxes(1, 2), np.eye(3), 1e-9)


def test_drive_torque_is_the_power_of_the_driven_joints(case):
    loading, _, loads = case
    motion, power = loading.motion, 0
    for name, torque in loads.joint_torques().items():
        (a, b), frames = motion.mechanism.joints[name].bodies, motion.mechanism.joints[name].frames
        relative = motion.angular_velocity(b) - motion.angular_velocity(a)
        power += torque * np.einsum("ni,ni->n", relative, motion.rotation(a) @ frames[0].axis)
    scale = loads.shaking_moment.peak
    assert power / motion.speed == approx(loads.series("drive_torque")[:, 0], abs=1e-8 * scale)


def test_shaking_loads_are_the_rate_of_momentum(case):
    loading, inertias, loads = case
    linear, angular = loading.momentum(inertias)
    assert_close(-rate(linear, loading.motion), loads.series("shaking_force"), 1e-8)
    assert_close(-rate(angular, loading.motion), loads.series("shaking_moment"), 1e-8)


def test_joints_close_and_velocities_are_the_rate_of_position(case):
    motion = case[0].motion
    for each in motion.mechanism.joints.values():
        a, b = (
            motion.position(body, f.position)
            for body, f in zip(each.bodies, each.frames, strict=True)
        )
        if each.type in ("prismatic", "cylindrical"):
            axis = motion.rotation(each.bodies[0]) @ each.frames[0].axis
            assert np.abs(np.cross(b - a, axis)).max() < 1e-12
        else:
            assert np.abs(b - a).max() < 1e-12
        velocity = motion.velocity(each.bodies[1], each.frames[1].position)
        assert rate(b, motion) == approx(velocity, abs=1e-8)


def test_the_map_gives_the_loads(case):
    loading, inertias, loads = case
    for quantity in loading.quantities:
        mapped = sum(loading.matrix(quantity, body) @ i.vector for body, i in inertias.items())
        assert mapped == approx(loads.series(quantity), abs=1e-8 * loads.shaking_force.peak)


def test_every_body_is_in_equilibrium_with_its_reactions(case):
    loading, inertias, loads = case
    motion = loading.motion
    for body, inertia in inertias.items():
        needed = loading.loads({body: inertia}).series("shaking_force")
        given = sum(
            loads.series(f"joints.{name}.force") * (1 if each.bodies[1] == body else -1)
            for name, each in motion.mechanism.joints.items()
            if body in each.bodies
        )
        assert_close(given, -needed, 1e-7)


def test_loads_do_not_depend_on_where_the_frames_are(case):
    loading, inertias, loads = case
    mechanism = loading.motion.mechanism
    turns = Rotation.random(len(mechanism.bodies) + 1, rng=1).as_matrix()
    shifts = np.random.default_rng(1).normal(size=(len(turns), 3))
    moves = dict(zip(["ground", *mechanism.bodies], map(Pose, turns, shifts), strict=True))
    joints = {
        name: replace(
            each, frames=tuple(moves[b] @ f for b, f in zip(each.bodies, each.frames, strict=True))
        )
        for name, each in mechanism.joints.items()
    }
    poses = loading.motion.assembly.poses
    hints = [
        Hint(body, moves[body].apply(p), (moves["ground"] @ poses[body]).apply(p))
        for body in mechanism.bodies
        for p in 0.05 * np.eye(3)
    ]
    moved = load_map(
        replace(mechanism, joints=joints, hints=tuple(hints)),
        about=moves["ground"].apply(loading.about),
    )
    again = moved.loads({body: inertia.moved(moves[body]) for body, inertia in inertias.items()})
    for quantity in loads.quantities:
        wanted = loads.figure(quantity).rms
        assert again.figure(quantity).rms == approx(wanted, rel=1e-6, abs=1e-6)


def test_four_bar_gives_the_simulators_values():
    loads = load_map(four_bar()).loads(FOUR_BAR_MASSES)
    assert loads.shaking_force.rms == approx(612.9681, abs=5e-5)
    assert loads.shaking_moment.rms == approx(36.07501, abs=5e-6)
    assert loads.drive_torque.rms == approx(11.68846, abs=5e-6)
    peaks = [loads.figure(f"joints.{name}.force").peak for name in "ABCD"]
    assert peaks == approx([1479.7, 1407.8, 875.3, 818.2], rel=1e-3)
    assert not loads.notes


@pytest.mark.parametrize(
    ("at", "moment"), [((0.095, 0.078, 0.036), 25.54960), ((0.095, -0.07, 0.05), 26.67931)]
)
def test_rggr_gives_the_simulators_values_in_both_assemblies(at, moment):
    loads = load_map(rggr(at)).loads(RGGR_MASSES)
    assert loads.shaking_moment.rms / 0.8 == approx(moment, abs=5e-6)
    assert not loads.notes


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("lengths", [(0.05, 0.12, 0.08, 0.1), (0.05, 0.1001, 0.0502, 0.1)])
def test_a_four_bar_keeps_the_branch_of_its_closed_form(lengths, side):
    crank, coupler, rocker, ground = lengths
    motion = solve_motion(assemble(four_bar(*lengths, at=(0.15, side * 0.02))))
    pin_b = crank * np.exp(1j * motion.angles)
    span = ground - pin_b
    along = (coupler**2 - rocker**2 + abs(span) ** 2) / (2 * abs(span))
    pin_c = pin_b + span / abs(span) * (along + 1j * side * np.sqrt(coupler**2 - along**2))
    assert motion.position("rocker", (rocker, 0, 0))[:, :2] @ [1, 1j] == approx(pin_c, abs=1e-11)


def test_slider_acceleration_and_its_true_peak_match_the_closed_form():
    def acceleration(angle, r=0.04, length=0.15):
        root = np.sqrt(length**2 - (r * np.sin(angle)) ** 2)
        bend = r**2 * np.cos(2 * angle) / root + r**4 * np.sin(2 * angle) ** 2 / (4 * root**3)
        return -1e4 * (r * np.cos(angle) + bend)

    loading = load_map(slider_crank())
    loads = loading.loads({"slider": Inertia.from_center(2.0)})
    assert_close(
        loads.series("shaking_force")[:, 0], -2 * acceleration(loading.motion.angles), 1e-12
    )

    def torque(angle):
        slope = (
            0.04
            * np.sin(angle)
            * (1 + 0.04 * np.cos(angle) / np.sqrt(0.15**2 - (0.04 * np.sin(angle)) ** 2))
        )
        return 2 * acceleration(angle) * slope

    crest = minimize_scalar(torque, bounds=(0.2, 1.2), method="bounded", options={"xatol": 1e-10})
    assert loads.drive_torque.peak == approx(-crest.fun, rel=1e-10)


def test_a_sharp_motion_gets_more_samples_and_a_true_peak():
    assembly = assemble(four_bar(0.05, 0.1001, 0.0502, 0.1, at=(0.15, 0.02)))
    chosen, fine = solve_motion(assembly), solve_motion(assembly, 100_000)
    assert len(chosen.angles) > 360
    got, wanted = (LoadMap(m).loads(FOUR_BAR_MASSES).shaking_force for m in (chosen, fine))
    assert (got.rms, got.peak) == approx((wanted.rms, wanted.peak), rel=1e-7)


def test_a_parallelogram_stays_one_through_its_change_points():
    loading = load_map(parallelogram())
    assert loading.motion.angular_velocity("rocker")[:, 2] == approx(100, rel=1e-9)
    loads = loading.loads({"coupler": bar(1.0, 0.1)})
    assert (loads.shaking_force.rms, loads.shaking_force.peak) == approx((500, 500), rel=1e-8)
    assert any("fall in line at 0°, 180°" in note for note in loads.notes)


def test_hookes_joint_follows_its_law():
    motion = solve_motion(assemble(hooke(0.5)))
    speed = np.linalg.norm(motion.angular_velocity("output"), axis=1)
    assert_close(speed, 100 * np.cos(0.5) / (1 - np.sin(0.5) ** 2 * np.cos(motion.angles) ** 2))


def test_joint_forces_under_outside_loads_match_norton():
    def polar(radius, degrees):
        return radius * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0])

    inertias = {
        "crank": Inertia.from_center(0.004, polar(3, 30), np.diag([0.2, 0.2, 0.4])),
        "coupler": Inertia.from_center(0.02, polar(9, 45), np.diag([0.75, 0.75, 1.5])),
        "rocker": Inertia.from_center(0.015, polar(5, 0), np.diag([0.4, 0.4, 0.8])),
    }
    applied = [
        AppliedLoad("coupler", polar(9, 45) + polar(3, 100), force=polar(80, 330)),
        AppliedLoad("rocker", torque=(0, 0, 120)),
    ]
    linkage = four_bar(5, 15, 10, 19, at=(16, 9), speed=25.0)
    loads = load_map(linkage, applied=applied, acceleration=-40).loads(inertias)
    got = [loads.series(f"joints.{name}.force")[60, :2] for name in "ABCD"]
    wanted = [(-117.65, -107.84), (-118.13, -100.34), (1.34, -87.43), (-20.23, 77.71)]
    assert np.array(got) == approx(np.array(wanted), abs=0.006)
    assert loads.series("drive_torque")[60, 0] == approx(243.23, abs=0.006)


def test_gravity_loads_the_joints_and_the_drive_but_does_not_shake():
    crank = build({"A": pin("ground", [0], "crank", [0])}, speed=3.0)
    loading = load_map(crank, gravity=(0, -9.81, 0))
    loads = loading.loads({"crank": Inertia.from_center(2.0, (0.1, 0, 0))})
    assert loads.shaking_force.peak == approx(2 * 0.1 * 9)
    assert loads.figure("joints.A.force").peak == approx(2 * (0.1 * 9 + 9.81))
    assert_close(loads.series("drive_torque")[:, 0], 2 * 9.81 * 0.1 * np.cos(loading.motion.angles))


def test_two_bearings_share_a_load_by_the_lever_rule():
    joints = {
        name: pin("ground", (0, 0, z), "shaft", (0, 0, z)) for name, z in [("A", 0), ("B", 0.4)]
    }
    loads = load_map(build(joints)).loads({"shaft": Inertia.from_center(1.0, (0.01, 0, 0.1))})
    assert [loads.figure(f"joints.{name}.force").rms for name in "AB"] == approx([75, 25])
    assert loads.figure("joints.A.moment").peak < 1e-12


def test_a_rod_does_not_relieve_the_bearings_of_an_overhung_crank():
    plain = slider_crank()
    mains = {n: pin("ground", (0, 0, z), "crank", (0, 0, z)) for n, z in [("A", 0.04), ("A2", 0.1)]}
    masses = {"rod": bar(0.5, 0.15)}
    loads = load_map(replace(plain, joints={**plain.joints, **mains})).loads(masses)
    whole = load_map(plain).loads(masses).series("joints.A.force")
    assert_close(loads.series("joints.A.force"), whole * 100 / 60, 1e-4)
    assert_close(loads.series("joints.A2.force"), -whole * 40 / 60, 1e-4)


def test_redundant_joints_are_named_and_share_evenly():
    loads = load_map(coupled_wheels()).loads({"coupler": bar(1.0, 0.2)})
    assert set(loads.shared_joints) == set("ABCDEF")
    assert loads.figure("joints.C.force").rms == approx(500 / 3, rel=0.2)
    assert any("equally stiff" in note for note in loads.notes)


def test_harmonics_rebuild_the_series():
    loads = load_map(four_bar()).loads(FOUR_BAR_MASSES)
    orders, amplitudes = loads.harmonics("shaking_force")
    rebuilt = (np.exp(1j * np.outer(loads.motion.angles, orders)) @ amplitudes).real
    assert_close(rebuilt, loads.series("shaking_force"))


def test_a_half_speed_gear_makes_a_cycle_of_two_turns():
    joints = {"A": pin("ground", [0], "crank", [0]), "G": pin("ground", [0.1], "shaft", [0])}
    loads = load_map(build(joints, gearings={"G": Gearing(0.5)})).loads(
        {"shaft": Inertia.from_center(1, (0.01, 0, 0))}
    )
    orders, amplitudes = loads.harmonics("shaking_force")
    assert (orders[1], amplitudes[1, 0]) == approx((0.5, 0.01 * 50**2))


def test_a_lopsided_rod_between_balls_is_reported():
    inertias = RGGR_MASSES | {"coupler": Inertia.from_center(0.6, (0.06, 0.01, 0))}
    assert any("coupler can spin" in note for note in load_map(rggr()).loads(inertias).notes)


def test_a_branch_that_the_hints_leave_open_is_reported():
    assert "do not decide how coupler, rocker" in assemble(four_bar(at=None)).notes[0]
    assert not assemble(four_bar(at=(0.3, 0.001))).notes


def test_following_an_assembly_keeps_its_branch_whatever_the_hints_say():
    below = assemble(four_bar(at=(0.16, -0.1)))
    followed = assemble(four_bar(0.03, 0.08, 0.12, 0.15), near=below)
    assert followed.poses["rocker"].apply((0.12, 0, 0))[1] < 0
    with pytest.raises(InputError, match="cannot close"):
        assemble(four_bar(0.05, 0.3, 0.1, 0.14), near=below)


@pytest.mark.parametrize(
    ("lengths", "reaches"),
    [
        ((0.09, 0.1, 0.1, 0.14), [0.2]),
        ((0.09, 0.2, 0.1, 0.14), [0.1]),
        ((0.09, 0.14, 0.06, 0.14), [0.08, 0.2]),
        ((0.05, 0.1, 0.08999, 0.14), [0.18999]),
    ],
)
def test_a_loop_that_cannot_close_is_told_between_which_angles(lengths, reaches):
    crank, ground = lengths[0], lengths[3]
    limits = np.degrees(
        np.arccos((crank**2 + ground**2 - np.square(reaches)) / (2 * crank * ground))
    )
    with pytest.raises(InputError, match="cannot close between") as caught:
        solve_motion(assemble(four_bar(*lengths)))
    told = re.findall(r"between ([\d.]+)° and ([\d.]+)°", str(caught.value))
    assert sorted(map(float, np.ravel(told))) == approx(
        sorted([*limits, *(360 - limits)]), abs=0.06
    )


def test_a_loop_that_never_closes_says_by_how_much():
    with pytest.raises(InputError, match=r"between 0° and 360°.* about 3\d\d mm"):
        assemble(four_bar(0.001, 0.1, 0.1, 0.55))


@pytest.mark.parametrize("count", [3, 40])
def test_each_pendulum_on_a_linkage_is_one_freedom(count):
    hanging = {f"P{k}": pin("rocker", [k / 400], f"link{k}", [0]) for k in range(count)}
    with pytest.raises(InputError, match=rf"^{count} degrees of freedom .* held, link0, link1"):
        assemble(build(four_bar_joints() | hanging, four_bar().hints))


@pytest.mark.parametrize("short", [1e-7, 1e-5, 1e-3, 5e-3])
def test_a_loop_that_all_but_closes_says_by_how_much(short):
    with pytest.raises(InputError, match="joints A, B, C and D cannot close") as caught:
        solve_motion(assemble(four_bar(0.05, 0.1, 0.09 - short, 0.14)))
    told = re.search(r"At 180° it misses by about (\S+) mm", str(caught.value))
    assert float(told[1]) == approx(1000 * short, rel=2e-3)


@pytest.mark.parametrize("phase", np.linspace(-np.pi, np.pi, 9))
def test_a_geared_joint_comes_to_its_angle_from_any_side(phase):
    joints = {"A": pin("ground", [0], "crank", [0]), "G": pin("ground", [0.1], "shaft", [0])}
    assembly = assemble(build(joints, gearings={"G": Gearing(1, phase)}))
    state = assembly.state.copy()
    state[:, :9] = np.eye(3).ravel()
    assert settle(assembly.spatial, Work.of(assembly.spatial), state, 0.0, 1e-10) < 1e-14
    turned = assembly.layout.poses(state)["shaft"].rotation
    assert turned == approx(Pose.from_turn(phase).rotation, abs=4e-15)


def test_freedom_left_over_is_counted_and_placed():
    joints = four_bar_joints() | {
        "E": pin("rocker", [0.05], "pendulum", [0]),
        "F": pin("pendulum", [0.05], "bob", [0]),
    }
    with pytest.raises(InputError, match=r"2 degrees of freedom .* pendulum and bob can still"):
        assemble(build(joints, four_bar().hints))


def test_a_joint_of_an_unknown_type_is_refused():
    with pytest.raises(InputError, match="Did you mean 'revolute'"):
        Joint("revolut", ("ground", "crank"), (Pose(), Pose()))
