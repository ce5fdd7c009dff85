"""One run of an optimisation: it makes the trials, keeps the best, and stops when told to."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from geombal.design import Design
from geombal.schema.tables.studies import OptimizeTable
from geombal.studies.optimizing.aims import aim_of
from geombal.studies.optimizing.search import Score, Search
from geombal.studies.optimizing.trials import Range, Trial
from geombal.studies.variant_loads import reason
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError

#: The share of the objective that may be given up for values with fewer digits.
_PRICE_OF_ROUNDING = 2e-4


class Status(NamedTuple):
    """So many `trials` of the `most` are done. `objective` is the least that meets the limits."""

    trials: int
    most: int
    objective: float | None


class _Best(NamedTuple):
    point: Array
    trial: Trial
    score: Score


class Run:
    """A search over shares of each parameter's range, from the design as it stands."""

    def __init__(
        self,
        design: Design,
        section: OptimizeTable,
        most: int,
        seed: int,
        progress: Callable[[Status], None] | None,
    ) -> None:
        self.design, self.section, self.most, self.seed = design, section, most, seed
        self.ranges = {name: Range.of(design, name, b) for name, b in section.vary.items()}
        self.before = Trial.of(design, design, section, weighted=False)
        self.aim = aim_of(section, self.before)
        self.trials, self.ended = 0, ""
        #: Why each rejected trial was.
        self.rejections: list[str] = []
        #: The number and the objective of each trial that beat all before it, within the limits.
        self.history: list[tuple[int, float]] = []
        self._progress, self._stop = progress, threading.Event()
        self._best: _Best | None = None

    def search(self) -> Trial:
        """The best trial."""
        values, ranges = self.design.parameters, self.ranges
        start = np.array([(values[name] - r.low) / r.span for name, r in ranges.items()])
        steps = np.array([r.step / r.span for r in ranges.values()])
        search = Search(self._score, steps, self.most)
        try:
            with _deferring_interrupt(self._stop):
                self.ended = "converged" if search.run(start.clip(0, 1), self.seed) else "trials"
        except KeyboardInterrupt:
            if self._best is None:
                raise
            self.ended = "interrupted"
        if (best := self._best) is None:
            raise GoalError(
                f"all {self.trials} trials within the bounds were rejected. "
                f"The first: {self.rejections[0]}"
            )
        if best.score.violation and self.ended != "interrupted":
            raise self._out_of_reach(best.trial)
        return self._rounded(best)

    def _score(self, point: Array) -> Score | None:
        if self._stop.is_set():
            raise KeyboardInterrupt
        found, best = self._try(point), self._best
        self.trials += 1
        if isinstance(found, str):
            self.rejections.append(found)
        elif best is None or found.score.rank < best.score.rank:
            self._best = found
            if not found.score.violation:
                self.history.append((self.trials, found.score.objective))
        if self._progress:
            least = self.history[-1][1] if self.history else None
            self._progress(Status(self.trials, self.most, least))
        return None if isinstance(found, str) else found.score

    def _try(self, point: Array, digits: int = 12) -> _Best | str:
        """The trial at a point, or why there is none."""
        pairs = zip(self.ranges.items(), point.tolist(), strict=True)
        values = {name: _plain(allowed.value(share, digits)) for (name, allowed), share in pairs}
        try:
            variant = self.design.with_parameters(**values)
            trial = Trial.of(self.design, variant, self.section, weighted=True)
            return _Best(point, trial, self.aim.score(trial))
        except MemoryError:
            raise
        except Exception as error:  # Odd dimensions make the CAD kernel and scripts raise anything.
            return reason(self.design, error)

    def _rounded(self, best: _Best) -> Trial:
        """The best trial, rounded as far as its limits and its objective allow."""
        most = best.score.objective + _PRICE_OF_ROUNDING * abs(best.score.objective)
        for digits in range(3, 9):
            found = self._try(best.point, digits)
            if not isinstance(found, str) and (
                found.score.violation <= best.score.violation and found.score.objective <= most
            ):
                return found.trial
        return best.trial

    def _out_of_reach(self, nearest: Trial) -> GoalError:
        values = ", ".join(
            f"{name} = {nearest.design.parameters[name]:.6g}" for name in self.ranges
        )
        more = ", or allow more trials" if self.ended == "trials" else ""
        return GoalError(
            f"none of {self.trials} trials meets the limits. In the nearest ({values}), "
            f"{'; '.join(self.aim.misses(nearest))}. Ease the limits or widen the bounds{more}."
        )


def _plain(value: float) -> float:
    """A whole number is written without a point."""
    return int(value) if value == int(value) and abs(value) < 1e15 else value


@contextmanager
def _deferring_interrupt(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C only sets `stop`: within compiled code it could be lost, or be mistaken."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def defer(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
