"""An optimisation in a result. Parameters stay in the file's units."""

from collections.abc import Iterator

from geombal.features.counterweights.best_fit.section import GoalRecord, LimitRecord, TermRecord
from geombal.model.charts import Axis, Card, Chart, Series
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units, format_number
from geombal_solver.errors import enumeration


class Change(Record):
    """A value before and after."""

    before: float
    after: float


class Varied(Change):
    """A parameter and its bounds."""

    min: float
    max: float


class Reach(Record):
    """The least and the greatest that a value is over the cycle."""

    low: float
    high: float


class MotionRecord(Record):
    """A limit on the motion, in this `kind` of unit."""

    kind: str
    min: float | None
    max: float | None
    before: Reach
    after: Reach


class History(Record):
    """The number and the objective of each trial that beat all before it."""

    trial: list[int]
    objective: list[float]


class OptimizationRecord(Record):
    """A search, how it `ended`, and the `file` of the improved design."""

    vary: dict[str, Varied]
    objective: Change
    combine: str
    terms: list[TermRecord]
    limits: list[LimitRecord]
    motion: dict[str, MotionRecord]
    seed: int
    trials: int
    rejected: int
    ended: str
    history: History
    file: str | None


class OptimizationSection(Section):
    """From `optimize`. `ended` is "converged", "trials" or "interrupted"."""

    rank = 40
    optimization: OptimizationRecord

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The parameters that were varied, and what that did to each goal and limit."""
        record = self.optimization
        varied = [
            [name, *(f"{value:.9g}" for value in (one.before, one.after, one.min, one.max))]
            for name, one in record.vary.items()
        ]
        title, goals = f"The best of {record.trials} trials", list(_goals(record, units))
        return [
            Table(title, ["Parameter", "Before", "After", "Min", "Max"], varied),
            Table("Goals of the search", ["", "Before", "After", "Aim"], goals),
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The new values of the parameters."""
        record = self.optimization
        values = [f"{name} = {one.after:.6g}" for name, one in record.vary.items()]
        return [
            Card("parts", "Change", enumeration(values, most=6), f"best of {record.trials} trials")
        ]

    def charts(self, result: Result, units: Units) -> list[Chart]:
        """The search's progress."""
        history = self.optimization.history
        best = Series("best so far", history.trial, history.objective, "steps")
        y = Axis("", "log" if min(history.objective, default=0) > 0 else "linear")
        return [Chart("The search", "The best objective so far", [best], Axis("trial"), y)]


def _goals(record: OptimizationRecord, units: Units) -> Iterator[list[str]]:
    def row(goal: GoalRecord, aim: str) -> list[str]:
        values = [units.number(value, goal.kind) for value in (goal.before, goal.after)]
        return [units.heading(goal.label, goal.kind), *values, aim]

    yield from (row(term, "least") for term in record.terms)
    yield from (row(one, f"at most {units.number(one.max, one.kind)}") for one in record.limits)
    if len(record.terms) > 1:
        values = map(format_number, (record.objective.before, record.objective.after))
        yield [f"Objective: the {record.combine} of the scaled terms", *values, "least"]
    for name, one in record.motion.items():
        spans = [span_text(at.low, at.high, one.kind, units) for at in (one.before, one.after)]
        aim = limit_text(one.min, one.max, one.kind, units)
        yield [f"{name} ({units.label(one.kind)})", *spans, aim]


def span_text(low: float, high: float, kind: str, units: Units) -> str:
    """One SI value, or a range of them, without the unit."""
    return " to ".join(dict.fromkeys(units.number(value, kind, 5) for value in (low, high)))


def limit_text(least: float | None, most: float | None, kind: str, units: Units) -> str:
    """Limits of which one may be missing, without the unit."""
    ends = [f"{units.from_si(end, kind):.6g}" for end in (least, most) if end is not None]
    opening = "at most " if least is None else "at least " if most is None else ""
    return opening + " to ".join(ends)
