"""Tunes the dimensions of real shapes towards the optimum, by a sequence of cone programmes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy.optimize import brentq

from geombal_solver.arrays import Array
from geombal_solver.balancing.cones import PENALTY, Domain, Programme, Solution, boxes, diagonal

#: Dimensions that grow from nothing to everything as their argument goes from 0 to 1.
Path = Callable[[float], Array]
_PROBES = (0.0, 0.25, 0.5, 0.75, 1.0)
_STEP = 1e-6
_ROUNDS = 60


class Form(Protocol):
    """A family of shapes whose dimensions, each of about unit range, lie from `low` to `high`."""

    @property
    def low(self) -> Array:
        """The least dimensions."""

    @property
    def high(self) -> Array:
        """The greatest dimensions."""

    def parameters(self, dimensions: Array) -> Array:
        """The ten parameters of the shape, as its slot counts them."""

    def tidied(self, dimensions: Array) -> Array:
        """The dimensions without features too slight to make. Those that change are kept so."""


def closest(
    form: Form, paths: Iterable[Path], target: Array, effect: Array, thorough: bool = False
) -> tuple[Array, float]:
    """The dimensions along `paths` that act most like the parameters `target`, and their place.

    The norm of `effect @ parameters` measures how they act. The first path that comes close is
    taken, unless the search is `thorough`.
    """
    wanted, found = effect @ target, []
    for path in paths:

        @cache
        def miss(place: float, path: Path = path) -> Array:
            return effect @ form.parameters(np.clip(path(place), form.low, form.high)) - wanted

        # An unbalance falls again as the space fills, so the first crossing is looked for.
        for before, place in pairwise(_PROBES):
            if (wanted @ miss(before)) * (wanted @ miss(place)) < 0:
                place = brentq(lambda at: wanted @ miss(at), before, place, xtol=2e-4)
                break
        else:
            place = min(_PROBES, key=lambda at: float(np.linalg.norm(miss(at))))
        error = float(np.linalg.norm(miss(place)))
        found.append((error, place, np.clip(path(place), form.low, form.high)))
        if not thorough and error < 0.02 * np.linalg.norm(wanted):
            break
    # Of those that come about as close, the lightest.
    near = 1.1 * min(entry[0] for entry in found) + 0.02 * np.linalg.norm(wanted)
    close = [entry for entry in found if entry[0] <= near]
    _, place, dimensions = min(close, key=lambda entry: form.parameters(entry[2])[0])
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
        self._loose = np.ones(len(self._point), bool)
        self._weigh = cache(lambda index, own: forms[index].parameters(np.frombuffer(own)))

    @property
    def dimensions(self) -> list[Array]:
        """Each form's dimensions as they stand."""
        return np.split(self._point, self._ends)

    @property
    def parameters(self) -> Array:
        """The parameters as they stand, corrections included, shape (slots, 10)."""
        return self._parameters(self._point).reshape(-1, 10)

    @property
    def merit(self) -> float:
        """The scaled objective, with the cost of the material and of any limit that is broken."""
        return self._merit(self.parameters.ravel(), PENALTY)

    def improve(self) -> None:
        """Move to a local optimum."""
        self.settle()
        if abs(self.programme.objective(self.parameters.ravel())) > 1e-6:
            self._descend()
        # Where the loads cancel outright, only the mass is left, and it can be given more say.
        parameters, costs = self.parameters.ravel(), self._costs
        if (
            abs(self.programme.objective(parameters)) < 1e-4
            and (tie := float(costs @ parameters)) > 0
        ):
            with self._undone_if_worse():
                self._costs = costs * max(0.02 / tie, 1.0)
                self._descend()
                self._costs = costs
        with self._undone_if_worse():
            pairs = zip(self.forms, self.dimensions, strict=True)
            tidy = np.concatenate([form.tidied(own) for form, own in pairs])
            self._point, self._loose = tidy, tidy == self._point

    @contextmanager
    def _undone_if_worse(self) -> Iterator[None]:
        """Settle before a change and after it, and take it back if it costs the goals much."""
        self.settle()
        kept, merit = (self._point, self._loose), self.merit
        yield
        self.settle()
        if self.merit > merit + 5e-4 * abs(merit) + 3e-6:
            self._point, self._loose = kept

    def _descend(self) -> None:
        point, damping, failed = self._point, 0.3, 1e-7
        parameters = self._parameters(point)
        slopes = self._slopes(point, parameters)
        bends = [np.zeros((len(form.low),) * 2) for form in self.forms]
        for _ in range(_ROUNDS):
            curvature = diagonal([_convex(bend) for bend in bends]) + damping * np.eye(len(point))
            step = self._step(point, parameters, slopes, curvature)
            price = min(PENALTY, 2 * float(step.prices.sum()) + 1e-3)
            merit = self._merit(parameters, price)
            hoped = merit - self._merit(step.parameters, price)
            if hoped < 1e-5 * abs(merit) + 1e-10:
                if damping < 30 * failed or np.abs(step.x).max() < 1e-7:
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
                failed, damping = damping, 8 * damping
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

    def settle(self, rounds: int = 8) -> bool:
        """Move as little as will meet the limits, and cancel what can be cancelled exactly.

        Returns whether anything moved.
        """
        point, parameters, stiffness = self._point, self._parameters(self._point), 10.0
        for _ in range(rounds):
            merit, slopes = self._merit(parameters, PENALTY), self._slopes(point, parameters)
            step = self._step(point, parameters, slopes, stiffness * np.eye(len(point)))
            holds = self.programme.excesses(parameters).max(initial=0.0) < 1e-6
            if holds and merit - self._merit(step.parameters, PENALTY) < 1e-4 * abs(merit) + 1e-9:
                break
            for share in (1.0, 0.3, 0.1, 0.01):
                trial = np.clip(point + share * step.x * self._loose, self._low, self._high)
                if self._merit(reached := self._parameters(trial), PENALTY) < merit:
                    point, parameters = trial, reached
                    break
            else:
                stiffness *= 100
        was, self._point = self._point, point
        return point is not was

    def _merit(self, parameters: Array, price: float) -> float:
        excess = self.programme.excesses(parameters).max(initial=0.0)
        return float(
            self.programme.objective(parameters) + self._costs @ parameters + price * excess
        )

    def _parameters(self, point: Array) -> Array:
        owns = np.split(point, self._ends)
        return np.ravel(
            [self._weigh(i, own.tobytes()) for i, own in enumerate(owns)] + self.corrections
        )

    def _slopes(self, point: Array, parameters: Array) -> Array:
        """The change of every parameter with every dimension."""
        blocks, bare = [], parameters.reshape(-1, 10) - self.corrections
        for index, (own, here) in enumerate(zip(np.split(point, self._ends), bare, strict=True)):
            steps = np.where(own + _STEP > self.forms[index].high, -_STEP, _STEP)
            moved = np.array(
                [self._weigh(index, (own + step).tobytes()) for step in np.diag(steps)]
            )
            blocks.append((moved - here).T / steps)
        return np.asarray(diagonal(blocks) * self._loose)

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
