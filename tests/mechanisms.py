"""Mechanisms built straight on the solver, in SI, for its tests."""

from dataclasses import replace

import numpy as np

from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import assemble, solve_motion
from geombal_solver.loads import LoadMap
from geombal_solver.mechanism import Gearing, Hint, Joint, Mechanism
from geombal_solver.pose import Pose

X, Z = (1, 0, 0), (0, 0, 1)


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


def slider_crank(crank=0.04, rod=0.15):
    joints = {
        "A": pin("ground", [0], "crank", [0]),
        "B": pin("crank", [crank], "rod", [0]),
        "C": pin("rod", [rod], "slider", [0]),
        "S": joint("prismatic", "ground", [0], "slider", [0], X),
    }
    return build(joints, [hint("slider", [0], [crank + rod])])


def quick_return():
    joints = {
        "A": pin("ground", (0, 0.1), "crank", [0]),
        "B": pin("crank", [0.04], "block", [0]),
        "S": joint("prismatic", "lever", [0], "block", [0], X),
        "D": pin("ground", [0], "lever", [0]),
    }
    return build(joints, [hint("lever", [0.2], (0.07, 0.2))])


def stephenson():
    """Driven from a binary link, so that four links form one group that is no pair of dyads."""
    joints = {
        "A": pin("ground", [0], "crank", [0]),
        "B": pin("crank", [0.015], "link", [0]),
        "C": pin("link", [0.11], "plate", [0]),
        "E": pin("plate", (0.06, 0.05), "upper", [0.09]),
        "F": pin("ground", (0.185, 0.14), "upper", [0]),
        "G": pin("plate", (0.14, -0.03), "lower", [0.08]),
        "H": pin("ground", (0.265, -0.11), "lower", [0]),
    }
    return build(joints, [hint("plate", [0], (0.125, 0)), hint("lower", [0.08], (0.265, -0.03))])


def bennett():
    a, alpha, beta = 0.05, np.radians(30), np.radians(70)
    links = [(a, alpha), (a * np.sin(beta) / np.sin(alpha), beta)] * 2
    bodies = ["ground", "one", "two", "three", "ground"]
    joints = {}
    for name, (length, twist), first, second in zip(
        "ABCD", links, bodies, bodies[1:], strict=False
    ):
        far = Pose(Pose.from_turn(twist, X).rotation, np.array([length, 0, 0]))
        joints[name] = Joint("revolute", (first, second), (far, Pose()))
    return build(joints)


def hooke(bend=0.5):
    output = (np.sin(bend), 0, np.cos(bend))
    joints = {
        "A": pin("ground", (0, 0, -0.1), "input", (0, 0, -0.1)),
        "U": joint("universal", "input", [0], "output", [0], X, (0, 1, 0)),
        "D": joint(
            "revolute", "ground", 0.1 * np.array(output), "output", (0, 0, 0.1), output, (0, 0, 1)
        ),
    }
    return build(joints, [hint("output", (0, 0.05), (0, 0.05))])


def rccc():
    twists, lengths = np.radians([60, 30, 55, 45]), [0.05, 0.02, 0.04, 0.03]
    bodies = ["ground", "one", "two", "three", "ground"]
    joints = {}
    for k, name in enumerate("ABCD"):
        far = Pose(Pose.from_turn(twists[k], X).rotation, np.array([lengths[k], 0, 0]))
        joints[name] = Joint(
            "cylindrical" if k else "revolute", tuple(bodies[k : k + 2]), (far, Pose())
        )
    return build(joints)


def rsur():
    mechanism = rggr()
    cross = joint("universal", "coupler", [0.12], "output", [0.08], (0, 1, 0), (0, 0, 1))
    return replace(mechanism, joints={**mechanism.joints, "C": cross})


def welded_and_geared():
    joints = four_bar_joints() | {
        "W": joint("fixed", "coupler", (0.05, 0.02), "bracket", (0.01, 0), (1, 1, 0), (0, 1, 1)),
        "G": pin("ground", (0, -0.1), "shaft", [0]),
        "P": pin("crank", (-0.03, 0), "planet", [0]),
    }
    gears = {"G": Gearing(-2, 0.3), "P": Gearing(1, 0, np.array([0.1 + 0.05j, 0.02]))}
    return build(joints, four_bar().hints, gearings=gears)


def parallelogram(**more):
    return four_bar(0.05, 0.1, 0.05, 0.1, **{"at": (0.15, 0), **more})


def coupled_wheels():
    joints = four_bar_joints(0.05, 0.1, 0.05, 0.1) | {
        "E": pin("coupler", [0.2], "third", [0.05]),
        "F": pin("ground", [0.2], "third", [0]),
    }
    return build(joints, [hint("third", [0.05], [0.25])])


MECHANISMS = {
    "four-bar": four_bar,
    "backwards": lambda: four_bar(speed=-30.0),
    "drag link": lambda: four_bar(0.1, 0.12, 0.11, 0.04, at=(0.05, 0.1)),
    "slider-crank": slider_crank,
    "quick return": quick_return,
    "stephenson": stephenson,
    "rggr": rggr,
    "rsur": rsur,
    "bennett": bennett,
    "hooke": hooke,
    "rccc": rccc,
    "welded and geared": welded_and_geared,
    "chain": lambda: chain(6)[0],
    "parallelogram": parallelogram,
    "crossed": lambda: parallelogram(at=(0.07, -0.04), start_angle=np.pi / 2),
    "coupled wheels": coupled_wheels,
    "two-turn change point": lambda: four_bar(0.04, 0.1, 0.08, 0.14, at=(0.11, 0.07)),
}
