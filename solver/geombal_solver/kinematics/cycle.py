"""Follows one assembly round its cycle, straight through any change points."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np

from geombal_solver.arrays import Array, Indices
from geombal_solver.errors import InputError
from geombal_solver.kinematics import stepping
from geombal_solver.kinematics.equations import System, Work
from geombal_solver.kinematics.newton import correct
from geombal_solver.kinematics.vectors import ACCELERATION, POSITION, VELOCITY

#: Within this of a change point [rad], the equations lose too many digits to be solved directly.
CHANGE_WINDOW = 0.02
#: A cycle may take so many turns of the drive, or up to the second number if its gears need them.
MOST_TURNS, _MOST_GEARED_TURNS = 12, 150
#: The knots of one path, and about how many turns of a gear they can follow.
_MOST_KNOTS, _MOST_GEAR_TURNS = 20_000, 1000
_WATCH = 2e-4  # how near [rad] a singular pose is approached before trying to cross it
_NODES = np.array([-6.0, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6]) * 1.0001 * CHANGE_WINDOW


class Path:
    """Solved knots along one branch, from a regular `state` at the drive `angle`."""

    def __init__(self, system: System, state: Array, angle: float) -> None:
        self.system, self.work, self.last = system, Work.of(system), 0
        self.change_points: list[float] = []
        self.angles, self.states = np.empty(64), np.empty((64, *state.shape))
        self._firmness = np.empty((64, len(state) - 1))
        self.angles[0], self.states[0] = angle, state

    def extend(self, end: float) -> bool:
        """March on to the drive angle `end`. False if the mechanism jams on the way."""
        sense = math.copysign(1.0, end - self.reached)
        while True:
            why, run = self._march(end, _WATCH)
            if why != stepping.SINGULAR:
                return why == stepping.ARRIVED
            if self._cross(self.reached + sense * run, sense):
                if sense * (end - self.reached) <= 0:
                    return True
            # No change point, so either a sharp turn to creep round, or a limit.
            elif self._march(self.reached + sense * 4 * _WATCH, 0.0)[0] != stepping.ARRIVED:
                return False

    @property
    def reached(self) -> float:
        """The last knot's drive angle [rad]."""
        return float(self.angles[self.last])

    def _march(self, end: float, watch: float) -> tuple[int, float]:
        while True:
            knots = self.angles, self.states, self._firmness
            self.last, why, run = stepping.march(
                self.system, self.work, *knots, self.last, end, watch
            )
            if why != stepping.FULL or self.last > _MOST_KNOTS:
                return why, run
            self.angles, self.states, self._firmness = (np.concatenate([k, k]) for k in knots)

    def _cross(self, singular: float, sense: float) -> bool:
        """Leap over a singular pose, if the motion runs smoothly up to it and on from it."""
        distances = sense * (singular - self.angles[: self.last + 1])
        base = max(0, int(np.count_nonzero(distances > CHANGE_WINDOW / 4)) - 1)
        start, near = self.states[base], self.states[self.last]
        rates = slice(VELOCITY, ACCELERATION)
        drift = (self.reached - self.angles[base]) * start[:, ACCELERATION:]
        allowed = 0.01 * np.abs(start[:, rates]).max() + 0.1 * np.abs(drift).max()
        if np.abs(near[:, rates] - start[:, rates] - drift).max() > allowed:
            return False
        beyond, state = singular + sense * CHANGE_WINDOW / 2, np.empty_like(start)
        stepping.predict(start, state, beyond - self.angles[base])
        if correct(self.system, self.work, state, beyond, 2e-3) == np.inf:
            return False
        # The knots of the approach are too near the singular pose to be accurate.
        self.last = base + 1
        self.angles[self.last], self.states[self.last] = beyond, state
        self._firmness[base] = 0.0
        self.change_points.append(singular)
        return True


@dataclass(frozen=True, eq=False)
class Cycle:
    """A path: knots over `turns` revolutions, and the change points among them [rad].

    It is closed, unless it is the stroke of a drive that rocks.
    """

    system: System
    knots: Array
    knot_states: Array
    turns: int
    change_points: Array
    closed: bool = True

    @property
    def period(self) -> float:
        """The cycle's length in drive angle [rad]."""
        return 2 * np.pi * self.turns

    def states(self, angles: Array) -> Array:
        """The exact states at any drive `angles` [rad], shape (angles, bodies + 1, 24)."""
        if not len(self.change_points):
            return self._solve(angles)
        return self.bridge(angles, lambda _, at: self._solve(at))

    def bridge(self, angles: Array, evaluate: Callable[[Indices, Array], Array]) -> Array:
        """`evaluate(samples, angles)`, but interpolated from both sides of a change point.

        Each sample near one is evaluated at several other angles.
        """
        offsets = self._offsets(angles)
        near = np.abs(offsets) < CHANGE_WINDOW
        clear = np.flatnonzero(~near.any(axis=1))
        direct = evaluate(clear, angles[clear])
        values = np.empty((len(angles), *direct.shape[1:]))
        values[clear] = direct
        for k in np.flatnonzero(near.any(axis=0)):
            apart = np.abs(self._offsets(self.change_points[k] + _NODES)) >= CHANGE_WINDOW
            nodes, picks = _NODES[apart.all(axis=1)], np.flatnonzero(near[:, k])
            around = np.add.outer(angles[picks] - offsets[picks, k], nodes)
            found = evaluate(np.repeat(picks, len(nodes)), around.ravel())
            weights = _lagrange_weights(nodes, offsets[picks, k])[:, None]
            values[picks] = (weights @ found.reshape(*around.shape, -1)).reshape(
                -1, *found.shape[1:]
            )
        return values

    def _offsets(self, angles: Array) -> Array:
        offsets, half = angles[:, None] - self.change_points, self.period / 2
        return (offsets + half) % self.period - half if self.closed else offsets

    def _solve(self, angles: Array) -> Array:
        within = self.knots[0] + (angles - self.knots[0]) % self.period if self.closed else angles
        states = np.empty((len(angles), *self.knot_states.shape[1:]))
        work = Work.of(self.system)
        failed = stepping.solve_between(
            self.system, work, self.knots, self.knot_states, within, states
        )
        if failed >= 0:
            raise too_sharp(angles[failed])
        return states


