"""Compiled loops along the cycle: march from knot to knot, then solve any angles between them."""

import math

from geombal_solver.arrays import Array
from geombal_solver.compiling import compiled, inlined
from geombal_solver.kinematics.equations import System, Work
from geombal_solver.kinematics.lanes import LANES
from geombal_solver.kinematics.newton import correct_batch
from geombal_solver.kinematics.residuals import first_node
from geombal_solver.kinematics.vectors import (
    ACCELERATION,
    ALPHA,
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
    set_rows,
    to_body,
)

ARRIVED, FULL, SINGULAR, STUCK = range(4)
_LONGEST_STEP, _SHORTEST_STEP, _FIRST_STEP = 0.2, 1e-9, 1e-4
_X, _Y = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
_MISS = 1e-3  # how far off a prediction should be


@inlined
def _copy(source: Array, target: Array, body: int) -> None:
    for k in range(STATE):
        target[body, k] = source[body, k]


@compiled
def predict(source: Array, target: Array, step: float) -> None:
    """Set `target` to the pose a `step` [rad] on from the state `source`, to second order."""
    for body in range(len(source)):
        _copy(source, target, body)
        shift = add(get(source, body, VELOCITY), scale(step / 2, get(source, body, ACCELERATION)))
        turn = add(get(source, body, OMEGA), scale(step / 2, get(source, body, ALPHA)))
        displace(target, body, scale(step, shift), scale(step, turn))


@inlined
def _firmness(system: System, work: Work, body: int) -> float:
    """How firmly the joints hold a body. It falls to zero, linearly, at a singular pose."""
    product = 1.0
    for node in range(first_node(system.planar, body), first_node(system.planar, body + 1)):
        product *= work.pivots[node, 0, 0] * work.pivots[node, 1, 0] * work.pivots[node, 2, 0]
    return math.sqrt(product)


@inlined
def _clear_run(angles: Array, firmness: Array, last: int) -> float:
    """How far ahead [rad] a singular pose may be, judged by the last two knots."""
    run = math.inf
    for body in range(firmness.shape[1]):
        fall = firmness[last - 1, body] - firmness[last, body]
        if fall > 0:
            run = min(run, firmness[last, body] / fall * abs(angles[last] - angles[last - 1]))
    return run


@compiled
def march(
    system: System,
    work: Work,
    angles: Array,
    states: Array,
    firmness: Array,
    last: int,
    end: float,
    watch: float,
) -> tuple[int, int, float]:
    """Add knots after the solved knot `last`, towards the drive angle `end`.

    Steps shrink towards a singular pose and never cross one: another assembly lies close by there.
    Returns the last knot, why it stopped, and the distance to the singular pose if that is less
    than `watch`.
    """
    step, sense = _LONGEST_STEP, math.copysign(1.0, end - angles[last])
    correct_batch(system, work, states[last : last + 1], angles[last : last + 1], math.inf)
    while True:
        fastest = 1.0
        for body in range(firmness.shape[1]):
            firmness[last, body] = _firmness(system, work, body)
            omega = get(states[last], body, OMEGA)
            fastest = max(fastest, dot(omega, omega))
        run = _clear_run(angles, firmness, last) if last else 2 * _FIRST_STEP
        left = sense * (end - angles[last])
        if left <= 0:
            return last, ARRIVED, run
        if last + 1 == len(angles):
            return last, FULL, run
        if last and run < watch:
            return last, SINGULAR, run
        while True:
            length = min(step, run / 2, 0.4 / math.sqrt(fastest))
            if length < _SHORTEST_STEP:
                return last, STUCK, run
            # Never leave a sliver: two knots that close give no trend.
            length = left if left <= length else min(length, left / 2)
            angles[last + 1] = end if length == left else angles[last] + sense * length
            predict(states[last], states[last + 1], sense * length)
            new = slice(last + 1, last + 2)
            miss = correct_batch(system, work, states[new], angles[new], 4 * _MISS)
            if miss < math.inf:
                step = min(_LONGEST_STEP, length * (_MISS / miss) ** (1 / 3))
                break
            step = length / 2
        last += 1


@inlined
def _blend(weights: Vector, value: Vector, rate: Vector, second_derivative: Vector) -> Vector:
    return add(
        scale(weights[0], value), add(scale(weights[1], rate), scale(weights[2], second_derivative))
    )


@inlined
def _row_share(weights: Vector, state: Array, body: int, axis: Vector) -> Vector:
    """A knot's share of a row of the rotation. Rows, unlike columns, keep to a plane of motion."""
    omega = get(state, body, OMEGA)
    rate = cross(axis, omega)
    second_derivative = add(cross(axis, get(state, body, ALPHA)), cross(rate, omega))
    return to_body(state, body, _blend(weights, axis, rate, second_derivative))


@inlined
def _position_share(weights: Vector, state: Array, body: int) -> Vector:
    rate, second_derivative = get(state, body, VELOCITY), get(state, body, ACCELERATION)
    return _blend(weights, get(state, body, POSITION), rate, second_derivative)


@inlined
def _hermite(t: float, span: float) -> Vector:
    """Quintic weights of a knot's value and two derivatives, at the share t of `span` from it."""
    fade = (1 - t) ** 3
    return fade * (1 + 3 * t + 6 * t * t), fade * t * (1 + 3 * t) * span, fade * (t * span) ** 2 / 2


@inlined
def _guess(knots: Array, knot_states: Array, k: int, angle: float, state: Array) -> int:
    """Interpolate a pose at `angle`, looking from knot k. Returns the knot before it."""
    while k > 0 and angle < knots[k]:
        k -= 1
    while k + 2 < len(knots) and angle > knots[k + 1]:
        k += 1
    span, before, after = knots[k + 1] - knots[k], knot_states[k], knot_states[k + 1]
    t = (angle - knots[k]) / span
    early, late = _hermite(t, span), _hermite(1 - t, -span)
    for body in range(len(state) - 1):
        x = add(_row_share(early, before, body, _X), _row_share(late, after, body, _X))
        y = add(_row_share(early, before, body, _Y), _row_share(late, after, body, _Y))
        set_rows(state, body, x, y)
        position = add(_position_share(early, before, body), _position_share(late, after, body))
        put(state, body, POSITION, position)
    _copy(before, state, len(state) - 1)
    return k


@compiled
def solve_between(
    system: System, work: Work, knots: Array, knot_states: Array, angles: Array, states: Array
) -> int:
    """Solve `states` at `angles`, which lie among the knots. Returns the first to fail, or −1."""
    first, width, knot = 0, LANES, 0
    while first < len(angles):
        end = min(first + width, len(angles))
        for sample in range(first, end):
            knot = _guess(knots, knot_states, knot, angles[sample], states[sample])
        if correct_batch(system, work, states[first:end], angles[first:end], 0.05) < math.inf:
            first = end
        elif width == 1:
            return first
        else:
            width = 1  # to find which of them it was
    return -1
