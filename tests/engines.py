"""A slider-crank cylinder along y, from which tests build engines with `[repeat]`."""

import numpy as np

import geombal

THROW, ROD, PITCH, SPEED = 0.04, 0.14, 0.09, 300.0
#: The piston and a quarter of the rod; three quarters of the rod.
RECIPROCATING, TURNING = 0.4 + 0.15, 0.45


def revolute(*bodies, **keys):
    return {"type": "revolute", "bodies": list(bodies), **keys}


def engine(copies=(), **tables):
    return {
        "ground": {"points": {"A": [0, 0], "S": [0, 0]}},
        "bodies": {
            "crank": {"points": {"A": [0, 0], "B": [0, 40]}, "mass": 5},
            "rod": {
                "points": {"B": [0, 0], "C": [140, 0]},
                "mass": 0.6,
                "center": [35, 0],
                "inertia": 1500,
            },
            "piston": {"points": {"C": [0, 0], "S": [0, 0]}, "mass": 0.4},
        },
        "joints": {
            "A": revolute("ground", "crank"),
            "B": revolute("crank", "rod"),
            "C": revolute("rod", "piston"),
            "S": {"type": "prismatic", "bodies": ["ground", "piston"], "axis": "y"},
        },
        "start": {"C": [0, 180]},
        "drive": {"joint": "A", "speed": f"{SPEED} rad/s"},
        "repeat": {
            "cylinder": {
                "bodies": ["rod", "piston"],
                "copies": {str(number): copy for number, copy in enumerate(copies, 2)},
            }
        },
        **tables,
    }


def inline(*phases):
    return engine({"shift": [0, 0, 90 * k], "phase": phase} for k, phase in enumerate(phases, 1))


def analysis(data):
    return geombal.analyze(geombal.Design.from_dict(data))


def piston_force(order):
    """One cylinder's reciprocating force of this order [N], from the piston's exact travel."""
    angles = np.arange(256) * 2 * np.pi / 256
    travel = THROW * np.cos(angles) + np.sqrt(ROD**2 - (THROW * np.sin(angles)) ** 2)
    return RECIPROCATING * (order * SPEED) ** 2 * abs(2 * np.mean(travel * np.cos(order * angles)))
