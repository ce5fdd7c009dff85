"""A seeded search of a box, for an objective with kinks, limits, and holes where it has no value.

It descends by sequential quadratic programming from the start, and then from the best of some
points that are spread over the box. Every step is a trial, and the best trial is the result.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from geombal_solver.arrays import Array, Indices

#: The step of a finite difference, as a share of the bounds: above a cone solver's noise.
_STEP = 2e-4
#: How far inside its limits a descent aims, so that rounding cannot take it outside.
_CLEARANCE = 2e-4
#: A descent that gains less than this share on the best has found nothing new.
_GAIN = 1e-2
#: So has one that gains less than this share of the start.
_NOTHING = 1e-4
_FRUITLESS_DESCENTS = 3
#: A descent ends after so many iterations in all, or so many without gaining this share.
_ITERATIONS, _STALLED_ITERATIONS, _PROGRESS = 80, 5, 5e-3


@dataclass(frozen=True, eq=False)
class Score:
    """The objective is the sum of each group's largest piece. Limits hold where `margins` ≥ 0.

    Pieces and margins should be smooth, and margins of the order of 1. `is_norm` says that the
    objective is one piece whose square is smooth, even where it falls to zero.
    """

    groups: tuple[Array, ...]
    margins: Array
    is_norm: bool = False

    @property
    def objective(self) -> float:
        """What is minimised."""
        return float(sum(group.max() for group in self.groups))

    @property
    def violation(self) -> float:
        """How far the worst limit is broken; 0 if all hold."""
        return float(np.max(-self.margins, initial=0.0))

    @property
    def rank(self) -> tuple[float, float]:
        """Less is better: the limits come first."""
        return self.violation, self.objective


class _SpentError(Exception):
    """Every trial that was allowed has been made."""


class _StuckError(Exception):
    """A descent is getting nowhere."""


class Search:
    """Searches [0, 1]ⁿ with at most `trials` calls of `score`, which gives None to reject one.

    A coordinate with a `steps` entry above 0 takes only its multiples.
    """

    def __init__(self, score: Callable[[Array], Score | None], steps: Array, trials: int) -> None:
        self._score, self._steps, self._trials = score, steps, trials
        self._free = np.flatnonzero(steps == 0)
        self._seen: dict[bytes, tuple[Array, Score | None]] = {}

    def run(self, start: Array, seed: int) -> bool:
        """Search, and say whether it came to an end before the trials ran out."""
        try:
            best, fruitless = self._improve(start), 0
            first = self._try(start)
            floor = _NOTHING * abs(first.objective) if first else 0.0
            for point in self._promising(seed):
                found = self._improve(point)
                fruitless = 0 if _gains(found, best, _GAIN, floor) else fruitless + 1
                best = found if _beats(found, best) else best
                if fruitless == _FRUITLESS_DESCENTS:
                    break
        except _SpentError:
            return False
        return True

    def _snapped(self, point: Array) -> Array:
        stepped = self._steps > 0
        point, steps = point.clip(0, 1), self._steps[stepped]
        counts = np.minimum(np.round(point[stepped] / steps), np.floor(1 / steps + 1e-9))
        point[stepped] = counts * steps
        return point

    def _try(self, point: Array) -> Score | None:
        point = self._snapped(point)
        if (key := point.tobytes()) not in self._seen:
            if len(self._seen) >= self._trials:
                raise _SpentError
            self._seen[key] = point, self._score(point)
        return self._seen[key][1]

    def _promising(self, seed: int) -> Iterator[Array]:
        """Points spread over the box, the best first."""
        count = max(1, min(12 * len(self._steps) + 8, self._trials // 8))
        points = qmc.LatinHypercube(len(self._steps), rng=seed).random(count)
        scored = [(score, point) for point in points if (score := self._try(point))]
        scores = [score for score, _ in scored]
        # By rank, so that a narrow limit, which few points meet by chance, does not decide alone.
        merit = sum(
            np.searchsorted(np.sort(values), values)
            for values in ([s.objective for s in scores], [s.violation for s in scores])
        )
        yield from (scored[index][1] for index in np.argsort(merit, kind="stable")[: len(scored)])

    def _improve(self, point: Array) -> Score | None:
        """Descend, and move stepped coordinates in growing strides while that helps."""
        point, best = self._descend(point)
        moves = [sign * step for step in np.diag(self._steps) if step.any() for sign in (1, -1)]
        improved = best is not None
        while improved:
            improved = False
            for move in moves:
                for stride in 2.0 ** np.arange(40):
                    there = self._snapped(point + stride * move)
                    if np.abs(there - self._snapped(point)).max() < 1e-12:
                        break
                    if not _beats(found := self._try(there), best):
                        there, found = self._descend(there)
                    if not _beats(found, best):
                        break
                    point, best, improved = there, found, True
            if improved:
                point, best = self._descend(point)
        return best

    def _descend(self, point: Array) -> tuple[Array, Score | None]:
        first = self._try(point)
        if first is None or not len(self._free):
            return point, first
        descent = _Descent(self._try, point, first, self._free)
        descent.run()
        return descent.best


def _beats(found: Score | None, best: Score | None) -> bool:
    return found is not None and (best is None or found.rank < best.rank)


def _gains(found: Score | None, best: Score | None, share: float, floor: float = 0.0) -> bool:
    if found is None or best is None:
        return found is not None
    if best.violation or found.violation:
        return found.violation < (1 - share) * best.violation
    return found.objective < best.objective - share * abs(best.objective) - floor


class _Descent:
    """Minimises a bound on each group's pieces, which removes the kinks of their maxima."""

    def __init__(
        self, score: Callable[[Array], Score | None], start: Array, first: Score, free: Indices
    ) -> None:
        self._score, self._start, self._free, self._first = score, start, free, first
        self.best = start, first
        self._scale = abs(first.objective) or 1.0
        sizes = [*map(len, first.groups), len(first.margins)]
        #: How each constraint depends on each group's bound.
        self._bounds = np.repeat(np.eye(len(sizes)), sizes, axis=0)[:, :-1]
        self._mark, self._stalled = first, 0
        # A margin that holds but is small may be one that no parameter can widen.
        self._clearance = np.where(first.margins < 0, _CLEARANCE, first.margins.clip(0, _CLEARANCE))

    def run(self) -> None:
        count, groups = len(self._free), len(self._first.groups)
        cost = np.r_[np.zeros(count), np.ones(groups)]
        bounds = [group.max() / self._scale for group in self._first.groups]
        with suppress(_StuckError):
            minimize(
                lambda z: cost @ z,
                np.r_[self._start[self._free], bounds],
                jac=lambda z: cost,
                method="SLSQP",
                bounds=[(0, 1)] * count + [(None, None)] * groups,
                constraints={"type": "ineq", "fun": self._constraints, "jac": self._jacobian},
                options={"maxiter": _ITERATIONS, "ftol": 1e-7},
            )

    def _values(self, x: Array) -> Array | None:
        point = self._start.copy()
        point[self._free] = x
        self._stalled += 1
        if (score := self._score(point)) is None:
            return None
        if score.rank < self.best[1].rank:
            self.best = point, score
        pieces = -((np.concatenate(score.groups) / self._scale) ** (2 if score.is_norm else 1))
        return np.concatenate([pieces, score.margins - self._clearance])

    def _constraints(self, z: Array) -> Array:
        values = self._values(z[: len(self._free)])
        if values is None:  # A rejected trial looks so bad that the step is shortened.
            return np.full(len(self._bounds), -1e3)
        return values + self._bounds @ z[len(self._free) :]

    def _jacobian(self, z: Array) -> Array:
        x = z[: len(self._free)].clip(0, 1)
        if _gains(self.best[1], self._mark, _PROGRESS):
            self._mark, self._stalled = self.best[1], 0
        # An iteration takes a trial for each slope and a few for its step; a failing one, more.
        stalled = self._stalled > _STALLED_ITERATIONS * (len(x) + 3)
        if stalled or (here := self._values(x)) is None:
            raise _StuckError
        slopes = np.zeros((len(here), len(x)))
        for index, step in enumerate(_STEP * np.eye(len(x))):
            for sign in (1, -1):
                there = x + sign * step
                if 0 <= there[index] <= 1 and (values := self._values(there)) is not None:
                    slopes[:, index] = sign * (values - here) / _STEP
                    break
        return np.hstack([slopes, self._bounds])
