"""Gauss-Newton on the joints' equations, and the exact rates that the same factor gives."""

import cmath
import math

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.compiling import compiled, inlined
from geombal_solver.kinematics.equations import (
    BODY_A,
    BODY_B,
    CARRIER,
    DIRECTIONS,
    DRIVEN,
    END_ROW,
    FIRST_ROW,
    IDLE,
    KIND,
    LAW,
    POINTS,
    PUSHED,
    System,
    Work,
)
from geombal_solver.kinematics.lanes import LANES, in_lanes, lane
from geombal_solver.kinematics.sparse import factor, solve
from geombal_solver.kinematics.vectors import (
    ACCELERATION,
    OMEGA,
    POSITION,
    STATE,
    VELOCITY,
    Vector,
    add,
    cross,
    displace,
    dot,
    get,
    put,
    scale,
    sub,
    to_body,
    to_ground,
)

#: The gap that counts as closed, in units of the mechanism's size. Redundant joints from CAD
#: agree with each other to about this.
CLOSED = 1e-6


@inlined
def put_twist(planar: bool, table: Array, place: int, linear: Vector, angular: Vector) -> None:
    """Store a twist or a wrench in one or two rows of `table`, from the row `place`."""
    if planar:
        put(table, place, 0, (linear[0], linear[1], angular[2]))
    else:
        put(table, place, 0, linear)
        put(table, place + 1, 0, angular)


@inlined
def get_twist(planar: bool, table: Array, place: int) -> tuple[Vector, Vector]:
    """The linear and angular parts of what `put_twist` stored."""
    u = get(table, place, 0)
    if planar:
        return (u[0], u[1], 0.0), (0.0, 0.0, u[2])
    return u, get(table, place + 1, 0)


@inlined
def first_node(planar: bool, body: int) -> int:
    return body if planar else 2 * body


@inlined
def _law(system: System, law: int, angle: float) -> Vector:
    """A driven joint's angle, and its first two derivatives by the drive angle."""
    ratio, phase = system.laws[law, 0].real, system.laws[law, 0].imag
    value, rate, second_derivative = phase + ratio * angle, ratio, 0.0
    if system.laws.shape[1] > 1:
        wave, base = 1.0 + 0.0j, cmath.exp(1j * angle)
        for k in range(1, system.laws.shape[1]):
            wave *= base
            term = system.laws[law, k] * wave
            value, rate, second_derivative = (
                value + term.real,
                rate - k * term.imag,
                second_derivative - k * k * term.real,
            )
    return value, rate, second_derivative


@inlined
def _angle(sine: float, cosine: float) -> float:
    """`atan2`, give or take a turn, but in all lanes at once: a series for an eighth of it."""
    tangent = sine / (math.sqrt(sine * sine + cosine * cosine) + abs(cosine) + 1e-300)
    for _ in range(2):
        tangent = tangent / (1.0 + math.sqrt(1.0 + tangent * tangent))
    series = 0.0
    for power in range(21, 0, -2):
        series = 1 / power - tangent * tangent * series
    angle = 8.0 * tangent * series
    return angle + (-cosine >= 0.0) * (math.pi - 2.0 * angle)


@inlined
def _linearize(system: System, work: Work) -> float:
    """Fill in the residual and the Jacobian at the state. Returns the largest residual."""
    planar, pairs, state, jacobian = system.planar, system.pairs, work.state, work.jacobian
    worst = 0.0
    for pair in range(len(pairs)):
        kind, a, b = pairs[pair, KIND], pairs[pair, BODY_A], pairs[pair, BODY_B]
        carrier, target = pairs[pair, CARRIER], work.targets[pairs[pair, LAW], 0]
        arm_a = to_ground(state, a, get(system.ends, pair, 0))
        arm_b = to_ground(state, b, get(system.ends, pair, 3))
        put(work.arms, pair, 0, arm_a)
        put(work.arms, pair, 3, arm_b)
        reach = 1.0 if kind == POINTS else 0.0
        between = sub(get(state, b, POSITION), get(state, a, POSITION))
        gap = add(scale(reach, between), sub(arm_b, arm_a))
        carried = carrier != len(state) - 1
        lever_a = add(arm_a, gap) if carried else arm_a
        for row in range(pairs[pair, FIRST_ROW], pairs[pair, END_ROW]):
            d = get(system.directions, row, 0)
            if carried:
                d = to_ground(state, carrier, d)
            if kind <= DIRECTIONS:
                error, turn_a, turn_b = dot(d, gap), cross(d, lever_a), cross(arm_b, d)
                error -= target * pairs[pair, PUSHED]
            else:
                error, turn_a, turn_b = 0.0, scale(-1.0, d), d
                if kind != IDLE:
                    error = _angle(dot(d, cross(arm_a, arm_b)), dot(arm_a, arm_b))
                    error -= target if kind == DRIVEN else 0.0
                    error -= math.tau * math.floor(error / math.tau + 0.5)
            put_twist(planar, jacobian, 4 * row, scale(-reach, d), turn_a)
            put_twist(planar, jacobian, 4 * row + 2, scale(reach, d), turn_b)
            work.residual[row] = error
            worst = max(worst, abs(error))
    return worst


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
    worst = _linearize(system, work)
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
def _fill_bias(system: System, work: Work) -> None:
    """Set the residual to the equations' second derivative at zero acceleration."""
    pairs, state = system.pairs, work.state
    for pair in range(len(pairs)):
        kind, a, b = pairs[pair, KIND], pairs[pair, BODY_A], pairs[pair, BODY_B]
        carrier, first = pairs[pair, CARRIER], pairs[pair, FIRST_ROW]
        if kind > DIRECTIONS:
            work.residual[first] = -work.targets[pairs[pair, LAW], 2] if kind == DRIVEN else 0.0
            continue
        omega_a, omega_b = get(state, a, OMEGA), get(state, b, OMEGA)
        arm_a, arm_b = get(work.arms, pair, 0), get(work.arms, pair, 3)
        swing_a, swing_b = cross(omega_a, arm_a), cross(omega_b, arm_b)
        bias = sub(cross(omega_b, swing_b), cross(omega_a, swing_a))
        if carrier != len(state) - 1:
            # The rows' directions turn with body a, which adds Coriolis and centripetal terms.
            gap, rate = sub(arm_b, arm_a), sub(swing_b, swing_a)
            if kind == POINTS:
                gap = add(gap, sub(get(state, b, POSITION), get(state, a, POSITION)))
                rate = add(rate, sub(get(state, b, VELOCITY), get(state, a, VELOCITY)))
            bias = add(bias, cross(omega_a, sub(cross(omega_a, gap), scale(2.0, rate))))
            bias = to_body(state, a, bias)
        for row in range(first, pairs[pair, END_ROW]):
            work.residual[row] = dot(get(system.directions, row, 0), bias)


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
            _fill_bias(system, work)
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
def _aim(system: System, work: Work, k: int, angle: float) -> None:
    """Set the targets of lane k for a drive `angle`."""
    for law in range(len(system.laws)):
        value, rate, second_derivative = _law(system, law, angle)
        work.targets[law, 0, k], work.targets[law, 1, k] = value, rate
        work.targets[law, 2, k] = second_derivative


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
        _aim(system, work, k, angles[min(k, len(angles) - 1)])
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
        _aim(system, work, k, angle)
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
