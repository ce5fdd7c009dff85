"""The plan in a result."""

from typing import Literal

from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table, sentences
from geombal.model.units import Units

Kind = Literal["pistons", "rotor", "linkage"]


class PlanRecord(Record):
    """Why this plan, what a `better` one would gain, and its `tables` as text for a design file."""

    kind: Kind
    reasons: list[str]
    better: list[str]
    tables: str


class PlanSection(Section):
    """The plan that geombal chose, and what a better one would gain."""

    rank = 15
    plan: PlanRecord | None = None

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The reasons, the better plans, and the tables."""
        if self.plan is None:
            return []
        title = "To edit the plan, put this in the place of [balance] in the design"
        return [
            *sentences("The plan", self.plan.reasons),
            *sentences("What would do better", self.plan.better),
            *sentences(title, self.plan.tables.splitlines()),
        ]
