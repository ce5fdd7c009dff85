"""Gauss-Newton on the joints' equations, and the exact rates that the same factor gives."""

import math

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.compiling import compiled, inlined
from geombal_solver.kinematics.equations import DRIVEN, FIRST_ROW, KIND, LAW, PUSHED, System, Work
from geombal_solver.kinematics.lanes import LANES, in_lanes, lane
from geombal_solver.kinematics.residuals import aim, fill_bias, first_node, get_twist, linearize
from geombal_solver.kinematics.sparse import factor, solve
from geombal_solver.kinematics.vectors import (
    ACCELERATION,
    STATE,
    VELOCITY,
    add,
    displace,
    get,
    put,
    scale,
    sub,
)

#: The gap that counts as closed, in units of the mechanism's size. Redundant joints from CAD
#: agree with each other to about this.
CLOSED = 1e-6


@inlined
def _factor_normal(system: System, work: Work, damping: float) -> None:
    """Factor JᵀJ + damping."""
    products, blocks = system.products, work.blocks
    for block in range(len(blocks)):
        diagonal = damping if block < len(work.pivots) else 0.0
        put(blocks, block, 0, (diagonal, 0.0, 0.0))
        put(blocks, block, 3, (0.0, diagonal, 0.0))
        put(blocks, block, 6, (0.0, 0.0, diagonal))
    for k in range(len(products)):
        left, right, block = products[k, 2], products[k, 3], products[k, 4]
        x, y, z = get(blocks, block, 0), get(blocks, block, 3), get(blocks, block, 6)
        for row in range(products[k, 0], products[k, 1]):
            u, v = get(work.jacobian, 4 * row + left, 0), get(work.jacobian, 4 * row + right, 0)
            x, y, z = add(x, scale(u[0], v)), add(y, scale(u[1], v)), add(z, scale(u[2], v))
        put(blocks, block, 0, x)
        put(blocks, block, 3, y)
        put(blocks, block, 6, z)
    factor(system.pattern, blocks, work.pivots)


@inlined
def prepare(system: System, work: Work, damping: float, caution: float) -> float:
    """Linearise and factor at the state. Returns the largest residual, r.

    The factor is damped by `damping`·r² + `caution`·r.
    """
    worst = linearize(system, work)
    _factor_normal(system, work, damping * (worst * worst + 1e-12) + caution * worst)
    return worst


@inlined
def _cancel_residual(system: System, work: Work) -> None:
    """Leave in `work.values` the twists x that bring J·x + residual nearest to zero."""
    tiles, values = system.tiles, work.values
    for node in range(len(values)):
        put(values, node, 0, (0.0, 0.0, 0.0))
    for k in range(len(tiles)):
        total = get(values, tiles[k, 3], 0)
        for row in range(tiles[k, 0], tiles[k, 1]):
            tile = get(work.jacobian, 4 * row + tiles[k, 2], 0)
            total = sub(total, scale(work.residual[row], tile))
        put(values, tiles[k, 3], 0, total)
    solve(system.pattern, work.blocks, values)


@inlined
def _step(system: System, work: Work, running: float) -> float:
    """Take one Newton step, of half a radian at most, in the lanes where `running` is 1.

    Returns the length that it asked for.
    """
    _cancel_residual(system, work)
    length = 0.0
    for node in range(len(work.values)):
        x, y, z = get(work.values, node, 0)
        length = max(length, abs(x) + abs(y) + abs(z))
    share = running * min(1.0, 0.5 / length)
    for body in range(len(work.state) - 1):
        shift, turn = get_twist(system.planar, work.values, first_node(system.planar, body))
        displace(work.state, body, scale(share, shift), scale(share, turn))
    return running * length


