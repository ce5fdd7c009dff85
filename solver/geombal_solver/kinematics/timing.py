"""Compiled loops over the samples: how smooth they are, and from even angles to even times."""

import math

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.compiling import compiled
from geombal_solver.kinematics.assembly import Assembly
from geombal_solver.kinematics.vectors import (
    ACCELERATION,
    VELOCITY,
    Vector,
    add,
    cross,
    dot,
    put,
    scale,
    sub,
    to_ground,
)

_EIGHTH_DIFFERENCE = np.array([1.0, -8, 28, -56, 70, -56, 28, -8, 1])
_POINTS = 12  # samples that a polynomial passes through
_NODES = np.arange(_POINTS) - (_POINTS // 2 - 1.0)
_BARYCENTRIC = 1 / (_NODES[:, None] - _NODES + np.eye(_POINTS)).prod(axis=1)


@compiled
def time_states(states: Array, rates: Array, accelerations: Array, ratios: Array) -> None:
    """Give `states` these `rates` and `accelerations`. The old velocities fill `ratios`."""
    for sample in range(len(states)):
        rate, acceleration, state = rates[sample], accelerations[sample], states[sample]
        for body in range(len(state)):
            for k in range(6):
                ratio = ratios[sample, body, k] = state[body, VELOCITY + k]
                state[body, VELOCITY + k] = ratio * rate
                state[body, ACCELERATION + k] *= rate * rate
                state[body, ACCELERATION + k] += ratio * acceleration


def interpolated(table: Array, shares: Array) -> Array:
    """A smooth, periodic `table` (samples, columns) at any `shares` of its period."""
    values = np.zeros((len(shares), table.shape[1]))
    _interpolate(table, shares, np.empty(_POINTS), values)
    return values


@compiled
def _interpolate(table: Array, shares: Array, weights: Array, values: Array) -> None:
    count = len(table)
    for point in range(len(shares)):
        place = shares[point] % 1.0 * count
        first, total, out = int(place), 0.0, values[point]
        x = min(max(place - first, 1e-15), 1 - 1e-15)
        for k in range(_POINTS):
            weights[k] = _BARYCENTRIC[k] / (x - _NODES[k])
        for k in range(_POINTS):
            total += weights[k]
        row, total = (first - _POINTS // 2 + 1) % count, 1 / total
        for k in range(_POINTS):
            weight, known = weights[k] * total, table[row]
            for column in range(len(out)):
                out[column] += weight * known[column]
            row = row + 1 if row + 1 < count else 0


def squared_up(assembly: Assembly, states: Array) -> Array:
    """Interpolated `states`, once the ground is exact and idly spinning bodies are rigid again."""
    states[:, -1] = assembly.state[-1]
    for spin in assembly.spins:
        for body, line in spin.items():
            across, _, axis = map(tuple, line.rotation.T.tolist())
            _square_up(states, assembly.layout.index[body], axis, across)
    return states


@compiled
def _square_up(states: Array, body: int, axis: Vector, across: Vector) -> None:
    """Make the body's matrices rotations again, without moving its `axis`."""
    third = cross(axis, across)
    for sample in range(len(states)):
        state = states[sample]
        z, x = to_ground(state, body, axis), to_ground(state, body, across)
        x = sub(x, scale(dot(x, z), z))
        x = scale(1.0 / math.sqrt(dot(x, x)), x)
        y = cross(z, x)
        for k in range(3):
            row = add(scale(x[k], across), add(scale(y[k], third), scale(z[k], axis)))
            put(state, body, 3 * k, row)


def roughness(states: Array) -> tuple[float, int]:
    """The greatest eighth difference of a blend of every acceleration, and its sample.

    It is a share of that blend's size.
    """
    return _blend_roughness(states, np.zeros(len(states)))


@compiled
def _blend_roughness(states: Array, blend: Array) -> tuple[float, int]:
    count, size, greatest, roughest = len(states), 0.0, 0.0, 0
    for body in range(states.shape[1] - 1):
        for k in range(6):
            # Unequal weights, so that mirror-image bodies do not cancel.
            weight = 1 + (6 * body + k) ** 2 * 0.618034 % 1
            for sample in range(count):
                blend[sample] += weight * states[sample, body, ACCELERATION + k]
    for sample in range(count):
        difference = 0.0
        for k in range(9):
            at = sample + k - 4
            difference += _EIGHTH_DIFFERENCE[k] * blend[at - count if at >= count else at]
        size = max(size, abs(blend[sample]))
        if abs(difference) > greatest:
            greatest, roughest = abs(difference), sample
    return greatest / (size + 1e-3), roughest
