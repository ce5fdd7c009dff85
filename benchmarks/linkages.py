"""The benchmarks' designs, and their shaking force in closed form."""

from typing import Any

import numpy as np

import geombal
from geombal_solver.arrays import Array

SPEED, PITCH, LINE_DENSITY = 100.0, 0.14, 6.0


def chain(loops: int) -> geombal.Design:
    """The `four-bar` example, then parallelograms, each driven by the rocker before it."""

    def bar(first: str, second: str, length: float) -> dict[str, Any]:
        mass = LINE_DENSITY * length
        points = {first: [0, 0], second: [length, 0]}
        return {
            "points": points,
            "mass": mass,
            "center": [length / 2, 0],
            "inertia": mass * length**2 / 12,
        }

    def pin(a: str, b: str, at: str) -> dict[str, Any]:
        return {"type": "revolute", "bodies": [a, b], "at": at}

    bodies, joints = {"rocker0": bar("D0", "C0", 0.05)}, {"D0": pin("ground", "rocker0", "D0")}
    for k in range(1, loops + 1):
        bodies[f"link{k}"] = bar(f"C{k - 1}", f"C{k}", PITCH if k > 1 else 0.15)
        bodies[f"rocker{k}"] = bar(f"D{k}", f"C{k}", 0.1)
        joints[f"B{k}"] = pin(f"rocker{k - 1}", f"link{k}", f"C{k - 1}")
        joints[f"C{k}"] = pin(f"link{k}", f"rocker{k}", f"C{k}")
        joints[f"D{k}"] = pin("ground", f"rocker{k}", f"D{k}")
    return geombal.Design.from_dict(
        {
            "units": {"length": "m"},
            "ground": {"points": {f"D{k}": [k * PITCH, 0] for k in range(loops + 1)}},
            "bodies": bodies,
            "joints": joints,
            "start": {f"C{k}": [k * PITCH + 0.02, 0.1] for k in range(1, loops + 1)},
            "drive": {"joint": "D0", "speed": f"{SPEED} rad/s"},
        }
    )


def _accelerations(
    angles: Array, pivot: Array, axis: Array, output: Array, lengths: tuple[float, ...], side: int
) -> tuple[Array, Array]:
    """Accelerations (samples, 3) of the two ends of an RSSR's coupler; a four-bar is one too.

    The crank turns about z through `pivot`, the output about `axis` through `output`.
    """
    crank, coupler, arm = lengths
    radial = crank * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    speed_b, acceleration_b = SPEED * np.cross([0, 0, 1], radial), -(SPEED**2) * radial
    reach = pivot + radial - output
    flat = reach - np.outer(reach @ axis, axis)
    width = np.linalg.norm(flat, axis=1, keepdims=True)
    along = (np.square(reach).sum(axis=1, keepdims=True) + arm**2 - coupler**2) / (2 * width)
    lever = (along * flat + side * np.sqrt(arm**2 - along**2) * np.cross(axis, flat)) / width
    rod, tangent = lever - reach, np.cross(axis, lever)
    grip = (rod * tangent).sum(axis=1, keepdims=True)
    rate = (rod * speed_b).sum(axis=1, keepdims=True) / grip
    stretch = rod * (acceleration_b + rate**2 * lever) - np.square(rate * tangent - speed_b)
    return acceleration_b, stretch.sum(axis=1, keepdims=True) / grip * tangent - rate**2 * lever


def chain_force(angles: Array, loops: int) -> Array:
    """The chain's shaking force [N]. Every rocker's tip moves as the first one's does."""
    z, output = np.array([0.0, 0, 1]), np.array([PITCH, 0, 0])
    b, c = _accelerations(angles, np.zeros(3), z, output, (0.05, 0.15, 0.1), -1)
    return -(0.6 * b + (0.75 + (loops - 1) * 1.14) * c)


def rggr_force(angles: Array) -> Array:
    """The shaking force [N] of the `rggr-paper` example."""
    axis = np.array([np.sin(np.radians(80)), 0, np.cos(np.radians(80))])
    b, c = _accelerations(
        angles, np.array([0, 0.01, 0.1]), axis, 0.1 * axis, (0.02, 0.12, 0.08), -1
    )
    return -(0.4 * b + 0.7 * c)