@inlined
def _differentiate(system: System, work: Work) -> None:
    """Fill in the state's velocities and accelerations from the factor at its pose."""
    pairs = system.pairs
    for row in range(len(work.residual)):
        work.residual[row] = 0.0
    for pair in range(len(pairs)):
        if pairs[pair, KIND] == DRIVEN or pairs[pair, PUSHED]:
            work.residual[pairs[pair, FIRST_ROW]] = -work.targets[pairs[pair, LAW], 1]
    for rates in (VELOCITY, ACCELERATION):
        if rates == ACCELERATION:
            fill_bias(system, work)
        _cancel_residual(system, work)
        for body in range(len(work.state) - 1):
            shift, turn = get_twist(system.planar, work.values, first_node(system.planar, body))
            put(work.state, body, rates, shift)
            put(work.state, body, rates + 3, turn)


@inlined
def work_in_lanes(work: Work) -> Work:
    """The view of `work` that the functions above take."""
    return Work(
        in_lanes(work.state),
        in_lanes(work.targets),
        in_lanes(work.jacobian),
        in_lanes(work.residual),
        in_lanes(work.arms),
        in_lanes(work.blocks),
        in_lanes(work.pivots),
        in_lanes(work.values),
    )


@inlined
def load_poses(work: Work, states: Array) -> None:
    """Put the pose of one of `states` in each lane. The last fills the lanes that are left."""
    for body in range(len(work.state)):
        for k in range(LANES):
            source = min(k, len(states) - 1)
            for column in range(VELOCITY):
                work.state[body, column, k] = states[source, body, column]


@inlined
def _unload(work: Work, states: Array, columns: int) -> None:
    for body in range(len(work.state)):
        for k in range(len(states)):
            for column in range(columns):
                states[k, body, column] = work.state[body, column, k]


@inlined
def _greatest(number: float) -> float:
    """Of its lanes, or infinity if one is not a number."""
    greatest = 0.0
    for k in range(LANES):
        greatest = max(greatest, lane(number, k)) if lane(number, k) >= 0 else math.inf
    return greatest


@compiled
def correct_batch(system: System, work: Work, states: Array, angles: Array, reach: float) -> float:
    """Close the joints from good guesses, `LANES` of them at most, and fill in the rates.

    Returns how far off the worst guess was. If that exceeds `reach`, or the joints do not close,
    it returns infinity and leaves the `states` as they were.
    """
    load_poses(work, states)
    for k in range(LANES):
        aim(system, work, k, angles[min(k, len(angles) - 1)])
    lanes, miss, running = work_in_lanes(work), 0.0, 1.0
    for _ in range(10):
        worst = prepare(system, lanes, 0.0, 0.0)
        if not _greatest(running):
            if _greatest(worst) >= CLOSED:
                break
            _differentiate(system, lanes)
            _unload(work, states, STATE)
            return _greatest(miss)
        length = _step(system, lanes, running)
        # Newton's error is about the square of its last step.
        miss, running = miss + length, length >= 5e-7
        if _greatest(miss) > reach:
            break
    return math.inf


@compiled
def settle_all(
    system: System,
    work: Work,
    states: Array,
    angle: float,
    tolerance: float,
    caution: float,
    gaps: Array,
) -> None:
    """Bring any guesses as near to closing as they will go (Levenberg-Marquardt).

    Each stops at steps below `tolerance`, and leaves its largest residual in `gaps`. One that
    cannot close comes to rest only with some `caution`, which slows the others.
    """
    lanes = work_in_lanes(work)
    for k in range(LANES):
        aim(system, work, k, angle)
    for first in range(0, len(states), LANES):
        batch, running = states[first : first + LANES], 1.0
        load_poses(work, batch)
        for _ in range(150):
            worst = prepare(system, lanes, 1.0, caution)
            if not _greatest(running):
                break
            running = _step(system, lanes, running) >= tolerance
        _unload(work, batch, VELOCITY)
        for k in range(len(batch)):
            gaps[first + k] = lane(worst, k)


def correct(system: System, work: Work, state: Array, angle: float, reach: float) -> float:
    """As `correct_batch`, for one `state`."""
    return correct_batch(system, work, state[None], np.array([angle], float), reach)


def settle(system: System, work: Work, state: Array, angle: float, tolerance: float) -> float:
    """As `settle_all`, for one `state`. Returns its gap."""
    settle_all(system, work, state[None], angle, tolerance, 0.0, gaps := np.empty(1))
    return float(gaps[0])
