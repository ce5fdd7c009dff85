"""The best weights in a result: the goals against their bound and limits, and the trade-off."""

import numpy as np

from geombal.model.charts import Axis, Card, Chart, Series
from geombal.model.loads import Comparison
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units
from geombal.schema.tables.goals import unit_kind


class GoalRecord(Record):
    """A goal's value at each stage. It is `of` a quantity, unless it is a sum of several."""

    label: str
    of: str | None
    before: float
    after: float
    verified: float | None = None

    @property
    def kind(self) -> str:
        """Its kind of unit."""
        return unit_kind(self.of or "")

    def number(self, value: float, units: Units) -> str:
        """A value of this goal as text, without its unit."""
        return units.number(value, self.kind, 5, 1e-8 * abs(self.before))


class TermRecord(GoalRecord):
    """A goal that counts in the objective with this `factor`."""

    factor: float


class LimitRecord(GoalRecord):
    """A goal that may be `max` at most."""

    max: float


class Objective(GoalRecord):
    """What is minimised. `ideal` is its value for the best material, in no particular shape."""

    terms: list[TermRecord]
    ideal: float
    resolution: float
    gap: float = 0.0
    without_limits: float | None = None

    def gap_at(self, value: float, bound: float) -> float:
        """How far `value` is above `bound`, as a share of itself or of 1% of the value before."""
        if abs(value - bound) <= self.resolution:
            return 0.0
        return float((value - bound) / max(abs(value), abs(bound), 0.01 * self.before))


class WeightRecord(Record):
    """One entry of `[weights]`, its masses [kg], and the share of its space that it fills."""

    name: str
    body: str
    shape: str
    added_mass: float
    removed_mass: float
    ideal_mass: float
    space_share: float


class OptimumRecord(Record):
    """The limits and the weights."""

    limits: list[LimitRecord]
    weights: list[WeightRecord]


class TradePoint(Record):
    """The least `objective` at one `limit` on the other goal."""

    limit: float
    objective: float
    bound: float
    added_mass: float


class TradeCurve(GoalRecord):
    """The goal against which the objective is traded."""

    points: list[TradePoint]


class BestFitSection(Section):
    """The best weights. `ideal` is the optimum with no shape or hub, and a `gap` below `resolution`
    is rounding.
    """

    chapter = "parts"
    objective: Objective
    optimum: OptimumRecord
    trade_off: TradeCurve | None = None

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The goals, the weights and the trade-off."""
        objective, curve, mass = self.objective, self.trade_off, units.label("mass")
        weights = [
            [
                *(weight.name, weight.body, weight.shape),
                *(
                    units.number(round(m, 9), "mass")
                    for m in (weight.added_mass, weight.ideal_mass)
                ),
                f"{weight.space_share:.0%}",
            ]
            for weight in self.optimum.weights
        ]
        header = ["Weight", "On", "Shape", f"Adds ({mass})", f"Ideal ({mass})", "Of its space"]
        bound = result[Comparison].bound or 0.0
        tables = [self._goals(bound, units), Table("Best weights", header, weights)]
        if curve is None:
            return tables
        rows = [
            [
                curve.number(point.limit, units),
                objective.number(point.objective, units),
                units.number(round(point.added_mass, 9), "mass"),
            ]
            for point in curve.points
        ]
        header = [
            *(units.heading(g.label, g.kind) for g in (curve, objective)),
            f"Added mass ({mass})",
        ]
        title = "Trade-off: the best that any weights in these spaces can do"
        return [*tables, Table(title, header, rows)]

    def _goals(self, bound: float, units: Units) -> Table:
        objective = self.objective
        stages = ["before", "after", "verified"][: 2 if objective.verified is None else 3]

        def row(goal: GoalRecord, role: str, *last: str) -> list[str]:
            values = [goal.number(getattr(goal, stage), units) for stage in stages]
            return [units.heading(goal.label, goal.kind), role, *values, *(last or ("", ""))]

        gap = f"{max(objective.gap, 0):.2%}"
        rows = [row(objective, "least", objective.number(bound, units), gap)]
        rows += [row(term, "term") for term in objective.terms if objective.of is None]
        rows += [row(limit, f"≤ {limit.number(limit.max, units)}") for limit in self.optimum.limits]
        return Table("Goals", ["", "Aim", *map(str.capitalize, stages), "Bound", "Gap"], rows)

    def charts(self, result: Result, units: Units) -> list[Chart]:
        """The trade-off, and the mass that it takes."""
        if (other := self.trade_off) is None:
            return []
        objective = self.objective
        across, up, mass = (units.from_si(1.0, k) for k in (other.kind, objective.kind, "mass"))
        x, y = (
            Axis(f"{goal.label} [{units.label(goal.kind)}]".removesuffix(" []"), "from zero")
            for goal in (other, objective)
        )
        points = [(p.limit * across, p.objective * up, p.added_mass * mass) for p in other.points]
        limits, least, masses = np.reshape(points, (-1, 3)).T
        series = [
            Series("the best possible", limits, least),
            Series("before", other.before * across, objective.before * up, "points"),
            Series("after", other.after * across, objective.after * up, "points"),
        ]
        heading, added = "The trade-off", Series("added mass", limits, masses)
        return [
            Chart(heading, "What each goal costs of the other", series, x, y),
            Chart(
                heading,
                "The mass that it takes",
                [added],
                x,
                Axis(units.label("mass"), "from zero"),
            ),
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The gap to the bound."""
        gap = f"{self.objective.gap:.2%}"
        return [
            Card("shaking", "Gap to the best possible", gap, "with any weights in these spaces")
        ]
