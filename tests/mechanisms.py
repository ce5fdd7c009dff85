"""Mechanisms built straight on the solver, in SI, for its tests."""

import numpy as np

from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import assemble, solve_motion
from geombal_solver.loads import LoadMap
from geombal_solver.mechanism import Hint, Joint, Mechanism
from geombal_solver.pose import Pose

Z = (0, 0, 1)


def vector(point):
    return np.array([*point, 0.0, 0.0][:3], float)


def joint(kind, a, at_a, b, at_b, axis=Z, axis_b=None):
    frames = Pose.from_axis(vector(at_a), axis), Pose.from_axis(vector(at_b), axis_b or axis)
    return Joint(kind, (a, b), frames)


def pin(a, at_a, b, at_b):
    return joint("revolute", a, at_a, b, at_b)


def hint(body, point, position):
    return Hint(body, vector(point), vector(position))


def build(joints, hints=(), speed=100.0, drive="A", **more):
    bodies = dict.fromkeys(b for j in joints.values() for b in j.bodies if b != "ground")
    return Mechanism(tuple(bodies), joints, drive, speed, hints=tuple(hints), **more)


def bar(mass, length):
    moment = mass * length**2 / 12
    return Inertia.from_center(mass, (length / 2, 0, 0), np.diag([0, moment, moment]))


def four_bar_joints(crank=0.05, coupler=0.15, rocker=0.1, ground=0.14):
    return {
        "A": pin("ground", [0], "crank", [0]),
        "B": pin("crank", [crank], "coupler", [0]),
        "C": pin("coupler", [coupler], "rocker", [rocker]),
        "D": pin("ground", [ground], "rocker", [0]),
    }


def four_bar(crank=0.05, coupler=0.15, rocker=0.1, ground=0.14, at=(0.16, 0.1), **more):
    hints = [hint("rocker", [rocker], at)] if at else []
    return build(four_bar_joints(crank, coupler, rocker, ground), hints, **more)


FOUR_BAR_MASSES = {"crank": bar(0.3, 0.05), "coupler": bar(0.9, 0.15), "rocker": bar(0.6, 0.1)}


def chain(loops):
    """The four-bar, then parallelograms, each driven by the rocker before it."""
    joints, masses = four_bar_joints(), dict(FOUR_BAR_MASSES)
    hints, previous = [hint("rocker", [0.1], (0.16, 0.1))], "rocker"
    for k in range(1, loops):
        link, rocker = f"link{k}", f"rocker{k}"
        joints[f"B{k}"] = pin(previous, [0.1], link, [0])
        joints[f"C{k}"] = pin(link, [0.14], rocker, [0.1])
        joints[f"D{k}"] = pin("ground", [0.14 * (k + 1)], rocker, [0])
        hints.append(hint(rocker, [0.1], (0.16 + 0.14 * k, 0.1)))
        masses |= {link: bar(0.84, 0.14), rocker: bar(0.6, 0.1)}
        previous = rocker
    return build(joints, hints), masses


def rggr(at=(0.095, 0.078, 0.036)):
    axis = (np.sin(np.radians(80)), 0, np.cos(np.radians(80)))
    joints = {
        "A": pin("ground", (0, 0.01, 0.1), "crank", [0]),
        "B": joint("spherical", "crank", [0.02], "coupler", [0]),
        "C": joint("spherical", "coupler", [0.12], "output", [0.08]),
        "D": joint("revolute", "ground", 0.1 * np.array(axis), "output", [0], axis, Z),
    }
    return build(joints, [hint("output", [0.08], at)])


RGGR_MASSES = {
    "crank": Inertia.from_center(0.2, (0.01, 0, 0)),
    "coupler": bar(0.6, 0.12),
    "output": Inertia.from_center(0.8, (0.04, 0, 0), np.diag([0, 480e-6, 480e-6])),
}


def load_map(mechanism, **options):
    return LoadMap(solve_motion(assemble(mechanism)), **options)