def too_sharp(angle: float) -> InputError:
    """The error for a mechanism that all but reaches a singular pose at the drive `angle`."""
    return InputError(
        f"near {np.degrees(angle) % 360:.1f}° of the drive the links all but fall in line, and "
        "their accelerations are too sharp to be worked out. If this is meant to be a change "
        "point, as in a parallelogram, make the lengths exactly equal; if not, move them apart."
    )


def trace_cycle(system: System, state: Array, angle: float, idle: list[int]) -> Cycle | None:
    """The cycle through a regular `state`, or None if the mechanism jams.

    `idle` numbers the bodies whose spin need not come back to where it began.
    """
    path = Path(system, state, angle)
    for turns in count(1):
        end = angle + 2 * np.pi * turns
        if not path.extend(end):
            _refuse_fast_gears(path)
            return None
        knots, states = path.angles[: path.last + 1], path.states[: path.last + 1]
        cycle = Cycle(system, knots, states, turns, np.array(path.change_points))
        closing = states[-1:]
        if path.reached != end:
            closing = np.empty_like(closing)
            stepping.solve_between(system, path.work, knots, states, np.array([end]), closing)
        change = np.abs(closing[0, :, :ACCELERATION] - states[0, :, :ACCELERATION])
        for body in idle:
            change[body, :POSITION] = 0.0
        gap = change.max()
        if gap < 1e-5 or gap < 1e-5 * np.abs(states[0, :, VELOCITY:ACCELERATION]).max():
            return cycle
        if turns >= MOST_TURNS and turns >= _geared_turns(system):
            break
    raise InputError(
        f"the motion does not repeat within {turns} turns of the drive. Give each gear a ratio of "
        f"whole numbers, such that all come round within {_MOST_GEARED_TURNS} turns."
    )


def _geared_turns(system: System) -> int:
    """The turns of the drive in which every gear comes round, or 0 if they are too many."""
    ratios = map(Fraction, system.laws[:, 0].real.tolist())
    turns = math.lcm(*(ratio.limit_denominator().denominator for ratio in ratios))
    return turns if turns <= _MOST_GEARED_TURNS else 0


def trace_stroke(
    system: System, state: Array, angle: float, low: float, high: float
) -> Cycle | None:
    """The open path through a regular `state` between two drive angles, or None if it jams."""
    back, ahead = Path(system, state, angle), Path(system, state, angle)
    for path, end, sense in ((back, min(low, angle), -1), (ahead, max(high, angle), 1)):
        if not path.extend(end):
            return None
        # A change point near the end is bridged from both sides.
        path.extend(path.reached + sense * (CHANGE_WINDOW + _NODES[-1]))
    knots = np.concatenate([back.angles[back.last : 0 : -1], ahead.angles[: ahead.last + 1]])
    states = np.concatenate([back.states[back.last : 0 : -1], ahead.states[: ahead.last + 1]])
    points = [
        p
        for p in (*back.change_points, *ahead.change_points)
        if low - CHANGE_WINDOW < p < high + CHANGE_WINDOW
    ]
    return Cycle(system, knots, states, 1, np.array(points), closed=False)


def _refuse_fast_gears(path: Path) -> None:
    """A path that a fast gear has cut short has not jammed."""
    ratio = max(path.system.laws[:, 0].real, key=abs)
    if abs(ratio) > (1 if path.last > _MOST_KNOTS else _MOST_GEAR_TURNS):
        raise InputError(
            f"a gear with the ratio {ratio:.7g} to the drive turns too often before the motion "
            f"repeats: the limit is about {_MOST_GEAR_TURNS} of its turns in one cycle. Give it a "
            "whole ratio or a smaller one."
        )


def _lagrange_weights(nodes: Array, at: Array) -> Array:
    """Weights (at, nodes) of the polynomial through `nodes`, which `at` must avoid."""
    spans = nodes[:, None] - nodes + np.eye(len(nodes))
    weights: Array = 1 / (spans.prod(axis=1) * (at[:, None] - nodes))
    weights /= weights.sum(axis=1, keepdims=True)
    return weights
