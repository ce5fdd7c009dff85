"""Compiled loops from states to wrenches (Newton-Euler), and from wrenches to reactions (Lagrange).

All is in the states' units: lengths over the mechanism's size, and time in radians of the drive.
"""

from geombal_solver.arrays import Array
from geombal_solver.compiling import compiled, inlined
from geombal_solver.kinematics.equations import (
    DRIVEN,
    END_ROW,
    FIRST_ROW,
    IDLE,
    JOINT,
    KIND,
    LAW,
    POINTS,
    PUSHED,
    System,
    Work,
)
from geombal_solver.kinematics.lanes import LANES, lane
from geombal_solver.kinematics.newton import load_poses, prepare, work_in_lanes
from geombal_solver.kinematics.residuals import first_node, get_twist, put_twist
from geombal_solver.kinematics.sparse import solve
from geombal_solver.kinematics.vectors import (
    ACCELERATION,
    ALPHA,
    OMEGA,
    POSITION,
    VELOCITY,
    Vector,
    add,
    cross,
    dot,
    get,
    put,
    scale,
    sub,
    to_body,
    to_ground,
)


@compiled
def inertia_wrenches(
    states: Array,
    parameters: Array,
    gravity: Vector,
    drive_acceleration: float,
    wrenches: Array,
    totals: Array,
) -> float:
    """Fill `wrenches` (samples, bodies, 6) with what each body needs to move so, about its anchor.

    `parameters` (bodies, 10) are about the anchors, and `drive_acceleration` is in rad/s².
    `totals` (samples, 7) gets their sum about the ground's origin, and their power. Returns the
    share of the wrenches that lies out of the xy plane.
    """
    inside, outside = 1e-300, 0.0
    for sample in range(len(states)):
        state = states[sample]
        force_sum, moment_sum, power = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0
        for body in range(len(parameters)):
            velocity, omega = get(state, body, VELOCITY), get(state, body, OMEGA)
            linear = sub(
                add(get(state, body, ACCELERATION), scale(drive_acceleration, velocity)), gravity
            )
            alpha = add(get(state, body, ALPHA), scale(drive_acceleration, omega))
            first = to_ground(state, body, get(parameters, body, 1))
            force = add(cross(alpha, first), cross(omega, cross(omega, first)))
            force = add(force, scale(parameters[body, 0], linear))
            (xx, yy, zz), (xy, xz, yz) = get(parameters, body, 4), get(parameters, body, 7)
            x, y, z = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
            w, a = to_body(state, body, omega), to_body(state, body, alpha)
            euler = add(
                (dot(x, a), dot(y, a), dot(z, a)), cross(w, (dot(x, w), dot(y, w), dot(z, w)))
            )
            moment = add(to_ground(state, body, euler), cross(first, linear))
            put(wrenches[sample], body, 0, force)
            put(wrenches[sample], body, 3, moment)
            force_sum = add(force_sum, force)
            moment_sum = add(moment_sum, add(moment, cross(get(state, body, POSITION), force)))
            power += dot(force, velocity) + dot(moment, omega)
            inside += abs(force[0]) + abs(force[1]) + abs(moment[2])
            outside += abs(force[2]) + abs(moment[0]) + abs(moment[1])
        put(totals, sample, 0, force_sum)
        put(totals, sample, 3, moment_sum)
        totals[sample, 6] = power
    return outside / inside


@inlined
def _least_multipliers(system: System, work: Work, passes: int) -> None:
    """Leave in `work.residual` the least λ whose Jᵀλ are the wrenches in the state's last six."""
    planar, tiles, values, multipliers = system.planar, system.tiles, work.values, work.residual
    for row in range(len(multipliers)):
        multipliers[row] = 0.0
    for done in range(passes):
        for body in range(len(work.state) - 1):
            force, moment = get(work.state, body, ACCELERATION), get(work.state, body, ALPHA)
            put_twist(planar, values, first_node(planar, body), force, moment)
        for k in range(len(tiles) if done else 0):
            left = get(values, tiles[k, 3], 0)
            for row in range(tiles[k, 0], tiles[k, 1]):
                tile = get(work.jacobian, 4 * row + tiles[k, 2], 0)
                left = sub(left, scale(multipliers[row], tile))
            put(values, tiles[k, 3], 0, left)
        solve(system.pattern, work.blocks, values)
        for k in range(len(tiles)):
            node = get(values, tiles[k, 3], 0)
            for row in range(tiles[k, 0], tiles[k, 1]):
                multipliers[row] += dot(get(work.jacobian, 4 * row + tiles[k, 2], 0), node)


@inlined
def _add_reactions(
    system: System, work: Work, units: tuple[float, float], table: Array, case: int
) -> None:
    """Add the multipliers of each lane to one `case` of its sample in `table`."""
    pairs, multipliers = system.pairs, work.residual
    for pair in range(len(pairs)):
        kind, first = pairs[pair, KIND], pairs[pair, FIRST_ROW]
        unit = units[0] if kind == POINTS else units[1]
        if kind == DRIVEN or pairs[pair, PUSHED]:
            at = table.shape[2] - len(system.laws) + pairs[pair, LAW]
            for k in range(len(table)):
                table[k, case, at] = lane(unit * multipliers[first], k)
        elif kind != IDLE:
            at, total = 6 * pairs[pair, JOINT] + (7 if kind == POINTS else 10), (0.0, 0.0, 0.0)
            for row in range(first, pairs[pair, END_ROW]):
                force, moment = get_twist(system.planar, work.jacobian, 4 * row + 2)
                total = add(total, scale(multipliers[row], force if kind == POINTS else moment))
            for axis in range(3):
                for k in range(len(table)):
                    table[k, case, at + axis] += lane(unit * total[axis], k)


@compiled
def joint_reactions(
    system: System,
    work: Work,
    states: Array,
    wrenches: Array,
    units: tuple[float, float],
    passes: int,
    table: Array,
) -> None:
    """Add to `table` the least multipliers that give the bodies `wrenches`.

    `wrenches` is (samples, cases, bodies, 6), and `table` (samples, cases, 7 + 6·joints + laws).
    After the shaking loads come each joint's force and moment on its body b, then each driven
    joint's torque or force. `units` are the force and the moment that turn them into SI. A second
    of `passes` wins back the digits that rows of unequal weight cost.
    """
    lanes = work_in_lanes(work)
    for first in range(0, len(states), LANES):
        end = min(first + LANES, len(states))
        load_poses(work, states[first:end])
        prepare(system, lanes, 0.0, 0.0)
        for case in range(table.shape[1]):
            for k in range(end - first):
                for body in range(wrenches.shape[2]):
                    for axis in range(6):
                        work.state[body, ACCELERATION + axis, k] = wrenches[
                            first + k, case, body, axis
                        ]
            _least_multipliers(system, lanes, passes)
            _add_reactions(system, lanes, units, table[first:end], case)
