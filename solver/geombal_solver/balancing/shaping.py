"""Tunes the dimensions of real shapes towards the optimum, by a sequence of cone programmes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import brentq

from geombal_solver.arrays import Array
from geombal_solver.balancing.cones import PENALTY, Domain, Programme, Solution, boxes

#: Dimensions that grow from nothing to everything as their argument goes from 0 to 1.
Path = Callable[[float], Array]
_STEP = 1e-6
_ROUNDS = 60


class Form(Protocol):
    """A family of shapes whose dimensions, each of about unit range, lie from `low` to `high`."""

    low: Array
    high: Array

    def parameters(self, dimensions: Array) -> Array:
        """The ten parameters of the shape, as its slot counts them."""


def closest(form: Form, paths: Iterable[Path], target: Array, effect: Array) -> tuple[Array, float]:
    """The dimensions along `paths` that act most like the parameters `target`, and their place.

    The norm of `effect @ parameters` measures how they act. Earlier paths are preferred.
    """
    wanted, found = effect @ target, []
    for path in paths:

        def miss(place: float, path: Path = path) -> Array:
            return effect @ form.parameters(np.clip(path(place), form.low, form.high)) - wanted

        ends = [float(wanted @ miss(place)) for place in (0.0, 1.0)]
        place = float(abs(ends[1]) < abs(ends[0]))
        if ends[0] * ends[1] < 0:
            place = brentq(lambda at: wanted @ miss(at), 0.0, 1.0, xtol=2e-4)
        error = float(np.linalg.norm(miss(place)))
        found.append((error, place, np.clip(path(place), form.low, form.high)))
        if error < 0.02 * np.linalg.norm(wanted):
            break
    _, place, dimensions = min(found, key=lambda entry: entry[0])
    return dimensions, place


class Shaping:
    """One of `forms` in each slot of `programme`, with `costs` a parameter to break ties.

    `corrections` (slots, 10) is what the real solids have beyond the forms' own parameters.
    """

    def __init__(
        self, programme: Programme, forms: Sequence[Form], start: Sequence[Array], costs: Array
    ) -> None:
        self.programme, self.forms, self._costs = programme, tuple(forms), costs
        self.corrections = np.zeros((len(forms), 10))
        self._ends = np.cumsum([len(dimensions) for dimensions in start])[:-1]
        self._low = np.concatenate([form.low for form in forms])
        self._high = np.concatenate([form.high for form in forms])
        self._point = np.concatenate(start)

    @property
    def dimensions(self) -> list[Array]:
        """Each form's dimensions as they stand."""
        return np.split(self._point, self._ends)

    @property
    def parameters(self) -> Array:
        """The parameters as they stand, corrections included, shape (slots, 10)."""
        return self._parameters(self._point).reshape(-1, 10)

    def improve(self, enough: float = -np.inf) -> None:
        """Move to a local optimum, or until the scaled objective is down to `enough`."""
        self.settle(3)
        point, damping = self._point, 0.3
        parameters = self._parameters(point)
        slopes = self._slopes(point, parameters)
        bends = [np.zeros((len(form.low),) * 2) for form in self.forms]
        for _ in range(_ROUNDS):
            if self._merit(parameters, PENALTY) - self._costs @ parameters <= enough:
                break
            curvature = block_diag(*map(_convex, bends)) + damping * np.eye(len(point))
            step = self._step(point, parameters, slopes, curvature)
            price = min(PENALTY, 2 * float(step.prices.sum()) + 1e-3)
            merit = self._merit(parameters, price)
            hoped = merit - self._merit(step.parameters, price)
            if hoped < 1e-5 * abs(merit) + 1e-10:
                if damping < 1e-6 or np.abs(step.x).max() < 1e-7:
                    break
                damping /= 30
                continue
            trial = np.clip(point + step.x, self._low, self._high)
            reached = self._parameters(trial)
            # A good step still strays from a curved limit, so it is judged once it is back.
            for _ in range(3):
                if merit - self._merit(reached, price) > hoped / 2:
                    break
                back = self._step(trial, reached, slopes, 30 * curvature + np.eye(len(point)))
                trial = np.clip(trial + back.x, self._low, self._high)
                reached = self._parameters(trial)
            gain = merit - self._merit(reached, price)
            if gain <= 0:
                damping *= 8
                if damping > 1e6:
                    break
                continue
            newer = self._slopes(trial, reached)
            turns = np.split((step.slope + self._costs) @ (newer - slopes), self._ends)
            moves = np.split(trial - point, self._ends)
            bends = list(map(_updated, bends, moves, turns))
            point, parameters, slopes = trial, reached, newer
            damping *= 0.25 if gain > hoped / 2 else 2
            if gain < 1e-5 * abs(merit) + 1e-10:
                break
        self._point = point
        self.settle()

    def settle(self, rounds: int = 8) -> None:
        """Move as little as will meet the limits, and cancel what can be cancelled exactly."""
        point, parameters = self._point, self._parameters(self._point)
        stiffness = 10.0
        for _ in range(rounds):
            merit, slopes = self._merit(parameters, PENALTY), self._slopes(point, parameters)
            step = self._step(point, parameters, slopes, stiffness * np.eye(len(point)))
            holds = self.programme.excesses(parameters).max(initial=0.0) < 1e-6
            if holds and merit - self._merit(step.parameters, PENALTY) < 1e-4 * abs(merit) + 1e-9:
                break
            for share in (1.0, 0.3, 0.1, 0.01):
                trial = np.clip(point + share * step.x, self._low, self._high)
                if self._merit(reached := self._parameters(trial), PENALTY) < merit:
                    point, parameters = trial, reached
                    break
            else:
                stiffness *= 100
        self._point = point

    def _merit(self, parameters: Array, price: float) -> float:
        excess = self.programme.excesses(parameters).max(initial=0.0)
        return float(
            self.programme.objective(parameters) + self._costs @ parameters + price * excess
        )

    def _parameters(self, point: Array) -> Array:
        pairs = zip(self.forms, np.split(point, self._ends), strict=True)
        return np.ravel([form.parameters(own) for form, own in pairs] + self.corrections)

    def _slopes(self, point: Array, parameters: Array) -> Array:
        """The change of every parameter with every dimension."""
        blocks, bare = [], parameters.reshape(-1, 10) - self.corrections
        for form, own, here in zip(self.forms, np.split(point, self._ends), bare, strict=True):
            steps = np.where(own + _STEP > form.high, -_STEP, _STEP)
            moved = np.array([form.parameters(own + step) for step in np.diag(steps)])
            blocks.append((moved.reshape(-1, 10) - here).T / steps)
        return np.asarray(block_diag(*blocks))

    def _step(self, point: Array, parameters: Array, slopes: Array, curvature: Array) -> Solution:
        reach = boxes(np.maximum(self._low - point, -0.5), np.minimum(self._high - point, 0.5))
        domain = Domain(parameters, slopes, *reach, self._costs @ slopes, curvature)
        return self.programme.solve(domain)


def _convex(bend: Array) -> Array:
    values, ways = np.linalg.eigh(bend)
    return np.asarray((ways * np.maximum(values, 0)) @ ways.T)


def _updated(bend: Array, move: Array, turn: Array) -> Array:
    """Powell's symmetric secant update of a Hessian, for a gradient that changed by `turn`."""
    if (square := move @ move) < 1e-10:
        return bend
    miss = (turn - bend @ move) / square
    outer = np.outer(miss, move)
    return np.asarray(bend + outer + outer.T - (miss @ move) * np.outer(move, move) / square)
