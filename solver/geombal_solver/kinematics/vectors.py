"""Vectors as tuples, and a body's state, for compiled code.

A state is 24 numbers in the ground's axes: the rotation by rows, then the position, velocity,
angular velocity, acceleration and angular acceleration of the body's anchor. Lengths are in units
of the mechanism's size, and rates are per radian of the drive.
"""

import math

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.compiling import inlined

Vector = tuple[float, float, float]
POSITION, VELOCITY, OMEGA, ACCELERATION, ALPHA, STATE = 9, 12, 15, 18, 21, 24


@inlined
def get(table: Array, row: int, start: int) -> Vector:
    at = np.uint64(row)  # unsigned, which spares the test for an index from the end
    return table[at, start], table[at, start + 1], table[at, start + 2]


@inlined
def put(table: Array, row: int, start: int, u: Vector) -> None:
    at = np.uint64(row)
    table[at, start], table[at, start + 1], table[at, start + 2] = u


@inlined
def add(u: Vector, v: Vector) -> Vector:
    return u[0] + v[0], u[1] + v[1], u[2] + v[2]


@inlined
def sub(u: Vector, v: Vector) -> Vector:
    return u[0] - v[0], u[1] - v[1], u[2] - v[2]


@inlined
def scale(k: float, u: Vector) -> Vector:
    return k * u[0], k * u[1], k * u[2]


@inlined
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inlined
def column(state: Array, body: int, k: int) -> Vector:
    """The body's k-th axis in the ground's axes."""
    return state[body, k], state[body, k + 3], state[body, k + 6]


@inlined
def to_ground(state: Array, body: int, u: Vector) -> Vector:
    return dot(get(state, body, 0), u), dot(get(state, body, 3), u), dot(get(state, body, 6), u)


@inlined
def to_body(state: Array, body: int, u: Vector) -> Vector:
    x, y, z = column(state, body, 0), column(state, body, 1), column(state, body, 2)
    return dot(x, u), dot(y, u), dot(z, u)


@inlined
def set_rows(state: Array, body: int, x: Vector, y: Vector) -> None:
    """Give the body the rotation whose first two rows are roughly x and y."""
    x = scale(1.0 / math.sqrt(dot(x, x)), x)
    y = sub(y, scale(dot(x, y), x))
    y = scale(1.0 / math.sqrt(dot(y, y)), y)
    put(state, body, 0, x)
    put(state, body, 3, y)
    put(state, body, 6, cross(x, y))


@inlined
def displace(state: Array, body: int, shift: Vector, turn: Vector) -> None:
    """Move the body by `shift`, and turn it by the rotation vector `turn` to fourth order."""
    put(state, body, POSITION, add(get(state, body, POSITION), shift))
    # Cayley's form is a rotation at any size, and needs no trigonometry.
    half = scale(0.5 + dot(turn, turn) / 24.0, turn)
    gain = 2.0 / (1.0 + dot(half, half))
    for k in range(3):
        u = column(state, body, k)
        swing = cross(half, u)
        u = add(u, scale(gain, add(swing, cross(half, swing))))
        state[body, k], state[body, k + 3], state[body, k + 6] = u
