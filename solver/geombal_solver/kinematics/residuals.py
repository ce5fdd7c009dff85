"""The joints' equations at a pose, in compiled code: their residuals and derivatives."""

import math

from geombal_solver.arrays import Array
from geombal_solver.compiling import inlined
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
from geombal_solver.kinematics.vectors import (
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
def aim(system: System, work: Work, k: int, angle: float) -> None:
    """Set `work.targets` in lane k for a drive `angle`."""
    for law in range(len(system.laws)):
        ratio, phase = system.laws[law, 0].real, system.laws[law, 0].imag
        value, rate, second_derivative = phase + ratio * angle, ratio, 0.0
        if system.laws.shape[1] > 1:
            wave, base = 1.0 + 0.0j, complex(math.cos(angle), math.sin(angle))
            for order in range(1, system.laws.shape[1]):
                wave *= base
                term = system.laws[law, order] * wave
                value += term.real
                rate -= order * term.imag
                second_derivative -= order * order * term.real
        work.targets[law, 0, k], work.targets[law, 1, k] = value, rate
        work.targets[law, 2, k] = second_derivative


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
def linearize(system: System, work: Work) -> float:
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
def fill_bias(system: System, work: Work) -> None:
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
